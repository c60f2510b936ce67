import { defaultCommands, makeEnvironment } from "./build-system.ts";
import type { Declaration } from "./declaration.ts";
import { generic } from "./generic.ts";

/** The folder has the name that Buildroot gives it, because recipes refer to it. */
const BUILD: string = "$(FOO_SRCDIR)/buildroot-build";

const TARGET_OPTIONS: readonly string[] = [
  "--prefix=/usr --default-library=$(PKG_MESON_DEFAULT_LIBRARY)",
  "--buildtype=$(if $(BR2_ENABLE_RUNTIME_DEBUG),debug,release) -Db_pie=false -Dstrip=false",
  `--cross-file=${BUILD}/cross-compilation.conf --native-file=${BUILD}/native.conf`,
];

const HOST_OPTIONS: readonly string[] = [
  "--prefix=$(HOST_DIR) --sysconfdir=$(HOST_DIR)/etc --localstatedir=$(HOST_DIR)/var",
  "--default-library=shared --buildtype=release",
];

/** `meson-package`: Meson, with Ninja behind it. */
export function meson(pkg: Declaration): void {
  const host = pkg.kind === "host";
  pkg.append("DEPENDENCIES", "host-meson host-pkgconf");
  if (!host) {
    for (const flags of ["CFLAGS", "CXXFLAGS", "FCFLAGS", "LDFLAGS"]) pkg.defaults({ [flags]: `$(TARGET_${flags})` });
  }
  const ninja = (before: string, after: string): string =>
    `${makeEnvironment(pkg)} $(FOO_NINJA_ENV) ${before} $(NINJA) $(NINJA_OPTS) -C ${BUILD} ${after}`;
  const setup = [
    host ? "$(HOST_CONFIGURE_OPTS)" : '$(TARGET_MAKE_ENV) CC_FOR_BUILD="$(HOSTCC)" CXX_FOR_BUILD="$(HOSTCXX)"',
    "$(FOO_CONF_ENV) $(MESON) setup --libdir=lib --wrap-mode=nodownload",
    ...(host ? HOST_OPTIONS : TARGET_OPTIONS),
    `$(FOO_CONF_OPTS) $(FOO_SRCDIR) ${BUILD}`,
  ];
  defaultCommands(pkg, {
    CONFIGURE_CMDS: [
      `rm -rf ${BUILD} && mkdir -p ${BUILD}`,
      ...(host ? [] : [`$(call brt-meson-files,${pkg.prefix},${BUILD})`]),
      setup.join(" "),
    ].join("\n"),
    BUILD_CMDS: ninja("", "-j$(PARALLEL_JOBS) $(FOO_NINJA_OPTS)"),
    CLEAN_CMDS: `-${ninja("", "clean")}`,
    INSTALL_CMDS: ninja("", "install"),
    INSTALL_STAGING_CMDS: ninja("DESTDIR=$(STAGING_DIR)", "install"),
    INSTALL_TARGET_CMDS: ninja("DESTDIR=$(TARGET_DIR)", "install"),
  });
  generic(pkg);
}
