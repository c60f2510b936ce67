// Makes `npm install --global GIT_URL` work. npm prepares its temporary clone with another `npm install`, which inherits
// `--global` and so links the clone into the place of the package. The files would be unpacked through that link and
// deleted with the clone. npm runs this once more between the two, when the link can become a folder again.
import { lstatSync, mkdirSync, realpathSync, unlinkSync } from "node:fs";

const { npm_config_global_prefix: prefix, _PACOTE_NO_PREPARE_: isInnerRun } = process.env;
const place = `${prefix}/lib/node_modules/brt`;
const isClone = /\/tmp\/git-clone[^/]*$/.test(process.cwd());

if (isClone && !isInnerRun && lstatSync(place, { throwIfNoEntry: false })?.isSymbolicLink()) {
  if (realpathSync(place) === process.cwd()) {
    unlinkSync(place);
    mkdirSync(place);
  }
}
