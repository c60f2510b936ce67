import { execFileSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { presetUnits } from "../../src/rootfs/units.ts";
import { scratch } from "../support/scratch.ts";

const WANTED = "[Install]\nWantedBy=multi-user.target\n";

test("presets enable units as systemctl does", () => {
  const units = {
    "plain.service": `[Service]\nWantedBy=wrong.target\n${WANTED}Alias=other.service\nAlso=plain.socket\n`,
    "plain.socket": "[Install]\nRequiredBy=sockets.target \\\n  second.target\n",
    "off.service": WANTED,
    "masked.service": WANTED,
    "static.service": "[Service]\n",
    "moved.service": WANTED,
    "moved.service.d/a.conf": "[Install]\nWantedBy=\nWantedBy=late.target\n",
    "tunnel@.service": WANTED,
    "idle@.service": WANTED,
    "tty@.service": `${WANTED}DefaultInstance=one\n`,
  };
  const root = scratch({
    ...Object.fromEntries(Object.entries(units).map(([name, text]) => [`usr/lib/systemd/system/${name}`, text])),
    "usr/lib/systemd/system-preset/90-all.preset": "enable off.service\ndisable *.socket\nenable tunnel@.service a b\n",
    "etc/systemd/system-preset/10-mine.preset": "# disable plain.service\ndisable of?.*\n",
    "etc/systemd/system/own.service": WANTED,
  });
  symlinkSync("/dev/null", `${root}/etc/systemd/system/masked.service`);
  presetUnits([root]);
  const links = execFileSync("find", [`${root}/etc/systemd/system`, "-type", "l", "-printf", "%P %l\n"], {
    encoding: "utf8",
  });
  expect(links.replaceAll("/usr/lib/systemd/system/", "").trim().split("\n").sort()).toEqual([
    "late.target.wants/moved.service moved.service",
    "masked.service /dev/null",
    "multi-user.target.wants/own.service /etc/systemd/system/own.service",
    "multi-user.target.wants/plain.service plain.service",
    "multi-user.target.wants/tty@one.service tty@.service",
    "multi-user.target.wants/tunnel@a.service tunnel@.service",
    "multi-user.target.wants/tunnel@b.service tunnel@.service",
    "other.service plain.service",
    "second.target.requires/plain.socket plain.socket",
    "sockets.target.requires/plain.socket plain.socket",
  ]);
});
