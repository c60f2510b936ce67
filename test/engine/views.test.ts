import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { describe, expect, test } from "vitest";
import { installs, LOCAL, Rig } from "./rig.ts";

const stages = (command) => `FOO_INSTALL_STAGING = YES\nFOO_INSTALL_STAGING_CMDS = ${command}\n`;
const edits = (command) => `FOO_INSTALL_TARGET_CMDS = ${command} $(TARGET_DIR)/etc/list`;

describe("a package sees only what it declared", () => {
  test.each(["aa", "zz"])("an undeclared header fails the build, and its package %s is named", async (library) => {
    const rig = new Rig().pkg(library, stages("install -D /dev/null $(STAGING_DIR)/usr/include/lib.h"));
    rig.pkg("m", "FOO_BUILD_CMDS = echo '$(SHARP_SIGN)include <lib.h>' | gcc -I$(STAGING_DIR)/usr/include -E -");
    const { status, errors } = await rig.run("-j1");
    expect(status).toBe(1);
    expect(errors).toContain(`lib.h belongs to ${library}, which m does not declare`);
  });

  test("a dependency that is off, unknown or in a cycle is an error that says what to do", async () => {
    const rig = new Rig().pkg("alpha", "FOO_DEPENDENCIES = beta").pkg("beta", "").set({ BR2_PACKAGE_BETA: false });
    expect((await rig.run()).errors).toMatch(/alpha\.mk:\d+\nalpha depends on beta.*\n.*select BR2_PACKAGE_BETA/);
    rig.set({ BR2_PACKAGE_BETA: true }).pkg("beta", "FOO_DEPENDENCIES = alpa");
    expect((await rig.run()).errors).toContain("Did you mean alpha?");
    expect((await rig.pkg("beta", "FOO_DEPENDENCIES = alpha").run()).errors).toContain("alpha -> beta -> alpha");
  });

  test("the host's foo-config is hidden from a target package", async () => {
    const rig = new Rig()
      .write({ "bin/foo-config": "#!/bin/sh\necho -I/host\n" })
      .pkg("a", "FOO_BUILD_CMDS = foo-config");
    rig.env.PATH = `${rig.home}/bin:${rig.env.PATH}`;
    expect((await rig.run()).errors).toContain("a ran the host's foo-config");
  });
});

describe("files that several packages touch", () => {
  test("edits of one file all reach the image, in the order of the packages' names", async () => {
    const rig = new Rig()
      .pkg("c", edits("echo c >>"))
      .pkg("a", edits("echo a >>"))
      .pkg("b", edits("$(SED) s/three/3/"));
    expect((await rig.build()).errors).toBe("");
    expect(rig.file("/etc/list")).toBe("one\ntwo\n3\na\nc\n");
    expect((await rig.build("clean", "all")).built).toEqual([]);
    expect(rig.file("/etc/list")).toBe("one\ntwo\n3\na\nc\n");
  });

  test("edits that cannot be merged, and different files at one path, are reported with both names", async () => {
    const rig = new Rig().pkg("a", edits("$(SED) s/two/a/")).pkg("b", edits("$(SED) s/two/b/"));
    const { errors } = await rig.pkg("c", installs("/etc/x", "c")).pkg("d", installs("/etc/x", "d")).build();
    expect(errors).toContain("a and b edit /etc/list in ways that cannot be merged");
    expect(errors).toContain("c and d install different files at /etc/x; that of d is used");
    expect(rig.file("/etc/x")).toBe("d\n");
  });

  test("replacing or deleting a dependency's file is no collision", async () => {
    const rig = new Rig()
      .pkg("z", installs("/etc/x", "z"))
      .pkg("a", `FOO_DEPENDENCIES = z\n${installs("/etc/x", "a")}`);
    expect((await rig.pkg("b", edits("rm")).build()).errors).toBe("");
    expect([rig.file("/etc/x"), rig.file("/etc/list")]).toEqual(["a\n", undefined]);
  });

  test.each(["ln -s", "ln"])(
    "links that give way (%s) lose to any package, and are not written through",
    async (link) => {
      const box = `FOO_BRT_WEAK_LINKS = YES\nFOO_INSTALL_TARGET_CMDS = cd $(TARGET_DIR)/etc; echo m > m; for n in a y z; do ${link} m $$n; done`;
      const rig = new Rig()
        .pkg("m", box)
        .pkg("a", installs("/etc/a", "a"))
        .pkg("z", `FOO_DEPENDENCIES = m\n${installs("/etc/z", "z")}`);
      expect((await rig.build()).errors).toBe("");
      const read = (name) => fs.readFileSync(`${rig.output}/target/etc/${name}`, "utf8");
      expect(["a", "m", "y", "z"].map(read)).toEqual(["a\n", "m\n", "m\n", "z\n"]);
    },
  );

  test("a write in place to a shared file spoils neither the store nor a package that runs meanwhile", async () => {
    const rig = new Rig().pkg("lib", stages("echo original > $(STAGING_DIR)/h"));
    const [written, started] = [`${rig.top}/written`, `${rig.top}/started`];
    const wait = (file) => `until [ -e ${file} ]; do sleep 0.01; done`;
    rig.pkg(
      "writer",
      `FOO_DEPENDENCIES = lib\n${stages(`${wait(started)}; echo more >> $(STAGING_DIR)/h; touch ${written}`)}`,
    );
    const copy = `touch ${started}; ${wait(written)}; cp $(STAGING_DIR)/h $(TARGET_DIR)/etc/seen`;
    await rig.pkg("reader", `FOO_DEPENDENCIES = lib\nFOO_INSTALL_TARGET_CMDS = ${copy}`).build("-j2");
    expect(rig.file("/etc/seen")).toBe("original\n");
    expect(fs.readFileSync(`${rig.output}/staging/h`, "utf8")).toBe("original\nmore\n");
    await rig.set({ BR2_PACKAGE_WRITER: false }).build();
    expect(fs.readFileSync(`${rig.output}/staging/h`, "utf8")).toBe("original\n");
  });
});

