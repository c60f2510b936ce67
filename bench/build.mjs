// Times builds of arm_defconfig against the same work by hand, and the caches against a cold build.
// Then the rows of scale.mjs. Words on the command line choose among the parts.
// It needs the tools of `npm test`. Downloads come from the usual folder, and are not timed.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { availableParallelism, homedir, tmpdir } from "node:os";
import { startNginx } from "../test/support/servers.mjs";
import { limits } from "./limits.mjs";
import { everyday, largeFile, manyFiles, manyPackages, sideBySide } from "./scale.mjs";
import { median, report, timed } from "./support.mjs";

const top = await mkdtemp(`${tmpdir()}/brt-bench-`);
const cacheHome = process.env.XDG_CACHE_HOME ?? `${homedir()}/.cache`;
const downloads = process.env.BR2_DL_DIR ?? `${process.env.BRT_CACHE_DIR ?? `${cacheHome}/brt`}/dl`;
const run = (script, cache = "cache", env = {}) =>
  timed(script, top, { BR2_DL_DIR: downloads, BRT_CACHE_DIR: `${top}/${cache}`, ...env });

const FLAGS =
  "-O2 -D_FILE_OFFSET_BITS=64 -D_FORTIFY_SOURCE=1 -fstack-protector-strong -mcpu=cortex-a7 -mfpu=vfpv4-d16 -marm";
const MAKE = `CFLAGS="${FLAGS}" make -C hand -j${availableParallelism() + 1} CROSS_COMPILE=arm-linux-gnueabihf-`;
const LIBRARIES = "BR2_PACKAGE_ZLIB=y BR2_PACKAGE_EXPAT=y BR2_PACKAGE_CJSON=y";

function cold() {
  run("brt O=plain arm_defconfig source");
  const ours = run("brt O=plain arm_defconfig && brt O=plain", "plain-cache");
  const source = readdirSync(`${top}/plain/build`).find((name) => name.startsWith("busybox-"));
  const theirs = run(`
    mkdir hand && tar -C hand --strip-components=1 -xf "$BR2_DL_DIR/busybox/${source}.tar.bz2"
    cp plain/build/${source}/.config hand/ && yes "" | ${MAKE} oldconfig
    ${MAKE} && ${MAKE} CONFIG_PREFIX=$PWD/root install
    mkdir root/lib && cp /usr/arm-linux-gnueabihf/lib/{ld-*,lib[cm].so.*,libresolv.so.*} root/lib
    mke2fs -q -t ext2 -d root hand.ext2 8M && mksquashfs root hand.squashfs -all-root
    mkfs.jffs2 -U -d root -o hand.jffs2 && tar -C root -cf hand.tar .`);
  report("Cold `arm_defconfig`, against tar, make and mkfs by hand", ours, theirs, "1.05");
}

/** Each round turns another applet off, so that none comes from the cache. */
function oneOption() {
  writeFileSync(`${top}/fragment`, "");
  run("brt O=plain set BR2_PACKAGE_BUSYBOX_CONFIG_FRAGMENT_FILES=fragment && brt O=plain", "plain-cache");
  const rounds = ["CAL", "REV", "TAC"].map((applet) => {
    const line = `# CONFIG_${applet} is not set`;
    return [
      run(`echo '${line}' >> fragment && brt O=plain`, "plain-cache"),
      run(`sed -i 's/^CONFIG_${applet}=y/${line}/' hand/.config && ${MAKE}`),
    ];
  });
  const [ours, theirs] = [0, 1].map((side) => median(rounds.map((round) => round[side])));
  report("One BusyBox option, against BusyBox's own make", ours, theirs, "+3 s");
}

async function warm() {
  const server = await startNginx(`${top}/nginx`);
  const remote = { BRT_REMOTE_CACHE: server.url };
  const build = (output, cache, env) => {
    run(`brt O=${output} arm_defconfig && brt O=${output} set ${LIBRARIES} && brt O=${output} source`, cache);
    const seconds = run(`brt O=${output} > ${output}.log`, cache, env);
    if (output === "cold") return seconds;
    if (/ (?:configure|build)$/m.test(readFileSync(`${top}/${output}.log`, "utf8"))) throw new Error("a package ran");
    run(`diff -r cold/images ${output}/images`);
    return seconds;
  };
  try {
    const whole = build("cold", "cache", { ...remote, BRT_REMOTE_CACHE_PUSH: "1" });
    const local = median([1, 2, 3].map((round) => build(`local${round}`, "cache")));
    report("A new output folder with a warm cache, against cold", local, whole, "0.05");
    const far = median([1, 2, 3].map((round) => build(`remote${round}`, `empty${round}`, remote)));
    report("The same from nginx, with an empty local cache", far, whole, "0.05");
  } finally {
    server.stop();
  }
}

const first = () => {
  cold();
  oneOption();
};
const PARTS = { first, warm, everyday, manyPackages, manyFiles, largeFile, sideBySide, limits };
const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS);

try {
  if (!chosen.every((name) => Object.hasOwn(PARTS, name))) throw new Error(`the parts are ${Object.keys(PARTS)}`);
  console.log("| Work | brt | Against | Result | Target |\n|---|---|---|---|---|");
  for (const name of chosen) await PARTS[name](top, { BR2_DL_DIR: downloads, BRT_CACHE_DIR: `${top}/cache` });
} finally {
  await rm(top, { recursive: true });
}
