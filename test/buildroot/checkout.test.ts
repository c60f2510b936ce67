import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { expect, test } from "vitest";
import { Checkout } from "./checkout.ts";

function built() {
  const checkout = new Checkout();
  checkout.brt("tiny_defconfig", "words", "all");
  return checkout;
}

test("after each change the image is make's, and only the packages that it reaches are built", () => {
  const checkout = new Checkout();
  expect(checkout.brt("tiny_defconfig").stdout).toContain(
    `The distribution is the Buildroot checkout ${checkout.path}.`,
  );
  const patch = "--- a/word\n+++ b/word\n@@ -1 +1 @@\n-hello\n+hi\n";
  const changes = [
    [() => {}, ["greeter", "host-shout", "settings", "skeleton", "words"]],
    [() => checkout.brt("set", "BR2_PACKAGE_GREETER_NAME=you"), ["greeter"]],
    [() => checkout.write({ "package/words/0001.patch": patch }), ["greeter", "words"]],
    [() => checkout.write({ "package/settings/defaults": "other\n" }), ["settings"]],
    [() => checkout.write({ revision: "-g123\n", "board/overlay/etc/motd": "new\n" }), []],
    [() => checkout.write({ "local.mk": "WORDS_OVERRIDE_SRCDIR = mine\n", "mine/word": "hi\n" }), ["words"]],
    [() => checkout.write({ "mine/word": "hey\n" }), ["greeter", "words"]],
    [() => checkout.brt("set", "BR2_PACKAGE_SETTINGS=n"), []],
  ];
  for (const [index, [change, packages]] of changes.entries()) {
    change();
    const { built, stderr } = checkout.brt();
    const isOverridden = index > 4 && packages.includes("words");
    const warning = isOverridden ? expect.stringMatching(/words: patches are not applied .*: 0001\.patch/) : "";
    expect([built, stderr], `change ${index}`).toEqual([packages, warning]);
    expect(checkout.image(), `change ${index}`).toBe(checkout.imageOfMake());
  }
  expect([checkout.file("/etc/greeting"), checkout.file("/etc/version")]).toEqual(["HEY YOU\n", "1.0-g123\n"]);
  expect(checkout.brt().stdout).toContain("Nothing to do");
  // The record has what the makefile's own $(shell) read.
  expect(checkout.write({ revision: "-g456\n" }).brt("-n").stdout).not.toContain("may be built");
  checkout.brt();
  expect(checkout.file("/etc/version")).toBe("1.0-g456\n");
  expect([checkout.brt("owner", "/etc/greeting").stdout, checkout.brt("verify").status]).toEqual(["greeter\n", 0]);
});

test("another checkout with other jobs takes all from the cache, with the files that a hook reads in a build folder", () => {
  const [first, second] = [built(), new Checkout()];
  second.env.BRT_CACHE_DIR = first.env.BRT_CACHE_DIR;
  const { built: rebuilt, cached } = second.brt("-j7", "O=elsewhere", "tiny_defconfig", "all");
  expect([rebuilt, cached.length]).toEqual([[], 5]);
  expect(second.image(`${second.path}/elsewhere`)).toBe(first.image());
  const viaMake = execFileSync("make", ["-s", "-C", `${second.path}/elsewhere`, "show-targets"], { env: second.env });
  expect(String(viaMake)).toBe("greeter settings skeleton words\n");
});

test.each([
  ["a file that no hook read before", "cp $BUILD/words-1/word $1/etc/more"],
  ["a file whose name a pattern finds", "cat $BUILD/words-*/w* > $1/etc/more"],
])("a script that reads %s gets the real build folder, and the next output folder an excerpt", (_, line) => {
  const first = built();
  const outputs = ["second", "third"].map(() => {
    const checkout = new Checkout().write({ "post.sh": `#!/bin/sh\nBUILD=$1/../build\n${line} || true\n` });
    checkout.env.BRT_CACHE_DIR = first.env.BRT_CACHE_DIR;
    checkout.brt("tiny_defconfig", "set", "BR2_ROOTFS_POST_BUILD_SCRIPT=./post.sh");
    return [checkout.brt().built, checkout.file("/etc/more"), fs.existsSync(`${checkout.path}/output/build/words-1`)];
  });
  expect(outputs).toEqual([
    [["words"], "hello\n", true],
    [[], "hello\n", false],
  ]);
});