describe("paths in artifacts", () => {
  const TOOL = {
    "src/lib.c": 'const char *data(void) { return DATA "/word"; }\n',
    "src/tool.c":
      '#include <stdio.h>\nconst char *data(void);\nint main(void) { char b[9]; return puts(fgets(b, 9, fopen(data(), "r"))) < 0; }\n',
  };
  const recipe = `${LOCAL}
define HOST_FOO_INSTALL_CMDS
	$(HOSTCC) -shared -fPIC -DDATA='"$(HOST_DIR)/share"' $(@D)/lib.c -o $(HOST_DIR)/lib/libdata.so
	$(HOSTCC) $(@D)/tool.c $(HOST_LDFLAGS) -ldata -o $(HOST_DIR)/bin/tool
	mkdir $(HOST_DIR)/share && printf hello > $(HOST_DIR)/share/word
	printf '$(SHARP_SIGN)!/bin/sh\\nexec $(HOST_DIR)/bin/tool\\n' > $(HOST_DIR)/bin/wrapper && chmod +x $(HOST_DIR)/bin/wrapper
	ln -s $(HOST_DIR)/bin/wrapper $(HOST_DIR)/bin/link
endef`;

  test("a host program with a run path, a compiled-in path, a script and a link works from the cache elsewhere", async () => {
    const rig = new Rig().pkg("tool", recipe, TOOL, "host-generic");
    const user = (path) =>
      `FOO_DEPENDENCIES = host-tool\nFROZEN := $(HOST_DIR)\n${installs(path, "`$(FROZEN)/bin/link`")}`;
    await rig.pkg("a", user("/etc/a")).build();
    fs.rmSync(rig.output, { recursive: true });
    const other = `${rig.top}/a/much/longer/path`;
    fs.cpSync(`${rig.pkg("a", user("/etc/b")).home}/.config`, `${other}/.config`);
    expect((await rig.build(`O=${other}`)).built).toEqual(["a"]);
    expect(rig.file("/etc/b", other)).toBe("hello\n");
    expect(execFileSync(`${other}/host/bin/link`, { encoding: "utf8" })).toBe("hello\n");
    expect(execFileSync("readelf", ["-d", `${other}/host/bin/tool`], { encoding: "utf8" })).toContain(
      "[$ORIGIN/../lib]",
    );
  });

  test("a target program loses its run path into the sysroot, and no view's path gets into the image", async () => {
    const paths = "-Wl,-rpath,$(STAGING_DIR)/usr/lib";
    const link = (name, flags) =>
      `\techo 'char *p = "$(STAGING_DIR)"; int main() {}' | gcc -xc - -Wl,--build-id=none ${flags} -o $(TARGET_DIR)/usr/bin/${name}\n`;
    const commands = `${link("a", paths)}${link("b", `${paths}/private`)}\techo $(STAGING_DIR) $(@D) > $(TARGET_DIR)/etc/a\n`;
    const rig = new Rig().pkg("a", `define FOO_INSTALL_TARGET_CMDS\n${commands}endef`);
    await rig.build();
    const dynamic = (name) =>
      execFileSync("readelf", ["-d", `${rig.output}/target/usr/bin/${name}`], { encoding: "utf8" });
    expect(dynamic("a")).not.toMatch(/RU?N?PATH/);
    expect(dynamic("b")).toContain("[/usr/lib/private]");
    execFileSync(`${rig.output}/target/usr/bin/a`);
    expect(await rig.cleanImage()).toBe(rig.image());
  });

  test("an artifact that holds the output folder's path serves no other folder", async () => {
    const rig = new Rig().pkg("a", installs("/etc/a", "$(BASE_DIR)"));
    await rig.build();
    fs.cpSync(`${rig.home}/.config`, `${rig.top}/other/.config`);
    await rig.build(`O=${rig.top}/other`);
    expect(rig.file("/etc/a", `${rig.top}/other`)).toBe(`${rig.top}/other\n`);
  });

  test("a foo-config script and a .la file name the sysroot of whoever reads them", async () => {
    const make = `mkdir -p $(STAGING_DIR)/usr/{bin,lib}; cd $(STAGING_DIR)/usr; echo "libdir='/usr/lib'" > lib/a.la; printf 'prefix=/usr\\necho $$prefix\\n' > bin/a-config`;
    const rig = new Rig().pkg("a", `${stages(make)}FOO_CONFIG_SCRIPTS = a-config`);
    const check =
      "test `sh $(STAGING_DIR)/usr/bin/a-config` = $(STAGING_DIR)/usr && grep -F $(STAGING_DIR)/usr/lib $(STAGING_DIR)/usr/lib/a.la";
    expect((await rig.pkg("b", `FOO_DEPENDENCIES = a\nFOO_BUILD_CMDS = ${check}`).run()).errors).toBe("");
  });
});

test("a dependency's file that names its build folder keeps no dependant from the cache", async () => {
  const rig = new Rig();
  rig.pkg(
    "lib",
    "FOO_INSTALL_STAGING = YES\nFOO_INSTALL_STAGING_CMDS = echo $(@D) $(STAGING_DIR) > $(STAGING_DIR)/settings",
  );
  await rig.pkg("app", `FOO_DEPENDENCIES = lib\n${installs("/app", "app")}`).build();
  const { built, cached } = await rig
    .write({ "other/.config": fs.readFileSync(`${rig.home}/.config`) })
    .build("O=other");
  expect([built, cached]).toEqual([[], expect.arrayContaining(["app", "lib"])]);
});
