import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { ROOT } from "../recipe/autotools-support.ts";
import { scratch, writeFiles } from "../support/scratch.ts";
import { open, SOURCE } from "./stand-in.ts";

const PROGRAMS = { gz: "gzip", xz: "xz", zst: "zstd --rm -q" };
const MODULES = "lib/modules/1.0";
const info = (text) => `const char info[] __attribute__((section(".modinfo"))) = "${text}";\n`;
const SOURCES = {
  "kernel/base": `${info("alias=thing")}char __crc_shared, name[] __attribute__((section("__ksymtab_strings"))) = "shared";`,
  "kernel/drivers/user": `${info("alias=thing")}extern char shared; char *use = &shared;`,
};

/** A root filesystem with two modules, of which one needs the other, and a depmod that admits to these features. */
function image(ending, features) {
  const root = scratch({
    [`${MODULES}/modules.order`]: "kernel/drivers/user.ko\nkernel/base.ko\n",
    ...Object.fromEntries(["builtin", "builtin.modinfo"].map((name) => [`${MODULES}/modules.${name}`, ""])),
    "host/depmod": `#!/bin/sh\n[ $1 != --version ] || exec echo ${features}\nPATH=\${PATH#*:} exec depmod "$@"\n`,
  });
  for (const [name, source] of Object.entries(SOURCES)) {
    const file = `${root}/${MODULES}/${name}.ko`;
    writeFiles("/", { [file]: "" });
    execFileSync("gcc", ["-c", "-xc", "-", "-o", file], { input: source });
    if (ending) execFileSync("sh", ["-c", `${PROGRAMS[ending]} ${file}`]);
  }
  const env = { PATH: `${root}/host:${process.env.PATH}:/usr/sbin:/sbin` };
  const run = (program, ...args) => execFileSync(program, args, { env, encoding: "utf8" });
  const index = () => run(`${ROOT}/target/linux/index-modules`, root, "1.0", `${root}/host/busybox.config`);
  return { root, run, index };
}

const indexes = (root) =>
  readdirSync(`${root}/${MODULES}`)
    .filter((name) => name.startsWith("modules."))
    .map((name) => [name, readFileSync(`${root}/${MODULES}/${name}`, "latin1")]);

test.each(["gz", "xz", "zst"])("a depmod that cannot read .ko.%s still indexes them, for kmod too", (ending) => {
  const { root, run, index } = image(ending, "-ZSTD -XZ -ZLIB");
  index();
  const [user, base] = Object.keys(SOURCES)
    .map((name) => `${name}.ko.${ending}`)
    .reverse();
  expect(readFileSync(`${root}/${MODULES}/modules.dep`, "utf8")).toBe(`${user}: ${base}\n${base}:\n`);
  expect(run("modprobe", "-d", root, "-S", "1.0", "--show-depends", "user").match(/kernel\/\S+/g)).toEqual([
    base,
    user,
  ]);
});

test("that index is the one that a depmod which reads them writes", () => {
  const [able, unable] = [image("xz", "+XZ"), image("xz", "-XZ")];
  for (const { index } of [able, unable]) index();
  expect(indexes(unable.root)).toEqual(indexes(able.root));
});

test.each([
  ["gz", "busybox", "CONFIG_FEATURE_SEAMLESS_GZ=y\n", /^$/],
  ["xz", "busybox", "CONFIG_FEATURE_SEAMLESS_GZ=y\n", /with xz.*cannot unpack. Turn on CONFIG_FEATURE_SEAMLESS_XZ/],
  ["zst", "busybox", "CONFIG_FEATURE_SEAMLESS_GZ=y\n", /with zstd.*cannot unpack. Choose CONFIG_MODULE_COMPRESS_XZ/],
  ["xz", "kmod", "-ZSTD +XZ -ZLIB -LIBCRYPTO", /^$/],
  ["gz", "kmod", "-ZSTD +XZ -ZLIB -LIBCRYPTO", /with gzip.*cannot unpack. Turn on BR2_PACKAGE_ZLIB/],
  ["", "kmod", "-ZSTD -XZ -ZLIB -LIBCRYPTO", /^$/],
])("a modprobe that cannot unpack the modules gets a warning: %j, %s (%#)", (ending, provider, abilities, warning) => {
  const { root, index } = image(ending, "");
  writeFiles(root, { "bin/busybox": "", "host/busybox.config": abilities, "usr/bin/kmod": abilities });
  mkdirSync(`${root}/sbin`);
  symlinkSync(provider === "kmod" ? "/usr/bin/kmod" : "../bin/busybox", `${root}/sbin/modprobe`);
  expect(index()).toMatch(warning);
});

test("a build indexes the kernel's gzipped modules", () => {
  const project = open({ modules: "CONFIG_MODULES=y\n" }, ['BR2_LINUX_KERNEL_CONFIG_FRAGMENT_FILES="modules"']);
  const rule =
    "gzipped: ; mkdir -p $(MODULES) && $(CROSS_COMPILE)gcc -c -xc /dev/null -o a.ko && gzip -n < a.ko > $(MODULES)/a.ko.gz";
  project.pack({ Makefile: `${SOURCE.Makefile}modules_install: gzipped\n${rule}\n` });
  project.change();
  expect(project.read("target/lib/modules/1.0-test/modules.dep")).toBe("a.ko.gz:\n");
});
