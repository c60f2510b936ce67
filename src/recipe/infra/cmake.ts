import { BrtError } from "../../base/error.ts";
import { defaultCommands, makeEnvironment } from "./build-system.ts";
import type { Declaration } from "./declaration.ts";
import { generic } from "./generic.ts";

const COMMON_OPTIONS: readonly string[] = [
  "-G$(FOO_GENERATOR) -DCMAKE_MAKE_PROGRAM=$(FOO_GENERATOR_PROGRAM) --no-warn-unused-cli -DCMAKE_COLOR_MAKEFILE=OFF",
  "$(patsubst %,-DBUILD_%=OFF,DOC DOCS EXAMPLE EXAMPLES TEST TESTS TESTING)",
];

const TARGET_OPTIONS: readonly string[] = [
  ...COMMON_OPTIONS,
  "-DCMAKE_TOOLCHAIN_FILE=$(HOST_DIR)/share/buildroot/toolchainfile.cmake",
  "-DCMAKE_INSTALL_PREFIX=/usr -DCMAKE_INSTALL_RUNSTATEDIR=/run",
  "-DBUILD_SHARED_LIBS=$(if $(BR2_STATIC_LIBS),OFF,ON)",
];

const HOST_OPTIONS: readonly string[] = [
  ...COMMON_OPTIONS,
  "-DCMAKE_INSTALL_PREFIX=$(HOST_DIR) -DCMAKE_PREFIX_PATH=$(HOST_DIR) -DBUILD_SHARED_LIBS=ON",
  // These two are set because CMake's defaults for them differ between distributions.
  "-DCMAKE_INSTALL_LIBDIR:PATH=lib -DCMAKE_INSTALL_SO_NO_EXE=0",
  '-DCMAKE_C_FLAGS="$(HOST_CFLAGS)" -DCMAKE_CXX_FLAGS="$(HOST_CXXFLAGS)"',
  '$(foreach kind,EXE SHARED MODULE,-DCMAKE_$(kind)_LINKER_FLAGS="$(HOST_LDFLAGS)")',
];

/** CMake 4 refuses a project that asks for less than 3.5, unless it is told to read it as 3.5. */
const OLD_PROJECTS: string = "CMAKE_POLICY_VERSION_MINIMUM=3.5";

/** `cmake-package`: CMake, with make or Ninja behind it. */
export function cmake(pkg: Declaration): void {
  pkg.inherit("SUPPORTS_IN_SOURCE_BUILD", "CMAKE_BACKEND", "MAKE");
  pkg.defaults({ SUPPORTS_IN_SOURCE_BUILD: "YES", CMAKE_BACKEND: "make", MAKE: "$(MAKE)" });
  if (pkg.get("SUPPORTS_IN_SOURCE_BUILD") !== "YES") pkg.defaults({ BUILDDIR: "$(FOO_SRCDIR)/buildroot-build" });
  pkg.append("DEPENDENCIES", "host-cmake host-pkgconf");
  const jobs = chooseBackend(pkg);
  const host = pkg.kind === "host";
  const env = `${makeEnvironment(pkg)} ${OLD_PROJECTS}`;
  // The compilers are given in the environment, because there CMake accepts a launcher or options with them.
  const compilers = host ? 'CC="$(CMAKE_HOST_C_COMPILER)" CXX="$(CMAKE_HOST_CXX_COMPILER)"' : "";
  const run = `${env} $(FOO_BUILD_ENV) $(BR2_CMAKE)`;
  const install = (options: string, destination: string): string =>
    // Recipes for an older Buildroot give make's arguments here, such as `DESTDIR=… install/fast`.
    `${destination} ${run} $(if $(filter-out -%,$(firstword $(FOO_${options}))),--build $(FOO_BUILDDIR) --,--install $(FOO_BUILDDIR)) $(FOO_${options})`;
  defaultCommands(pkg, {
    CONFIGURE_CMDS: [
      "mkdir -p $(FOO_BUILDDIR) && cd $(FOO_BUILDDIR) && rm -f CMakeCache.txt &&",
      `${env} ${compilers} $(FOO_CONF_ENV) $(BR2_CMAKE) $(FOO_SRCDIR)`,
      ...(host ? HOST_OPTIONS : TARGET_OPTIONS),
      "$(FOO_CONF_OPTS)",
    ].join(" "),
    BUILD_CMDS: `${run} --build $(FOO_BUILDDIR) ${jobs} $(FOO_BUILD_OPTS)`,
    CLEAN_CMDS: `-${run} --build $(FOO_BUILDDIR) --target clean`,
    INSTALL_CMDS: install("INSTALL_OPTS", ""),
    INSTALL_STAGING_CMDS: install("INSTALL_STAGING_OPTS", "DESTDIR=$(STAGING_DIR)"),
    INSTALL_TARGET_CMDS: install("INSTALL_TARGET_OPTS", "DESTDIR=$(TARGET_DIR)"),
  });
  generic(pkg);
}

/** Sets the variables of the backend, and gives the option that tells it how many jobs to run. */
function chooseBackend(pkg: Declaration): string {
  const backend = pkg.get("CMAKE_BACKEND");
  if (backend === "ninja") {
    pkg.append("DEPENDENCIES", "host-ninja");
    pkg.defaults({ GENERATOR: "Ninja", GENERATOR_PROGRAM: "$(HOST_DIR)/bin/ninja" });
    return "-j$(PARALLEL_JOBS)";
  }
  if (backend !== "make") {
    throw new BrtError(`${pkg.rawPrefix}_CMAKE_BACKEND is "${backend}", which is no backend of CMake's`, {
      place: pkg.place,
      fix: "Set it to make or ninja.",
    });
  }
  pkg.defaults({
    GENERATOR: '"Unix Makefiles"',
    GENERATOR_PROGRAM: "$(firstword $(FOO_MAKE))",
    BUILD_ENV: "$(FOO_MAKE_ENV)",
    BUILD_OPTS: "-- $(wordlist 2,$(words $(FOO_MAKE)),$(FOO_MAKE)) $(FOO_MAKE_OPTS)",
  });
  // make takes its jobs from the jobserver.
  return "";
}
