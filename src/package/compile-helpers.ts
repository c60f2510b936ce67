import { resolve } from "node:path";
import type { Environment } from "../base/process.ts";
import type { Settings } from "../base/settings.ts";
import { words } from "../base/text.ts";
import type { HostTools } from "../inputs/host-tools.ts";
import type { Project } from "../project/project.ts";

/** distcc's own limit for a host that gives none. */
const JOBS_PER_HOST: number = 4;

/** The host programs that the configuration asks to compile through. */
export function helperPrograms(settings: Settings, env: Environment): string[] {
  const usesCcache = settings.flag("BR2_CCACHE") && (env.BR2_USE_CCACHE ?? "1") === "1";
  return [...(usesCcache ? ["ccache"] : []), ...(env.BRT_DISTCC_HOSTS?.trim() ? ["distcc"] : [])];
}

/** The variables that turn on ccache and distcc in the compiler wrapper. They are in no key. */
export function compileHelpers(
  settings: Settings,
  { env, recorder }: Project,
  tools: HostTools,
  cache: string,
): Environment {
  const [ccache, distcc] = ["ccache", "distcc"].map((name) =>
    helperPrograms(settings, env).includes(name) ? tools.find(name)?.path : undefined,
  );
  const folder = env.BR2_CCACHE_DIR || settings.text("BR2_CCACHE_DIR") || `${cache}/ccache`;
  const passed = Object.entries(recorder.unnotedEnv).filter(([name]) => /^(?:DISTCC_\w+|SSH_AUTH_SOCK)$/.test(name));
  return {
    ...(ccache && { BRT_CCACHE: ccache, CCACHE_DIR: resolve(folder) }),
    ...(distcc && { ...Object.fromEntries(passed), BRT_DISTCC: distcc, DISTCC_HOSTS: env.BRT_DISTCC_HOSTS ?? "" }),
  };
}

/** The jobs that the machines of `BRT_DISTCC_HOSTS` take, in distcc's form `HOST[:PORT][/LIMIT][,OPTION]`. */
export function remoteJobs(env: Environment): number {
  const hosts = words(env.BRT_DISTCC_HOSTS ?? "").filter((host) => !/^(?:--|localhost(?:\/|$))/.test(host));
  return hosts.reduce((sum: number, host: string) => sum + Number(/\/(\d{1,3})\b/.exec(host)?.[1] ?? JOBS_PER_HOST), 0);
}
