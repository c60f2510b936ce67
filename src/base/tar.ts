/** GNU tar's options for a `.tar.gz` that names no user and no time of day. */
export function reproducibleTar(epoch: string): string[] {
  return ["--format=gnu", "--owner=0", "--group=0", "--numeric-owner", `--mtime=@${epoch}`, "-I", "gzip -n"];
}
