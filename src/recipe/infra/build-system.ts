import type { Declaration } from "./declaration.ts";

/** Sets each `FOO_*_CMDS` that the recipe left out. As in Buildroot, an empty one counts as left out. */
export function defaultCommands(pkg: Declaration, commands: Readonly<Record<string, string>>): void {
  for (const [suffix, template] of Object.entries(commands)) {
    if (pkg.expand(`$(value FOO_${suffix})`) === "") pkg.set(suffix, template);
  }
}

/** The environment of a build system's commands. */
export function makeEnvironment(pkg: Declaration): string {
  return pkg.kind === "host" ? "$(HOST_MAKE_ENV)" : "$(TARGET_MAKE_ENV)";
}

/** Marks a package whose tarball also holds its dependencies, whose licences the recipe may not list. */
export function vendored(pkg: Declaration, tool: string): void {
  pkg.setText("DOWNLOAD_POST_PROCESS", tool);
  pkg.inherit("LICENSE");
  if (pkg.get("LICENSE")) pkg.append("LICENSE", ", vendored dependencies licenses probably not listed");
}
