// Toolchains whose programs are scripts that only answer questions. Unlike those of layouts.ts, they are the same on
// every machine, so a test can pin every byte that brt makes of them.
import * as fs from "node:fs";
import { dirname } from "node:path";
import { elf } from "../support/elf.mjs";
import { writeFiles } from "../support/scratch.ts";

/** Writes `{ path: content }` below a folder. A content of the form `-> TARGET` makes a link. */
export function writeTree(folder, files) {
  for (const [path, content] of Object.entries(files)) {
    fs.mkdirSync(dirname(`${folder}/${path}`), { recursive: true });
    if (String(content).startsWith("-> ")) fs.symlinkSync(content.slice(3), `${folder}/${path}`);
    else writeFiles(folder, { [path]: content });
  }
}

const below = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([path, content]) => [`${folder}/${path}`, content]));
const programs = (prefix, tools) =>
  Object.fromEntries(tools.split(" ").map((tool) => [`bin/${prefix}-${tool}`, `#!/bin/sh\n# ${tool}\n`]));
const linkerScript = (...paths) => `/* GNU ld script */\nGROUP ( ${paths.join(" ")} )\n`;

/** A gcc 12 with glibc and the headers of Linux 6.1. Its folders are given relative to the parent of its `bin`. */
function gcc({ own, sysroot, libraries, loader }) {
  return `#!/bin/sh
root=$(cd "\${0%/*}/.." && pwd)
case " $* " in
*" -print-file-name=include "*) echo "$root/${own}/include" ;;
*" -print-search-dirs "*) echo "libraries: =${[own, ...libraries].map((folder) => `$root/${folder}`).join(":")}" ;;
*" -print-sysroot "*) echo "$root/${sysroot}" ;;
*" -### "*) echo "collect2 -dynamic-linker ${loader}" >&2 ;;
*" -v "*) printf '%s\\n' '#include <...> search starts here:' " $root/${own}/include" " $root/${sysroot}/usr/include" >&2 ;;
*" -dM "*) printf '#define %s\\n' '__GNUC__ 12' '__GNUC_MINOR__ 2' '__GLIBC__ 2' 'LINUX_VERSION_CODE 393472' ;;
*" -fopenmp "*) exit 1 ;;
esac
`;
}

const GCC_LIBRARIES = {
  "libgcc_s.so.1": "libgcc_s",
  "libatomic.so.1": "-> libatomic.so.1.2.0",
  "libatomic.so.1.2.0": "libatomic",
  "libstdc++.so": "-> libstdc++.so.6",
  "libstdc++.so.6": "-> libstdc++.so.6.0.30",
  "libstdc++.so.6.0.30": "libstdc++",
};

/** A distribution's `/usr`, with a cross compiler for `i686-linux-gnu`. */
export function fakeDistribution(usr) {
  const [triplet, own] = ["i686-linux-gnu", "lib/gcc-cross/i686-linux-gnu/12"];
  writeTree(usr, {
    [`bin/${triplet}-gcc-12`]: gcc({ own, sysroot: "", libraries: [], loader: "/lib/ld-linux.so.2" }),
    [`bin/${triplet}-gcc`]: `-> ${triplet}-gcc-12`,
    ...programs(triplet, "cpp g++ as ld ld.bfd ar strip"),
    [`${own}/libgcc.a`]: "libgcc",
    ...below(`${triplet}/include`, { "stdio.h": "stdio", "alias.h": "-> stdio.h", "c++/12/new": "new" }),
    ...below(`${triplet}/lib`, {
      ...GCC_LIBRARIES,
      ...{ "ld-linux.so.2": "loader", "libc.so.6": "libc", "libm.so.6": "libm", "libm.so": "-> libm.so.6" },
      ...{ "crt1.o": "crt1", "libc_nonshared.a": "nonshared", "libasan.so.8": "asan" },
      "libc.so": linkerScript(`/usr/${triplet}/lib/libc.so.6`, `/usr/${triplet}/lib/libc_nonshared.a`),
    }),
  });
}

/** A vendor's toolchain for x86-64, with `lib64`, absolute links and a second variant. Gives its programs' prefix. */
export function fakeVendorToolchain(root) {
  const [prefix, own] = ["x86_64-vendor-linux-gnu", "lib/gcc/12"];
  const libraries = ["support", "libc/lib64", "libc/usr/lib64"];
  writeTree(root, {
    [`bin/${prefix}-gcc`]: gcc({ own, sysroot: "libc", libraries, loader: "/lib64/ld-linux-x86-64.so.2" }),
    ...programs(prefix, "cpp g++ c++ gcc-12.2.0 as ld ar nm ranlib readelf gdb"),
    [`${own}/include/stddef.h`]: "stddef",
    ...below("support", GCC_LIBRARIES),
    ...below("libc/lib64", {
      ...{ "ld-2.36.so": "loader", "ld-linux-x86-64.so.2": "-> /lib64/ld-2.36.so" },
      ...{ "libc.so.6": "libc", "libm.so.6": "libm", "libthread_db.so.1": "thread_db" },
    }),
    ...below("libc/usr/lib64", {
      ...{ "crt1.o": elf("x86_64"), "libc.a": "static", "libc_nonshared.a": "nonshared", "libc.la": "libtool" },
      ...{ "libm.so": "-> /lib64/libm.so.6", "libthread_db.so": "-> ../../lib64/libthread_db.so.1" },
      ...{ "broken.so": "-> nowhere", "loop.so": "-> loop.so", "x32/crt1.o": "another variant" },
      "libc.so": linkerScript("/lib64/libc.so.6", "/usr/lib64/libc_nonshared.a"),
    }),
    ...below("libc/usr", { "include/stdio.h": "stdio", "share/locale/de": "locale", "share/zone": "zone" }),
    ...below("libc/usr/bin", { ldd: "#!/bin/bash\necho ldd\n", gdbserver: "#!/bin/sh\necho server\n" }),
  });
  return `${root}/bin/${prefix}-`;
}

/** What the recipes of a toolchain from source leave in `host/`. */
export function fakeBuiltToolchain(host, name) {
  const [own, sysroot] = [`lib/gcc/${name}/12`, `${name}/sysroot`];
  writeTree(host, {
    [`bin/${name}-gcc`]: gcc({ own, sysroot, libraries: [`${name}/lib`], loader: "/lib/ld.so.1" }),
    ...programs(name, "cpp g++ gcc-12.2.0 ld"),
    [`${own}/include/stddef.h`]: "stddef",
    [`libexec/gcc/${name}/12/cc1`]: `cc1, built in ${host}`,
    [`${name}/bin/as`]: "as",
    ...below(`${name}/lib`, GCC_LIBRARIES),
    ...below(`${sysroot}/lib`, { "ld.so.1": "-> /lib/ld-2.36.so", "ld-2.36.so": "loader", "libc.so.6": "libc" }),
  });
}
