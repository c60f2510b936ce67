import { execFileSync } from "node:child_process";
import { truncateSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeText, readText, shellQuote } from "../../src/base/text.ts";
import { scratch } from "../support/scratch.ts";

const CLEAN = '# café\nBR2_NAME="größe"\n';
const utf16 = (text) => Buffer.from(text, "utf16le");

test.each([
  ["CRLF", Buffer.from(CLEAN.replaceAll("\n", "\r\n"))],
  ["CR", Buffer.from(CLEAN.replaceAll("\n", "\r"))],
  ["a byte-order mark", Buffer.from(`\uFEFF${CLEAN}`)],
  ["PowerShell's UTF-16", utf16(`\uFEFF${CLEAN.replaceAll("\n", "\r\n")}`)],
  ["big-endian UTF-16", utf16(`\uFEFF${CLEAN}`).swap16()],
  ["UTF-16 with no mark", utf16(CLEAN)],
  ["a Latin-1 comment", Buffer.concat([Buffer.from("# café\n", "latin1"), Buffer.from('BR2_NAME="größe"\n')])],
])("a file with %s reads as the clean one", (_name, bytes) => {
  expect(decodeText(bytes)).toBe(CLEAN);
});

test("a file that cannot be read is an error at the place that names it", () => {
  const [folder, place] = [scratch(), { file: "Config.in", line: 3 }];
  expect(() => readText(`${folder}/none`, place)).toThrow(expect.objectContaining({ place }));
  expect(() => readText(folder)).toThrow(/it is a folder/);
});

test("a file past the limit is refused, and so is one with no end", () => {
  const [file, place] = [`${scratch({ large: "" })}/large`, { file: "Config.in", line: 3 }];
  truncateSync(file, 64 * 1024 * 1024 + 1);
  for (const path of [file, "/dev/zero"]) {
    expect(() => readText(path, place)).toThrow(
      expect.objectContaining({ place, message: expect.stringMatching(/64 MiB/) }),
    );
  }
});

test("any quoted text reaches a shell's command as one unchanged word", () => {
  const awkward = fc.string({ unit: fc.constantFrom(..." \t\n'\"`$\\*?~#!;&|(){}[]-=aé") });
  const texts = fc.sample(awkward, { seed: 3, numRuns: 300 });
  const printed = execFileSync("sh", ["-c", `printf '%s\\0' ${texts.map(shellQuote).join(" ")}`], { encoding: "utf8" });
  expect(printed.split("\0").slice(0, -1)).toEqual(texts);
});
