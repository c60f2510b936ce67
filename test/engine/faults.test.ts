import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { walk } from "../../src/base/files.ts";
import { checkKills } from "./kills.ts";
import { installs, Rig, until } from "./rig.ts";

beforeAll(() => expect(spawnSync("./brt", ["--version"]).status).toBe(0));

const isAlive = (pid) => /^\d+ \(.*\) [^Z]/.test(spawnSync("cat", [`/proc/${pid}/stat`], { encoding: "utf8" }).stdout);

/** A project whose build waits until `open` is called, ignoring polite signals. */
function gated() {
  const rig = new Rig();
  const [gate, pidFile] = [`${rig.top}/gate`, `${rig.top}/pid`];
  const wait = `trap '' TERM INT; echo $$$$ > ${pidFile}; until [ -e ${gate} ]; do sleep 0.02; done; echo x >> $(@D)/made`;
  rig.pkg("a", `FOO_BUILD_CMDS = ${wait}\nFOO_INSTALL_TARGET_CMDS = cp $(@D)/made $(TARGET_DIR)/etc/a`);
  const pid = () => Number(fs.existsSync(pidFile) && fs.readFileSync(pidFile, "utf8"));
  return { rig, open: () => fs.writeFileSync(gate, ""), started: () => until(pid).then(pid), pid };
}

test("an output folder that folds case is refused before any step", async () => {
  // On such a file system, brt's lock answers to this name too.
  const rig = new Rig().pkg("a", installs("/etc/a", "a")).write({ "output/.brt/LOCK": "" });
  expect(await rig.run()).toMatchObject({
    status: 1,
    steps: [],
    errors: expect.stringMatching(/upper case from lower/),
  });
});

test("a wrong line of a table is refused before any step", async () => {
  const rig = new Rig().set({ BR2_ROOTFS_DEVICE_TABLE: "table" }).write({ table: "\n/dev/a q 600 0 0\n" });
  expect(await rig.run()).toMatchObject({ status: 1, steps: [], errors: expect.stringContaining("table:2") });
});

test("a host package is compiled as C17 by a compiler that defaults to C23", async () => {
  const rig = new Rig().write({
    "bin/gcc": '#!/bin/sh\nexec /usr/bin/gcc -std=gnu2x "$@"\n',
    "ext/package/a/a.c": '#include <stdio.h>\nint main(void) { printf("%ld", __STDC_VERSION__); }\n',
  });
  rig.env.PATH = `${rig.home}/bin:${rig.env.PATH}`;
  const recipe = `FOO_DEPENDENCIES = host-a
HOST_FOO_BUILD_CMDS = cp $(HOST_FOO_PKGDIR)/a.c $(@D) && $(HOST_CONFIGURE_OPTS) $(MAKE) -C $(@D) a
HOST_FOO_INSTALL_CMDS = cp $(@D)/a $(HOST_DIR)/bin
FOO_INSTALL_TARGET_CMDS = $(HOST_DIR)/bin/a > $(TARGET_DIR)/etc/a
$(eval $(generic-package))`;
  await rig.pkg("a", recipe, {}, "host-generic").build();
  expect(rig.file("/etc/a")).toBe("201710");
});

describe("being stopped", () => {
  test("Ctrl-C ends all children, even one that ignores it", async () => {
    const { rig, open, started } = gated();
    const run = rig.start();
    const pid = await started();
    run.child.kill("SIGINT");
    expect(await run.ended).toBe(130);
    expect(isAlive(pid)).toBe(false);
    open();
    await rig.build();
    expect(rig.file("/etc/a")).toBe("x\n");
  });

  test("the programs that a killed brt left running are ended by the next", async () => {
    const { rig, open, started, pid } = gated();
    const run = rig.start();
    const orphan = await started();
    run.child.kill("SIGKILL");
    await run.ended;
    expect(isAlive(orphan)).toBe(true);
    const next = rig.build();
    await until(() => ![0, orphan].includes(pid()));
    expect(isAlive(orphan)).toBe(false);
    open();
    await next;
    expect(rig.file("/etc/a")).toBe("x\n");
  });

  test("a second brt names the first one's pid, and waits", async () => {
    const { rig, open, started } = gated();
    const first = rig.start();
    await started();
    const second = rig.start();
    await until(() => second.text.includes(`pid ${first.child.pid}`));
    open();
    expect([await first.ended, await second.ended]).toEqual([0, 0]);
    expect(second.text).toContain("Nothing to do");
  });

  test("after a kill at a random moment, the next build gives the right bytes", async () => {
    expect(await checkKills({ seed: 1, kills: 5 })).toBe(5);
  });
});

