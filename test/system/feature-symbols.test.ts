import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { crossPrefix, NO_BUSYBOX, project, run } from "../toolchain/build.ts";
import { defconfig } from "../toolchain/support.ts";

const main = (body, header = "stdio.h") => `#include <${header}>\nint main(void) { ${body}; }`;
const sync = (type) =>
  main(`static ${type} n; return __sync_add_and_fetch(&n, 1) + __sync_val_compare_and_swap(&n, 1, 2)`);

/** A program that links just where the symbol is on, and its flags. */
const TRIALS = {
  HAS_SYNC_1: [sync("char")],
  HAS_SYNC_2: [sync("short")],
  HAS_SYNC_4: [sync("int")],
  HAS_SYNC_8: [sync("long long")],
  HAS_ATOMIC: [main("static long long n; return __atomic_add_fetch(&n, 1, __ATOMIC_SEQ_CST)"), "-latomic"],
  SUPPORTS_ALWAYS_LOCKFREE_ATOMIC_INTS: [main('_Static_assert(__GCC_ATOMIC_INT_LOCK_FREE == 2, "")')],
  HAS_UCONTEXT: [main("ucontext_t context; return getcontext(&context)", "ucontext.h")],
  HAS_LIBQUADMATH: [main("volatile __float128 x = 2; return sqrtq(x)", "quadmath.h"), "-lquadmath"],
  HAS_NATIVE_RPC: [main("return 0", "rpc/rpc.h")],
  HAS_FULL_GETTEXT: [main('return *gettext("a")', "libintl.h")],
};

test.each(["arm", "arm cortex_a7", "aarch64", "mips mips_32r2 !MIPS_SOFT_FLOAT", "i386", "x86_64"])(
  "the feature symbols of %s say what its compiler can link",
  (words) => {
    const output = project().build(defconfig(`${words} TOOLCHAIN_EXTERNAL`) + NO_BUSYBOX);
    const config = readFileSync(`${output}/.config`, "utf8");
    const wrong = Object.entries(TRIALS).filter(([symbol, [input, ...flags]]) => {
      const { status } = run(`${crossPrefix(output)}gcc`, ["-xc", "-", ...flags, "-o", `${output}/trial`], { input });
      return (status === 0) !== config.includes(`\nBR2_TOOLCHAIN_${symbol}=y\n`);
    });
    expect(wrong.map(([symbol]) => symbol)).toEqual([]);
  },
);
