// Runs a project's test scripts on a device, and follows what they print.
import { randomBytes } from "node:crypto";
import { Writable } from "node:stream";
import { BrtError } from "../base/error.ts";
import { shellQuote } from "../base/text.ts";
import { guestScript } from "./command.ts";

export interface Test {
  /** Its file's name. */
  readonly name: string;
  readonly text: string;
}

export interface Verdict {
  readonly name: string;
  readonly outcome: "passed" | "failed" | "skipped";
  /** Why it failed. */
  readonly reason: string;
  readonly seconds: number;
  readonly output: string;
  /** What the kernel had said by then. */
  readonly kernel: string;
}

/** Runs a script as root on the device. It may end early or throw, as when the device goes down. */
export type Execute = (script: string, output: Writable, signal: AbortSignal) => Promise<void>;

export interface TestRun {
  readonly execute: Execute;
  /** The seconds that each test may take. 0 is no limit. */
  readonly limit: number;
  /** The folder of the scripts that run in the guest. */
  readonly scripts: string;
  readonly signal: AbortSignal;
  onVerdict(verdict: Verdict): void;
}

/** Automake's status for a test that does not apply. */
const SKIPPED: string = "77";
/** The device itself ends a late test. If it has not after this much more time, it hangs. */
const GRACE_SECONDS: number = 20;
/** A guest gets its script in a variable, and Linux limits those to 128 KiB. */
export const LONGEST_SCRIPT: number = 100_000;
const KEPT_CHARACTERS: number = 1024 * 1024;

/** After a test that takes the device down, the others go on with another call of `execute`. */
export async function runTests(tests: readonly Test[], run: TestRun): Promise<void> {
  for (let done = 0; done < tests.length; ) {
    let size = 0;
    const fits = (test: Test, index: number): boolean => {
      size += Buffer.byteLength(shellQuote(test.text));
      return index === 0 || size <= LONGEST_SCRIPT;
    };
    done += await runSome(tests.slice(done).filter(fits), run);
  }
}

/** Gives the number of tests that have a verdict. Throws if none could even begin. */
async function runSome(
  tests: readonly Test[],
  { execute, limit, scripts, signal, onVerdict }: TestRun,
): Promise<number> {
  const mark = `test${randomBytes(6).toString("hex")}`;
  const calls = tests.map(
    ({ name, text }, number) => `number=${number} name=${shellQuote(name)} text=${shellQuote(text)}; run_test\n`,
  );
  const script = guestScript(`${scripts}/test.sh`, { mark, limit: String(limit) }) + calls.join("");
  const hang = new AbortController();
  const marked = new RegExp(`${mark}:(begin|kernel|end):(\\w+)\\n`);
  let [unread, output, done] = ["", "", 0];
  let begun: { at: number; timer: NodeJS.Timeout | undefined } | undefined;
  const conclude = (outcome: Verdict["outcome"], reason: string, kernel: string): void => {
    clearTimeout(begun?.timer);
    const seconds = (performance.now() - (begun?.at ?? 0)) / 1000;
    const [shown, said] = [output, kernel].map((text) => Buffer.from(text, "latin1").toString());
    onVerdict({ name: tests[done++]?.name ?? "", outcome, reason, seconds, output: shown ?? "", kernel: said ?? "" });
    [begun, output] = [undefined, ""];
  };
  const late = `it did not end within ${limit} s`;
  const follower = new Writable({
    write(bytes: Buffer, _encoding, next): void {
      unread = (unread + bytes.toString("latin1")).slice(-2 * KEPT_CHARACTERS);
      for (let match = marked.exec(unread); match; match = marked.exec(unread)) {
        const [{ length }, kind, status] = match;
        const before = unread.slice(0, match.index).slice(-KEPT_CHARACTERS);
        unread = unread.slice(match.index + length);
        if (kind === "begin") {
          const timer = limit > 0 ? setTimeout(() => hang.abort(), (limit + GRACE_SECONDS) * 1000) : undefined;
          begun = { at: performance.now(), timer };
        } else if (kind === "kernel") output = before;
        else if (status === "0" || status === SKIPPED) conclude(status === "0" ? "passed" : "skipped", "", "");
        else conclude("failed", status === "late" ? late : `it ended with status ${status}`, before);
      }
      next();
    },
  });
  const fault = await execute(script, follower, AbortSignal.any([signal, hang.signal])).catch(
    (error: unknown) => error,
  );
  clearTimeout(begun?.timer);
  signal.throwIfAborted();
  if (begun) {
    output ||= unread;
    conclude("failed", hang.signal.aborted ? `${late}, and the device hangs` : "the device went down", "");
  }
  if (done > 0) return done;
  throw (
    fault ?? new BrtError("the tests could not be started", { details: unread.split("\n").filter(Boolean).slice(-10) })
  );
}
