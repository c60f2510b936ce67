import { BrtError } from "../base/error.ts";
import { KconfigError, type KconfigTree, type LoadOptions, loadKconfig } from "../kconfig/index.ts";

/** `loadKconfig`, with its faults as brt's own. */
export function openKconfig(file: string, options: LoadOptions): KconfigTree {
  try {
    return loadKconfig(file, options);
  } catch (error) {
    throw error instanceof KconfigError ? new BrtError(error.message, error) : error;
  }
}
