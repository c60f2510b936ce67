// What a brt shows of itself, as lines. record.ts wrote the release's lines to lists/, and the tests compare today's.
import * as fs from "node:fs";
import type { Project } from "./project.ts";

/** Takes the paths of this machine and of this run out of a text. */
export function portable(project: Project, text) {
  return text
    .replace(new RegExp(`${project.output}/per-package/[\\w-]+/_+`, "g"), "<view>")
    .replaceAll(project.home, "<home>")
    .replaceAll(project.top, "<top>")
    .replaceAll(project.root, "<brt>");
}

/** These follow the machine's compilers or the place of brt. */
const OF_THE_MACHINE =
  /^BR2_(?:DEFCONFIG|HOSTARCH|HOST_GCC_\w+|BRT_(?:GCC|HEADERS)_VERSION|TOOLCHAIN_(?:GCC|HEADERS)_AT_LEAST\w*)$/;

/** The values in `.config` by symbol, where "is not set" is n. */
export function configValues(project: Project) {
  const text = project.read(".config").replace(/^# (\w+) is not set$/gm, "$1=n");
  const pairs = [...text.matchAll(/^(\w+)=(.*)$/gm)].map(([, name, value]) => [name, value]);
  return new Map(pairs.filter(([name]) => !OF_THE_MACHINE.test(name)));
}

/** The shell and fakeroot set these, not brt. */
const NOT_FROM_BRT = /^(?:_|SHLVL|OLDPWD|LD_\w+|FAKE\w+)$/;
/** These values follow the machine or the layout of `.brt/`, so only their names are held. */
const NAME_ONLY = /^(?:PATH|HOME|MAKEFLAGS|BRT_COMMAND|BRT_FOLDERS)=|\/\.brt\//;

/** The environment of a step, of each kind of script and of a user's rule, as lines `WHO NAME=VALUE`. */
export function environments(project: Project) {
  const dump = (who) => `env -0 > ${project.top}/${who}.env`;
  const scripts = ["build", "fakeroot", "image"];
  project.write({
    ...Object.fromEntries(scripts.map((kind) => [`dump/${kind}.sh`, `#!/bin/sh\n${dump(`post-${kind}`)}\n`])),
    "local.mk": `export EXPORTED = by a makefile
LIBRARY_BUILD_CMDS = ${dump("step")}
HOST_TOOL_BUILD_CMDS = ${dump("host-step")}
dump-rule:
	${dump("rule")}
`,
  });
  const options = scripts.map((kind) => `BR2_ROOTFS_POST_${kind.toUpperCase()}_SCRIPT=dump/${kind}.sh`);
  project.must("-j3", "all", "dump-rule", "GIVEN=on the command line", `TMPDIR=${project.top}`, ...options);
  return ["step", "host-step", ...scripts.map((kind) => `post-${kind}`), "rule"].flatMap((who) =>
    fs
      .readFileSync(`${project.top}/${who}.env`, "utf8")
      .split("\0")
      .map((pair) => [pair.split("=")[0], portable(project, pair)])
      .filter(([name]) => name !== "" && !NOT_FROM_BRT.test(name))
      .map(([name, pair]) => `${who} ${NAME_ONLY.test(pair) ? name : pair}`)
      .sort(),
  );
}

/** The keys of some packages, as lines `NAME KEY`. Each is built alone, so the cache's new entry is its own. */
export function keys(project: Project) {
  project.must("skeleton", "toolchain");
  return ["archived", "local", "host-tool", "library", "dependant"].map((name) => {
    const before = project.keys();
    project.must(name);
    return [name, ...project.keys().filter((key) => !before.includes(key))].join(" ");
  });
}

/** Packages run side by side, so only the order of each one's own `>>> ` lines is promised. */
function inOneOrder(lines) {
  const ofPackage = (line) => /^>>> (?!rootfs|images)/.test(line);
  const name = (line) => line.split(" ")[1];
  const steps = lines.filter(ofPackage).sort((a, b) => (name(a) > name(b)) - (name(a) < name(b)));
  return lines.map((line) => (ofPackage(line) ? steps.shift() : line));
}

/** Some everyday calls, with what each writes to its standard output and its exit status. */
export function transcript(project: Project) {
  const lines = [];
  const call = (words) => {
    const { stdout, status } = project.run(words.split(" ").filter(Boolean));
    const text = portable(project, stdout)
      .replace(/^Done in .*/m, "Done in <time>.")
      .replace(/ +[\d.]+ (?:B|KiB)$/gm, " <size>");
    lines.push(`$ brt ${words}`.trim(), ...inOneOrder(text.split("\n").filter(Boolean)), `[status ${status}]`);
  };
  const change = (path, text) => {
    project.write({ [path]: text });
    lines.push(`$ edit ${path}`);
  };
  for (const words of ["-n", "-n source", "", "", "-n"]) call(words);
  for (const goal of ["clean", "archived-extract", "archived-dirclean", "legal-info", "sdk"]) call(`-n ${goal}`);
  change("ext/package/local/src/text", "changed\n");
  for (const words of ["-n", ""]) call(words);
  change("overlay/etc/overlaid", "changed\n");
  for (const words of ["-n", ""]) call(words);
  for (const words of ["set BR2_TARGET_ROOTFS_TAR_GZIP=y", "-n", "", "clean all"]) call(words);
  change("local.mk", "LIBRARY_BUILD_CMDS = false\n");
  for (const words of ["-n", "", "no-such-goal"]) call(words);
  return lines;
}
