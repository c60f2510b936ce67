import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { acquireLock } from "../../src/base/lock.ts";
import { ROOT } from "../recipe/autotools-support.ts";
import { scratch, writeFiles } from "../support/scratch.ts";
import { must, NO_BUSYBOX, project } from "./build.ts";
import { armLayout, buildrootLayout, crosstoolLayout, multilibLayout, script } from "./layouts.ts";
import { defconfig } from "./support.ts";

const HELLO = `#include <math.h>
#include <stdio.h>
int main(int count, char **words) {
#ifdef FROM_THEIR_WRAPPER
#error the toolchain's own wrapper must be passed by
#endif
  return printf("%.2f\\n", sqrt(count + 1.0)) < 0;
}`;
const THROW = '#include <iostream>\nint main() { try { throw 7; } catch (int n) { std::cout << n << "\\n"; } }';

/** A project with a toolchain in its folder `tc`. */
function withToolchain(layout, text = "") {
  const { home, brt } = project();
  layout(`${home}/tc`);
  writeFiles(home, { defconfig: NO_BUSYBOX + text, "hello.c": HELLO, "throw.cc": THROW });
  const ok = (...args) => {
    const { status, output } = brt(...args);
    if (status !== 0) throw new Error(output);
    return output;
  };
  ok("BR2_DEFCONFIG=defconfig", "defconfig");
  const outputOf = (compiler, source, qemu, ...more) => {
    must(`output/host/bin/${compiler}`, [source, "-lm", "-o", "program"], { cwd: home });
    return must(`qemu-${qemu}-static`, [...more, "-L", "output/target", "program"], { cwd: home });
  };
  return { home, brt, ok, outputOf };
}

test("Arm's layout: all mismatches are listed at once, and toolchain-detect mends them", () => {
  const custom = defconfig("aarch64 TOOLCHAIN_EXTERNAL TOOLCHAIN_EXTERNAL_CUSTOM TOOLCHAIN_EXTERNAL_OPENMP");
  const { home, brt, ok, outputOf } = withToolchain(armLayout, `${custom}BR2_TOOLCHAIN_EXTERNAL_PATH="tc"\n`);
  expect(brt("toolchain").output).toMatch(/no program .*aarch64-linux-gcc.*PREFIX to aarch64-none-linux-gnu/);
  ok("set", "BR2_TOOLCHAIN_EXTERNAL_CUSTOM_PREFIX=aarch64-none-linux-gnu");
  const { status, output } = brt("toolchain");
  expect(status).toBe(1);
  expect(output).toMatch(/failed: the configuration does not match the external toolchain\n {2}It /);
  const named = Array.from(output.matchAll(/It .*: BR2_TOOLCHAIN_EXTERNAL_(.*)/g), ([, setting]) => setting);
  expect(named.join(" ")).toMatch(/^GCC_\d+=y HEADERS_\d_\d+=y CUSTOM_GLIBC=y HAS_SSP=y CXX=y OPENMP=n$/);

  ok("toolchain-detect");
  ok("toolchain");
  expect(outputOf("aarch64-buildroot-linux-gnu-gcc", "hello.c", "aarch64")).toBe("1.41\n");
  expect(outputOf("aarch64-none-linux-gnu-g++", "throw.cc", "aarch64")).toBe("7\n");
  expect(existsSync(`${home}/output/target/usr/lib/libc.a`)).toBe(false);
});

