import { deferredCall } from "./deferred.ts";
import type { EagerFunction, Expander } from "./expander.ts";
import { fixed } from "./text-functions.ts";
import type { DiskFunction } from "./types.ts";
import { fileNames, skipSpace, trim, trimEnd, words } from "./words.ts";

function rewritten(argument: string, expander: Expander): string {
  return expander.scope.rewrite?.(argument) ?? argument;
}

function onDisk(name: DiskFunction, run: (argument: string, expander: Expander) => string): EagerFunction {
  return fixed(1, ([argument = ""], expander) =>
    expander.scope.defer?.(name, argument)
      ? deferredCall(name, [argument])
      : run(rewritten(argument, expander), expander),
  );
}

/** A function that is called for its effect, which must not happen in a branch that may never be taken. */
function effect(name: string, run: (text: string, expander: Expander) => void): EagerFunction {
  return {
    min: 1,
    max: 1,
    run: (args, expander) => {
      if (expander.isGuessing) return deferredCall(name, args);
      // Only `$(call info,a,b)` gives several arguments.
      run(args.join(", "), expander);
      return "";
    },
  };
}

/** A command's output with plain newlines. Sets `.SHELLSTATUS`. */
function runShell(command: string, expander: Expander): string {
  if (trim(command) === "") return "";
  const { stdout, status } = expander.host.shell(command);
  expander.variables.set(".SHELLSTATUS", { value: String(status), flavor: "simple", origin: "override" });
  return stdout.replaceAll("\r\n", "\n");
}

/** The value for `!=`, which drops one final newline where `$(shell)` drops them all. */
export function shellAssignment(command: string, expander: Expander): string {
  const run = (text: string): string => runShell(text, expander).replace(/\n$/, "").replaceAll("\n", " ");
  return expander.apply("shell", onDisk("shell", run), [command]);
}

function quote(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

function file(args: string[], expander: Expander): string {
  const [target = "", text] = args;
  const mode = /^(?:>>|>|<)/.exec(target)?.[0];
  const fix = "Write $(file >NAME,TEXT), $(file >>NAME,TEXT) or $(file <NAME).";
  if (!mode) throw expander.fault(`file: invalid file operation: ${target}`, fix);
  const name = target.slice(skipSpace(target, mode.length));
  if (name === "") throw expander.fault("file: missing filename", fix);
  if (expander.scope.defer?.("file", name) || (mode !== "<" && expander.isGuessing)) return deferredCall("file", args);
  const path = rewritten(name, expander);
  if (mode === "<") {
    if (text !== undefined) throw expander.fault("file: too many arguments", fix);
    const real = expander.host.realpath(path);
    return real === undefined ? "" : expander.host.read(real, expander.blame).replace(/\r?\n$/, "");
  }
  const content = text === undefined ? "" : rewritten(text.endsWith("\n") ? text : `${text}\n`, expander);
  if (expander.host.shell(`printf %s ${quote(content)} ${mode} ${quote(path)}`).status !== 0) {
    throw expander.fault(`file: cannot write ${path}`, "Check that its folder exists and is writable.");
  }
  return "";
}

export const HOST_FUNCTIONS: Readonly<Record<string, EagerFunction>> = {
  wildcard: onDisk("wildcard", (patterns, { host }) =>
    fileNames(patterns)
      .flatMap((pattern) => host.wildcard(pattern))
      .join(" "),
  ),
  realpath: onDisk("realpath", (paths, { host }) =>
    words(paths)
      .flatMap((path) => host.realpath(path) ?? [])
      .join(" "),
  ),
  shell: onDisk("shell", (command, expander) =>
    trimEnd(runShell(command, expander), (code) => code === 10).replaceAll("\n", " "),
  ),
  file: { min: 1, max: 2, run: file },
  info: effect("info", (text, expander) => expander.host.message("info", text, expander.blame)),
  warning: effect("warning", (text, expander) => expander.warn(text)),
  error: effect("error", (text, expander) => {
    throw expander.fault(text);
  }),
  eval: effect("eval", (text, expander) => expander.evaluate(text)),
};
