import { argumentsOption, type Settings } from "../base/settings.ts";
import { promises, writeFileSync } from "../base/unrecorded.ts";
import { FAKEROOT_PROGRAMS, TAR_KEEPS_ALL } from "../rootfs/fakeroot.ts";
import { tarStream } from "../rootfs/tar-writer.ts";
import type { Output, Plan } from "./format.ts";
import { runOnTree } from "./tool.ts";

export function tar(settings: Settings): Plan {
  const args = argumentsOption(settings, "BR2_TARGET_ROOTFS_TAR_OPTIONS");
  // GNU tar puts its process id in a sparse member's name, so brt's own writer takes that option too.
  if (args.every((arg) => arg === "-S" || arg === "--sparse")) {
    const sparse = args.length > 0;
    return {
      options: { args },
      write: ({ manifest, file, time, shell }) =>
        promises.writeFile(file, tarStream(manifest, { time, sparse }), { signal: shell.signal }),
    };
  }
  return {
    programs: [...FAKEROOT_PROGRAMS],
    options: { args },
    write: (output) => writeWithGnuTar(args, output),
  };
}
tar.hasCopy = true;

async function writeWithGnuTar(args: readonly string[], output: Output): Promise<void> {
  const list = `${output.work}/members`;
  writeFileSync(list, output.manifest.entries.map(({ path }) => `.${path}\0`).join(""));
  const pax = [...TAR_KEEPS_ALL, "--pax-option=exthdr.name=%d/PaxHeaders/%f,delete=atime,delete=ctime"];
  const otherFormat = args.some((arg) => /^(-H|--format)/.test(arg)) && !/pax|posix/.test(`${args}`);
  const format = otherFormat ? ["--numeric-owner"] : pax;
  await runOnTree(output, "BR2_TARGET_ROOTFS_TAR_OPTIONS needs", (root) => [
    ...["tar", "-cf", output.file, ...format, ...args],
    ...["-C", root, "--null", "--no-recursion", "-T", list],
  ]);
}
