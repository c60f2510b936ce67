import { unescape as percentDecode } from "node:querystring";
import { stat } from "./files.ts";
import type { Environment } from "./process.ts";
import { readText } from "./text.ts";

export function basicAuthorization(user: string, password: string): string {
  return `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`;
}

/** The `Authorization` header for a URL: from the URL itself, or else from its host's entry in `.netrc`. */
export function authorizationFor(url: URL, env: Environment): string | undefined {
  if (url.username || url.password) return basicAuthorization(percentDecode(url.username), percentDecode(url.password));
  const file = env.NETRC || (env.HOME && `${env.HOME}/.netrc`);
  if (!file || !stat(file)?.isFile()) return undefined;
  const entry = netrcEntry(readText(file), url.hostname);
  return entry && basicAuthorization(entry.get("login") ?? "", entry.get("password") ?? "");
}

/** Leaves the `default` entry alone: it would hand one password to every site that a recipe names. */
function netrcEntry(text: string, host: string): Map<string, string> | undefined {
  const bare = text.replace(/^[ \t]*#.*$/gm, "#").replace(/^[ \t]*macdef\s(?:.+\n?)*/gm, "");
  const tokens = (bare.match(/"(?:[^"\\]|\\.)*"|\S+/g) ?? []).map((token: string): string =>
    /^".*"$/s.test(token) ? token.slice(1, -1).replace(/\\(.)/g, "$1") : token,
  );
  let entry: Map<string, string> | undefined;
  for (let at = 0; at < tokens.length; at++) {
    const keyword = tokens[at] ?? "";
    if (entry && (keyword === "machine" || keyword === "default")) break;
    if (!["machine", "login", "password", "account"].includes(keyword)) continue;
    const value = tokens[++at] ?? "";
    if (keyword === "machine" && value.toLowerCase() === host) entry = new Map();
    entry?.set(keyword, value);
  }
  return entry;
}
