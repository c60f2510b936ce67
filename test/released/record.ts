// Writes the fixture and the recorded lists from the release itself. record.sh runs it.
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { configValues, environments, keys, transcript } from "./observe.ts";
import { HERE, PACKAGES, Project } from "./project.ts";
import { buildRelease, hasRelease, RELEASE, workIn } from "./release.ts";

const checkout = process.env.BRT_TEST_RELEASE;
if (!checkout || !hasRelease(checkout)) {
  console.error(`Set BRT_TEST_RELEASE to the absolute path of a clone of brt that has the commit ${RELEASE}.`);
  process.exit(2);
}

const projects = [new Project()];
process.on("exit", () => {
  for (const project of projects) project.remove();
});
const root = buildRelease(checkout, `${projects[0].top}/brt`);

function released() {
  projects.push(new Project(root));
  return projects.at(-1);
}

function save(name, about, lines) {
  fs.writeFileSync(`${HERE}/lists/${name}.txt`, `# ${about}\n${lines.join("\n")}\n`);
}

async function recordLibraryAndSymbols() {
  const library = await import(`${root}/dist/kconfig.js`);
  const index = fs.readFileSync(`${root}/src/kconfig/index.ts`, "utf8");
  save("exports", "The exports of brt/kconfig, each after its kind.", [
    ...Object.entries(library).map(([name, value]) => `${typeof value} ${name}`),
    ...index.match(/\btype \w+/g).sort(),
  ]);
  const { symbols } = library.loadKconfig("Config.in", {
    dialect: "buildroot",
    cwd: root,
    env: { BRT_EXTERNAL_KCONFIG: "none" },
    resolve: (path) => (path.startsWith("none") ? "/dev/null" : `${root}/${path}`),
  });
  const declared = [...symbols.values()].filter(({ name, type }) => name.startsWith("BR2_") && type !== "unknown");
  save("symbols", "The Kconfig symbols, with their types.", declared.map(({ name, type }) => `${name} ${type}`).sort());
}

function recordDefconfigs() {
  const project = released();
  const names = fs.readdirSync(`${root}/configs`).sort();
  const givers = new Map();
  for (const name of names) {
    project.must(name);
    for (const line of [...configValues(project)].map((pair) => pair.join("="))) {
      givers.set(line, [...(givers.get(line) ?? []), name.replace("_defconfig", "")]);
    }
  }
  save("defconfigs", "The defconfigs.", names);
  const lines = [...givers].map(([line, some]) => `${line}\t${some.length === names.length ? "*" : some.join(" ")}`);
  save("defconfig-values", "A value, a tab, and the defconfigs that give it. * stands for all of them.", lines.sort());
}

/** Leaves out what a recipe keeps to itself, and the `BRT_` and `brt-` helpers that the manual does not name. */
function recordVariables() {
  const shown = JSON.parse(released().configure().must("show-vars").stdout);
  const names = Object.keys(shown);
  const prefixes = names.flatMap((name) => /^(\w+_)RAWNAME$/.exec(name)?.[1] ?? []).sort((a, b) => b.length - a.length);
  const ownerOf = (name) => prefixes.find((prefix) => name.startsWith(prefix));
  const packageOf = (name) => ownerOf(name)?.replace(/^HOST_/, "");
  const pages = fs.readdirSync(`${root}/docs`).filter((page) => page.endsWith(".md"));
  const manual = new Set(pages.flatMap((page) => fs.readFileSync(`${root}/docs/${page}`, "utf8").match(/[\w-]+/g)));
  const readByOthers = new Set(
    names.flatMap((reader) =>
      (shown[reader].raw.match(/(?<=\$\()\w+(?=\))/g) ?? []).filter((name) => packageOf(name) !== packageOf(reader)),
    ),
  );
  const isOffered = (name) => {
    if (manual.has(name) || name === "BRT_TOOL") return true;
    if (/BRT_|^brt-/.test(name)) return false;
    return !ownerOf(name) || readByOthers.has(name) || ["ARCHIVED_", "HOST_TOOL_", "MENU_"].includes(ownerOf(name));
  };
  const offered = names.filter((name) => isOffered(name) && !/^BR2_(?!EXTERNAL_|CONFIG$|VERSION)/.test(name));
  save("make-variables", "The variables and macros that the tiny project's recipes can read.", offered);
  const packages = prefixes.map((prefix) => shown[`${prefix}NAME`].expanded).filter((name) => !PACKAGES.includes(name));
  save("packages", "brt's own packages, each of which is a goal.", packages.sort());
}

async function recordFixture() {
  const project = released();
  await workIn(project);
  fs.writeFileSync(`${project.top}/written-in`, project.top);
  // The POSIX format keeps the fractions of seconds, by which the release tells its own files from edited ones.
  const options = ["--format=posix", "--sort=name", "--owner=0", "--group=0", "--numeric-owner"];
  // V8's bytecode is large, and serves one version of Node only. One log has the path of this machine's Node.
  const members = ["--exclude=cache/code", "--exclude=logs/menu/configure.log", "written-in", "home", "cache"];
  execFileSync("tar", [...options, "-czf", `${HERE}/fixture.tar.gz`, "-C", project.top, ...members]);
}

await recordLibraryAndSymbols();
recordDefconfigs();
recordVariables();
save("environment", "Who gets a variable, and its value where that is held.", environments(released().configure()));
save("transcript", "Calls on the tiny project, with their output and status.", transcript(released().configure()));
save("keys", "The golden keys. README.md says how to change one.", keys(released().configure()));
await recordFixture();