test("what was saved in a package's menu outlives its build folder, until it is stored or dropped", () => {
  const checkout = built();
  const colour = () => /COLOUR="(.*)"/.exec(checkout.file("/etc/settings"))[1];
  checkout.brt("settings-menuconfig");
  expect([checkout.brt().stderr, colour()]).toEqual([expect.stringContaining("settings-update-config"), "it's $blue"]);
  checkout.write({ "package/settings/defaults": 'CONFIG_COLOUR="red"\nCONFIG_SIZE=2\n' }).brt();
  expect(checkout.file("/etc/settings")).toBe('CONFIG_COLOUR="it\'s $blue"\nCONFIG_SIZE=2\n');
  expect([checkout.brt("settings-reset-config", "all").stderr, colour()]).toEqual(["", "red"]);
  checkout.brt("settings-menuconfig", "settings-update-config", "all");
  expect([checkout.brt().stderr, colour()]).toEqual(["", "it's $blue"]);
  expect(checkout.image()).toBe(checkout.imageOfMake());
});

test("sbom, report and diff tell of the image as its fakeroot session had it", () => {
  const checkout = built();
  checkout.brt("O=../other", "tiny_defconfig", "set", "BR2_PACKAGE_GREETER_NAME=you");
  checkout.brt("O=../other", "report", "sbom");
  const read = (path) => fs.readFileSync(`${checkout.top}/other/${path}`, "utf8");
  expect(read("graphs/report.html")).toContain("greeter");
  expect(JSON.parse(read("images/sbom.spdx.json")).files.map(({ fileName }) => fileName)).toContain("./etc/greeting");
  expect(checkout.brt("diff", "../other").stdout).toMatch(/BR2_PACKAGE_GREETER_NAME.*\/etc\/greeting/s);
  const listed = read(".brt/inventory/files.json");
  expect([listed.includes('"0644 7:8"'), listed.includes('"1:3"')]).toEqual([true, true]);
  checkout.write({ "board/overlay/etc/motd": "new\n" }).brt("O=../other");
  expect(fs.readdirSync(`${checkout.top}/other/images`)).toEqual(["rootfs.tar"]);
});

test("an archive on this machine that has no hash is followed", () => {
  const checkout = built().write({ "../words-1/word": "again\n" });
  execFileSync("tar", ["-cf", "site/words-1.tar", "words-1"], { cwd: checkout.top });
  expect([checkout.brt().built, checkout.file("/etc/greeting")]).toEqual([["greeter", "words"], "AGAIN WORLD\n"]);
  expect(checkout.brt().stdout).toContain("Nothing to do");
});

test("a compiler wrapper that has the output folder's path compiled in works from the cache at a longer path", () => {
  const checkout = new Checkout().write({
    "package/shout/wrapper.c":
      "#include <stdio.h>\nint main(void) { const char *flags[] = { FLAGS }; puts(flags[0]); }\n",
    "package/shout/shout.mk": `HOST_SHOUT_INSTALL_CMDS = gcc -DFLAGS='"-ffile-prefix-map=$(BASE_DIR)=base",' \\
	package/shout/wrapper.c -o $(HOST_DIR)/bin/shout\n$(eval $(host-generic-package))\n`,
  });
  checkout.brt("tiny_defconfig", "host-shout");
  const other = `${checkout.top}/a-longer-path-than-the-first`;
  expect(checkout.brt(`O=${other}`, "tiny_defconfig", "host-shout").cached).toEqual(["host-shout"]);
  expect(String(execFileSync(`${other}/host/bin/shout`))).toBe(`-ffile-prefix-map=${other}=base\n`);
});

test("an external tree's packages, scripts and rules work", () => {
  const checkout = new Checkout().write({
    "../ext/external.desc": "name: EXT\n",
    "../ext/Config.in": "config BR2_PACKAGE_APP\n\tdef_bool y\n",
    "../ext/external.mk": `include $(dir $(lastword $(MAKEFILE_LIST)))app/app.mk
.PHONY: flash\nflash: all\n\t@cksum < $(BINARIES_DIR)/rootfs.tar\n`,
    "../ext/app/app.mk": `APP_DEPENDENCIES = skeleton
APP_INSTALL_TARGET_CMDS = cp $(TOPDIR)/../generated $(TARGET_DIR)/etc/app\n$(eval $(generic-package))\n`,
    "../pre.sh": "#!/bin/sh\ncp ../word ../generated\n",
    "../post.sh": "#!/bin/sh\necho $NOTE >> $1/etc/app\n",
  });
  checkout.brt("BR2_EXTERNAL=../ext", "tiny_defconfig");
  checkout.brt("set", "BR2_ROOTFS_PRE_BUILD_SCRIPT=../pre.sh", "BR2_ROOTFS_POST_BUILD_SCRIPT=../post.sh");
  for (const [word, note] of [
    ["one", "a"],
    ["two", "a"],
    ["two", "b"],
  ]) {
    checkout.env.NOTE = note;
    if (note === "a") checkout.write({ "../word": `${word}\n` });
    const { stdout } = checkout.brt("flash");
    expect(checkout.file("/etc/app")).toBe(`${word}\n${note}\n`);
    expect(stdout).toContain(String(execFileSync("cksum", { input: Buffer.from(checkout.image(), "latin1") })));
  }
  expect(checkout.image()).toBe(checkout.imageOfMake(`BR2_EXTERNAL=${checkout.top}/ext`));
});

