// Times brt's own work, on made-up packages and files.
import { truncateSync } from "node:fs";
import { printAmounts, printRow, printTimes } from "./table.ts";
import {
  combine,
  inTurns,
  isComparison,
  type Medians,
  onEach,
  type Sides,
  sum,
  type Time,
  type Variables,
  type Workspace,
} from "./workspace.ts";

const BARE: string = "BR2_INIT_NONE=y BR2_SYSTEM_BIN_SH_NONE=y BR2_PACKAGE_BUSYBOX=n";
const NO_CACHE: Variables = { BRT_NO_CACHE: "1" };
const NODE: string = "node -e 0";

/** Configures a project in a workspace. Each of its packages installs a header and 20 files. */
function project(side: Workspace, packages: number, options = BARE): Workspace {
  const indices = Array.from({ length: packages }, (_, index) => index);
  for (const index of indices) {
    const recipe = `FOO_INSTALL_STAGING = YES
FOO_INSTALL_STAGING_CMDS = echo ${index} > $(STAGING_DIR)/usr/include/p${index}.h
FOO_INSTALL_TARGET_CMDS = cd $(TARGET_DIR)/usr/lib && for n in {1..20}; do printf '%4096s' ${index}.$$n > p${index}.$$n; done
$(eval $(generic-package))\n`;
    side.write(`tree/package/p${index}/p${index}.mk`, recipe.replaceAll("FOO", `P${index}`));
  }
  side.write("tree/external.desc", "name: BENCH\n");
  side.write("tree/external.mk", "include $(wildcard $(BR2_EXTERNAL_BENCH_PATH)/package/*/*.mk)\n");
  side.write("tree/Config.in", indices.map((index) => `config BR2_PACKAGE_P${index}\n\tdef_bool y\n`).join(""));
  side.run(`mkdir overlay; brt BR2_EXTERNAL=tree arm_defconfig
    brt set BR2_ROOTFS_OVERLAY=overlay BR2_TARGET_ROOTFS_TAR=n ${options}`);
  return side;
}

function meanOfTen(side: Workspace, command: string): Time {
  return combine([side.run(`for n in {1..10}; do ${command}; done`)], (seconds) => sum(seconds) / 10);
}

function idle(sides: Sides<Workspace>, work: string, target: string): void {
  for (const side of sides) side.run("brt; sleep 2; brt; brt");
  const medians = inTurns(
    sides,
    5,
    (side) => meanOfTen(side, "brt"),
    (side) => meanOfTen(side, NODE),
  );
  printTimes(work, medians, `\`${NODE}\``, target);
}

/** Changes a file and builds, and then times one run that must find nothing to do. */
function firstIdleRun(side: Workspace, round: number): Time {
  side.run(`echo again ${round} > overlay/file; brt`);
  const result = side.run("brt");
  if (!result.output.includes("Nothing to do")) throw new Error(`a second run found work:\n${result.output}`);
  return result;
}

function disk(sides: Sides<Workspace>): void {
  const size = (side: Workspace, folders: string): number =>
    sum(side.run(`cd output; du -sk ${folders} 2>/dev/null | cut -f1`).output.split("\n").map(Number));
  const work = "Disk that the views keep";
  const views = onEach(sides, (side) => size(side, "per-package .brt/pool"));
  if (isComparison(sides)) {
    printAmounts(work, views, "KiB");
    return;
  }
  const [kept, installed] = [views[0], size(sides[0], "host target")];
  printRow(
    `${work}, against the installed files`,
    `${kept} KiB`,
    `${installed} KiB`,
    (kept / installed).toFixed(2),
    "2",
  );
}

