// External toolchains in their makers' layouts, put together from Debian's cross compilers.
// Debian's gcc has no sysroot of its own, so a script beside it stands in for `--with-sysroot`.
import * as fs from "node:fs";
import { basename, dirname, relative } from "node:path";
import { must } from "./build.ts";

const TOOLS = "ar as ld nm objcopy objdump ranlib readelf strip gcc-ar gcc-nm gcc-ranlib".split(" ");
const OF_GCC = /^lib(gcc_s|stdc\+\+|atomic|gomp|itm|[a-z]+san)\./;

function link(target, file) {
  fs.mkdirSync(dirname(file), { recursive: true });
  fs.symlinkSync(target, file);
}

function copy(from, to) {
  fs.mkdirSync(dirname(to), { recursive: true });
  fs.copyFileSync(from, to);
}

export function script(file, text) {
  fs.mkdirSync(dirname(file), { recursive: true });
  fs.writeFileSync(file, `#!/bin/sh\n${text}\n`, { mode: 0o755 });
}

/** gcc and binutils as `bin/PREFIX-*`, with no library of the C library's or of gcc's but the static libgcc. */
function compiler(root, { triplet, prefix, sysroot, suffix = "", cxx = false }) {
  const from = dirname(must(`${triplet}-gcc`, ["-print-libgcc-file-name"]).trim());
  const gccFolder = root + from.slice("/usr".length);
  for (const name of fs.readdirSync(from)) {
    if (/^(crt.*|libgcc(_eh)?\.a|libgcc_s\.so|libssp.*)$/.test(name)) copy(`${from}/${name}`, `${gccFolder}/${name}`);
  }
  fs.cpSync(`${from}/include`, `${gccFolder}/include`, { recursive: true });
  for (const name of ["cc1", "cc1plus", "collect2", "lto-wrapper", "liblto_plugin.so"]) {
    link(
      fs.realpathSync(
        must(`${triplet}-gcc`, [`-print-prog-name=${name}`])
          .trim()
          .replace(/^lib/, `${from}/lib`),
      ),
      `${gccFolder}/${name}`,
    );
  }
  for (const tool of ["gcc", "cpp", ...(cxx ? ["g++"] : [])]) {
    copy(`/usr/bin/${triplet}-${tool}`, `${root}/bin/.${tool}`);
    const run = `exec "$root/bin/.${tool}" --sysroot="$root/${sysroot}" "$@"`;
    script(`${root}/bin/${prefix}-${tool}${suffix}`, `root=$(readlink -f "$0"); root=\${root%/bin/*}\n${run}`);
  }
  for (const tool of TOOLS) link(`/usr/bin/${triplet}-${tool}`, `${root}/bin/${prefix}-${tool}`);
  for (const tool of ["as", "ld"]) link(`/usr/bin/${triplet}-${tool}`, `${root}/${triplet}/bin/${tool}`);
  if (cxx) link(`/usr/${triplet}/include/c++`, `${root}/${triplet}/include/c++`);
  return gccFolder;
}

/** glibc's libraries in `lib` and `usr/lib`, or whatever `lib` is called, and gcc's in `support`. */
function libraries(triplet, sysroot, lib, support) {
  const from = `/usr/${triplet}/lib`;
  const home = (name) => `${name.includes(".so.") ? "" : "/usr"}/${lib}/${name}`;
  for (const name of fs.readdirSync(from)) {
    const file = `${from}/${name}`;
    if (!fs.statSync(file).isFile() || /^lib(itm|[a-z]+san)\./.test(name)) continue;
    const real = basename(fs.realpathSync(file));
    const [to, target] = [name, real].map((one) => (OF_GCC.test(name) ? `${support}/${one}` : sysroot + home(one)));
    if (real !== name) link(relative(dirname(to), target), to);
    else copy(file, to);
  }
  for (const name of ["libc.so", "libm.so", "libm.a"]) {
    const text = fs.readFileSync(`${from}/${name}`, "latin1");
    if (!text.startsWith("/* GNU ld")) continue;
    fs.writeFileSync(
      sysroot + home(name),
      text.replace(/\/usr\/[^\s)]+/g, (path) => home(basename(path))),
    );
  }
  link("libstdc++.so.6", `${support}/libstdc++.so`);
}

/** Linux's headers are most of the files, and the tests need few of them. */
function headers(triplet, sysroot) {
  const wanted = /\/linux\/(version|limits|errno|types|posix_types|stddef|stat|close_range|falloc|param)\.h$/;
  const filter = (path) =>
    !/\/(c\+\+|drm|rdma|sound|xen|scsi|video)$|\/linux\/./.test(path.replace(triplet, "")) || wanted.test(path);
  fs.cpSync(`/usr/${triplet}/include`, `${sysroot}/usr/include`, { recursive: true, dereference: true, filter });
}

