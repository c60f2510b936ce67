// What the release offers to users' scripts, recipes and defconfigs. Today's brt may offer more, and never less.
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { configValues, environments, keys, portable, transcript } from "./observe.ts";
import { list, Project, ROOT } from "./project.ts";

function scratchProject() {
  const project = new Project();
  onTestFinished(() => project.remove());
  return project;
}

const missing = (wanted, present) => wanted.filter((line) => !present.includes(line));

describe("on a project that is built", () => {
  let project: Project;
  beforeAll(() => {
    project = new Project().configure().write({
      "files/cpio.config": "BR2_TARGET_ROOTFS_CPIO=y\n",
      "files/unknown.config": "BR2_NO_SUCH_OPTION=y\n",
      "files/kernel": "",
      "board-output/images/rootfs.squashfs": "",
      "ext/package/manual/manual.mk":
        "MANUAL_SOURCES = $(MANUAL_DOCDIR)/manual.adoc\n$(eval $(call asciidoc-document))\n",
      "ext/package/manual/manual.adoc": "= Manual\n",
    });
    project.must();
  });
  afterAll(() => project.remove());

  test("every goal is known", () => {
    const { stderr } = project.run(["-n", "-k", ...list("goals"), "menu-no-such-goal", "VARS=ARCH"]);
    // Only these cannot even be forecast here: two need a terminal, and one needs a kernel.
    expect(stderr.match(/error: .*/g)).toEqual([
      expect.stringContaining("needs a terminal"),
      expect.stringContaining("needs a terminal"),
      expect.stringContaining("kernel"),
      expect.stringContaining("there is no goal menu-no-such-goal"),
    ]);
  });

  test("every package is a goal", () => {
    expect(missing(list("packages"), project.must("--complete", "").stdout.split("\n"))).toEqual([]);
  });

  test.each(list("calls"))("%s", (row) => {
    const [status, command, ...texts] = row.split(" | ");
    const words = command.split(" ").map((word) => word.replaceAll(",", " ").replace("<top>", project.top));
    const env = Object.fromEntries(words.slice(0, words.indexOf("brt")).map((word) => word.split(/=(.*)/, 2)));
    const result = project.run(words.slice(words.indexOf("brt") + 1), env);
    const printed = portable(project, result.text);
    expect(result.status, printed).toBe(Number(status));
    for (const text of texts) {
      if (text.startsWith("!")) expect(printed).not.toContain(text.slice(1));
      else expect(printed).toContain(text);
    }
  });

  test("recipes can read every variable and macro", () => {
    const wanted = list("make-variables");
    // With a pattern among the names, all recipes are read, and a macro that needs arguments is no error.
    const shown = JSON.parse(project.must("show-vars", `VARS=${wanted.join(" ")} ARCH%`).stdout);
    expect(missing(wanted, Object.keys(shown))).toEqual([]);
  });

  test("recipes can run every tool", () => {
    // A tool refuses an unknown option before it does anything. apply-patches takes it for a folder, and finds no patch.
    const isKnown = (name) => !project.run(["--tool", name, "--no-such-option", "none"]).stderr.includes("no tool");
    expect([...list("tools"), "no-such-tool"].filter((name) => !isKnown(name))).toEqual(["no-such-tool"]);
  });

  test("the variables that no call here can show are at least named in brt's code", () => {
    const filesIn = (folder) => fs.readdirSync(`${ROOT}/${folder}`).map((name) => `${ROOT}/${folder}/${name}`);
    const code = [...filesIn("dist"), ...filesIn("support/make")].filter((file) =>
      /(?<!undici)\.(?:cjs|mk)$/.test(file),
    );
    // The bundler breaks long lines, even within a string.
    const text = code.map((file) => fs.readFileSync(file, "utf8").replaceAll("\\\n", "")).join("\n");
    expect(list("named-variables").filter((name) => !new RegExp(`${name}\\b`).test(text))).toEqual([]);
  });

  test("brt/kconfig has every export", () => {
    const script = `for (const [name, value] of Object.entries(await import("brt/kconfig"))) console.log(typeof value, name)`;
    const values = execFileSync(process.execPath, ["--input-type=module", "-e", script], {
      cwd: ROOT,
      encoding: "utf8",
    });
    // The declarations are made from this file when brt is packed. It is read as text, which is far quicker.
    const index = fs.readFileSync(`${ROOT}/src/kconfig/index.ts`, "utf8");
    const types = index
      .match(/export (?:type )?\{[^}]*\}/g)
      .flatMap((clause) => clause.match(/\w+/g).map((name) => `type ${name}`));
    expect(missing(list("exports"), [...values.split("\n"), ...types])).toEqual([]);
  });
});

test("every symbol exists, with its type", () => {
  const project = scratchProject();
  const symbols = list("symbols").map((line) => line.split(" "));
  project.must("alldefconfig", "get", ...symbols.map(([name]) => name));
  // Declaring a symbol again with another type gives a warning, as the last entry shows.
  const entries = [...symbols, ["BR2_JLEVEL", "string"]].map(([name, type]) => `config ${name}\n\t${type}\n`);
  project.write({ "ext/external.desc": "name: EXT\n", "ext/external.mk": "", "ext/Config.in": entries.join("") });
  const { stderr } = project.run(["BR2_EXTERNAL=ext", "get", "BR2_ARCH"]);
  expect(stderr.match(/(?:warning|error): .*/g)).toEqual([expect.stringContaining("BR2_JLEVEL")]);
});

test.each(list("defconfigs"))("%s loads with no warning, and keeps its values", (name) => {
  const project = scratchProject();
  expect(project.must(name).stderr).toBe("");
  const values = configValues(project);
  const wanted = list("defconfig-values")
    .map((line) => line.split("\t"))
    .filter(([, givers]) => givers === "*" || givers.split(" ").includes(name.replace("_defconfig", "")))
    .map(([setting]) => setting);
  const symbols = wanted.map((setting) => setting.split("=")[0]);
  expect(symbols.map((symbol) => `${symbol}=${values.get(symbol) ?? "n"}`)).toEqual(wanted);
});

test("steps, scripts and rules get every variable", () => {
  const present = environments(scratchProject().configure());
  expect(missing(list("environment"), present)).toEqual([]);
});

test("everyday calls print the same words, and end with the same status", () => {
  expect(transcript(scratchProject().configure()).join("\n")).toBe(list("transcript").join("\n"));
});

test("SIGINT ends a build with the status 130", () => {
  const project = scratchProject().configure();
  // The shell writes its own process id, and then becomes brt.
  project.write({ "local.mk": `LIBRARY_BUILD_CMDS = kill -INT $$(cat ${project.home}/pid) && sleep 60\n` });
  const script = 'echo $$ > pid && exec "$0" "$1" library';
  const options = { cwd: project.home, env: project.env };
  expect(spawnSync("sh", ["-c", script, process.execPath, `${ROOT}/brt`], options).status).toBe(130);
});

test("the golden keys stay", () => {
  const advice = `A package's key has changed, so all users would build such packages again.
If you did not mean that, mend the code. If you did, put the received keys in test/released/lists/keys.txt, and
 give the reason in the commit's message.
`;
  expect(keys(scratchProject().configure()), advice).toEqual(list("keys"));
});
