// Times builds of arm_defconfig against the same work by hand, and the caches against a cold build.
import { readdirSync } from "node:fs";
import { availableParallelism } from "node:os";
import { startNginx } from "../test/support/servers.mjs";
import { printTimes } from "./table.ts";
import { inTurns, onEach, type Sides, type Time, type Variables, type Workspace } from "./workspace.ts";

const FLAGS: string =
  "-O2 -D_FILE_OFFSET_BITS=64 -D_FORTIFY_SOURCE=1 -fstack-protector-strong -mcpu=cortex-a7 -mfpu=vfpv4-d16 -marm";
const MAKE: string = `CFLAGS="${FLAGS}" make -C hand -j${availableParallelism() + 1} CROSS_COMPILE=arm-linux-gnueabihf-`;
const LIBRARIES: string = "BR2_PACKAGE_ZLIB=y BR2_PACKAGE_EXPAT=y BR2_PACKAGE_CJSON=y";
/** Each round turns another applet off, so that none comes from the cache. */
const APPLETS: readonly string[] = ["CAL", "REV", "TAC"];

function buildByHand(side: Workspace): Time {
  const source = readdirSync(`${side.folder}/output/build`).find((name) => name.startsWith("busybox-"));
  return side.run(`
    mkdir hand && tar -C hand --strip-components=1 -xf "$BR2_DL_DIR/busybox/${source}.tar.bz2"
    cp output/build/${source}/.config hand/ && yes "" | ${MAKE} oldconfig
    ${MAKE} && ${MAKE} CONFIG_PREFIX=$PWD/root install
    mkdir root/lib && cp /usr/arm-linux-gnueabihf/lib/{ld-*,lib[cm].so.*,libresolv.so.*} root/lib
    mke2fs -q -t ext2 -d root hand.ext2 8M && mksquashfs root hand.squashfs -all-root
    mkfs.jffs2 -U -d root -o hand.jffs2 && tar -C root -cf hand.tar .`);
}

export function first(tops: Sides<Workspace>): void {
  const sides = onEach(tops, (top) => top.within("first", { BRT_CACHE_DIR: `${top.folder}/first-cache` }));
  for (const side of sides) side.run("brt arm_defconfig source", { BRT_CACHE_DIR: `${side.folder}/source-cache` });
  const cold = inTurns(sides, 1, (side) => side.run("brt arm_defconfig && brt"), buildByHand);
  printTimes("Cold `arm_defconfig`", cold, "tar, make and mkfs by hand", "1.05");

  for (const side of sides) side.run(": > fragment; brt set BR2_PACKAGE_BUSYBOX_CONFIG_FRAGMENT_FILES=fragment; brt");
  const off = (round: number): string => `# CONFIG_${APPLETS[round]} is not set`;
  const changed = inTurns(
    sides,
    APPLETS.length,
    (side, round) => side.run(`echo '${off(round)}' >> fragment && brt`),
    (side, round) => side.run(`sed -i 's/^CONFIG_${APPLETS[round]}=y/${off(round)}/' hand/.config && ${MAKE}`),
  );
  printTimes("One BusyBox option", changed, "BusyBox's own make", "+1 s");
}

/** Builds a new output folder. Each after the one named `cold` must compile nothing, and must give the same images. */
function buildNew(side: Workspace, output: string, cacheName: string, variables: Variables = {}): Time {
  const [brt, cache] = [`brt O=${output}`, { BRT_CACHE_DIR: `${side.folder}/${cacheName}` }];
  side.run(`${brt} arm_defconfig && ${brt} set ${LIBRARIES} && ${brt} source`, cache);
  const result = side.run(brt, { ...cache, ...variables });
  if (output === "cold") return result;
  if (/ (?:configure|build)$/m.test(result.output)) throw new Error(`a package was compiled:\n${result.output}`);
  side.run(`diff -r cold/images ${output}/images`);
  return result;
}

export async function warm(tops: Sides<Workspace>): Promise<void> {
  const sides = onEach(tops, (top) => top.within("warm"));
  const server = await startNginx(`${sides[0].folder}/nginx`);
  // Each checkout has a folder of its own on the server.
  const remote = (side: Workspace): Variables => ({ BRT_REMOTE_CACHE: `${server.url}/${sides.indexOf(side)}` });
  try {
    const cold = inTurns(sides, 1, (side) =>
      buildNew(side, "cold", "cache", { ...remote(side), BRT_REMOTE_CACHE_PUSH: "1" }),
    );
    const [reference] = cold.times;
    const local = inTurns(sides, 3, (side, round) => buildNew(side, `local${round}`, "cache"));
    const far = inTurns(sides, 3, (side, round) => buildNew(side, `remote${round}`, `empty${round}`, remote(side)));
    printTimes("Cold with three libraries, pushing to nginx", cold);
    printTimes("A new output folder with a warm cache", { ...local, reference }, "cold", "0.01");
    printTimes("The same from nginx, with an empty local cache", { ...far, reference }, "cold", "0.05");
  } finally {
    server.stop();
  }
}
