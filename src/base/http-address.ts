import { isIPv4 } from "node:net";
import type { Environment } from "./process.ts";

/** Whether an environment variable that acts as a switch is on. */
export function isSwitchedOn(value: string | undefined): boolean {
  return !/^(|0|n|no|false|off)$/i.test(value?.trim() ?? "");
}

/** Judges by the name alone, since to look a name up is to use the network. */
export function isLoopback(host: string): boolean {
  const name = host.toLowerCase().replace(/^\[(.*)\]$/, "$1");
  return name === "localhost" || name === "::1" || (isIPv4(name) && name.startsWith("127."));
}

/** Hides the user, the password and any secret-looking parameter of each URL in a text. */
export function redact(text: string): string {
  return text
    .replace(/:\/\/(?:[^\s/:@[]*:(?!\d+\/)[^\n]*?@(?:[^\s/]*@)?|[^\s/]*@)/g, "://")
    .replace(/([?&;][\w-]*(?:token|key|secret|pass|auth|sig|credential)[\w-]*=)[^\s&;'"]*/gi, "$1***");
}

/** The proxy that the usual variables name for a URL, as text that is not yet checked. */
export function proxyFor(url: URL, env: Environment): string | undefined {
  const read = (name: string): string => (env[name] || env[name.toUpperCase()] || "").trim();
  const proxy = read(`${url.protocol.slice(0, -1)}_proxy`) || read("all_proxy");
  const exempt = read("no_proxy").match(/[^\s,]+/g) ?? [];
  if (proxy === "" || exempt.some((pattern) => covers(pattern.toLowerCase(), url))) return undefined;
  return proxy.includes("://") ? proxy : `http://${proxy}`;
}

function covers(pattern: string, url: URL): boolean {
  if (pattern === "*" || `[${pattern}]` === url.hostname) return true;
  const [network = "", bits] = pattern.split("/");
  if (bits !== undefined) {
    const prefix = (address: string): number =>
      Math.floor(Buffer.from(address.split(".").map(Number)).readUInt32BE() / 2 ** (32 - Number(bits)));
    return isIPv4(network) && isIPv4(url.hostname) && prefix(network) === prefix(url.hostname);
  }
  const domain = pattern.replace(/^\*?\./, "");
  const port = url.port || (url.protocol === "https:" ? "443" : "80");
  return [url.hostname, `${url.hostname}:${port}`].some((host) => host === domain || host.endsWith(`.${domain}`));
}
