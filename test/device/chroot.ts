// A device for the tests: a folder with nothing but BusyBox, which a stand-in for ssh enters with chroot.
import { execFileSync, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { walk } from "../../src/base/files.ts";
import { sha256 } from "../../src/base/hash.ts";
import { scratch, writeFiles } from "../support/scratch.ts";

export const canChroot = process.getuid() === 0 && spawnSync("chroot", ["/", "true"]).status === 0;
if (!canChroot) console.warn("Skipping the deploys to a folder: chroot needs root.");

const OWN = /^(?:bin|dev|proc|tmp|\.brt-deploy)(?:\/|$)/;

export class Chroot {
  constructor(files = {}) {
    this.top = scratch();
    this.root = `${this.top}/device`;
    this.bin = `${this.top}/bin`;
    writeFiles(this.root, {
      "dev/null": "",
      "proc/mounts": "/dev/root / ext4 rw 0 0\n",
      "tmp/.keep": "",
      "bin/.keep": "",
      ...files,
    });
    fs.copyFileSync("/bin/busybox", `${this.root}/bin/busybox`);
    for (const name of execFileSync("/bin/busybox", ["--list"], { encoding: "utf8" }).split("\n"))
      if (name && name !== "busybox") fs.symlinkSync("busybox", `${this.root}/bin/${name}`);
    // Debian's BusyBox runs its applets by way of this link.
    fs.mkdirSync(`${this.root}/proc/self`);
    fs.symlinkSync("/bin/busybox", `${this.root}/proc/self/exe`);
    fs.rmSync(`${this.root}/dev/null`);
    execFileSync("mknod", ["-m", "666", `${this.root}/dev/null`, "c", "1", "3"]);
    writeFiles(this.bin, {
      ssh: `#!/bin/sh\nfor last; do :; done\nexec /usr/sbin/chroot ${this.root} /bin/sh -c "$last"\n`,
    });
    this.shell = ["chroot", this.root, "/bin/sh"];
  }

  read(path) {
    return fs.existsSync(this.root + path) ? fs.readFileSync(this.root + path, "utf8") : undefined;
  }

  /** A line for each path, in the form of `linesOf`. */
  lines() {
    const [lines, firsts] = [[], new Map()];
    walk(this.root, (path, stats) => {
      if (OWN.test(path)) return false;
      const file = `${this.root}/${path}`;
      const other = stats.isDirectory()
        ? "folder"
        : stats.isFIFO()
          ? "fifo"
          : `char ${stats.rdev >> 8}:${stats.rdev & 255}`;
      const what = stats.isFile()
        ? `${sha256(fs.readFileSync(file))} ${firsts.get(stats.ino) ?? ""}`
        : stats.isSymbolicLink()
          ? `-> ${fs.readlinkSync(file)}`
          : other;
      if (!firsts.has(stats.ino)) firsts.set(stats.ino, `/${path}`);
      lines.push(`/${path} ${(stats.mode & 0o7777).toString(8)} ${stats.uid}:${stats.gid} ${what}`);
    });
    return lines.sort();
  }
}

export function linesOf({ entries }) {
  const what = (entry) =>
    ({
      file: `${entry.hash} ${entry.sameAs ?? ""}`,
      link: `-> ${entry.target}`,
      char: `char ${entry.major}:${entry.minor}`,
    })[entry.type] ?? entry.type;
  return entries
    .slice(1)
    .map((entry) => `${entry.path} ${entry.mode.toString(8)} ${entry.uid}:${entry.gid} ${what(entry)}`)
    .sort();
}
