import { isEarly, rankOf, type StepName } from "../recipe/steps.ts";
import type { Artifact } from "../store/artifact.ts";
import type { Keys, StepKey } from "./keys.ts";

/** A finished step. */
export interface StepStamp extends StepKey {
  /** What the steps so far have changed in the view. Not kept for install steps, which are never resumed from. */
  readonly changes: Artifact["changes"];
}

export interface FolderState {
  /** `failed`: a command ended with an error. `broken`: one was cut short, and may have left half a file. */
  readonly status: "idle" | "failed" | "broken";
  readonly stamps: readonly StepStamp[];
  /** `Keys.base` of the tree, once it has been configured. */
  readonly base?: string;
  /** The files that the user has changed. */
  readonly edited: readonly string[];
}

export interface Wish {
  readonly keys: Pick<Keys, "steps" | "base">;
  /** Run this step and those after it in the tree as it is: `foo-rebuild` and its kin. */
  readonly redo?: StepName | undefined;
  /** The recipe says that its build system tracks its own inputs. */
  readonly incremental: boolean;
  /** The source is a folder of the user's, which is copied in again over the old files. */
  readonly local: boolean;
  /** A file that was copied in is no longer in that folder. What was compiled from it would stay. */
  readonly hasLostFile?: boolean;
  /** One of the inputs that its steps were observed to use has changed. */
  readonly hasChangedInput?: boolean;
  /** Only the content of some local files has changed, and it is known what was made from them. */
  readonly isEditOnly?: boolean;
}

export interface Course {
  /** The stamps that stay. Without them, the folder is made afresh. */
  readonly kept?: readonly StepStamp[];
  /** The result is known to be that of a clean build. */
  readonly clean: boolean;
  /** `edit` runs the build step in the old tree, and must be checked afterwards. `reconfigure` trusts the build system. */
  readonly reuse?: "edit" | "reconfigure";
}

/** Decides which of a build folder's finished steps can be kept for the build that is asked for. */
export function courseOf(state: FolderState | undefined, wish: Wish): Course {
  if (!state) return { clean: true };
  const { keys, redo } = wish;
  const { stamps, edited, status } = state;
  const agreeing = (field: "key" | "frame"): number => {
    const first = stamps.findIndex((stamp, index) => stamp[field] !== keys.steps[index]?.[field]);
    return first < 0 ? stamps.length : first;
  };
  // A local source is copied again, so its step never stays.
  const keep = (count: number): StepStamp[] =>
    stamps.slice(0, count).flatMap((stamp, index): StepStamp | [] => {
      const isInstall = rankOf(stamp.step) > rankOf("build");
      return isInstall || (wish.local && index === 0) ? [] : { ...stamp, ...keys.steps[index] };
    });
  const earlyCount = keys.steps.filter(({ step }) => isEarly(step)).length;
  const hasSource = earlyCount > 0 && agreeing("frame") >= earlyCount;
  const sameBase = state.base === undefined || keys.base === undefined || state.base === keys.base;

  if (
    redo &&
    hasSource &&
    (edited.length > 0 || (agreeing("frame") === stamps.length && sameBase && status !== "broken" && !wish.hasLostFile))
  ) {
    const before = keys.steps.filter(({ step }) => rankOf(step) < rankOf(redo)).length;
    return { kept: keep(Math.min(before, agreeing("frame"))), clean: false };
  }
  if (wish.hasChangedInput) return { clean: true };
  const isUnfinished = stamps.every(({ step }) => rankOf(step) <= rankOf("build"));
  if (status === "idle" && isUnfinished && agreeing("key") === stamps.length && sameBase) {
    return { kept: stamps, clean: edited.length === 0 };
  }
  if (wish.incremental && hasSource && sameBase && status !== "broken" && edited.length === 0) {
    return { kept: keep(earlyCount), clean: true, reuse: "reconfigure" };
  }
  const configured = keys.steps.findIndex(({ step }) => step === "configure") + 1;
  if (
    wish.isEditOnly &&
    !redo &&
    status !== "broken" &&
    edited.length === 0 &&
    configured > 0 &&
    agreeing("frame") >= configured
  ) {
    const kept = stamps.slice(0, configured).map((stamp, index) => ({ ...stamp, ...keys.steps[index] }));
    return { kept, clean: false, reuse: "edit" };
  }
  return { clean: true };
}
