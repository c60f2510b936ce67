import { expect, test } from "vitest";
import { scratch } from "../support/scratch.ts";
import { crossPrefix, must, NO_BUSYBOX, project } from "../toolchain/build.ts";
import { defconfig } from "../toolchain/support.ts";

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
};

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
  const output = project().build(defconfig(words) + NO_BUSYBOX);
  const [cross, here] = [crossPrefix(output), { cwd: scratch(SOURCES) }];
  const emulate = (file) => must(`qemu-${qemu}-static`, ["-cpu", cpu, "-L", `${output}/target`, file], here);
  must(`${cross}gcc`, ["c.c", "-o", "c", "-lm", "-latomic"], here);
  must(`${cross}g++`, ["cxx.cc", "-o", "cxx"], here);
  expect(emulate("c")).toBe("8589934592 1.414 1\n");
  expect(emulate("cxx")).toBe("std::bad_alloc\n");
  expect(must(`${cross}readelf`, ["-hA", "c"], here)).toMatch(marks);
  expect(must(`${cross}readelf`, ["-d", "c"], here)).toMatch(/NOW PIE/);
});
