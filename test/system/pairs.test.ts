// Toolchains from source for the pairs of architecture and C library that no defconfig has. Between them, the files in
// pairs/ turn on each option of the toolchain's menu. Most ask for an unoptimised compiler, which is built sooner.
import { readdirSync, readFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { Board } from "../support/board.ts";
import { wanted } from "../support/wanted.ts";
import { crossPrefix, must, run } from "../toolchain/build.ts";
import { C_OUTPUT, CXX_OUTPUT, PROGRAMS } from "./programs.ts";

const PAIRS = `${import.meta.dirname}/pairs`;
const NAMES = readdirSync(PAIRS).map((file) => file.replace(".config", ""));
const EMULATORS = { armv5: "arm", armv7: "arm", powerpc: "ppc", x86: "i386" };

const KERNEL_PATCH = `--- /dev/null
+++ b/include/uapi/linux/answer.h
@@ -0,0 +1 @@
+#define ANSWER 42
`;

const SOURCES = {
  "openmp.c": `#include <omp.h>
    #include <stdio.h>
    int main(void) {
      long sum = 0, threads = 0;
      #pragma omp parallel for reduction(+:sum) reduction(max:threads) num_threads(3)
      for (int i = 1; i <= 1000; i++) sum += i, threads = omp_get_num_threads();
      printf("%ld %ld\\n", sum, threads);
    }`,
  "answer.c": "int answer(void) { return 42; }",
  "ask.c": '#include <stdio.h>\nint answer(void);\nint main(void) { printf("%d\\n", answer()); }',
  "locale.c": `#include <locale.h>
    #include <stdio.h>
    #include <stdlib.h>
    int main(void) {
      wchar_t letter = 0;
      setlocale(LC_ALL, "en_US.UTF-8");
      int size = mbtowc(&letter, "\\xc3\\xa9", 2);
      printf("%d %d\\n", size, (int)letter);
    }`,
};

for (const name of wanted("BRT_TEST_PAIRS", NAMES, "x86_64_musl")) {
  const lines = readFileSync(`${PAIRS}/${name}.config`, "utf8");
  const has = (symbol) => new RegExp(`^BR2_${symbol}=`, "m").test(lines);
  const architecture = name.replace(/_[a-z]+$/, "");

  describe(name, () => {
    const board = new Board();
    beforeAll(() => void board.build(lines, SOURCES));
    afterAll(() => board.remove());

    const tool = (program, ...words) => must(crossPrefix(board.output) + program, words, { cwd: board.home });
    // The image's libraries, and not the sysroot's.
    const emulate = (...command) =>
      must(`qemu-${EMULATORS[architecture] ?? architecture}-static`, ["-L", "out/target", ...command], {
        cwd: board.home,
      });
    const loaderOf = (file) => /interpreter: (\S+)\]/.exec(tool("readelf", "-lW", file))?.[1];
    const isDynamic = (file) => loaderOf(file) !== undefined;
    const compileAndRun = (compiler, ...words) => {
      const compile = (...more) => tool(compiler, "-O2", ...words, ...more);
      const printed = compile();
      // On x86, qemu-user 7.2 gives a signal handler a misaligned stack, on which a cancelled thread crashes.
      if (!name.startsWith("x86") || process.arch !== "x64") return printed + emulate("./a.out");
      const target = `${board.output}/target`;
      if (isDynamic("a.out"))
        compile(`-Wl,--dynamic-linker=${target}${loaderOf("a.out")},-rpath,${target}/lib:${target}/usr/lib`);
      return printed + must("./a.out", [], { cwd: board.home });
    };

    test("gives a BusyBox that works", () => {
      expect(emulate("out/target/bin/sh", "-c", "f() { echo $((6 * $1)); }; (f 7)")).toBe("42\n");
      expect(emulate("out/target/usr/bin/awk", 'BEGIN { printf "%.3f", 22 / 7 }')).toBe("3.143");
      expect(emulate("out/target/usr/bin/sha256sum", "ask.c")).toBe(must("sha256sum", ["ask.c"], { cwd: board.home }));
      expect(isDynamic("out/target/bin/busybox")).toBe(!has("STATIC_LIBS"));
    });

    test.each([[[]], [["-static"]]])("runs programs that are linked with %j", (flags) => {
      expect(compileAndRun("gcc", `${PROGRAMS}/plain.c`, "-lm", ...flags)).toBe("1.414214 1099508 7\n");
      expect(isDynamic("a.out")).toBe(flags.length === 0 && !has("STATIC_LIBS"));
      if (!has("PTHREADS_NONE"))
        expect(compileAndRun("gcc", `${PROGRAMS}/runtime.c`, "-pthread", "-lm", "-latomic", ...flags)).toBe(C_OUTPUT);
      if (has("TOOLCHAIN_BUILDROOT_CXX"))
        expect(compileAndRun("g++", `${PROGRAMS}/runtime.cc`, "-pthread", ...flags)).toBe(CXX_OUTPUT);
    });

    test.runIf(has("STATIC_LIBS"))("puts no shared library in the image", () => {
      expect(run("find", ["target", "-name", "*.so*"], { cwd: board.output }).output).toBe("");
    });

    test.runIf(has("ARM_INSTRUCTIONS_THUMB2?"))("compiles to Thumb code", () => {
      tool("gcc", "-c", "answer.c");
      // The lowest bit of a function's address says that it is Thumb code.
      expect(tool("readelf", "-sW", "answer.o")).toMatch(/ 00000001 +\d+ FUNC .* answer$/m);
    });

    test.runIf(has("GCC_ENABLE_OPENMP"))("shares a loop between threads with OpenMP", () => {
      expect(compileAndRun("gcc", "-fopenmp", "openmp.c")).toBe("500500 3\n");
    });

    test.runIf(has("GCC_ENABLE_LTO"))("inlines a function from an archive with -flto", () => {
      tool("gcc", "-O2", "-flto", "-c", "answer.c");
      tool("gcc-ar", "rcs", "libanswer.a", "answer.o");
      expect(compileAndRun("gcc", "-flto", "ask.c", "libanswer.a")).toBe("42\n");
      expect(tool("nm", "a.out")).not.toMatch(/ answer$/m);
    });

    test.runIf(has("TOOLCHAIN_BUILDROOT_LOCALE"))("reads UTF-8 in the locale en_US", () => {
      expect(compileAndRun("gcc", "locale.c")).toBe("2 233\n");
    });

    test.runIf(has("TOOLCHAIN_BUILDROOT_VENDOR"))("has the vendor in its triplet", () => {
      expect(tool("gcc", "-dumpmachine")).toContain("-acme-linux-");
    });

    test.runIf(has("EXTRA_GCC_CONFIG_OPTIONS"))("gives configure the user's options", () => {
      for (const program of ["gcc", "ld"]) expect(tool(program, "-v", "--help")).toContain("example.org/bugs");
    });

    // This comes last, since it changes the toolchain.
    test.runIf(name === "x86_musl")("takes the headers of the kernel being built, with its patches", () => {
      const options = ["LINUX_KERNEL", "LINUX_KERNEL_USE_ARCH_DEFAULT_CONFIG", "KERNEL_HEADERS_AS_KERNEL"];
      const more = `${options.map((option) => `BR2_${option}=y\n`).join("")}BR2_LINUX_KERNEL_PATCH="answer.patch"`;
      const program = '#include <linux/answer.h>\n#include <stdio.h>\nint main(void) { printf("%d", ANSWER); }';
      board.configure(lines + more, { "answer.patch": KERNEL_PATCH, "header.c": program }).quietly("toolchain");
      expect(compileAndRun("gcc", "header.c")).toBe("42");
    });
  });
}
