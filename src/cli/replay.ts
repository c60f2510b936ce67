import type { Environment } from "../base/process.ts";
import { writeSync } from "../base/unrecorded.ts";
import type { Event } from "../engine/events.ts";
import { callOf, recall } from "../inputs/record.ts";
import { parseArguments } from "./arguments.ts";
import { builtText } from "./text.ts";

/**
 * If this very call last left nothing to do, and all that it read is unchanged, says so.
 * This is a bundle of its own, which the launcher tries before it loads brt. `bundle` brings brt up to date.
 */
export async function replay(root: string, argv: readonly string[], bundle?: () => void): Promise<boolean> {
  try {
    const call = callOf(root, process.cwd(), argv, process.env as Environment);
    const events = (await recall<readonly Event[]>(call, "idle", bundle))?.found;
    for (const event of events ?? []) {
      if (event.kind === "warning") new (await import("./terminal.ts")).Console().report(event.kind, event.diagnostic);
      // This writes to the descriptor, because Node's own stream for the standard output takes long to load.
      else if (event.kind === "built" && !parseArguments(argv, () => false).flags.silent)
        writeSync(1, `${builtText(event)}\n`);
    }
    return events !== undefined;
  } catch {
    // With a closed pipe or a removed folder, the whole of brt decides.
    return false;
  }
}
