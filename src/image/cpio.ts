import { basename, dirname } from "node:path";
import { architectureOf } from "../base/architectures.ts";
import type { Settings } from "../base/settings.ts";
import { promises } from "../base/unrecorded.ts";
import { batched, padding, readContent } from "../rootfs/content.ts";
import { isDevice, linkCounts, type Manifest, TYPE_BITS } from "../rootfs/entry.ts";
import { Tree } from "../rootfs/tree.ts";
import type { Output, Plan } from "./format.ts";
import { checkLimits } from "./limits.ts";

const INIT: string = `#!/bin/sh
# The kernel mounts devtmpfs on a root that is on a disk, but not on an initramfs.
/bin/mount -t devtmpfs devtmpfs /dev

# Open the console again, as the node that is now visible, so that ttyname() finds it. The kernel may have none.
if (: </dev/console) 2>/dev/null; then
	exec /sbin/init "$@" </dev/console >/dev/console 2>&1
fi
exec /sbin/init "$@"
`;

export function cpio(settings: Settings): Plan {
  const staticDev = settings.flag("BR2_ROOTFS_DEVICE_CREATION_STATIC");
  const arch = settings.flag("BR2_TARGET_ROOTFS_CPIO_UIMAGE") ? settings.text("BR2_ARCH") : undefined;
  return {
    programs: arch === undefined ? [] : ["mkimage"],
    options: { staticDev, arch },
    async write({ manifest, file, time, shell }: Output): Promise<void> {
      checkLimits("cpio", manifest, { fileSize: 0xffffffff, holdsXattr: () => false });
      await promises.writeFile(file, batched(archive(withInit(manifest, staticDev), time)), { signal: shell.signal });
    },
    async finish({ file, time, shell }: Output, suffix: string): Promise<void> {
      if (arch === undefined) return;
      const name = architectureOf(arch)?.uboot ?? arch;
      // To U-Boot it is not compressed: the kernel unpacks it.
      const args = ["-A", name, "-T", "ramdisk", "-C", "none", "-d", basename(file) + suffix, `${file}.uboot`];
      await shell.run(["mkimage", ...args], { cwd: dirname(file), env: { SOURCE_DATE_EPOCH: `${time}` } });
    },
  };
}
cpio.hasCopy = true;

/** Adds what the kernel needs to start from an initramfs: `/init`, and a console to give it. */
function withInit(manifest: Manifest, staticDev: boolean): Manifest {
  const tree = Tree.of(manifest);
  if (!tree.get("/init")) {
    if (staticDev) tree.set("/init", { type: "link", mode: 0o777, uid: 0, gid: 0, target: "sbin/init" });
    else tree.write("/init", Buffer.from(INIT), 0o755);
  }
  const console = tree.resolve("/dev/console");
  if (!tree.get(console)) {
    tree.makeFolder(dirname(console), 0o755);
    tree.set(console, { type: "char", mode: 0o622, uid: 0, gid: 0, major: 5, minor: 1 });
  }
  return tree.manifest();
}

/** The "newc" format. A file's data follows the last of its names. */
function* archive(manifest: Manifest, time: number): Generator<Buffer> {
  const links = linkCounts(manifest);
  const namesLeft = new Map(links);
  const inodes = new Map<string, number>();
  let length = 0;
  for (const entry of manifest.entries) {
    const first = entry.sameAs ?? entry.path;
    const inode = inodes.get(first) ?? inodes.size + 1;
    const left = (namesLeft.get(first) ?? 1) - 1;
    inodes.set(first, inode);
    namesLeft.set(first, left);
    const file = entry.type === "file" && left === 0 ? entry : undefined;
    const target = Buffer.from(entry.type === "link" ? entry.target : "");
    const size = file?.size ?? target.length;
    const nlink = entry.type === "folder" ? 2 : (links.get(first) ?? 1);
    const device = isDevice(entry) ? [entry.major, entry.minor] : [0, 0];
    const fields = [
      inode,
      TYPE_BITS[entry.type] | entry.mode,
      entry.uid,
      entry.gid,
      nlink,
      time,
      size,
      0,
      0,
      ...device,
    ];
    const [head, tail] = [header(entry.path.slice(1) || ".", fields), padding(size, 4)];
    yield head;
    yield* file ? readContent(file) : [target];
    yield tail;
    length += head.length + size + tail.length;
  }
  const trailer = header("TRAILER!!!", [0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0]);
  yield trailer;
  yield padding(length + trailer.length, 512);
}

function header(name: string, fields: readonly number[]): Buffer {
  const numbers = [...fields, Buffer.byteLength(name) + 1, 0].map((n) => n.toString(16).padStart(8, "0"));
  const bytes = Buffer.from(`070701${numbers.join("").toUpperCase()}${name}\0`);
  return Buffer.concat([bytes, padding(bytes.length, 4)]);
}
