import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { removeTree } from "../../src/base/files.ts";
import { hashFile } from "../../src/base/hash.ts";
import { scratch } from "../support/scratch.ts";
import { must, NO_BUSYBOX, project, run } from "../toolchain/build.ts";
import { defconfig } from "../toolchain/support.ts";

/** A library for the target, and a host program that has its folder compiled in. */
const PACKAGES = {
  "answer/answer.c": "int answer(void) { return 42; }",
  "answer/answer.pc": "Name: answer\nDescription: x\nVersion: 1\nCflags: -I/usr/include/answer\nLibs: -lanswer\n",
  "answer/where.c": "#include <stdio.h>\nint main(void) { return puts(PLACE) < 0; }",
  "answer/answer.mk": `ANSWER_INSTALL_STAGING = YES
ANSWER_DEPENDENCIES = host-answer
ANSWER_BUILD_CMDS = $(TARGET_CC) -shared -fPIC $(ANSWER_PKGDIR)/answer.c -o $(@D)/libanswer.so
define ANSWER_INSTALL_STAGING_CMDS
	install -D -t $(STAGING_DIR)/usr/lib $(@D)/libanswer.so
	install -D -t $(STAGING_DIR)/usr/lib/pkgconfig $(ANSWER_PKGDIR)/answer.pc
	mkdir $(STAGING_DIR)/usr/include/answer
	echo 'int answer(void);' >$(STAGING_DIR)/usr/include/answer/answer.h
endef
define HOST_ANSWER_INSTALL_CMDS
	$(HOSTCC) -Wl,--build-id=none -DPLACE='"$(HOST_DIR)/share"' $(HOST_ANSWER_PKGDIR)/where.c -o $(HOST_DIR)/bin/where
	printf '#!/bin/sh\\necho "%s"\\n' $(HOST_DIR)/share | install /dev/stdin $(HOST_DIR)/bin/where.sh
endef
$(eval $(generic-package))
$(eval $(host-generic-package))
`,
};

const APPLICATION = {
  "main.cc": `#include <iostream>
extern "C" {
#include <answer.h>
}
int main() { try { throw answer(); } catch (int n) { std::cout << n << "\\n"; } }`,
  "CMakeLists.txt": `cmake_minimum_required(VERSION 3.16)
project(app CXX)
find_package(PkgConfig REQUIRED)
pkg_check_modules(ANSWER REQUIRED IMPORTED_TARGET answer)
add_executable(app main.cc)
target_link_libraries(app PkgConfig::ANSWER)
`,
  "meson.build": "project('app', 'cpp')\nexecutable('app', 'main.cc', dependencies: dependency('answer'))\n",
};

const DISTRO = `${NO_BUSYBOX}${defconfig("TOOLCHAIN_EXTERNAL")}`;

function succeeding(brt) {
  return (...args) => {
    const { status, output } = brt(...args);
    if (status !== 0) throw new Error(output);
    return output;
  };
}

function sdkIn(output) {
  return `${output}/images/${readdirSync(`${output}/images`).find((name) => name.endsWith(".tar.gz"))}`;
}

function unpack(tarball, into) {
  mkdirSync(into);
  must("tar", ["xf", tarball, "--strip-components=1", "-C", into]);
  return into;
}

/** Builds the application in a shell that has read environment-setup, and runs it. */
function outputOf(sdk, qemu, commands) {
  const cwd = scratch(APPLICATION);
  must("bash", ["-ec", `. "$0/environment-setup"; mkdir b; ${commands}`, sdk], { cwd });
  const triplet = readdirSync(sdk).find((name) => name.includes("-linux-"));
  return must(`qemu-${qemu}-static`, ["-L", `${sdk}/${triplet}/sysroot`, "b/app"], { cwd });
}

const WITH_CMAKE = "cmake -B b . && make -C b";
const BY_HAND = "$CXX $CXXFLAGS main.cc $($PKG_CONFIG --cflags --libs answer) -o b/app";

