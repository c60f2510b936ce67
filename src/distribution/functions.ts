import { extractorOf } from "../download/index.ts";
import type { Project } from "../project/project.ts";
import type { NativeFunction } from "../recipe/variables.ts";
import { checkPasswordHash, hashPassword, isForeignHash } from "../rootfs/password.ts";
import { toolchainFunctions } from "../toolchain/index.ts";

/** The make functions whose code is in folders that `recipe/` may not import. */
export function nativeFunctions({ disk, env }: Pick<Project, "disk" | "env">): Record<string, NativeFunction> {
  return {
    ...toolchainFunctions(disk, env),
    "brt-extractor": ([file = ""]) => extractorOf(file.trim()),
    "brt-hash-password": ([method = "", ...rest]) => rootPassword(method.trim(), rest.join(",")),
  };
}

/** A password that is a hash already stays as it is. Buildroot's users write one with each `$` doubled. */
function rootPassword(method: string, text: string): string {
  const hash = text.startsWith("$$") ? text.replaceAll("$$", "$") : text;
  if (!/^\$[156]\$/.test(hash) && !isForeignHash(hash)) return hashPassword(text, method, "root");
  checkPasswordHash(hash, "root");
  return hash;
}