/** `libc/` for a sysroot, `lib64` with only the loader in `lib`, and gcc's libraries outside the sysroot. */
export function armLayout(root) {
  const [triplet, prefix] = ["aarch64-linux-gnu", "aarch64-none-linux-gnu"];
  const sysroot = `${root}/${prefix}/libc`;
  const gccFolder = compiler(root, { triplet, prefix, sysroot: `${prefix}/libc`, cxx: true });
  fs.writeFileSync(`${gccFolder}/specs`, specsOf(triplet, { multilib: ".:../lib64 ;\n" }));
  libraries(triplet, sysroot, "lib64", `${root}/${triplet}/lib64`);
  for (const folder of [`${sysroot}/usr/lib`, `${root}/${triplet}/lib`]) fs.mkdirSync(folder);
  link("../lib64/ld-linux-aarch64.so.1", `${sysroot}/lib/ld-linux-aarch64.so.1`);
  headers(triplet, sysroot);
  return root;
}

/** Read-only, with aliases, gcc's libraries in the sysroot, and gdbserver in `debug-root`. */
export function crosstoolLayout(root) {
  const [triplet, prefix] = ["mipsel-linux-gnu", "mipsel-unknown-linux-gnu"];
  const sysroot = `${root}/${prefix}/sysroot`;
  compiler(root, { triplet, prefix, sysroot: `${prefix}/sysroot` });
  for (const tool of ["gcc", ...TOOLS]) link(`${prefix}-${tool}`, `${root}/bin/mipsel-alias-linux-for-all-${tool}`);
  libraries(triplet, sysroot, "lib", `${sysroot}/lib`);
  headers(triplet, sysroot);
  script(`${root}/${prefix}/debug-root/usr/bin/gdbserver`, "echo server");
  must("chmod", ["-R", "a-w", root]);
  return root;
}

/** Buildroot's SDK, which is also what Bootlin ships: a wrapper with flags of its own, and absolute links. */
export function buildrootLayout(root) {
  const [triplet, prefix] = ["i686-linux-gnu", "i686-buildroot-linux-gnu"];
  const sysroot = `${root}/${prefix}/sysroot`;
  compiler(root, { triplet, prefix, sysroot: `${prefix}/sysroot`, suffix: ".br_real" });
  script(`${root}/bin/toolchain-wrapper`, 'exec "$0.br_real" -DFROM_THEIR_WRAPPER "$@"');
  for (const tool of ["gcc", "cpp"]) {
    link(`${prefix}-${tool}.br_real`, `${root}/bin/i686-linux-${tool}.br_real`);
    for (const name of [prefix, "i686-linux"]) link("toolchain-wrapper", `${root}/bin/${name}-${tool}`);
  }
  for (const tool of TOOLS) link(`${prefix}-${tool}`, `${root}/bin/i686-linux-${tool}`);
  libraries(triplet, sysroot, "lib", `${sysroot}/lib`);
  fs.rmSync(`${sysroot}/usr/lib/libm.so`);
  link("/lib/libm.so.6", `${sysroot}/usr/lib/libm.so`);
  for (const folder of [sysroot, `${sysroot}/usr`]) link("lib", `${folder}/lib32`);
  link(".", `${root}/usr`);
  headers(triplet, sysroot);
  return root;
}

/** Hard float at the top of the sysroot, and soft float in a sysroot of its own that has no headers. */
export function multilibLayout(root) {
  const [triplet, soft, prefix] = ["arm-linux-gnueabihf", "arm-linux-gnueabi", "arm-vendor-linux-gnueabi"];
  const sysroot = `${root}/${prefix}/libc`;
  const gccFolder = compiler(root, { triplet, prefix, sysroot: `${prefix}/libc` });
  const multilib = ". !mfloat-abi=soft;soft mfloat-abi=soft;\n";
  const specs = {
    multilib,
    multilib_matches: "mfloat-abi=soft mfloat-abi=soft;\n",
    multilib_options: "mfloat-abi=soft\n",
  };
  fs.writeFileSync(
    `${gccFolder}/specs`,
    specsOf(triplet, { ...specs, sysroot_suffix_spec: "%{mfloat-abi=soft:/soft}\n" }),
  );
  const softGcc = dirname(must(`${soft}-gcc`, ["-print-libgcc-file-name"]).trim());
  for (const name of fs.readdirSync(gccFolder).filter((one) => /^(crt|libgcc)/.test(one))) {
    copy(`${softGcc}/${name}`, `${gccFolder}/soft/${name}`);
  }
  libraries(triplet, sysroot, "lib", `${sysroot}/lib`);
  libraries(soft, `${sysroot}/soft`, "lib", `${sysroot}/soft/lib`);
  headers(triplet, sysroot);
  copy(`/usr/${soft}/include/gnu/stubs-soft.h`, `${sysroot}/usr/include/gnu/stubs-soft.h`);
  return root;
}

/** gcc's built-in specs, with some replaced. */
function specsOf(triplet, replaced) {
  const builtIn = must(`${triplet}-gcc`, ["-dumpspecs"]);
  return (
    builtIn +
    Object.entries(replaced)
      .map(([name, text]) => `*${name}:\n${text}\n`)
      .join("")
  );
}