test("crosstool-NG's layout, from a tarball, also after that is replaced", () => {
  const { home, ok, outputOf } = withToolchain(crosstoolLayout);
  must("tar", ["cf", "tc.tar", "tc"], { cwd: home });
  expect(ok("toolchain-detect", "tc.tar")).toMatch(/CUSTOM_PREFIX="mipsel-unknown-linux-gnu"/);
  expect(ok("get", "BR2_ARCH", "BR2_GCC_TARGET_ARCH", "BR2_MIPS_SOFT_FLOAT")).toBe("mipsel\nmips32r2\nn\n");
  writeFiles(home, { "tc2/mipsel-unknown-linux-gnu/sysroot/usr/include/new.h": "" });
  must("tar", ["rf", "tc.tar", "tc2/mipsel-unknown-linux-gnu/sysroot/usr/include/new.h"], { cwd: home });
  must("chmod", ["-R", "u+w", "tc"], { cwd: home });
  must("rm", ["-r", "tc"], { cwd: home });
  ok("set", "BR2_TOOLCHAIN_EXTERNAL_GDB_SERVER_COPY=y");
  ok("toolchain");
  expect(existsSync(`${home}/output/staging/usr/include/new.h`)).toBe(true);
  expect(must(`${home}/output/target/usr/bin/gdbserver`, [])).toBe("server\n");
  expect(existsSync(`${home}/output/target/lib/libthread_db.so.1`)).toBe(true);
  expect(outputOf("mipsel-buildroot-linux-gnu-gcc", "hello.c", "mipsel")).toBe("1.41\n");
});

test("Buildroot's layout: its wrapper is passed by, and an edit to the compiler reaches the wrapper", () => {
  const { home, ok, outputOf } = withToolchain(buildrootLayout, defconfig("ROOTFS_MERGED_USR"));
  ok("toolchain-detect", "tc/bin");
  ok("toolchain");
  expect(outputOf("i686-buildroot-linux-gnu-gcc", "hello.c", "i386")).toBe("1.41\n");
  expect(ok("-n", "toolchain")).toBe("Nothing to do.\n");
  const wrapper = () => readFileSync(`${home}/output/host/bin/i686-buildroot-linux-gnu-gcc`, "utf8");
  const before = wrapper();
  appendFileSync(`${home}/tc/bin/.gcc`, "\0");
  expect(ok("-n", "toolchain")).toMatch(/tc\/bin\/\.gcc/);
  ok("toolchain");
  expect(wrapper()).not.toBe(before);
});

test("a toolchain with several sysroots gives the one that fits the target", () => {
  const { home, ok, outputOf } = withToolchain(multilibLayout, defconfig("arm"));
  ok("toolchain-detect", "tc");
  expect(ok("get", "BR2_GCC_TARGET_CPU", "BR2_ARM_EABI")).toBe("arm926ej-s\ny\n");
  ok("toolchain");
  expect(outputOf("arm-buildroot-linux-gnueabi-gcc", "hello.c", "arm", "-cpu", "arm926")).toBe("1.41\n");
  expect(existsSync(`${home}/output/staging/lib/ld-linux-armhf.so.3`)).toBe(false);
});

test("what is no toolchain is refused, and the configuration stays", () => {
  const { home, brt } = withToolchain((root) => script(`${root}/bin/arm-none-eabi-gcc`, "echo 'no libc' >&2; exit 1"));
  writeFileSync(`${home}/junk.tar`, "junk");
  const before = readFileSync(`${home}/.config`, "utf8");
  expect(brt("toolchain-detect", "tc").output).toMatch(/cannot build a program for Linux\n.*no libc/);
  expect(brt("toolchain-detect", "tree").output).toMatch(/no cross compiler in/);
  expect(brt("toolchain-detect", "/usr/bin/mips-linux-gnu-gcc").output).toMatch(/BR2_TOOLCHAIN_EXTERNAL_DISTRO=y/);
  expect(brt("toolchain-detect", "junk.tar").output).toMatch(/extract failed/);
  expect(readFileSync(`${home}/.config`, "utf8")).toBe(before);
});

test("toolchain-detect leaves .config alone while another brt holds the output folder", async () => {
  const { home } = withToolchain(armLayout);
  const before = statSync(`${home}/.config`).ctimeMs;
  const lock = await acquireLock(`${home}/output/.brt/lock`);
  const child = spawn(`${ROOT}/brt`, ["toolchain-detect", "tc"], {
    cwd: home,
    env: { ...process.env, BRT_CACHE_DIR: scratch() },
  });
  const ended = once(child, "close");
  expect(String(await once(child.stderr, "data"))).toContain("waiting for it to finish");
  expect(statSync(`${home}/.config`).ctimeMs).toBe(before);
  lock.release();
  expect((await ended)[0]).toBe(0);
  expect(readFileSync(`${home}/.config`, "utf8")).toContain('CUSTOM_PREFIX="aarch64-none-linux-gnu"');
});
