import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { unrecordedDisk } from "../../src/base/disk.ts";
import { settingsOf } from "../../src/base/settings.ts";
import { configValues, findLosses, loadKconfig, parseConfig, readConfig } from "../../src/kconfig/index.ts";
import { distroEnvironment, portsMenu } from "../../src/toolchain/index.ts";

export const ROOT = resolve(import.meta.dirname, "../..");

/** brt's own menus, as they are on a host whose compilers are below `usr`. */
export function loadMenus(usr = "/usr", warn = undefined, external = "external") {
  const env = { ...distroEnvironment(unrecordedDisk, process.env, usr), BRT_EXTERNAL_KCONFIG: external };
  const find = (path) => (path === "external" || path.startsWith(`${external}.`) ? "/dev/null" : resolve(ROOT, path));
  const ports = `${external}.ports`;
  return loadKconfig("Config.in", {
    ...{ dialect: "buildroot", env, warn },
    resolve: (path) => (path === ports ? path : find(path)),
    read: (file) => (file === ports ? portsMenu() : readFileSync(file, "utf8")),
  });
}

/** Defconfig text from short words: `arm` turns BR2_arm on, and `!arm` off. */
export function defconfig(words) {
  const line = (word) => (word.startsWith("!") ? `# BR2_${word.slice(1)} is not set\n` : `BR2_${word}=y\n`);
  return words.split(" ").map(line).join("");
}

/** Chooses the distribution's compiler, unless the text chooses a kind of toolchain. */
export function withToolchain(text) {
  return /^BR2_TOOLCHAIN_(?:BUILDROOT|EXTERNAL)=y/m.test(text) ? text : `${text}\nBR2_TOOLCHAIN_EXTERNAL=y\n`;
}

export function configure(tree, text) {
  const file = parseConfig(tree, withToolchain(text), "defconfig");
  const config = readConfig(tree, [file]);
  const values = configValues(config);
  const settings = settingsOf((name) => values.get(name) ?? "");
  return { config, values, settings, losses: findLosses(config, [file]) };
}

export function shippedDefconfig(name) {
  return readFileSync(`${ROOT}/configs/${name}_defconfig`, "utf8");
}

/** Every core of every architecture, and each other choice on the cores that have it, as words for `defconfig`. */
export function targetChoices(tree) {
  const found = [];
  for (const arch of ["arm", "aarch64", "mips", "mipsel", "i386", "x86_64"]) {
    const base = arch.startsWith("mips") ? `${arch} !MIPS_SOFT_FLOAT` : arch;
    const { config } = configure(tree, defconfig(base));
    const choice = tree.symbols.get(
      arch.startsWith("mips") ? "BR2_mips_32" : arch.startsWith("a") ? "BR2_cortex_a53" : "BR2_x86_atom",
    ).choice;
    const cores = choice.members.filter((member) => config.assignable(member).includes("y"));
    found.push(...cores.map((core) => `${base} ${core.name.slice(4)}`));
  }
  const fpus = "VFPV2 VFPV3 VFPV3D16 VFPV4 VFPV4D16 NEON NEON_VFPV4 FP_ARMV8 NEON_FP_ARMV8".split(" ");
  return [
    ...found,
    ...fpus.map((fpu) => `arm cortex_a53 ARM_FPU_${fpu}`),
    "arm arm926t ARM_INSTRUCTIONS_THUMB",
    "arm arm926t ARM_ENABLE_VFP ARM_EABI",
    "arm arm1176jzf_s ARM_EABI",
    "arm cortex_a5 ARM_ENABLE_VFP",
    "arm cortex_a9 ARM_ENABLE_VFP ARM_ENABLE_NEON ARM_FPU_NEON",
    "arm cortex_a7 ARM_INSTRUCTIONS_THUMB2",
    "arm cortex_a7 ARM_EABI",
    "arm cortex_a7 ARM_EABI ARM_SOFT_FLOAT",
    "aarch64 ARM64_PAGE_SIZE_16K",
    "aarch64 ARM64_PAGE_SIZE_64K",
    ...["generic_powerpc", "powerpc_603e", "powerpc_604e", "powerpc_750", "powerpc_7400", "powerpc_e300c3"].map(
      (core) => `powerpc ${core}`,
    ),
    "riscv RISCV_ISA_RVC",
    "riscv",
    "mips mips_32r2",
    "mips mips_32r2 !MIPS_SOFT_FLOAT MIPS_FP32_MODE_32",
    "mips mips_32r2 !MIPS_SOFT_FLOAT MIPS_FP32_MODE_64",
    "mipsel mips_32r5 !MIPS_SOFT_FLOAT MIPS_ENABLE_NAN_LEGACY",
  ];
}
