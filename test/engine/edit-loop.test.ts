import * as fs from "node:fs";
import { describe, expect, test } from "vitest";
import { LOCAL, Rig } from "./rig.ts";

const MAKEFILE = "made: source\n\tcp source made\n\techo x >> runs\n";
const BUILD = "FOO_BUILD_CMDS = $(MAKE) -C $(@D)\nFOO_INSTALL_TARGET_CMDS = cp $(@D)/made $(TARGET_DIR)/etc/a\n";

function project(more = "") {
  const rig = new Rig();
  return rig.pkg("a", rig.tarball("a", { source: "upstream\n", Makefile: MAKEFILE }) + BUILD + more);
}

const read = (rig, path) => fs.readFileSync(`${rig.output}/${path}`, "utf8");

describe("edits in build/", () => {
  test("foo-rebuild builds them, they stay until dirclean, and they never enter the cache", async () => {
    const rig = project();
    await rig.build();
    await rig.write({ "output/build/a-1/source": "mine\n" }).build("a-rebuild");
    expect(read(rig, "target/etc/a")).toBe("mine\n");
    expect((await rig.build()).errors).toContain("a is built with your edits");
    expect(rig.file("/etc/a")).toBe("mine\n");
    expect((await rig.build("a-dirclean", "all")).cached).toEqual(["a"]);
    expect([rig.file("/etc/a"), read(rig, "set-aside/a-1.1/source")]).toEqual(["upstream\n", "mine\n"]);
  });

  test("they are set aside when the source must be extracted afresh", async () => {
    const rig = project("FOO_CONFIGURE_CMDS = : $(BR2_FLAVOUR)");
    await rig.build();
    const { errors } = await rig.write({ "output/build/a-1/source": "mine\n" }).set({ BR2_FLAVOUR: "x" }).build();
    expect(errors).toContain(`${rig.output}/set-aside/a-1.1`);
    expect([rig.file("/etc/a"), read(rig, "set-aside/a-1.1/source")]).toEqual(["upstream\n", "mine\n"]);
  });

  test("an edit that mends a failed build is built by foo-rebuild", async () => {
    const rig = project("FOO_PRE_BUILD_HOOKS = CHECK\nCHECK = grep mended $(@D)/source");
    expect((await rig.run()).status).toBe(1);
    await rig.write({ "output/build/a-1/source": "mended\n" }).build("a-rebuild", "all");
    expect(rig.file("/etc/a")).toBe("mended\n");
  });

  test("the goals for single steps go on from each other, with what configure put in the view", async () => {
    const rig = project("FOO_CONFIGURE_CMDS = echo early >> $(TARGET_DIR)/etc/list");
    const stepsOf = async (goal) => (await rig.build(goal)).steps.filter((step) => step.startsWith("a "));
    expect((await rig.build("a-source")).steps).toEqual(["a 1 download"]);
    expect((await rig.build("a-patch")).steps).toEqual(["a 1 extract"]);
    expect(await stepsOf("a-configure")).toEqual(["a 1 configure"]);
    expect(await stepsOf("a-build")).toEqual(["a 1 build"]);
    expect(await stepsOf("all")).toEqual(["a 1 install-target"]);
    expect(await stepsOf("a-reinstall")).toEqual(["a 1 install-target"]);
    expect(await stepsOf("a-reconfigure")).toEqual(["a 1 configure", "a 1 build", "a 1 install-target"]);
    await rig.build();
    expect(rig.image()).toBe(await rig.cleanImage());
  });

  test("foo-shell runs in the folder, with the package's view and compilers", async () => {
    const rig = project();
    await rig.build("a-shell", `CMD=cat source $TARGET_DIR/etc/list > ${rig.top}/seen; echo $CC >> ${rig.top}/seen`);
    expect(fs.readFileSync(`${rig.top}/seen`, "utf8")).toBe("upstream\none\ntwo\nthree\ntest-cc\n");
  });
});

test("files put in target/ by hand are set aside, with a pointer to overlays", async () => {
  const rig = project();
  await rig.build();
  const { errors } = await rig.write({ "output/target/etc/new": "new", "output/target/etc/a": "edited" }).build();
  expect(errors).toMatch(/set aside in .*set-aside\/target\.1\n.*\n.*BR2_ROOTFS_OVERLAY/);
  expect(["new", "a"].map((name) => read(rig, `set-aside/target.1/etc/${name}`))).toEqual(["new", "edited"]);
  expect(rig.image()).toBe(await rig.cleanImage());
});

describe("an override source", () => {
  const override = (rig) =>
    rig.write({ "local.mk": "A_OVERRIDE_SRCDIR = work\n", "work/source": "one\n", "work/Makefile": MAKEFILE });

  test("is built again after an edit, without the patches, and brt says so", async () => {
    const rig = override(project()).write({ "ext/package/a/1.patch": "not a patch" });
    expect((await rig.build()).errors).toContain("patches are not applied");
    await rig.write({ "work/source": "two\n" }).build();
    expect(rig.file("/etc/a")).toBe("two\n");
  });

  test("is built in the old tree by foo-rebuild, and that result is not cached", async () => {
    const rig = override(project());
    await rig.build();
    await rig.write({ "work/source": "two\n" }).build("a-rebuild", "all");
    expect([rig.file("/etc/a"), read(rig, "build/a-custom/runs")]).toEqual(["two\n", "x\nx\n"]);
    expect((await rig.build("clean", "all")).built).toEqual(["a"]);
  });
});

test("an incremental package keeps its tree for a new source or option, and not for a new dependency", async () => {
  const recipe = `${LOCAL + BUILD}FOO_BRT_INCREMENTAL = YES\nFOO_CONFIGURE_CMDS = : $(BR2_FLAVOUR)\n`;
  const rig = new Rig().pkg("a", recipe, { "src/source": "one\n", "src/Makefile": MAKEFILE, "src/old": "" });
  await rig.build();
  await rig.set({ BR2_FLAVOUR: "x" }).build();
  fs.rmSync(`${rig.home}/ext/package/a/src/old`);
  rig.write({ "ext/package/a/src/source": "two\n" });
  fs.utimesSync(`${rig.home}/ext/package/a/src/source`, 1, 1);
  await rig.build();
  expect([rig.file("/etc/a"), read(rig, "build/a/runs")]).toEqual(["two\n", "x\nx\n"]);
  expect(fs.existsSync(`${rig.output}/build/a/old`)).toBe(false);
  await rig.pkg("b", "").pkg("a", `${recipe}FOO_DEPENDENCIES = b`).build();
  expect(read(rig, "build/a/runs")).toBe("x\n");
});