test("the checkout's other goals run as its rules say", () => {
  const checkout = new Checkout();
  checkout.brt("tiny_defconfig", "source");
  expect(fs.readdirSync(`${checkout.path}/dl/words`)).toContain("words-1.tar");
  expect(checkout.brt("greeter-show-depends").stdout).toBe("host-shout words\n");
  checkout.brt();
  checkout.brt("settings-menuconfig");
  expect(checkout.run("show-target").stderr).toContain("Did you mean show-targets?");
  expect(checkout.run("lint").stderr).toContain("works only with brt's own distribution");
  checkout.brt("settings-dirclean", "distclean");
  expect(fs.readdirSync(`${checkout.path}/output`)).toEqual(["set-aside"]);
});

test("an output folder that make built is left alone, and the command in the error takes its .config", () => {
  const checkout = built();
  const image = checkout.imageOfMake();
  const listing = () => String(execFileSync("find", [`${checkout.top}/by-make`, "-printf", "%p %T@\n"]));
  const before = listing();
  const refusals = ["all", "olddefconfig", "clean"].map((goal) => checkout.run(`O=${checkout.top}/by-make`, goal));
  expect([refusals.map(({ status }) => status), listing()]).toEqual([[1, 1, 1], before]);
  const [, command] = /new folder: (.*)/.exec(refusals[0].stderr);
  execFileSync("sh", ["-c", command], { env: { ...checkout.env, PATH: `${process.cwd()}:${checkout.env.PATH}` } });
  checkout.brt(`O=${checkout.top}/by-make-brt`);
  expect(checkout.image(`${checkout.top}/by-make-brt`)).toBe(image);
});

test.each([
  ["a defconfig that only brt has", {}, ["arm_defconfig"]],
  ["a defconfig with an option of brt's", { "configs/my_defconfig": "BR2_BRT_IPK=y\n" }, ["my_defconfig"]],
  ["an empty BRT_DISTRIBUTION", {}, ["BRT_DISTRIBUTION=", "defconfig"]],
])("%s means brt's own distribution, and the folder stays with it", (_, files, argv) => {
  const checkout = new Checkout().write(files);
  expect(checkout.brt(...argv).stdout).toContain("The distribution is brt's own");
  expect(checkout.brt("olddefconfig").stdout).not.toContain("The distribution");
  expect(fs.readFileSync(`${checkout.path}/.config`, "utf8")).toContain("BR2_PACKAGE_BUSYBOX=y");
  expect(checkout.run("BRT_DISTRIBUTION=.").stderr).toContain("cannot change to another kind");
});

test("the makefiles are read again only when they, or something that they asked, has changed", () => {
  const checkout = new Checkout().write({
    "local.mk": "WORDS_OVERRIDE_SRCDIR = mine\n",
    "mine/word": "one\n",
    "package/zz/zz.mk":
      "SEEN := $(NOTE) $(wildcard extra/*)\nWRITE_NOTE = echo $(SEEN) > $(TARGET_DIR)/etc/note\nTARGET_FINALIZE_HOOKS += WRITE_NOTE\n",
  });
  checkout.env.NOTE = "a-secret";
  checkout.brt("tiny_defconfig", "all");
  const stored = () => fs.readFileSync(`${checkout.path}/output/.brt/evaluation.json`, "utf8");
  const changes = [
    [() => checkout.write({ "mine/word": "two\n" }), false, "a-secret\n"],
    [() => Object.assign(checkout.env, { UNUSED: "1" }), false, "a-secret\n"],
    [() => Object.assign(checkout.env, { NOTE: "another-secret" }), true, "another-secret\n"],
    [() => checkout.write({ "extra/file": "" }), true, "another-secret extra/file\n"],
    [() => checkout.write({ revision: "-g1\n" }), true, "another-secret extra/file\n"],
  ];
  for (const [index, [change, isRead, note]] of changes.entries()) {
    const before = stored();
    change();
    checkout.brt();
    expect([stored() !== before, checkout.file("/etc/note")], `change ${index}`).toEqual([isRead, note]);
    expect(stored()).not.toContain("secret");
  }
});

