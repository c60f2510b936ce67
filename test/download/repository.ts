import { execFileSync } from "node:child_process";
import { scratch } from "../support/scratch.ts";

const DATE = "2020-02-03T04:05:06+01:00";
const env = { PATH: process.env.PATH, GIT_AUTHOR_DATE: DATE, GIT_COMMITTER_DATE: DATE };
const SETTINGS = ["user.name=Test", "user.email=test@invalid", "protocol.file.allow=always", "init.defaultBranch=main"];

export const git = (cwd, ...args) =>
  execFileSync("git", [...SETTINGS.flatMap((setting) => ["-c", setting]), ...args], { cwd, env, stdio: "pipe" })
    .toString()
    .trim();

/** A repository of one commit, tagged `v1`. */
export function repository(files, prepare = () => {}) {
  const folder = scratch(files);
  git(folder, "init");
  prepare(folder);
  git(folder, "add", ".");
  git(folder, "commit", "-m", "First");
  git(folder, "tag", "-a", "-m", "One", "v1");
  return folder;
}

/** The same, where Git LFS holds the files `*.bin`. */
export function lfsRepository(files, prepare = () => {}) {
  return repository({ ".gitattributes": "*.bin filter=lfs -text\n", ...files }, (folder) => {
    git(folder, "lfs", "install", "--local");
    prepare(folder);
  });
}

export const member = (file, path) => execFileSync("tar", ["-xOf", file, `foo-1.0/${path}`]).toString();
