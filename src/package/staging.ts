import { BrtError } from "../base/error.ts";
import { lstat, publish, walk } from "../base/files.ts";
import * as fs from "../base/unrecorded.ts";
import type { Layout } from "../project/layout.ts";
import type { Package } from "../recipe/package.ts";

/** Points the package's `.la` files and `foo-config` scripts at the sysroot, where they name the target's `/usr`. */
export function fixStaging(pkg: Package, sysroot: string, layout: Layout): void {
  // The output folder may itself be under /usr.
  const rooted = (start: string, path: string): string =>
    start + (path.startsWith(layout.output) ? "" : sysroot) + path;
  walk(`${sysroot}/usr/lib`, (path, stats): undefined => {
    if (!path.endsWith(".la") || !stats.isFile()) return;
    edit(`${sysroot}/usr/lib/${path}`, (text) =>
      text.replace(/(['= ](?:-[LR])?)(\/(?:usr|lib)\b[^\s']*)/g, (_, start: string, rest: string) =>
        rooted(start, rest),
      ),
    );
  });
  for (const name of pkg.variables.list("CONFIG_SCRIPTS")) {
    const script = `${sysroot}/usr/bin/${name}`;
    if (!lstat(script)) {
      throw new BrtError(`${pkg.prefix}_CONFIG_SCRIPTS lists ${name}, and staging has no usr/bin/${name}`, {
        place: pkg.place,
      });
    }
    edit(fs.realpathSync(script), (text) =>
      text.replace(
        /(^(?:(?:exec_)?prefix|libdir|includedir)=["']?|-[IL])(\/usr\b[^\s"']*)/gm,
        (_, start: string, rest: string) => rooted(start, rest),
      ),
    );
  }
}

function edit(file: string, change: (text: string) => string): void {
  const before = fs.readFileSync(file, "utf8");
  const after = change(before);
  const { mode } = fs.statSync(file);
  if (after !== before) publish(file, (temporary) => fs.writeFileSync(temporary, after, { mode }));
}
