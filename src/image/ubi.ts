import { dirname } from "node:path";
import { BrtError } from "../base/error.ts";
import { argumentsOption, type Settings } from "../base/settings.ts";
import { symlinkSync, writeFileSync } from "../base/unrecorded.ts";
import { numberOption, type OptionFiles, type Output } from "./format.ts";
import { imageUuid } from "./tool.ts";

const PREFIX: string = "BR2_TARGET_ROOTFS_UBI";
const UBIFS_PATH: string = "BR2_ROOTFS_UBIFS_PATH";

const ONE_VOLUME: string = `[rootfs]
mode=ubi
image=${UBIFS_PATH}
vol_name=rootfs
vol_id=0
vol_type=dynamic
vol_flags=autoresize
`;

/** The size of each of the two headers that UBI puts in an erase block. */
const HEADER_BYTES: number = 64;

export interface UbiPlan {
  readonly options: { readonly args: readonly string[]; readonly volumes: string };
  /** The other images that the volumes hold. */
  readonly inputs: string[];
  /** Wraps the UBIFS image `output.file`. */
  write(output: Output): Promise<void>;
}

export function ubi(settings: Settings, files: OptionFiles, minIo: number, lebSize: number): UbiPlan {
  const peb = numberOption(settings, `${PREFIX}_PEBSIZE`, { hex: true, fallback: 0x20000, min: minIo });
  const subPage = numberOption(settings, `${PREFIX}_SUBSIZE`, { fallback: 0, powerOfTwo: true });
  const extra = argumentsOption(settings, `${PREFIX}_OPTS`);
  const custom = settings.flag(`${PREFIX}_USE_CUSTOM_CONFIG`) && settings.text(`${PREFIX}_CUSTOM_CONFIG_FILE`);
  if (custom === "") throw new BrtError(`${PREFIX}_CUSTOM_CONFIG_FILE is empty`, { fix: "Name a ubinize ini file." });
  if (!custom && extra.length === 0) checkGeometry(peb, subPage || minIo, minIo, lebSize);
  const args = ["-m", `${minIo}`, "-p", `${peb}`, ...(subPage ? ["-s", `${subPage}`] : []), ...extra];
  const volumes = custom ? files.disk.readText(files.locate(custom)) : ONE_VOLUME;

  const inputs: string[] = [];
  // Short names, because ubinize's ini reader has short lines, and ends a value at ; or #.
  const config = volumes.replace(/^([ \t]*image[ \t]*=[ \t]*)"?([^"\n;#]*)"?/gm, (_, key: string, image: string) => {
    if (image.trim() === UBIFS_PATH || image.trim() === "BINARIES_DIR/rootfs.ubifs") return `${key}rootfs.ubifs`;
    const [, built] = /^BINARIES_DIR(.*)/.exec(image.trim()) ?? [];
    inputs.push(built === undefined ? files.locate(image.trim()) : settings.text("BINARIES_DIR") + built);
    return `${key}${inputs.length - 1}`;
  });
  return {
    options: { args, volumes },
    inputs,
    async write(output: Output): Promise<void> {
      const { file, work, shell } = output;
      symlinkSync(file, `${work}/rootfs.ubifs`);
      for (const [index, input] of inputs.entries()) symlinkSync(input, `${work}/${index}`);
      writeFileSync(`${work}/ubinize.cfg`, config);
      // ubinize would draw the image's sequence number at random.
      const sequence = Number.parseInt(imageUuid(output, args).slice(0, 7), 16) + 1;
      const command = ["ubinize", "-Q", `${sequence}`, ...args, "-o", `${dirname(file)}/rootfs.ubi`, "ubinize.cfg"];
      await shell.run(command, { cwd: work });
    },
  };
}

/** Checks that the sizes agree. mkfs.ubifs and ubinize do not, and the kernel would then refuse to mount the image. */
function checkGeometry(peb: number, subPage: number, minIo: number, lebSize: number): void {
  const roundUp = (size: number, unit: number): number => unit * Math.ceil(size / unit);
  const left = peb - roundUp(roundUp(HEADER_BYTES, subPage) + HEADER_BYTES, minIo);
  if (left === lebSize) return;
  const hex = (size: number): string => `0x${size.toString(16)}`;
  throw new BrtError(`UBI leaves ${hex(left)} bytes of each erase block, but UBIFS is made for ${hex(lebSize)}`, {
    fix: `Set ${PREFIX}FS_LEBSIZE to ${hex(left)}, or correct ${PREFIX}_PEBSIZE and ${PREFIX}_SUBSIZE.`,
  });
}
