// Loaded into a brt under test. It writes down each read that Node is asked for, whether or not the recorder hears of it.
const fs = require("node:fs");
const childProcess = require("node:child_process");

const reads = [];
const watch = (owner, name, describe) => {
  const original = owner[name];
  const spy = (...args) => {
    // Reading and checking a record is no read of the project's.
    const isOwn = /\b(?:recall|seal|checklistOf|stateOf|realNameOf|printStates)\b/.test(new Error().stack);
    if (typeof args[0] === "string" && !isOwn) reads.push([name, describe(...args)]);
    return original(...args);
  };
  owner[name] = Object.assign(spy, original);
};
const path = (given) => given;
watch(fs.realpathSync, "native", path);
for (const name of Object.keys(fs).filter((one) =>
  /^(?:access|exists|l?stat|open|read(?:dir|File|link)|realpath|createRead)/.test(one),
)) {
  watch(fs, name, path);
}
for (const name of ["spawnSync", "spawn", "execFileSync"])
  watch(childProcess, name, (program, args) => [program, ...args].join(" "));
process.on("exit", () => fs.writeFileSync(process.env.SPY_LOG, JSON.stringify(reads)));
