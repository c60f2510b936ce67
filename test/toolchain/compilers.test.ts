import { readFileSync, renameSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { writeFiles } from "../support/scratch.ts";
import { crossPrefix, must, NO_BUSYBOX, project, run } from "./build.ts";
import { defconfig } from "./support.ts";

const SOURCES = {
  "c.c": `#include <dlfcn.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
static _Atomic long long total;
static __thread int own = 2;
static void *work(void *unused) { total += (1LL << 32) * own; return unused; }
int main(int count, char **words) {
  pthread_t thread;
  pthread_create(&thread, 0, work, 0);
  pthread_join(thread, 0);
  printf("%lld %.3f %d\\n", total, sqrt(count + 1.0), dlopen("libresolv.so.2", RTLD_NOW) != 0);
}`,
  "cxx.cc": `#include <cstdio>
#include <cstdlib>
#include <new>
int main() { try { throw std::bad_alloc(); } catch (std::exception &fault) { std::puts(fault.what()); } }`,
  "empty.c": "int main(void) { return 0; }",
};

function toolchain(words, more = "") {
  const { home, build } = project();
  const output = build(defconfig(words) + NO_BUSYBOX + more);
  writeFiles(home, SOURCES);
  return { home, output, cross: crossPrefix(output), here: { cwd: home } };
}

// QEMU is given the oldest core that each C library is said to run on.
test.each([
  ["arm", "arm", "arm926", /Tag_CPU_arch: v5TEJ/],
  ["arm cortex_a7", "arm", "cortex-a7", /Tag_FP_arch: VFPv4-D16[\s\S]*Tag_ABI_VFP_args: VFP registers/],
  ["aarch64", "aarch64", "cortex-a53", /AArch64/],
  ["mips mips_32r2 !MIPS_SOFT_FLOAT", "mips", "24Kf", /big endian[\s\S]*ISA: MIPS32r2/],
  ["mipsel mips_32r2 !MIPS_SOFT_FLOAT", "mipsel", "24Kf", /little endian[\s\S]*ISA: MIPS32r2/],
  ["i386", "i386", "pentium2", /Intel 80386/],
  ["x86_64", "x86_64", "qemu64", /X86-64/],
])("%s: C and C++ programs run with the image's libraries", (words, qemu, cpu, marks) => {
  const { output, cross, here } = toolchain(words);
  const emulate = (file) => must(`qemu-${qemu}-static`, ["-cpu", cpu, "-L", `${output}/target`, file], here);
  must(`${cross}gcc`, ["c.c", "-o", "c", "-lm", "-latomic"], here);
  must(`${cross}g++`, ["cxx.cc", "-o", "cxx"], here);
  expect(emulate("c")).toBe("8589934592 1.414 1\n");
  expect(emulate("cxx")).toBe("std::bad_alloc\n");
  expect(must(`${cross}readelf`, ["-hA", "c"], here)).toMatch(marks);
  expect(must(`${cross}readelf`, ["-d", "c"], here)).toMatch(/NOW PIE/);
});

test("the native compiler keeps the host's files out, wherever the output folder is moved", () => {
  const { home, output, here } = toolchain("x86_64");
  const moved = `${home}/moved`;
  renameSync(output, moved);
  const gcc = `${crossPrefix(moved)}gcc`;
  const sysroot = `${moved}/host/x86_64-buildroot-linux-gnu/sysroot`;

  const hostOnly = /^ *\/(usr\/include|(usr\/)?lib\/x86_64-linux-gnu)(\/|$)/m;
  expect(run(gcc, ["-E", "-v", "empty.c"], here).output).not.toMatch(hostOnly);
  const linked = must(gcc, ["empty.c", "-lm", "-Wl,--verbose"], here).match(/(?<=attempt to open )\S+/g);
  expect(linked).toContain(`${sysroot}/usr/lib/libc.so`);
  expect(must("realpath", ["-m", "--no-symlinks", ...linked], here)).not.toMatch(hostOnly);
  expect(must(gcc, ["-print-file-name=libz.so.1"])).toBe("libz.so.1\n");
  expect(must(gcc, ["-print-search-dirs"])).toContain(`libraries: =${sysroot}/usr/lib/:`);

  symlinkSync(gcc, `${home}/my-cc`);
  expect(must("./my-cc", ["-print-sysroot"], here)).toBe(`${sysroot}\n`);
  expect(must(gcc.replace(`${home}/`, ""), ["-print-sysroot"], here)).toBe(`${sysroot}\n`);

  const unsafe = [
    ...["-I/usr/include", "-I /usr/include/", "-I//usr/include/glib-2.0", "-I/usr/local/include"],
    ...["-isystem /usr/include", "-isystem/usr/include", "-idirafter /usr/include", "-iquote/usr/include"],
    ...["-L/usr/lib", "-L /lib", "-L/usr/lib64", "-Wl,-L/usr/lib", "-Wl,-rpath-link,/usr/lib", "/usr/lib/libz.so"],
  ];
  const tell = (flags) => run(gcc, ["-E", "empty.c", ...flags.split(" ")], { ...here, env: { BRT_PACKAGE: "foo" } });
  expect(unsafe.filter((flags) => !/error: foo uses the host's files/.test(tell(flags).output))).toEqual([]);
  const safe = [
    `-I${sysroot}/usr/include`,
    "-I=/usr/include",
    "-I/usr/includes",
    "-Wl,-rpath,/usr/lib",
    "-DD=/usr/lib",
  ];
  safe.push(`-isystem ${must(gcc, ["-print-file-name=include"]).trim()}`);
  expect(safe.filter((flags) => tell(flags).status !== 0)).toEqual([]);
});

test("hardening can be turned off, and flags and libraries added", () => {
  const more = 'BR2_TARGET_OPTIMIZATION="-DMARK=a;b"\nBR2_TOOLCHAIN_EXTRA_LIBS="libubsan"\n';
  const { output, cross, here } = toolchain("arm RELRO_NONE !PIC_PIE SSP_NONE TOOLCHAIN_EXTERNAL_OPENMP", more);
  const macros = must(`${cross}gcc`, ["-E", "-dM", "empty.c"], here);
  expect(macros).toContain("#define MARK a;b\n");
  expect(macros).not.toMatch(/__PIE__|__SSP/);
  must(`${cross}gcc`, ["empty.c", "-o", "empty"], here);
  const headers = must(`${cross}readelf`, ["-hl", "empty"], here);
  expect(headers).toContain("EXEC (Executable file)");
  expect(headers).not.toContain("GNU_RELRO");
  for (const library of ["libubsan.so.1", "libgomp.so.1"]) {
    expect(readFileSync(`${output}/target/lib/${library}`, "latin1")).toMatch(/^.ELF/);
  }
});

test.each([
  [defconfig("mips"), /C library for mips-linux-gnu cannot run/],
  ['BR2_TARGET_OPTIMIZATION="-mno-such-flag"\n', /refuses the target's flags[\s\S]*BR2_TARGET_OPTIMIZATION/],
  ['BR2_TOOLCHAIN_EXTRA_LIBS="libnone"\n', /no shared library libnone[\s\S]*BR2_TOOLCHAIN_EXTRA_LIBS/],
])("a build with %j fails with the cause", (text, cause) => {
  const { status, output } = project().attempt(text + NO_BUSYBOX);
  expect(output).toMatch(cause);
  expect(status).not.toBe(0);
});