test.each([
  "BR2_PACKAGE_GREETER_NAME=you",
  'BR2_PACKAGE_GREETER_NAME = "you"',
  "BR2_PACKAGE_SETTINGS=Y",
  " BR2_PACKAGE_SETTINGS=y",
])("the line `%s`, which make skips, is skipped with a warning", (line) => {
  const checkout = new Checkout().write({ "configs/my_defconfig": `${line}\n` });
  expect(checkout.brt("my_defconfig").stderr).toMatch(/my_defconfig:1: make skips .*\n.*Write `BR2_\w+=(?:y|"you")`/);
  expect(fs.readFileSync(`${checkout.path}/.config`, "utf8")).not.toMatch(/you|SETTINGS=y/);
});

test("a misspelt dependency, infrastructure or defconfig is told with its place or the right name", () => {
  const checkout = new Checkout().write({
    "../tree/external.desc": "name: TREE\n",
    "../tree/Config.in": "config BR2_PACKAGE_HI\n\tdef_bool y\n",
    "../tree/external.mk": "include $(abspath ../tree)/package/hi/hi.mk\n",
    "../tree/package/hi/hi.mk": "HI_DEPENDENCIES = wrods\n$(eval $(generic-pakage))\n",
  });
  checkout.brt("BR2_EXTERNAL=../tree", "tiny_defconfig");
  for (const goal of ["all", "hi"])
    expect(checkout.run("-n", goal).stderr).toMatch(/hi.mk:2: .* declares no package hi/);
  expect(checkout.run("tiny_defconfg").stderr).toContain("Did you mean tiny_defconfig?");
  checkout.write({ "../tree/package/hi/hi.mk": "HI_DEPENDENCIES = wrds\n$(eval $(generic-package))\n" });
  expect(checkout.run("-n").stderr).toMatch(/hi.mk:1: hi depends on wrds.*\n.*Did you mean words\?/);
});

test("a host package that one goal has built stays in host/ after the next, until a whole build", () => {
  const checkout = new Checkout().write({
    "package/extra/extra.mk":
      "HOST_EXTRA_INSTALL_CMDS = touch $(HOST_DIR)/bin/extra\n$(eval $(host-generic-package))\n",
  });
  const tools = () => fs.readdirSync(`${checkout.path}/output/host/bin`);
  checkout.brt("tiny_defconfig", "host-extra", "host-shout");
  expect(tools()).toEqual(["extra", "shout"]);
  checkout.brt();
  expect(tools()).toEqual(["shout"]);
});

test("steps and hooks get none of Buildroot's variables that make would not export, and no flag for unlimited jobs", () => {
  const names = (file) =>
    `compgen -e | grep -E '_DIR$$|^(O|TOPDIR|PARALLEL_JOBS)$$' | grep -v ^BRT_ > $(TARGET_DIR)/${file}`;
  const checkout = new Checkout().write({
    "package/spy/spy.mk": `BR2_PACKAGE_SPY = y
SPY_INSTALL_TARGET_CMDS = ${names("step")}; ! grep -E -- '-j( |$$)' <<< "$(MAKEFLAGS)"
SPY_HOOK = ${names("hook")}
TARGET_FINALIZE_HOOKS += SPY_HOOK
$(eval $(generic-package))\n`,
    "package/spy/unexport.mk": "unexport O\n",
  });
  checkout.brt("tiny_defconfig");
  checkout.brt();
  expect(checkout.file("/step")).toContain("TARGET_DIR");
  expect(checkout.image()).toBe(checkout.imageOfMake());
});

test("the makefile's error for a dependency that is off gets the recipe's line and the option to select", () => {
  const checkout = new Checkout();
  checkout.brt("tiny_defconfig");
  checkout.write({ "package/zzz/check.mk": "$(error words is in the dependency chain of greeter that lacks it)\n" });
  expect(checkout.run().stderr).toMatch(
    /greeter\.mk:\d+: words is in .*\n.*`select BR2_PACKAGE_WORDS` to BR2_PACKAGE_GREETER/,
  );
});

