import { writeSync } from "../base/unrecorded.ts";
import { recall } from "../inputs/recall.ts";
import { callOf, type Output } from "../inputs/record.ts";

/**
 * If this very call last found nothing to do, and all that it looked at is unchanged, says again what it said.
 * This is a bundle of its own, which the launcher tries before it loads brt. `bundle` brings brt up to date.
 */
export async function replay(root: string, argv: readonly string[], bundle?: () => void): Promise<boolean> {
  try {
    const output = await recall<Output>(callOf(root, argv), "idle", bundle);
    for (const [fd, text] of output ?? []) writeSync(fd, text);
    return output !== undefined;
  } catch {
    // With a closed pipe or a removed folder, the whole of brt decides.
    return false;
  }
}
