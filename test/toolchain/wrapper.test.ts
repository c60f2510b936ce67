import { readFileSync, renameSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { writeFiles } from "../support/scratch.ts";
import { crossPrefix, must, NO_BUSYBOX, project, run } from "./build.ts";
import { defconfig } from "./support.ts";

function toolchain(words, more = "") {
  const { home, build } = project();
  const output = build(defconfig(words) + NO_BUSYBOX + more);
  writeFiles(home, { "empty.c": "int main(void) { return 0; }" });
  return { home, output, cross: crossPrefix(output), here: { cwd: home } };
}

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
  must("qemu-arm-static", ["-cpu", "arm926", "-L", `${output}/target`, "empty"], here);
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

test("a command's own choice of fixed addresses or of the float ABI wins", () => {
  const { home, cross, here } = toolchain("arm cortex_a9 ARM_ENABLE_VFP ARM_EABIHF PIC_PIE");
  writeFiles(home, { "global.c": 'int puts(const char *); int main(void) { return puts("text"); }' });
  const typeWith = (...flags) => {
    must(`${cross}gcc`, [...flags, "global.c"], here);
    return /Type:\s+(\w+)/.exec(must(`${cross}readelf`, ["-h", "a.out"], here))[1];
  };
  expect([typeWith(), typeWith("-fno-pie"), typeWith("-fno-PIC", "-static")]).toEqual(["DYN", "EXEC", "EXEC"]);
  // The driver drops an option that a later one undoes, so the wrapper's own words are looked at.
  const passed = (...flags) =>
    run("sh", ["-x", `${cross}gcc`, "-c", "empty.c", ...flags], here).output.match(/^\+ exec .*/m)[0];
  expect(passed()).toContain("-mfloat-abi=hard");
  expect(passed("-msoft-float")).not.toContain("-mfloat-abi");
});
