import { BrtError } from "../base/error.ts";
import type { Settings } from "../base/settings.ts";
import type { Shell } from "../base/shell.ts";
import { FAKEROOT_PROGRAMS } from "../rootfs/fakeroot.ts";
import { choiceOption, numberOption, type OptionFiles, type Output, type Plan } from "./format.ts";
import { checkLimits, inPlainNamespace } from "./limits.ts";
import { imageUuid, runOnTree } from "./tool.ts";

const PREFIX: string = "BR2_TARGET_ROOTFS_EROFS";

/** Each `-E` feature, with the minor version of erofs-utils 1 that brought it. Older ones ignore it in silence. */
const FEATURES: Readonly<Record<string, number>> = { dedupe: 6, fragments: 6, "all-fragments": 6, ztailpacking: 5 };

export function erofs(settings: Settings, { locate }: OptionFiles): Plan {
  const compression = compressionOf(settings);
  const cluster = numberOption(settings, `${PREFIX}_PCLUSTERSIZE`, { fallback: 0, max: 0x100000 });
  if (cluster % 4096 !== 0) {
    throw new BrtError(`${PREFIX}_PCLUSTERSIZE cannot be ${cluster}`, { fix: "Set it to a multiple of 4096." });
  }
  const features = Object.keys(FEATURES).filter((feature) => settings.flag(symbolOf(feature)));
  const hints = settings.list(`${PREFIX}_COMPRESSION_HINTS`).map(locate);
  const args = [
    ...(compression ? [`-z${compression}`] : []),
    ...(cluster ? [`-C${cluster}`] : []),
    ...features.map((feature) => `-E${feature}`),
  ];
  return {
    programs: ["mkfs.erofs", ...FAKEROOT_PROGRAMS],
    options: { args },
    inputs: hints,
    async write(output: Output): Promise<void> {
      checkLimits("EROFS", output.manifest, { holdsXattr: inPlainNamespace });
      await checkTool(compression, features, output.shell);
      const command = [
        ...["mkfs.erofs", "--quiet", `-T${output.time}`, `-U${imageUuid(output, args)}`, ...args],
        ...hints.map((file) => `--compress-hints=${file}`),
      ];
      await runOnTree(output, "EROFS needs", (root) => [...command, output.file, root]);
    },
  };
}

function symbolOf(feature: string): string {
  return `${PREFIX}_${feature.toUpperCase().replace("-", "_")}`;
}

function compressionOf(settings: Settings): string {
  const level = (name: string, fallback: number, max: number): number =>
    numberOption(settings, `${PREFIX}_${name}_LEVEL`, { fallback, max });
  switch (choiceOption(settings, `${PREFIX}_`, ["lz4hc", "lzma", "custom_compression"])) {
    case "lz4hc":
      return `lz4hc,${level("LZ4HC", 9, 12)}`;
    case "lzma":
      return `lzma,${level("LZMA", 6, 109)}`;
    case "custom_compression":
      return settings.text(`${PREFIX}_COMPRESSION_ALGORITHMS`);
    default:
      return "";
  }
}

async function checkTool(compression: string, features: readonly string[], shell: Shell): Promise<void> {
  const { stdout, stderr } = await shell.run(["mkfs.erofs", "--help"], { capture: true, mayFail: true });
  const help = stdout + stderr;
  const algorithms = compression.split(":").map((entry) => entry.replace(/,.*/, ""));
  const lacking = algorithms.find((algorithm) => !help.includes(algorithm));
  if (lacking) {
    throw new BrtError(`the host's mkfs.erofs was built without ${lacking}`, {
      fix: `Choose ${PREFIX}_LZ4HC, or install an erofs-utils that has ${lacking}.`,
    });
  }
  // Versions from 1.8 on print no number here.
  const minor = Number(/^mkfs\.erofs 1\.(\d+)/m.exec(help)?.[1] ?? Number.POSITIVE_INFINITY);
  const tooNew = features.find((feature) => (FEATURES[feature] ?? 0) > minor);
  if (tooNew) {
    throw new BrtError(`${symbolOf(tooNew)} needs erofs-utils 1.${FEATURES[tooNew]}, and the host has 1.${minor}`, {
      fix: "Turn the option off, or install a newer erofs-utils.",
    });
  }
}
