import { UsageError } from "../base/error.ts";
import { isSwitchedOn, redact } from "../base/http-address.ts";
import { basicAuthorization } from "../base/http-credentials.ts";
import type { Environment } from "../base/process.ts";

export interface RemoteSettings {
  /** With no slash at its end. It may hold credentials. */
  readonly url: string;
  /** The URL without them, for messages. */
  readonly name: string;
  readonly push: boolean;
  readonly timeoutMs: number;
  readonly authorization: string | undefined;
}

const DEFAULT_MAX_SIZE: string = "10G";
const DEFAULT_TIMEOUT_SECONDS: string = "5";

export function maxCacheSize(env: Environment): number {
  return parseSize(env.BRT_CACHE_MAX_SIZE || DEFAULT_MAX_SIZE, "BRT_CACHE_MAX_SIZE");
}

/** Bytes, or a number with K, M, G or T, each 1024 times the one before. */
export function parseSize(text: string, what: string): number {
  const [, number, unit = ""] = /^(\d+(?:\.\d+)?) *(?:([KMGT])I?)?B?$/.exec(text.trim().toUpperCase()) ?? [];
  if (number === undefined) {
    throw new UsageError(`${what}: "${text}" is not a size`, { fix: "Write it as in 500M or 20G." });
  }
  return Math.floor(Number(number) * 1024 ** ["", "K", "M", "G", "T"].indexOf(unit));
}

export function remoteSettings(env: Environment): RemoteSettings | undefined {
  const url = env.BRT_REMOTE_CACHE?.trim().replace(/\/+$/, "");
  if (!url) return undefined;
  const seconds = Number(env.BRT_REMOTE_CACHE_TIMEOUT || DEFAULT_TIMEOUT_SECONDS);
  if (!(seconds > 0 && Number.isFinite(seconds))) {
    throw new UsageError(`BRT_REMOTE_CACHE_TIMEOUT: "${env.BRT_REMOTE_CACHE_TIMEOUT}" is not a time`, {
      fix: "Give a number of seconds above 0.",
    });
  }
  const { BRT_REMOTE_CACHE_TOKEN: token, BRT_REMOTE_CACHE_USER: user, BRT_REMOTE_CACHE_PASSWORD: password } = env;
  const basic = user ? basicAuthorization(user, password ?? "") : undefined;
  return {
    url,
    name: url.includes("://") ? redact(url) : url.replace(/^.*@/, ""),
    push: isSwitchedOn(env.BRT_REMOTE_CACHE_PUSH),
    timeoutMs: Math.ceil(seconds * 1000),
    authorization: token ? `Bearer ${token.trim()}` : basic,
  };
}
