import fc from "fast-check";
import { expect, test } from "vitest";
import { Frames } from "../../src/device/frames.ts";

const TOKEN = "brt0a1b";

function reader() {
  const streams = [[], []];
  const frames = new Frames(TOKEN, ...streams.map((pieces) => (bytes) => pieces.push(bytes)));
  return { frames, written: () => streams.map((pieces) => Buffer.concat(pieces)) };
}

function lines(fd, bytes, status, width) {
  const all = Buffer.concat([bytes, Buffer.from(`\x01${TOKEN}:${status}.`)]);
  return Array.from({ length: Math.ceil(all.length / width) }, (_, index) => {
    const data = all.subarray(index * width, (index + 1) * width).toString("base64");
    return `${TOKEN}:${fd}:${index + 1}:${data}.\r\n`;
  });
}

test("any bytes come through, however the console cuts and mixes the lines", () => {
  const piece = fc.oneof(fc.uint8Array(), fc.constantFrom("\x01", "\x01brt", "\r\n", TOKEN));
  const bytes = fc.array(piece).map((pieces) => Buffer.concat(pieces.map((one) => Buffer.from(one))));
  const size = fc.integer({ min: 1, max: 57 });
  const property = fc.property(bytes, bytes, fc.nat(255), size, size, (out, err, status, width, cut) => {
    fc.pre(![out, err].some((stream) => stream.includes(`\x01${TOKEN}`)));
    const [first, second] = [lines(1, out, status, width), lines(2, err, status, width)];
    const mixed = first.flatMap((line) => [line, ...second.splice(0, 1)]);
    const text = ["Welcome\r\nboard login: ", ...mixed, "a daemon\r\n", ...second].join("");
    const { frames, written } = reader();
    let rest = "";
    for (let at = 0; at < text.length; at += cut) rest += frames.take(text.slice(at, at + cut));
    expect([written(), frames.status, frames.isDamaged]).toEqual([[out, err], status, false]);
    expect(rest).toBe("Welcome\r\nboard login: a daemon\r\n");
  });
  fc.assert(property, { seed: 1 });
});

test("a line that the kernel broke into is noticed", () => {
  const sent = lines(1, Buffer.from("some output"), 0, 4);
  sent[1] = `${sent[1].slice(0, 3)}Out of memory\r\n${sent[1].slice(3)}`;
  const { frames } = reader();
  expect(frames.take(sent.join(""))).toContain("Out of memory");
  expect([frames.isDamaged, frames.status]).toEqual([true, undefined]);
});
