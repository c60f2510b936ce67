// The product of `brt init`, from its first test to a core dump, in QEMU.

import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { runEditModel } from "../package/edit-model.ts";
import { scratch, writeFiles } from "../support/scratch.ts";

const ROOT = process.cwd();

function must(cwd, program, ...argv) {
  const { status, stdout, stderr } = spawnSync(program, argv, { cwd, encoding: "utf8" });
  expect(status, `${argv.join(" ")}\n${stdout}${stderr}`).toBe(0);
  return stdout + stderr;
}

test.each(["cmake", "meson", "make"])(
  "an installed brt writes a product with %s that can be tested, deployed and debugged",
  (app) => {
    const top = scratch();
    must(ROOT, "npm", "pack", "--ignore-scripts", "--pack-destination", top);
    must(top, "sh", "-c", "npm install --global --offline --prefix installed ./brt-*.tgz");
    const [home, launcher] = [`${top}/demo`, `${top}/installed/bin/brt`];
    const brt = (...argv) => must(home, launcher, ...argv);
    const answer = () => brt("ssh", "CMD=for n in 1 2 3 4 5; do nc 127.0.0.1 7000 </dev/null && break; sleep 1; done");
    must(top, launcher, "init", "demo", `APP=${app}`);
    expect(brt("test")).toContain("PASS service.sh");

    // A package that came from the cache has no configured tree until its first edit.
    const source = `${home}/app/greeting.c`;
    fs.appendFileSync(source, `/* ${top} */\n`);
    brt();
    brt("run", "DETACH=1");
    onTestFinished(() => spawnSync(launcher, ["stop"], { cwd: home }));
    fs.writeFileSync(source, fs.readFileSync(source, "utf8").replace("Hello", "Hello again"));
    expect(brt("deploy")).toMatch(/^>>> demo 1.0 build\n[\s\S]*: \/usr\/bin\/demo\n {2}Restarting demo: OK\n$/);
    expect(answer()).toContain("Hello again");
    brt("ssh", "CMD=kill -KILL $(pidof demo)");
    expect(answer()).toContain("visitor 1");
    expect(brt("ssh", "CMD=ps")).toMatch(/ demo +[\d:]+ \/usr\/bin\/demo/);

    const gdb = (commands, ...argv) =>
      brt("debug", "demo", `GDB_ARGS=-batch ${commands.map((one) => `-ex '${one}'`).join(" ")}`, ...argv);
    const visit = `shell ${launcher} ssh CMD="nc 127.0.0.1 7000" </dev/null &`;
    const stopped = gdb(["break main.c:29", visit, "continue", "print visitors", "generate-core-file core", "detach"]);
    expect(stopped).toMatch(/29\t\t\tsend\(connection[\s\S]*\$1 = 2\n/);
    expect(gdb(["break main", "continue", "print argv[1]"], "ARGS=7001")).toContain('"7001"');
    const archive = /symbols\/\S+/.exec(brt("symbols"))[0];
    expect(gdb(["print line"], "CORE=core", `SYMBOLS=output/${archive}`)).toContain("Hello again from demo, visitor 2");

    brt("demo-ide");
    expect(must(home, "clangd", "--check=app/main.c")).toMatch(/CDB is: \S*arm-linux[\s\S]*0 errors/);
    const [launch] = JSON.parse(fs.readFileSync(`${home}/app/.vscode/launch.json`, "utf8")).configurations;
    const commands = [
      ...launch.customLaunchSetupCommands.map(({ text }) => text),
      "list greeting.c:9,9",
      "info source",
      "detach",
    ];
    expect(must(home, launch.miDebuggerPath, "-batch", ...commands.flatMap((one) => ["-ex", one]))).toMatch(
      /Hello again[\s\S]*Attached; pid/,
    );
    expect(brt()).not.toContain(">>> demo");
    const key = fs.readFileSync(`${home}/output/.brt/machine/key.pub`, "utf8").split(" ")[1];
    expect(fs.readFileSync(`${home}/output/images/rootfs.ext2`).includes(key)).toBe(false);
    fs.writeFileSync(source, fs.readFileSync(source, "utf8").replace("again", "at last"));
    brt();
    expect(gdb(["detach"])).toContain("is not that of the last build");
    const { pid } = JSON.parse(fs.readFileSync(`${home}/output/.brt/machine/running.json`, "utf8")).data;
    if (app === "make") brt("distclean");
    else expect(brt("stop")).toBe("QEMU has ended.\n");
    expect(spawnSync("ps", ["-o", "args=", "-p", `${pid}`], { encoding: "utf8" }).stdout).not.toContain(home);
  },
);

test.each(["ext2", "cpio"])(
  "a guest in the foreground with %s is the device too, also after a reboot",
  async (format) => {
    const top = scratch();
    must(top, `${ROOT}/brt`, "init", "demo");
    const [home, launcher] = [`${top}/demo`, `${ROOT}/brt`];
    must(home, launcher, "set", "BR2_TARGET_ROOTFS_CPIO=y");
    must(home, launcher);
    const guest = spawn(launcher, ["run", `FS=${format}`], { cwd: home });
    onTestFinished(() => guest.kill());
    let shown = "";
    guest.stdout.on("data", (bytes) => (shown += bytes));
    const ask = (command) => spawnSync(launcher, ["ssh", `CMD=${command}`], { cwd: home, encoding: "utf8" }).stdout;
    const boots = async (count) => {
      await expect.poll(() => shown.split("demo login: ").length - 1, { timeout: 120_000 }).toBe(count);
      await expect.poll(() => ask("readlink /proc/1/exe"), { timeout: 120_000, interval: 1000 }).toBe("/bin/busybox\n");
    };
    await boots(1);
    writeFiles(home, { "overlay/etc/news": "deployed\n" });
    expect(must(home, launcher, "deploy")).toContain("/etc/news");
    guest.stdin.write("root\n");
    await expect.poll(() => shown, { timeout: 60_000 }).toMatch(/^# /m);
    guest.stdin.write(`cat /etc/news; ${format === "ext2" ? "reboot" : "poweroff"}\n`);
    if (format === "ext2") {
      await boots(2);
      guest.stdin.write("\x01x");
    }
    expect([await once(guest, "close"), shown]).toEqual([[0, null], expect.stringContaining("deployed\r\n")]);
    expect(spawnSync(launcher, ["deploy"], { cwd: home, encoding: "utf8" }).stderr).toContain("there is no device");
  },
);

test("a test that takes the guest down fails alone, and the console's log is kept", () => {
  const top = scratch();
  must(top, `${ROOT}/brt`, "init", "demo");
  writeFiles(`${top}/demo/tests`, { "crash.sh": "echo last words >/dev/console; sleep 1; poweroff -f\n" });
  const { status, stdout } = spawnSync(`${ROOT}/brt`, ["test"], { cwd: `${top}/demo`, encoding: "utf8" });
  expect([status, stdout]).toEqual([1, expect.stringMatching(/FAIL crash.sh .*went down[\s\S]*PASS service.sh/)]);
  expect(fs.readFileSync(`${top}/demo/output/test-results/console.log`, "utf8")).toContain("last words");
});

test("100 random edits of sources, headers and flags", async () => {
  expect((await runEditModel(Number(process.env.BRT_TEST_SEED ?? 2026), 100)).incremental).toBeGreaterThan(20);
});
