import { execFile } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { promisify } from "node:util";

/** Linux's `conf`, as Debian's linux-kbuild package installs it. Later versions treat choices in another way. */
export const DEBIAN_CONF = readdirSync("/usr/lib")
  .filter((name) => /^linux-kbuild-6\.[1-8]\b/.test(name))
  .map((name) => `/usr/lib/${name}/scripts/kconfig/conf`)
  .find(existsSync);

/** What a C `conf` writes in a mode. `input` is the defconfig, the earlier `.config`, or `KCONFIG_ALLCONFIG`. */
export async function confOutput({ conf, cwd, file, env, flags = {} }, mode, input, seed = 0) {
  const folder = mkdtempSync(`${tmpdir()}/brt-conf-`);
  const [config, other] = [`${folder}/.config`, `${folder}/other`];
  const fills = /^(all|rand)/.test(mode);
  if (input !== undefined) writeFileSync(mode === "defconfig" || fills ? other : config, input);
  try {
    const args = [flags[mode] ?? `--${mode}`, ...(/^(save)?defconfig/.test(mode) ? [other] : []), file];
    // Buildroot's --defconfig takes its file only after `=`.
    if (!flags[mode] && args.length === 3) args.splice(0, 2, `${args[0]}=${other}`);
    await promisify(execFile)(conf, args, {
      cwd,
      env: {
        ...env,
        ...(fills && input !== undefined ? { KCONFIG_ALLCONFIG: other } : {}),
        KCONFIG_CONFIG: config,
        BR2_CONFIG: config,
        KCONFIG_SEED: String(seed),
        KCONFIG_OVERWRITECONFIG: "1",
        KCONFIG_AUTOCONFIG: `${folder}/auto.conf`,
        KCONFIG_AUTOHEADER: `${folder}/autoconf.h`,
        KCONFIG_TRISTATE: `${folder}/tristate.conf`,
        KCONFIG_RUSTCCFG: `${folder}/rustc_cfg`,
      },
      maxBuffer: 2 ** 28,
    });
    return readFileSync(mode === "savedefconfig" ? other : config, "utf8");
  } finally {
    rmSync(folder, { recursive: true });
  }
}
