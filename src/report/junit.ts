// Test results in the JUnit form that CI servers read.
import { printable } from "../base/text.ts";
import { element, type Markup } from "./pictures/markup.ts";

export interface TestCase {
  readonly name: string;
  /** `error` is for a test that could not be run. */
  readonly outcome: "passed" | "failed" | "skipped" | "error";
  readonly reason: string;
  readonly seconds: number;
  readonly output: string;
}

export function junitXml(suite: string, cases: readonly TestCase[]): string {
  // XML cannot hold most control characters, even as references.
  const clean = (text: string): string => printable(text.replaceAll("\r", "")).replace(/[\ufffe\uffff]/g, "?");
  const count = (outcome: TestCase["outcome"]): number => cases.filter((one) => one.outcome === outcome).length;
  const caseOf = ({ name, outcome, reason, seconds, output }: TestCase): Markup =>
    element(
      "testcase",
      { classname: clean(suite), name: clean(name), time: seconds.toFixed(3) },
      outcome !== "passed" && element(outcome === "failed" ? "failure" : outcome, { message: clean(reason) }),
      output !== "" && element("system-out", {}, clean(output)),
    );
  const time = cases.reduce((sum, { seconds }) => sum + seconds, 0).toFixed(3);
  const totals = { tests: cases.length, failures: count("failed"), errors: count("error"), time };
  const all = element("testsuite", { name: clean(suite), ...totals, skipped: count("skipped") }, cases.map(caseOf));
  return `<?xml version="1.0" encoding="UTF-8"?>\n${element("testsuites", totals, all).text}\n`;
}
