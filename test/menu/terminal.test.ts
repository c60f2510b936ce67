import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratch } from "../support/scratch.ts";
import { TREE } from "./support.ts";
import { BRT, terminal } from "./tmux.ts";

const ANY_TREE = `${BRT} kconfig --dialect=linux --menuconfig Kconfig`;

test("menuconfig: search, toggle, save", async () => {
  const cwd = scratch();
  const term = terminal(cwd);
  term.start(`${BRT} arm_defconfig menuconfig`);
  await term.shows("Target options");
  await term.press(["/", "expat"], "BR2_PACKAGE_EXPAT");
  await term.press(["Enter", "Space"], />\+\[\*\] expat/);
  await term.press(["Q"], "BR2_PACKAGE_EXPAT  n -> y");
  await term.press(["Enter"], "status=0");
  expect(term.screen()).toContain("Configuration written to .config");
  expect(term.isRestored()).toBe(true);
  expect(readFileSync(`${cwd}/.config`, "utf8")).toContain("BR2_PACKAGE_EXPAT=y");
  expect(readFileSync(`${cwd}/.config.old`, "utf8")).toContain("# BR2_PACKAGE_EXPAT is not set");
});

test("it follows a resize, also one while it is suspended, and Ctrl-Z gives the terminal back", async () => {
  const term = terminal(scratch({ Kconfig: TREE }));
  term.start(ANY_TREE);
  await term.shows("Loadable modules");
  term.tmux("resize-window", "-x", "130", "-y", "30");
  await term.shows("│ CONFIG_MODULES = y");
  await term.press(["n"], "1 change");
  await term.press(["C-z"], "Stopped");
  expect(term.isRestored()).toBe(true);
  term.tmux("resize-window", "-x", "80", "-y", "24");
  term.start("fg");
  await term.shows(/─\n CONFIG_MODULES = n/);
  await term.press(["Escape", "Escape"], "before leaving");
  await term.press(["n"], "status=0");
});

test("Ctrl-C and SIGTERM give the terminal back, and save nothing", async () => {
  const cwd = scratch({ Kconfig: TREE });
  const term = terminal(cwd, { NO_COLOR: "1" });
  term.start(`stty -g > before; ${ANY_TREE}`);
  await term.shows("Loadable modules");
  expect(term.screen("-e")).not.toMatch(/[[;][34][0-7]m/);
  await term.press(["n", "C-c"], "status=130");
  expect(term.isRestored()).toBe(true);
  term.start(`sh -c 'echo $$ > pid; exec ${ANY_TREE}'`);
  await term.shows("Loadable modules");
  process.kill(Number(readFileSync(`${cwd}/pid`, "utf8")), "SIGTERM");
  await term.shows("status=143");
  expect(term.isRestored()).toBe(true);
  term.start("stty -g | cmp - before");
  await term.shows("status=0");
  expect(existsSync(`${cwd}/.config`)).toBe(false);
});

test("a crash gives the terminal back", async () => {
  const crash = 'process.on("SIGUSR2", () => { throw new Error("planted"); });';
  const cwd = scratch({ Kconfig: TREE, "crash.cjs": crash });
  const term = terminal(cwd);
  term.start(`sh -c 'echo $$ > pid; exec ${process.execPath} -r ./crash.cjs ${ANY_TREE}'`);
  await term.shows("Loadable modules");
  process.kill(Number(readFileSync(`${cwd}/pid`, "utf8")), "SIGUSR2");
  await term.shows(/planted[\s\S]*status=1/);
  expect(term.isRestored()).toBe(true);
});

test.each(["menuconfig", "nconfig", "busybox-menuconfig"])("%s with no terminal points to brt set", (goal) => {
  const { status, stderr } = spawnSync(BRT, [goal], { cwd: scratch(), encoding: "utf8" });
  expect(stderr).toMatch(/needs a terminal[\s\S]*brt set/);
  expect(status).toBe(1);
});
