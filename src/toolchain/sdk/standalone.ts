import { relative } from "node:path";
import type { Warn } from "../../base/error.ts";
import { listFolder, lstat, stat } from "../../base/files.ts";
import { linkTarget } from "../../base/links.ts";
import type { Settings } from "../../base/settings.ts";
import * as fs from "../../base/unrecorded.ts";
import { findCompiler } from "../distro.ts";
import { externalInputs } from "../external.ts";
import { COMPILERS, LINKERS, link, linkAliases, REAL, settingLine, writeProgram } from "../wrapper.ts";
import { Bundle } from "./bundle.ts";
import { bundleDistro } from "./distro.ts";

/** Makes a copy of `host/` work on another machine: the compiler and pkg-config come along, wherever they are here. */
export async function makeStandalone(host: string, settings: Settings, warn: Warn): Promise<void> {
  const name = settings.raw("GNU_TARGET_NAME");
  const bundle = new Bundle(host);
  const distro = findCompiler(settings.text("BR2_BRT_DISTRO_TRIPLET"));
  if (distro) {
    await bundleDistro(bundle, distro, `${host}/${name}/sysroot`, settings.flag("BR2_INSTALL_LIBSTDCPP"));
    fs.rmSync(`${host}/${name}/libraries.specs`);
  } else if (settings.flag("BR2_TOOLCHAIN_EXTERNAL_PREINSTALLED")) {
    const [root, ...outside] = externalInputs(settings.raw("TOOLCHAIN_EXTERNAL_CROSS"));
    if (root) bundle.addFolder(root, "");
    if (outside.length > 0) warn({ message: `the SDK lacks what the toolchain keeps in ${outside.join(" and ")}` });
  }
  for (const program of listFolder(`${host}/bin`).filter((one) => one.startsWith(`${name}-`))) {
    const [file, tool] = [`${host}/bin/${program}`, program.slice(name.length + 1)];
    if (COMPILERS.includes(tool) || LINKERS.includes(tool)) await repointWrapper(bundle, file, name, tool);
    else await repointLink(bundle, file);
  }
  await repointLink(bundle, `${host}/libexec/pkgconf`);
  // The prefix that Buildroot and brt expect of an external toolchain.
  linkAliases(host, name, `${settings.raw("ARCH")}-linux`);
}

async function repointLink(bundle: Bundle, file: string): Promise<void> {
  const target = linkTarget(file) ?? "";
  if (!target.startsWith("/") || !stat(target)) return;
  const copy = bundle.placeOf(target);
  if (copy) link(relative(`${file}/..`, copy), file);
  else await bundle.writeLauncher(file, target);
}

/** Puts the real program behind `NAME.br_real`, where another project's probe looks for it. */
async function repointWrapper(bundle: Bundle, file: string, name: string, tool: string): Promise<void> {
  const { host } = bundle;
  const isOurs = lstat(file)?.isFile() && !lstat(file + REAL);
  const text = isOurs ? fs.readFileSync(file, "utf8") : "";
  const setting = (variable: string): string | undefined => {
    const value = new RegExp(`^${variable}=(.*)`, "m").exec(text)?.[1];
    return value?.replace(/^\$_host/, () => host).replace(/'([^']*)'|\\(')/g, "$1$2");
  };
  const [real, gccFolder] = [setting("_real"), setting("_gcc_dir")];
  if (!real) return;
  const sysroot = [`"--sysroot=$_host/${name}/sysroot"`, ...(text.match(/--no-sysroot-suffix/) ?? [])];
  await bundle.writeLauncher(file + REAL, real, COMPILERS.includes(tool) ? sysroot : []);
  const fresh: Record<string, string> = {
    _real: file + REAL,
    _gcc_dir: (gccFolder && bundle.placeOf(gccFolder)) ?? gccFolder ?? "",
    _confine: "",
  };
  const rewrite = (_line: string, variable: string): string => settingLine(variable, fresh[variable] ?? "", host);
  writeProgram(file, text.replace(/^(_real|_gcc_dir|_confine)=.*/gm, rewrite));
}
