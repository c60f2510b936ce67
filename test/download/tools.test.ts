import { readFileSync } from "node:fs";
import { createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { scratch } from "../support/scratch.ts";
import { digest, rig } from "./rig.ts";

const ARCHIVE = Buffer.from("an archive");
const hash = `sha256 ${digest(ARCHIVE)} foo-1.0.tar.gz\n`;

async function listen(onConnection) {
  const server = createServer((socket) => onConnection(socket.on("error", () => {})));
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void server.close());
  return server.address().port;
}

/** As much of FTP as one download takes. */
async function ftpServer() {
  const heard = [];
  const data = await listen((socket) => socket.end(ARCHIVE));
  const port = await listen((socket) => {
    socket.write("220 ready\r\n");
    socket.on("data", (chunk) => {
      const line = String(chunk).trim();
      heard.push(line);
      const isThere = line.endsWith(" foo-1.0.tar.gz");
      const replies = {
        USER: "331 password",
        PASS: "230 in",
        PWD: '257 "/"',
        CWD: "250 there",
        EPSV: `229 passive (|||${data}|)`,
        SIZE: isThere ? `213 ${ARCHIVE.length}` : "550 none",
        RETR: isThere ? "150 sending\r\n226 sent" : "550 none",
      };
      socket.write(`${replies[line.split(" ")[0]] ?? "200 fine"}\r\n`);
    });
  });
  return { port, heard };
}

test("ftp fetches with the URL's password, which stays out of the log", async () => {
  const { port, heard } = await ftpServer();
  const { fetch, log } = rig({ hash, source: { site: `ftp://me:secret@127.0.0.1:${port}/pub` } });
  expect(readFileSync(await fetch())).toEqual(ARCHIVE);
  expect(heard).toEqual(expect.arrayContaining(["PASS secret", "CWD pub"]));
  expect(log()).not.toContain("secret");
});

test("ftp says that a file is not there", async () => {
  const { port } = await ftpServer();
  const { failure, kept } = rig({ source: { site: `ftp://127.0.0.1:${port}`, file: "other.tar.gz" } });
  expect((await failure()).details[0]).toMatch(/other\.tar\.gz: curl: \(78\)/);
  expect(kept()).toEqual([]);
});

/** A stand-in for scp that notes its source, and copies the archive. */
function withScp(site) {
  const script = '#!/bin/sh\nshift 4; echo "$1" > "${0%/*}/asked"; cp "${0%/*}/archive" "$2"\n';
  const bin = scratch({ scp: script, archive: ARCHIVE, asked: "" });
  const made = rig({ hash, source: { site }, env: { PATH: `${bin}:${process.env.PATH}` } });
  return { ...made, asked: () => readFileSync(`${bin}/asked`, "utf8").trim() };
}

test.each([
  ["scp://me@localhost:files", "me@localhost:files/foo-1.0.tar.gz"],
  ["scp://localhost/srv", "localhost:/srv/foo-1.0.tar.gz"],
])("%s is given to scp as %s", async (site, remote) => {
  const { fetch, asked } = withScp(site);
  expect(readFileSync(await fetch())).toEqual(ARCHIVE);
  expect(asked()).toBe(remote);
});

test("BRT_NO_UPSTREAM keeps scp from being run for another host", async () => {
  const { failure, asked } = withScp("scp://elsewhere.invalid:files");
  expect((await failure()).details[0]).toContain("BRT_NO_UPSTREAM forbids elsewhere.invalid");
  expect(asked()).toBe("");
});