export function everyday(tops: Sides<Workspace>): void {
  const sides = onEach(tops, (top) => project(top.within("everyday"), 50, ""));
  idle(sides, "Nothing to do with 50 packages", "2.5");
  const mkfs = `mke2fs -qF -t ext2 -d output/target hand.ext2 16M
    mksquashfs output/target hand.squashfs -noappend -all-root; mkfs.jffs2 -U -d output/target -o hand.jffs2`;
  const changed = inTurns(
    sides,
    5,
    (side, round) => side.run(`echo ${round} > overlay/file; brt`),
    (side) => side.run(mkfs),
  );
  printTimes("One overlay file", changed, "the three mkfs commands", "+0.4 s");
  const firstIdle = inTurns(sides, 5, firstIdleRun, (side) => side.run(NODE));
  printTimes("The first run with nothing to do after a change", firstIdle, `\`${NODE}\``, "2.5");
  disk(sides);
  if (!process.env.BRT_TEST_BUILDROOT) {
    console.error("Skipping the row with a catalogue: set BRT_TEST_BUILDROOT to a checkout.");
    return;
  }
  for (const side of sides) side.run('brt BRT_CATALOG="$BRT_TEST_BUILDROOT" olddefconfig');
  idle(sides, "Nothing to do with a catalogue too", "4");
}

function buildPackages(top: Workspace, count: number): Time {
  const side = project(top.within(`packages${count}`, NO_CACHE), count);
  side.run("brt set BR2_TARGET_ROOTFS_JFFS2=n BR2_TARGET_ROOTFS_SQUASHFS=n; brt toolchain");
  return side.run("brt");
}

export function manyPackages(tops: Sides<Workspace>): void {
  const build = (count: number): Medians => inTurns(tops, 1, (top) => buildPackages(top, count));
  const [none, few, many] = [build(0), build(50), build(500)];
  printTimes("500 packages", { ...many, reference: few.times[0] }, "50", "12");
  const times = onEach(few.times, (time, index) => {
    const base = none.times[index] ?? time;
    return { wall: (time.wall - base.wall) / 50, processor: (time.processor - base.processor) / 50 };
  });
  printTimes("One more trivial package", { times }, "", "50 ms");
}

function buildFiles(top: Workspace, count: number): Time {
  const side = project(top.within(`files${count}`), 0);
  side.run("brt");
  for (let index = 0; index < count; index++)
    side.write(`overlay/data/${Math.floor(index / 100)}/${index}`, `${index}\n`);
  return side.run("brt");
}

export function manyFiles(tops: Sides<Workspace>): void {
  const medians = inTurns(
    tops,
    1,
    (top) => buildFiles(top, 100_000),
    (top) => buildFiles(top, 10_000),
  );
  printTimes("100,000 files to three images", medians, "10,000", "12");
}

export function largeFile(tops: Sides<Workspace>): void {
  const peaks = onEach(tops, (top) => {
    const side = project(top.within("large"), 0, `${BARE} BR2_TARGET_ROOTFS_JFFS2=n`);
    side.write("overlay/large", "start");
    truncateSync(`${side.folder}/overlay/large`, 2 ** 31);
    side.run("brt", side.memoryProbe());
    return side.peakMemory();
  });
  printAmounts("brt's memory, with a file of 2 GiB in the image", peaks, "MiB", "300 MB");
}

const REAL: readonly string[] =
  "cjson dash expat htop json-c libffi libpng libxcrypt nano oniguruma jq pcre2 ncurses readline xz".split(" ");

/** To build one at a time, each package is made to depend on the one before it. */
export function realProject(top: Workspace, isChained: boolean): Workspace {
  const prefix = (name: string): string => name.toUpperCase().replace("-", "_");
  const symbols = REAL.map((name) => `BR2_PACKAGE_${prefix(name)}=y`).join(" ");
  const side = project(top.within(`chained-${isChained}`, NO_CACHE), 0, `${BARE} ${symbols}`);
  side.run("brt source toolchain");
  if (isChained) {
    const { output } = side.run("brt -s show-build-order");
    const order = output.split("\n").filter((name) => REAL.includes(name));
    const lines = order.slice(1).map((name, index) => `${prefix(name)}_DEPENDENCIES += ${order[index]}\n`);
    side.write("tree/external.mk", lines.join(""));
  }
  return side;
}

export function sideBySide(tops: Sides<Workspace>): void {
  const medians = inTurns(
    tops,
    1,
    (top) => realProject(top, false).run("brt"),
    (top) => realProject(top, true).run("brt"),
  );
  printTimes("15 autotools and CMake packages", medians, "one at a time", "0.77");
}
