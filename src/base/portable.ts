/** Replaces whole paths, and the paths below them, in text. The longest match wins. */
export function pathReplacer(pairs: Iterable<readonly [path: string, replacement: string]>): (text: string) => string {
  const table = new Map<string, string>();
  for (const [path, replacement] of pairs) if (path.length > 1 && !table.has(path)) table.set(path, replacement);
  const paths = [...table.keys()].sort((a, b) => b.length - a.length);
  const pattern = new RegExp(`(?:${paths.map(escapeRegExp).join("|")})(?![\\w.+-])`, "g");
  return (text: string): string => text.replace(pattern, (path) => table.get(path) ?? path);
}

export function escapeRegExp(text: string): string {
  return text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
}
