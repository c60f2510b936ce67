import { rmSync, statSync, utimesSync } from "node:fs";
import fc from "fast-check";
import { expect } from "vitest";
import { PAUSE, Rig } from "./rig.ts";

const TREE = "$(BR2_EXTERNAL_EXT_PATH)";
const MOST_PACKAGES = 7;
const KINDS = [
  "toggle",
  "option",
  "depend",
  "source",
  "data",
  "patch",
  "comment",
  "touch",
  "constant",
  "extra",
  "append",
  "helper",
];
const ALL_KINDS = [...KINDS, "overlay", "script", "sourced", "header", "midstep", "dirclean", "uncache"];

const index = fc.nat(MOST_PACKAGES - 1);
const edit = fc.record({ kind: fc.constantFrom(...ALL_KINDS), at: index, other: index, value: fc.nat(2) });
const graph = fc.array(fc.record({ uses: fc.uniqueArray(index, { maxLength: 3 }), local: fc.boolean() }), {
  minLength: 3,
  maxLength: MOST_PACKAGES,
});

/** A package graph on the disk, and a model of what each package consumes and makes. */
class World {
  constructor(shapes, rig) {
    this.rig = rig;
    this.overlay = 0;
    this.script = 0;
    this.sourced = 0;
    this.header = 0;
    this.midsteps = 0;
    this.packages = shapes.map(({ uses, local }, number) => ({
      name: `p${number}`,
      uses: new Set(uses.filter((used) => used < number)),
      local,
      includes: number % 2 === 0,
      ...{ on: true, option: false, constant: false, extra: false, append: false },
      ...{ source: 0, data: 0, patch: 0, comment: 0, helper: 0 },
    }));
    for (const pkg of this.packages) {
      pkg.origin = pkg.local
        ? "FOO_SITE = $(FOO_PKGDIR)/src\nFOO_SITE_METHOD = local\n"
        : this.rig.tarball(pkg.name, { source: "0\n" });
      this.writePackage(pkg);
    }
    this.writeSystem();
  }

  writePackage(pkg) {
    const { name } = pkg;
    const optional = [...pkg.uses]
      .sort()
      .map((used) => `ifeq ($(BR2_PACKAGE_P${used}),y)\nFOO_DEPENDENCIES += p${used}\nendif\n`);
    const recipe = `# comment ${pkg.comment}
${pkg.origin}${optional.join("")}
FOO_INSTALL_STAGING = YES
FOO_BUILD_CMDS = ${PAUSE}; cd $(@D) && echo $$(cat source $(FOO_PKGDIR)/data) $$(${TREE}/tools/gen.sh ${name}) \\
	${pkg.includes ? `$$(gcc -E -P ${TREE}/board/word.c)` : "none"} $(if $(BR2_PACKAGE_FOO_OPTION),on,off) \\
	$$(cat /dev/null $(sort $(wildcard $(STAGING_DIR)/*.out)) | wc -w) >> made
FOO_INSTALL_STAGING_CMDS = ${pkg.constant ? "echo constant >" : "cp $(@D)/made"} $(STAGING_DIR)/${name}.out
FOO_INSTALL_TARGET_CMDS = cp $(STAGING_DIR)/${name}.out $(TARGET_DIR)/etc/${name} \\
	${pkg.extra ? `&& touch $(TARGET_DIR)/usr/bin/${name}` : ""} ${pkg.append ? `&& echo ${name} >> $(TARGET_DIR)/etc/list` : ""}`;
    const patch = `ext/package/${name}/1.patch`;
    this.rig.pkg(name, recipe, { data: `${pkg.data}\n` });
    this.writeHelper(pkg, pkg.helper);
    this.rig.set({
      [`BR2_PACKAGE_${name.toUpperCase()}`]: pkg.on,
      [`BR2_PACKAGE_${name.toUpperCase()}_OPTION`]: pkg.option,
    });
    if (pkg.local) {
      // The same size and time, so that only the content tells.
      this.rig.write({ [`ext/package/${name}/src/source`]: `${pkg.source}\n` });
      const source = `${this.rig.home}/ext/package/${name}/src/source`;
      if (statSync(source).mtimeMs !== 1e12) utimesSync(source, 1e9, 1e9);
    } else if (pkg.patch > 0)
      this.rig.write({ [patch]: `--- a/source\n+++ b/source\n@@ -1 +1 @@\n-0\n+${pkg.patch}\n` });
    else rmSync(`${this.rig.home}/${patch}`, { force: true });
  }

  writeHelper({ name }, word) {
    this.rig.write({ [`ext/tools/${name}.inc`]: `WORD=${word}\n` });
  }

  /** Builds one package, and edits its helper while the build step runs. The edit may stay, or be taken back at once. */
  async editInMidStep(pkg, value) {
    pkg.data = `new${++this.midsteps}`;
    this.writePackage(pkg);
    const edit = () => {
      this.writeHelper(pkg, "edited");
      if (value === 0) this.writeHelper(pkg, pkg.helper);
    };
    const { wasPaused, errors } = await this.rig.whilePaused(edit, pkg.name);
    expect([wasPaused, errors]).toEqual([true, expect.stringContaining("changed while it was built")]);
    if (value === 1) pkg.helper = "edited";
  }

