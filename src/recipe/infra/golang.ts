import { defaultCommands, makeEnvironment, vendored } from "./build-system.ts";
import type { Declaration } from "./declaration.ts";
import { generic } from "./generic.ts";

/** `golang-package`: builds the programs of a Go module, whose dependencies are in its `vendor/`. */
export function golang(pkg: Declaration): void {
  const form = pkg.kind === "host" ? "HOST" : "TARGET";
  vendored(pkg, "go");
  pkg.append("DEPENDENCIES", "host-go");
  pkg.defaults({ BUILD_TARGETS: ".", GOMOD: "$(call brt-go-module,$(FOO_SITE))" });
  const program = "$(or $(FOO_BIN_NAME),$(if $(filter .,$(goal)),$(FOO_RAWNAME),$(notdir $(goal))))";
  const forEach = (command: string): string => `$(foreach goal,$(FOO_BUILD_TARGETS),${command}$(sep))`;
  pkg.defaults({ INSTALL_BINS: `$(foreach goal,$(FOO_BUILD_TARGETS),${program})` });
  const linking = `$(strip $(FOO_EXTLDFLAGS) $(BRT_GO_${form}_EXTLDFLAGS))`;
  const build = [
    `cd $(FOO_SRCDIR) && ${makeEnvironment(pkg)} $(HOST_GO_${form}_ENV) $(FOO_GO_ENV) $(GO_BIN) build $(BRT_GO_OPTS)`,
    `-ldflags "$(FOO_LDFLAGS) $(if ${linking},-extldflags '${linking}')" -tags "$(FOO_TAGS) $(BRT_GO_${form}_TAGS)"`,
    `$(FOO_BUILD_OPTS) -o $(@D)/bin/${program} ./$(goal)`,
  ];
  const install = (folder: string): string =>
    `$(INSTALL) -D -m 755 -t ${folder} $(addprefix $(@D)/bin/,$(FOO_INSTALL_BINS))`;
  defaultCommands(pkg, {
    BUILD_CMDS: forEach(build.join(" ")),
    INSTALL_CMDS: install("$(HOST_DIR)/bin"),
    INSTALL_TARGET_CMDS: install("$(TARGET_DIR)/usr/bin"),
  });
  // This runs before the build rather than after patching, because a local source has no patch step.
  pkg.append("PRE_BUILD_HOOKS", "BRT_GO_WRITE_MODULE");
  generic(pkg);
}
