// Times the way from saving a file to the answer of the restarted service in QEMU.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { freePort } from "../test/support/servers.mjs";
import { printTimes } from "./table.ts";
import { inTurns, isComparison, median, type Sides, type Time, type Workspace } from "./workspace.ts";

const FILES: number = 200;
const ROUNDS: number = 5;
const POLL_MS: number = 20;
const PATIENCE_MS: number = 60_000;
/** Each build system's file, and the line that it prints for a compile. */
const SYSTEMS: Readonly<Record<string, readonly [file: string, compiling: RegExp]>> = {
  cmake: ["CMakeLists.txt", /Building C object/g],
  meson: ["meson.build", /Compiling C object/g],
  make: ["Makefile", / -c /g],
};

function answerOn(port: number): Promise<string> {
  return new Promise((resolve) => {
    let text = "";
    const socket = connect(port, "127.0.0.1").setTimeout(1000, () => socket.destroy());
    socket
      .on("data", (bytes) => (text += bytes))
      .on("error", () => {})
      .on("close", () => resolve(text));
  });
}

function writeProduct(top: Workspace, system: string, file: string): Workspace {
  top.within(system).run(`brt init demo APP=${system}`);
  const product = top.within(`${system}/demo`);
  const names = Array.from({ length: FILES - 2 }, (_, index) => `part${index}`);
  for (const name of names)
    product.write(
      `app/${name}.c`,
      `#include <string.h>\n#include "greeting.h"\nsize_t ${name}(void) { return strlen(greeting(0)); }\n`,
    );
  const listed = (own: string, separator: string): string =>
    [own, ...names.map((name) => own.replace("greeting", name))].join(separator);
  product.write(
    `app/${file}`,
    product.read(`app/${file}`).replace(/'?greeting\.[co]'?/, (own) => listed(own, own.startsWith("'") ? ", " : " ")),
  );
  return product;
}

/** The compiler's own two commands, with the objects of the last build. */
function byHand(product: Workspace): Time {
  const objects = product
    .run("find output/build/demo-1.0 -name '*.o' ! -name 'greeting*' ! -path '*CompilerId*'")
    .output.replaceAll("\n", " ");
  return product.run(
    `cc=$(echo output/host/bin/*-buildroot-*-gcc); $cc -O2 -g2 -c app/greeting.c -o hand.o && $cc -o hand hand.o ${objects}`,
  );
}

/** The kernel and gdbserver take minutes, so this part uses the user's own cache. */
export async function loop(tops: Sides<Workspace>): Promise<void> {
  if (isComparison(tops)) return;
  const top = tops[0].within("loop", { BRT_CACHE_DIR: process.env.BRT_CACHE_DIR ?? "" });
  for (const [system, [file, compiling]] of Object.entries(SYSTEMS)) {
    const product = writeProduct(top, system, file);
    const port: number = await freePort();
    // The application may have come from the cache, and its first edit then compiles all of it.
    product.run(`echo "/* ${Date.now()} */" >> app/main.c; brt; brt run DETACH=1 PORTS=${port}:7000; brt deploy`);
    const start = (goal: string): ReturnType<typeof spawn> =>
      spawn("brt", [goal], { cwd: product.folder, env: product.environment, stdio: "ignore" });
    const timeEdits = async (name: string, act: () => Promise<unknown>): Promise<Time> => {
      const times: number[] = [];
      for (let round = 0; round < ROUNDS; round++) {
        const word = `Hello${name}${round}`;
        const saved = performance.now();
        product.write("app/greeting.c", product.read("app/greeting.c").replace(/Hello\w*/, word));
        const ended = act();
        for (; !(await answerOn(port)).includes(word); await sleep(POLL_MS))
          if (performance.now() - saved > PATIENCE_MS) throw new Error("the service did not change");
        times.push((performance.now() - saved) / 1000);
        await ended;
        await sleep(1000);
        const count = product.read("output/.brt/logs/demo/build.log").match(compiling)?.length;
        if (count !== 1) throw new Error(`${count} files were compiled with ${system}`);
      }
      return { wall: median(times), processor: 0 };
    };
    let watcher: ReturnType<typeof spawn> | undefined;
    try {
      const [reference] = inTurns([product], ROUNDS, byHand).times;
      const deployed = await timeEdits("deploy", () => once(start("deploy"), "close"));
      watcher = start("watch");
      await sleep(4000);
      const watched = await timeEdits("watch", async () => {});
      printTimes(
        `One of ${FILES} files with ${system}, \`brt deploy\``,
        { times: [deployed], reference },
        "compile and link",
        "+2 s",
      );
      printTimes("The same under `brt watch`", { times: [watched], reference }, "compile and link", "+1 s");
    } finally {
      watcher?.kill();
      product.run("brt stop");
    }
  }
}
