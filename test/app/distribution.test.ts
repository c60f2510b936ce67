import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { runGoal } from "../../src/app/goals.ts";
import { settingsOf } from "../../src/base/settings.ts";
import { forecastText } from "../../src/cli/text.ts";
import { loadKconfig } from "../../src/kconfig/index.ts";
import { scratch, writeFiles } from "../support/scratch.ts";
import { testSession } from "../support/session.ts";

/** A distribution with no recipes: each word of one option is a package, whose content is the file of that name. */
const letters = {
  openMenu: () => loadKconfig("menu", { dialect: "buildroot", read: () => 'config BR2_WORDS\n\tstring "Words"\n' }),

  evaluate({ project, config, stamps, images, hashes }) {
    const settings = settingsOf((name) => config.get(name) ?? "");
    const packageTask = (name) => ({
      id: `packages/${name}`,
      title: name,
      verb: "built",
      key: () => ({ inputs: { file: { [name]: hashes.ofFile(`${project.home}/${name}`) } } }),
      run: async () => ({ result: project.disk.readText(`${project.home}/${name}`).toUpperCase() }),
    });
    const packages = settings.list("BR2_WORDS").map(packageTask);
    const contents = () => Object.fromEntries(packages.map(({ id, title }) => [title, stamps.get(id)?.result]));
    const image = {
      id: "stages/image",
      title: "letters.tar",
      verb: "made",
      needs: () => packages,
      key: () => ({ inputs: { dependency: contents() } }),
      outputs: () => [{ isIntact: () => images.isIntact("letters"), damage: "its file was changed or removed" }],
      run: (run) =>
        run.step({ name: "letters", step: "image", env: { PATH: project.env.PATH } }, async (shell) => {
          const work = project.layout.scratch("letters");
          mkdirSync(`${work}/out`, { recursive: true });
          for (const [name, text] of Object.entries(contents())) writeFileSync(`${work}/${name}`, text);
          await shell.run(["tar", "-cf", "out/letters.tar", ...Object.keys(contents())], { cwd: work });
          images.publish("letters", `${work}/out`);
        }),
    };
    return { settings, packageTask, packageTasks: () => packages, imageTasks: () => [image] };
  },
};

test("a second distribution is configured, built, forecast and explained through the interface", async () => {
  const cwd = scratch({ dear: "dear ", world: "world" });
  const env = { PATH: process.env.PATH, BRT_CACHE_DIR: scratch() };
  const brt = async ([goal, ...operands], dryRun = false) => {
    const session = testSession({ cwd, env, dryRun, distribution: letters });
    expect(await runGoal(session, goal, operands)).toBe(0);
    const ran = session.events.flatMap(({ ending }) => (ending?.outcome === "ran" ? ending.title : []));
    return { ...session, ran };
  };
  const image = () => execFileSync("tar", ["-xOf", `${cwd}/output/images/letters.tar`], { encoding: "utf8" });
  await brt(["defconfig"]);
  await brt(["set", "BR2_WORDS=dear world"]);
  const first = await brt(["all"]);
  expect([first.ran, image()]).toEqual([["dear", "world", "letters.tar"], "DEAR WORLD"]);
  expect(first.events.at(-1)).toMatchObject({ kind: "built", files: [{ path: "output/images/letters.tar" }] });
  expect((await brt(["all"])).ran).toEqual([]);

  writeFiles(cwd, { world: "user" });
  expect(forecastText((await brt(["all"], true)).events.at(-1).endings)).toMatch(
    /^world would be built\n {2}the file world changed/,
  );
  expect([(await brt(["all"])).ran, image()]).toEqual([["world", "letters.tar"], "DEAR USER"]);
  expect((await brt(["why", "world"])).printed).toEqual([
    "world was last built because:\n  the file world changed",
    "world is up to date.",
  ]);
});
