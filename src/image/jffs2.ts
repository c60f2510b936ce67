import { BrtError } from "../base/error.ts";
import type { Settings } from "../base/settings.ts";
import { appendFileSync, renameSync, statSync, writeFileSync } from "../base/unrecorded.ts";
import { type Entry, isDevice } from "../rootfs/entry.ts";
import { showPath } from "../rootfs/paths.ts";
import { stampNodes } from "./jffs2-nodes.ts";
import { numberOption, type Output, type Plan } from "./job.ts";
import { checkLimits, inPlainNamespace } from "./limits.ts";
import { incompleteImage, runOnTree } from "./tool.ts";

const PREFIX: string = "BR2_TARGET_ROOTFS_JFFS2";

/** mkfs.jffs2 raises a smaller erase block to this, or takes the number as KiB. */
const MIN_ERASE_BLOCK: number = 0x2000;

interface Jffs2Options {
  readonly eraseBlock: number;
  readonly pageSize: number;
  readonly bigEndian: boolean;
  readonly cleanMarkers: boolean;
  /** 0 pads to the end of an erase block. */
  readonly padTo: number | undefined;
  readonly summary: boolean;
}

export function eraseBlockOf(settings: Settings): number {
  const rule = { hex: true, fallback: 0x20000, min: 0x1000, max: 0x4000000 };
  return Math.max(MIN_ERASE_BLOCK, numberOption(settings, `${PREFIX}_EBSIZE`, rule));
}

export function jffs2(settings: Settings): Plan {
  const hex = (name: string, fallback: number, min: number, max: number): number =>
    numberOption(settings, `${PREFIX}_${name}`, { hex: true, fallback, min, max });
  const flag = (name: string): boolean => settings.flag(`${PREFIX}_${name}`);
  const options: Jffs2Options = {
    eraseBlock: eraseBlockOf(settings),
    // The tool's default is the page size of the host.
    pageSize: flag("USE_CUSTOM_PAGESIZE") ? hex("CUSTOM_PAGESIZE", 0x1000, 0x100, 0x10000) : 0x1000,
    bigEndian: flag("BE") || (!flag("LE") && settings.text("BR2_ENDIAN") === "BIG"),
    cleanMarkers: !flag("NOCLEANMARKER"),
    padTo: flag("PAD") ? hex("PADSIZE", 0, 0, 0x7fffffff) : undefined,
    summary: flag("SUMMARY"),
  };
  if (options.eraseBlock % 4 !== 0) {
    throw new BrtError(`${PREFIX}_EBSIZE is not a multiple of 4`, { fix: "Set it to the flash's erase block size." });
  }
  return { hostPackages: ["host-mtd"], options, write: (output) => write(options, output) };
}

async function write(options: Jffs2Options, output: Output): Promise<void> {
  const { manifest, file, work, time, shell } = output;
  const { eraseBlock, bigEndian, padTo } = options;
  checkLimits("jffs2", manifest, {
    uid: 0xffff,
    gid: 0xffff,
    nameBytes: 254,
    targetBytes: 254,
    fileSize: 0xfffffffe,
    deviceNumber: 0xff,
    holdsXattr: inPlainNamespace,
  });
  const root = manifest.entries[0];
  if (root && (root.mode !== 0o755 || root.uid !== 0 || root.gid !== 0)) {
    shell.warn({ message: "mkfs.jffs2 stores no mode or owner for /, which is 755 root:root in rootfs.jffs2" });
  }
  const flash = ["-e", `${eraseBlock}`, bigEndian ? "-b" : "-l", ...(options.cleanMarkers ? [] : ["-n"])];
  const pad = padTo === undefined ? [] : [padTo === 0 ? "-p" : `--pad=${padTo}`];
  await runMkfs(["mkfs.jffs2", ...flash, "-s", `${options.pageSize}`, ...pad, "-o", file], output);
  const faults = stampNodes({ file, eraseBlock, bigEndian }, manifest, time);
  if (faults.length > 0) throw incompleteImage("mkfs.jffs2", faults);
  if (options.summary) {
    await shell.run(["sumtool", ...flash, ...(padTo === undefined ? [] : ["-p"]), "-i", file, "-o", `${work}/summary`]);
    renameSync(`${work}/summary`, file);
  }
  if (padTo) padExactly(file, padTo, eraseBlock);
}

/** The tool's table makes nodes without fakeroot, but it has no attributes and no blanks in names. */
async function runMkfs(command: readonly string[], output: Output): Promise<void> {
  const { manifest, work, shell } = output;
  const isNode = (entry: Entry): boolean => isDevice(entry) || entry.type === "fifo";
  const beyondTable = manifest.entries.find((entry) => entry.xattrs || (isNode(entry) && /\s/.test(entry.path)));
  if (beyondTable) {
    const reason = `mkfs.jffs2 needs for ${showPath(beyondTable.path)}`;
    await runOnTree(output, reason, (root) => [...command, "--with-xattr", "-d", root]);
    return;
  }
  const table = manifest.entries.filter(isNode).map((entry) => {
    const [type, major, minor] = isDevice(entry) ? [entry.type[0], entry.major, entry.minor] : ["p", 0, 0];
    return `${entry.path} ${type} 0 0 0 ${major} ${minor} 0 0 0\n`;
  });
  writeFileSync(`${work}/table`, table.join(""));
  await shell.run([...command, ...(table.length > 0 ? ["-D", `${work}/table`] : []), "-d", output.tree.lay(output)]);
}

/** brt checks and pads the size itself, because mkfs.jffs2 exceeds it in silence and sumtool drops the padding. */
function padExactly(file: string, padTo: number, eraseBlock: number): void {
  const { size } = statSync(file);
  if (size > eraseBlock * Math.ceil(padTo / eraseBlock)) {
    const needed = `0x${(eraseBlock * Math.ceil(size / eraseBlock)).toString(16)}`;
    throw new BrtError(
      `the files need ${needed} bytes in rootfs.jffs2, but it is to be padded to 0x${padTo.toString(16)}`,
      {
        fix: `Set ${PREFIX}_PADSIZE to ${needed} or more, or to 0x0 for the next erase block.`,
      },
    );
  }
  for (let at = size; at < padTo; at += eraseBlock) appendFileSync(file, Buffer.alloc(eraseBlock, 0xff));
}
