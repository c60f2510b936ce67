import type { Shell } from "../base/shell.ts";
import * as fs from "../base/unrecorded.ts";

export interface Checkout {
  readonly tree: string;
  /** The file that `listFiles` wrote. */
  readonly list: string;
  /** The tarball's top folder. */
  readonly root: string;
  /** The commit's time, in seconds. */
  readonly time: number;
}

const BLOCK: number = 512;

/** Writes the names of all files and links but the repository's own, sorted and each ended by a zero byte. */
export async function listFiles(tree: string, list: string, shell: Shell): Promise<void> {
  await runInto(list, ["find", ".", "-path", "./.git", "-prune", "-o", "!", "-type", "d", "-print0"], tree, shell);
  await shell.run(["sort", "-z", "-o", list, list], { env: { LC_ALL: "C" } });
}

/** Packs a checkout into the bytes of Buildroot's `-git4.tar.gz` format, so that published hashes hold. */
export async function writeTarball({ tree, list, root, time }: Checkout, output: string, shell: Shell): Promise<void> {
  const plain = `${list}.tar`;
  const argv = [
    "tar",
    "--create",
    `--file=${plain}`,
    "--format=posix",
    `--pax-option=delete=atime,delete=ctime,delete=mtime,exthdr.name=%d/PaxHeaders/%f,exthdr.mtime=${time}`,
    `--mtime=@${time}`,
    "--owner=0",
    "--group=0",
    "--numeric-owner",
    "--mode=go=u,go-w",
    `--transform=s,^\\./,${root.replace(/[\\,&]/g, "\\$&")}/,S`,
    "--null",
    `--files-from=${list}`,
  ];
  await shell.run(argv, { cwd: tree });
  blankDeviceNumbers(plain);
  // Node's zlib compresses to other bytes than GNU gzip.
  await runInto(output, ["gzip", "-6", "-n", "-c", plain], tree, shell);
}

/** GNU tar 1.35 leaves the device numbers of a plain file blank, where earlier versions write zeros. */
function blankDeviceNumbers(tarball: string): void {
  const fd = fs.openSync(tarball, "r+");
  try {
    const header = Buffer.alloc(BLOCK);
    let offset = 0;
    while (fs.readSync(fd, header, 0, BLOCK, offset) === BLOCK && header[0] !== 0) {
      header.fill(0, 329, 345).fill(" ", 148, 156);
      const checksum = header.reduce((sum: number, byte: number) => sum + byte, 0);
      header.write(`${checksum.toString(8).padStart(6, "0")}\0`, 148);
      fs.writeSync(fd, header, 0, BLOCK, offset);
      offset += BLOCK * (1 + Math.ceil(Number.parseInt(header.toString("latin1", 124, 136), 8) / BLOCK));
    }
  } finally {
    fs.closeSync(fd);
  }
}

async function runInto(file: string, argv: readonly string[], cwd: string, shell: Shell): Promise<void> {
  const stdout = fs.openSync(file, "w");
  await shell.run(argv, { cwd, stdout }).finally(() => fs.closeSync(stdout));
}