describe("failures", () => {
  test("a failed step is shown in full, keeps its folder and leaves the last images whole", async () => {
    const rig = new Rig().pkg("a", installs("/etc/a", "good"));
    await rig.build();
    const good = rig.image();
    const { status, errors } = await rig
      .pkg("a", "\nFOO_BUILD_CMDS = touch $(@D)/half; echo it $$((1+1)) broke; exit 3")
      .run();
    expect(status).toBe(1);
    expect(errors).toMatch(
      /a\.mk:2\na: build failed: .* status 3\n(\|.*\n)*\| it 2 broke\nCommand: touch .*\nLog: .*a\/build\.log/,
    );
    expect([fs.existsSync(`${rig.output}/build/a/half`), rig.image()]).toEqual([true, good]);
  });

  test("a failed post-image script leaves its last good files", async () => {
    const rig = new Rig().set({ BR2_ROOTFS_POST_IMAGE_SCRIPT: "board/image.sh" });
    await rig.write({ "board/image.sh": "#!/bin/sh\necho good > $1/disk.img\n" }).build();
    await rig.write({ "board/image.sh": "#!/bin/sh\necho half > $1/disk.img; touch $1/junk; exit 1\n" }).run();
    expect(fs.readdirSync(`${rig.output}/images`)).toEqual(["disk.img", "rootfs.tar"]);
    expect(fs.readFileSync(`${rig.output}/images/disk.img`, "utf8")).toBe("good\n");
  });

  test("-k builds all that does not depend on the failure", async () => {
    const rig = new Rig().pkg("a", "FOO_BUILD_CMDS = false").pkg("b", "FOO_DEPENDENCIES = a\nFOO_BUILD_CMDS = :");
    rig.pkg("c", "FOO_BUILD_CMDS = :");
    expect((await rig.run("-j1")).built).not.toContain("c");
    expect(await rig.run("-j1", "-k")).toMatchObject({ status: 1, built: ["a", "c"] });
  });

  test("any damaged file of brt's state is a miss", async () => {
    const rig = new Rig().pkg("a", installs("/etc/a", "a"));
    await rig.build();
    const good = rig.image();
    const files = [];
    walk(`${rig.output}/.brt`, (path, stats) => void (stats.isFile() && files.push(path)));
    expect(files.length).toBeGreaterThan(10);
    for (const path of files) {
      fs.writeFileSync(`${rig.output}/.brt/${path}`, '{"form');
      fs.rmSync(`${rig.output}/images/rootfs.tar`);
      fs.rmSync(`${rig.output}/target`, { recursive: true });
      await rig.build("BRT_NO_CACHE=1");
      expect(rig.image(), path).toBe(good);
    }
  });

  test("a missing host tool is reported before any step, with all that is missing and the commands", async () => {
    const rig = new Rig().pkg("a", "FOO_BRT_HOST_NEEDS = no-such-tool:deb1:rpm1:arch1 /no/such.h:deb2:rpm2:");
    const { errors, steps } = await rig.run();
    expect(steps).toEqual([]);
    expect(errors).toMatch(
      /no-such-tool, for a\n.*such\.h, for a\n.*\n.*apt-get .* deb1 deb2\n.*dnf .* rpm1 rpm2\n.*pacman .* arch1 /,
    );
    expect(await rig.run("doctor")).toMatchObject({ status: 1, text: expect.stringContaining("deb1 deb2") });
    expect((await rig.run("doctor")).text).toContain("This host's apt has no package for no-such-tool");
  });
});

describe("a folder of the user's as the output", () => {
  const MINE = { "notes.txt": "", "build/mine/x": "", "images/photo.png": "" };

  test("clean and distclean delete only what brt made", async () => {
    const rig = new Rig().pkg("a", installs("/etc/a", "a")).write(MINE);
    await rig.build("O=.");
    await rig.build("O=.", "clean");
    expect(fs.readdirSync(rig.home)).toEqual(expect.arrayContaining([".config", "notes.txt"]));
    await rig.build("O=.", "all", "distclean");
    expect(fs.readdirSync(rig.home)).toEqual(["build", "ext", "images", "notes.txt"]);
    expect(["build", "images"].map((name) => fs.readdirSync(`${rig.home}/${name}`))).toEqual([["mine"], ["photo.png"]]);
  });

  test("their own target/ is refused, and not cleaned", async () => {
    const rig = new Rig().write({ "target/mine": "" });
    expect((await rig.run("O=.")).errors).toContain("brt did not make it");
    await rig.build("O=.", "distclean");
    expect(fs.existsSync(`${rig.home}/target/mine`)).toBe(true);
  });
});

test("packages build at once, and all their makes together stay within the budget", async () => {
  const rig = new Rig();
  // Each job waits until three have started, and notes how many run beside it.
  const job = `touch ${rig.top}/run.$$$$; until [ -e ${rig.top}/full ]; do [ $$(ls ${rig.top} | grep -c ^run) -lt 3 ] || touch ${rig.top}/full; sleep 0.01; done; sleep 0.05; ls ${rig.top} | grep -c ^run >> ${rig.top}/counts; rm ${rig.top}/run.$$$$`;
  for (const name of ["a", "b"]) {
    rig.pkg(name, "FOO_BUILD_CMDS = $(MAKE) -f $(FOO_PKGDIR)/Makefile", {
      Makefile: `all: 1 2 3 4 5\n1 2 3 4 5:\n\t${job}\n`,
    });
  }
  rig.pkg("c", `FOO_DEPENDENCIES = a b\n${installs("/etc/jobs", "$(PARALLEL_JOBS)")}`);
  await rig.build("-j3");
  const counts = fs.readFileSync(`${rig.top}/counts`, "utf8").trim().split("\n").map(Number);
  expect([counts.length, Math.max(...counts), rig.file("/etc/jobs")]).toEqual([10, 3, "3\n"]);
});