test.each([
  ["arm cortex_a7", "arm", "arm-buildroot-linux-gnueabihf"],
  ["x86_64", "x86_64", "x86_64-buildroot-linux-gnu"],
])("the SDK for %s works wherever it is, and needs none of the host's compiler", (words, qemu, triplet) => {
  const { home, build, brt } = project(PACKAGES);
  const output = build(defconfig(words) + DISTRO);
  succeeding(brt)("O=out", "sdk");
  const sdk = unpack(sdkIn(output), `${home}/sdk`);
  removeTree(output);

  const cwd = scratch(APPLICATION);
  must("cmake", ["-B", "b", `-DCMAKE_TOOLCHAIN_FILE=${sdk}/share/buildroot/toolchainfile.cmake`], { cwd });
  must("make", ["-C", "b"], { cwd });
  expect(must(`qemu-${qemu}-static`, ["-L", `${sdk}/${triplet}/sysroot`, "b/app"], { cwd })).toBe("42\n");

  const flags = must(`${sdk}/bin/pkg-config`, ["--cflags", "--libs", "answer"]).trim().split(" ");
  const compile = [`${sdk}/bin/${triplet}-g++`, "-flto", "-fsanitize=undefined", "main.cc", ...flags];
  const archive = `${sdk}/bin/${triplet}-gcc-ar rc empty.a`;
  must(
    "strace",
    ["-fz", "-e", "trace=execve,openat", "-o", "trace", "sh", "-ec", `${archive}; "$@"`, "-", ...compile],
    { cwd },
  );
  const used = new Set(readFileSync(`${cwd}/trace`, "utf8").match(/(?<=(?:execve\(|AT_FDCWD, )")\/(?:usr|lib)[^"]*/g));
  const ofAnyMachine = /^\/usr\/(bin\/(sh|readlink|dirname)$|lib\/locale|share\/locale)|\/gconv\/|\/lib[cm]\.so\.6$/;
  expect([...used].filter((path) => !ofAnyMachine.test(path))).toEqual([]);

  expect(outputOf(sdk, qemu, BY_HAND)).toBe("42\n");
  const moved = `${home}/a & b`;
  renameSync(sdk, moved);
  must(`${moved}/relocate-sdk.sh`, []);
  for (const program of ["where", "where.sh"]) {
    expect(must(`${moved}/bin/${program}`, []).replace(/^\/+/, "/")).toBe(`${moved}/share\n`);
  }
  must(`${moved}/bin/${triplet}-g++`, ["main.cc", "-I=/usr/include/answer", "-lanswer"], { cwd });
  renameSync(moved, `${home}/again`);
  const meson = 'meson setup b --cross-file "$SDK_PATH/etc/meson/cross-compilation.conf" && ninja -C b';
  expect(outputOf(`${home}/again`, qemu, meson)).toBe("42\n");
});

test("the SDK is the same from any output folder, is made once, and does not outlive its packages", () => {
  const { build, brt } = project(PACKAGES);
  const ok = succeeding(brt);
  const text = `${defconfig("i386 !TOOLCHAIN_EXTERNAL_CXX")}${DISTRO}`;
  const [first, second] = ["out", "elsewhere/out"].map((output) => {
    const folder = build(text, output, output === "out" ? {} : { BRT_CACHE_DIR: scratch() });
    ok(`O=${output}`, "sdk", "BR2_SDK_PREFIX=board-1.0");
    return sdkIn(folder);
  });
  expect(first).toMatch(/images\/board-1\.0\.tar\.gz$/);
  expect(hashFile(second)).toBe(hashFile(first));
  expect(ok("O=out", "sdk", "BR2_SDK_PREFIX=board-1.0")).not.toContain(">>>");
  build(`${text}BR2_TARGET_GENERIC_HOSTNAME="other"\n`);
  expect(existsSync(first)).toBe(true);
  build(`${text}BR2_SSP_ALL=y\n`);
  expect(existsSync(first)).toBe(false);
  expect(brt("O=out", "sdk", "BR2_SDK_PREFIX=../x")).toMatchObject({ status: 2 });
});

test("the SDK is another project's toolchain, from a folder or a server, and that project's SDK works too", async () => {
  const maker = project(PACKAGES);
  const made = maker.build(defconfig("aarch64 cortex_a72") + DISTRO);
  succeeding(maker.brt)("O=out", "sdk");
  const serve = `require("http").createServer((_, to) => require("fs").createReadStream(process.argv[1]).pipe(to))
    .listen(0, "127.0.0.1", function () { console.log(this.address().port); })`;
  const server = spawn(process.execPath, ["-e", serve, sdkIn(made)]);
  onTestFinished(() => server.kill());
  const url = `http://127.0.0.1:${Number((await once(server.stdout, "data"))[0])}/sdk.tar.gz`;

  for (const place of [unpack(sdkIn(made), `${maker.home}/sdk`), url]) {
    const { home, build, brt } = project({
      "user/main.cc": APPLICATION["main.cc"],
      "user/user.mk": `USER_INSTALL_TARGET_CMDS = $(TARGET_CXX) -I$(STAGING_DIR)/usr/include/answer \
$(USER_PKGDIR)/main.cc -lanswer -o $(TARGET_DIR)/usr/bin/app\n$(eval $(generic-package))\n`,
    });
    const ok = succeeding(brt);
    ok("O=out", "toolchain-detect", place, "BRT_NO_UPSTREAM=0");
    ok("O=out", "savedefconfig", "BR2_DEFCONFIG=saved");
    const saved = readFileSync(`${home}/saved`, "utf8");
    expect(saved).toContain("BR2_cortex_a72=y");
    const output = build(`${saved}${NO_BUSYBOX}BR2_TOOLCHAIN_EXTRA_LIBS="libubsan"\n`);
    const app = [
      "-L",
      `${output}/target`,
      "-E",
      `LD_LIBRARY_PATH=${output}/staging/usr/lib`,
      `${output}/target/usr/bin/app`,
    ];
    expect(run("qemu-aarch64-static", app).output).toBe("42\n");
    ok("O=out", "sdk");
    const sdk = unpack(sdkIn(output), `${home}/sdk`);
    for (const folder of [output, `${maker.home}/sdk`]) removeTree(folder);
    expect(outputOf(sdk, "aarch64", WITH_CMAKE)).toBe("42\n");
  }
});