  writeSystem() {
    this.rig.write({
      "ext/tools/gen.sh": '#!/bin/sh\n. "$(dirname "$0")/$1.inc"\necho $WORD\n',
      "ext/board/word.c": '#include "../include/word.h"\n',
      "ext/include/word.h": `${this.header}\n`,
      "shared/post.inc": `WORD=${this.sourced}\n`,
      "overlay/etc/motd": `${this.overlay}\n`,
      "board/post.sh": `#!/bin/sh\n. shared/post.inc\necho ${this.script} $WORD >> $1/etc/motd\n`,
    });
    this.rig.set({
      BR2_ROOTFS_OVERLAY: "overlay",
      BR2_ROOTFS_POST_BUILD_SCRIPT: this.script > 0 ? "board/post.sh" : "",
    });
  }

  async apply({ kind, at, other, value }) {
    const number = at % this.packages.length;
    const pkg = this.packages[number];
    if (kind === "toggle") pkg.on = !pkg.on;
    else if (kind === "depend" && number > 0 && !pkg.uses.delete(other % number)) pkg.uses.add(other % number);
    else if (["option", "constant", "extra", "append"].includes(kind)) pkg[kind] = !pkg[kind];
    else if (["source", "data", "patch", "comment", "helper"].includes(kind)) pkg[kind] = value;
    else if (["overlay", "script", "sourced", "header"].includes(kind)) this[kind] = value;
    else if (kind === "midstep" && pkg.on) await this.editInMidStep(pkg, value);
    else if (kind === "dirclean") await this.rig.build(`${pkg.name}-dirclean`);
    else if (kind === "uncache") rmSync(this.rig.env.BRT_CACHE_DIR, { recursive: true });
    else if (kind === "touch")
      utimesSync(`${this.rig.home}/ext/package/${pkg.name}/data`, statSync(this.rig.home).mtime, 0);
    this.writePackage(pkg);
    this.writeSystem();
  }

  /** What it depends on, in the order of layering. */
  closure(pkg, found = new Set()) {
    for (const used of [...pkg.uses].sort().map((number) => this.packages[number])) {
      if (used.on && !found.has(used)) this.closure(used, found).add(used);
    }
    return found;
  }

  content(pkg) {
    if (pkg.constant) return "constant";
    const seen = [...this.closure(pkg)].flatMap((used) => this.content(used).split(" ")).length;
    return `${pkg.local ? pkg.source : pkg.patch} ${pkg.data} ${pkg.helper} ${pkg.includes ? this.header : "none"} ${pkg.option ? "on" : "off"} ${seen}`;
  }

  /** The lines that `/etc/list` has once a package has appended, which are part of what it makes. */
  appended(pkg) {
    return (
      pkg.append && [...this.closure(pkg)].filter((used) => used.append).map((used) => [used.name, this.appended(used)])
    );
  }

  inputs(pkg) {
    const made = (used) => [used.name, this.content(used), used.extra, this.appended(used)];
    const own = [
      pkg.name,
      pkg.local ? pkg.source : pkg.patch,
      pkg.data,
      pkg.helper,
      pkg.includes && this.header,
      pkg.option,
      pkg.constant,
      pkg.extra,
      pkg.append,
    ];
    return JSON.stringify([own, [...this.closure(pkg)].map(made)]);
  }
}

/** Makes random edits to random graphs, and checks each build. Returns how many packages were built and were spared. */
export async function checkEdits({ seed, graphs, editsEach, makeRig = () => new Rig() }) {
  const counts = { edits: 0, built: 0, spared: 0, kinds: {} };
  const runs = fc.sample(fc.tuple(graph, fc.array(edit, { minLength: editsEach, maxLength: editsEach })), {
    seed,
    numRuns: graphs,
  });
  for (const [number, [shapes, edits]] of runs.entries()) {
    const world = new World(shapes, makeRig());
    const { rig } = world;
    const [cached, last] = [new Set(), new Map()];
    for (const [step, change] of [undefined, ...edits].entries()) {
      const where = `seed ${seed}, graph ${number}, edit ${step}: ${JSON.stringify(change)}`;
      if (change) await world.apply(change);
      if (change?.kind === "uncache") cached.clear();
      if (change?.kind === "dirclean") last.delete(world.packages[change.at % world.packages.length]);
      const { built, errors } = await rig.build();
      expect(errors, where).toBe("");
      for (const pkg of world.packages) {
        const inputs = world.inputs(pkg);
        const isKnown = cached.has(inputs) || last.get(pkg) === inputs;
        expect(built.includes(pkg.name), `${where}: ${pkg.name} ran`).toBe(pkg.on && !isKnown);
        if (!pkg.on) continue;
        counts[isKnown ? "spared" : "built"]++;
        if (!isKnown) cached.add(inputs);
        last.set(pkg, inputs);
      }
      const checked = world.packages[step % world.packages.length];
      expect(rig.file(`/etc/${checked.name}`), where).toBe(checked.on ? `${world.content(checked)}\n` : undefined);
      expect(rig.image(), where).toBe(await rig.cleanImage());
      if (change) counts.edits++;
      if (change) counts.kinds[change.kind] = (counts.kinds[change.kind] ?? 0) + 1;
    }
  }
  return counts;
}
