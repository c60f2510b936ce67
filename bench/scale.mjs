// Times brt's own work, on made-up packages and files.
import { mkdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { median, memoryProbe, note, report, timed } from "./support.mjs";

const BARE = "BR2_INIT_NONE=y BR2_SYSTEM_BIN_SH_NONE=y BR2_PACKAGE_BUSYBOX=n";
const times = (count, work) => Array.from({ length: count }, (_, index) => work(index));

/** A configured project whose packages each install a header and 20 files. Returns what runs a script there. */
function project(top, name, packages, env, options = BARE) {
  const home = `${top}/${name}`;
  for (const index of times(packages, Number)) {
    mkdirSync(`${home}/tree/package/p${index}`, { recursive: true });
    const recipe = `FOO_INSTALL_STAGING = YES
FOO_INSTALL_STAGING_CMDS = echo ${index} > $(STAGING_DIR)/usr/include/p${index}.h
FOO_INSTALL_TARGET_CMDS = cd $(TARGET_DIR)/usr/lib && for n in {1..20}; do printf '%4096s' ${index}.$$n > p${index}.$$n; done
$(eval $(generic-package))\n`;
    writeFileSync(`${home}/tree/package/p${index}/p${index}.mk`, recipe.replaceAll("FOO", `P${index}`));
  }
  for (const folder of ["tree", "overlay"]) mkdirSync(`${home}/${folder}`, { recursive: true });
  writeFileSync(`${home}/tree/external.desc`, "name: BENCH\n");
  writeFileSync(`${home}/tree/external.mk`, "include $(wildcard $(BR2_EXTERNAL_BENCH_PATH)/package/*/*.mk)\n");
  writeFileSync(
    `${home}/tree/Config.in`,
    times(packages, (index) => `config BR2_PACKAGE_P${index}\n\tdef_bool y\n`).join(""),
  );
  const run = (script, more = {}) => timed(script, home, { ...env, ...more });
  run(`brt BR2_EXTERNAL=tree arm_defconfig && brt set BR2_ROOTFS_OVERLAY=overlay BR2_TARGET_ROOTFS_TAR=n ${options}`);
  return Object.assign(run, { home });
}

/** The two sides take turns. */
function inTurns(rounds, ours, theirs) {
  const pairs = times(rounds, (round) => [ours(round), theirs(round)]);
  return [0, 1].map((side) => median(pairs.map((pair) => pair[side])));
}

function idle(run, work, target) {
  run("brt; sleep 2; brt; brt");
  const [ours, theirs] = inTurns(
    5,
    () => run("for n in {1..10}; do brt; done"),
    () => run("for n in {1..10}; do node -e 0; done"),
  );
  report(work, ours / 10, theirs / 10, target);
}

export function everyday(top, env) {
  const run = project(top, "everyday", 50, env, "");
  idle(run, "Nothing to do with 50 packages, against `node -e 0`", "2.5");
  const mkfs = `mke2fs -qF -t ext2 -d output/target hand.ext2 16M
    mksquashfs output/target hand.squashfs -noappend -all-root; mkfs.jffs2 -U -d output/target -o hand.jffs2`;
  const changed = inTurns(
    5,
    (round) => run(`echo ${round} > overlay/file; brt`),
    () => run(mkfs),
  );
  report("One overlay file, against the three mkfs commands", ...changed, "+1 s");
  note("The first run with nothing to do after that", `${run("brt").toFixed(1)} s`, "", "", "");
  run(
    "cd output; du -sk per-package .brt/pool 2>/dev/null | cut -f1 > ../views; du -sk host target | cut -f1 > ../installed",
  );
  const [views, installed] = ["views", "installed"].map((name) =>
    readFileSync(`${run.home}/${name}`, "utf8")
      .split("\n")
      .reduce((sum, line) => sum + Number(line), 0),
  );
  note(
    "Disk that the views keep, against the installed files",
    `${views} KiB`,
    `${installed} KiB`,
    (views / installed).toFixed(2),
    "2",
  );
  const catalog = process.env.BRT_TEST_BUILDROOT;
  if (!catalog) return console.error("Skipping the row with a catalogue: set BRT_TEST_BUILDROOT to a checkout.");
  run('brt BRT_CATALOG="$BRT_TEST_BUILDROOT" olddefconfig');
  idle(run, "Nothing to do with a catalogue too", "4");
}

export function manyPackages(top, env) {
  const [none, few, many] = [0, 50, 500].map((count) => {
    const run = project(top, `packages${count}`, count, { ...env, BRT_NO_CACHE: "1" });
    run("brt set BR2_TARGET_ROOTFS_JFFS2=n BR2_TARGET_ROOTFS_SQUASHFS=n; brt toolchain");
    return run("brt");
  });
  report("500 packages, against 50", many, few, "12");
  note("One more trivial package", `${Math.round(((few - none) / 50) * 1000)} ms`, "", "", "150 ms");
}

export function manyFiles(top, env) {
  const [few, many] = [10_000, 100_000].map((count) => {
    const run = project(top, `files${count}`, 0, env);
    run("brt");
    for (const index of times(count, Number)) {
      const folder = `${run.home}/overlay/data/${Math.floor(index / 100)}`;
      if (index % 100 === 0) mkdirSync(folder, { recursive: true });
      writeFileSync(`${folder}/${index}`, `${index}\n`);
    }
    return run("brt");
  });
  report("100,000 files to three images, against 10,000", many, few, "12");
}

export function largeFile(top, env) {
  const run = project(top, "large", 0, env, `${BARE} BR2_TARGET_ROOTFS_JFFS2=n`);
  writeFileSync(`${run.home}/overlay/large`, "start");
  truncateSync(`${run.home}/overlay/large`, 2 ** 31);
  const probe = memoryProbe(run.home);
  run("brt", probe.env);
  note("brt's memory, with a file of 2 GiB in the image", `${probe.peak()} MiB`, "", "", "300 MB");
}

const REAL = "cjson dash expat htop json-c libffi libpng libxcrypt nano oniguruma jq pcre2 ncurses readline xz".split(
  " ",
);

/** To build one at a time, each package is made to depend on the one before it. */
export function sideBySide(top, env) {
  const symbols = REAL.map((name) => `BR2_PACKAGE_${name.toUpperCase().replace("-", "_")}=y`).join(" ");
  const [ours, theirs] = [false, true].map((isChained) => {
    const run = project(top, `chained-${isChained}`, 0, { ...env, BRT_NO_CACHE: "1" }, `${BARE} ${symbols}`);
    run("brt source toolchain; brt -s show-build-order > order");
    const order = readFileSync(`${run.home}/order`, "utf8")
      .split("\n")
      .filter((name) => REAL.includes(name));
    const lines = order
      .slice(1)
      .map((name, index) => `${name.toUpperCase().replace("-", "_")}_DEPENDENCIES += ${order[index]}\n`);
    if (isChained) writeFileSync(`${run.home}/tree/external.mk`, lines.join(""));
    return run("brt");
  });
  report("15 autotools and CMake packages, against one at a time", ours, theirs, "0.77");
}
