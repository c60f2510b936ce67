import { BrtError } from "../base/error.ts";
import type { Storage } from "../configure/caller.ts";
import type { Key, Paste } from "./keys.ts";
import { failed, loaded, press, saved, warned } from "./machine.ts";
import type { State } from "./state.ts";

/** Presses a key and carries out its effect. Only the effect of leaving stays in the state, for the caller. */
export function handle(previous: State, key: Key | Paste, storage: Storage): State {
  const state = press(previous, key);
  const { effect } = state;
  if (!effect || effect.kind === "leave") return state;
  try {
    if (effect.kind === "load") {
      const { config, losses } = storage.load(effect.file);
      return loaded(state, config.snapshot(), losses);
    }
    const losses = storage.save(effect.file);
    const next = warned(saved(state, effect.file), losses);
    return effect.thenLeave ? { ...next, effect: { kind: "leave", toBusybox: effect.toBusybox } } : next;
  } catch (error) {
    if (error instanceof BrtError || (error instanceof Error && "syscall" in error)) return failed(state, error);
    throw error;
  }
}