test("gcc's configure line, libtool's run path and Python's caches do not tie a package to its output folder", () => {
  const option = "--with-debug-prefix-map=$(BASE_DIR)=base";
  const checkout = new Checkout().write({
    "package/app/app.mk": `PACKAGES += app
define APP_INSTALL_TARGET_CMDS
	echo 'int main() {}' | gcc -xc - -Wl,-rpath,$(@D)/.libs:/opt/lib -o $(TARGET_DIR)/app
	echo ${option} > $(HOST_DIR)/line.h
	mkdir -p $(STAGING_DIR)/__pycache__ && printf '\\0$(@D)' > $(STAGING_DIR)/__pycache__/data.pyc
endef
$(eval $(generic-package))\n`,
    "package/shout/shout.mk": `HOST_SHOUT_INSTALL_CMDS = printf '\\0%s' ${option} > $(HOST_DIR)/cc1
$(eval $(host-generic-package))\n`,
  });
  checkout.brt("tiny_defconfig", "app", "host-shout");
  const other = `${checkout.top}/a-longer-path-than-the-first`;
  expect(checkout.brt(`O=${other}`, "tiny_defconfig", "app", "host-shout").cached).toEqual(["app", "host-shout"]);
  expect(fs.readFileSync(`${other}/host/line.h`, "utf8")).toContain(`=${other}=base`);
  expect(String(execFileSync("readelf", ["-d", `${other}/target/app`]))).toContain("path: [/opt/lib]");
});

test("a brt that is installed elsewhere goes on in the same output folder", () => {
  const checkout = new Checkout();
  checkout.brt("tiny_defconfig", "words");
  const installed = `${checkout.top}/installed`;
  for (const name of ["brt", "package.json", "dist", "support"])
    fs.cpSync(checkout.launcher.replace(/brt$/, name), `${installed}/${name}`, { recursive: true });
  checkout.launcher = `${installed}/brt`;
  expect(checkout.brt().built).toEqual(["greeter", "host-shout", "settings"]);
});

test("a variable that is exported for downloads rebuilds nothing, and a tree's version only the packages that name it", () => {
  const exporting = (version) => ({
    "package/all/download.mk": `DOWNLOAD = true\nexport BR_NO_CHECK_HASH_FOR = linux-${version}.tar\n`,
    "local.mk": `export BR2_EXTERNAL_EXT_VERSION = ${version}\nWORDS_OVERRIDE_SRCDIR = mine
override WORDS_BUILD_CMDS = cd $(@D) && sh build.sh\n`,
  });
  const checkout = new Checkout().write({
    ...exporting(1),
    "mine/build.sh": "echo v$BR2_EXTERNAL_EXT_VERSION > word\n",
    "mine/licence": "",
  });
  checkout.brt("tiny_defconfig", "all");
  expect(checkout.write(exporting(2)).brt().built).toEqual(["greeter", "words"]);
  expect([checkout.file("/etc/greeting"), checkout.image()]).toEqual([
    expect.stringContaining("V2"),
    checkout.imageOfMake(),
  ]);
  expect(checkout.write(exporting(1)).brt()).toMatchObject({ built: [], cached: ["greeter", "words"] });
});

test("a hook gets this output folder's paths in the files that the cache brings of a build folder", () => {
  const checkout = new Checkout().write({
    "package/app/app.mk": `PACKAGES += app
APP_BUILD_CMDS = cd $(@D) && mkdir __pycache__ && printf '\\0$(@D)' > __pycache__/a.pyc && echo $(@D) $(HOST_DIR) > paths
APP_INSTALL_TARGET_CMDS = echo $(HOST_DIR)/bin/flash > $(BINARIES_DIR)/flash.sh
APP_HOOK = cd $(APP_DIR) && cat __pycache__/a.pyc > /dev/null && cat paths > $(TARGET_DIR)/etc/paths
TARGET_FINALIZE_HOOKS += APP_HOOK
$(eval $(generic-package))\n`,
  });
  const paths = (output) => fs.readFileSync(`${output}/target/etc/paths`, "utf8");
  checkout.brt("tiny_defconfig", "all");
  const other = `${checkout.top}/a-longer-path-than-the-first`;
  expect(checkout.brt(`O=${other}`, "tiny_defconfig", "all").built).toEqual([]);
  expect(fs.readFileSync(`${other}/images/flash.sh`, "utf8")).toBe(`${other}/host/bin/flash\n`);
  const fromCache = paths(other);
  checkout.brt(`O=${other}`, "BRT_NO_CACHE=1", "clean", "all");
  expect(fromCache).toBe(paths(other));
});
