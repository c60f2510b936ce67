import { defaultCommands } from "./build-system.ts";
import type { Declaration } from "./declaration.ts";
import { generic } from "./generic.ts";

/** `perl-package`: ExtUtils::MakeMaker or Module::Build, whichever the source has. */
export function perl(pkg: Declaration): void {
  const host = pkg.kind === "host";
  const form = host ? "HOST" : "TARGET";
  pkg.inherit("PREFER_INSTALLER");
  pkg.append("DEPENDENCIES", host ? "host-perl" : "perl host-perl");
  const interpreter = `$(BRT_PERL_${form})`;
  const usesBuild = `[ -f Build.PL ]$(if $(filter EUMM,$(FOO_PREFER_INSTALLER)), && [ ! -f Makefile.PL ])`;
  const either = (moduleBuild: string, makeMaker: string, env: string = ""): string => {
    const before = `$(BRT_PERL_${form}_ENV) ${env}`;
    return `cd $(FOO_SRCDIR) && if ${usesBuild}; then ${before} ${moduleBuild}; else ${before} ${makeMaker}; fi`;
  };
  const install = (options: string): string =>
    either(`${interpreter} Build pure_install $(FOO_${options})`, `$(MAKE1) $(FOO_${options}) pure_install`);
  defaultCommands(pkg, {
    CONFIGURE_CMDS: either(
      `${interpreter} Build.PL $(BRT_PERL_${form}_MB_OPTS) $(FOO_CONF_OPTS)`,
      `${interpreter} Makefile.PL $(BRT_PERL_${form}_EUMM_OPTS) $(FOO_CONF_OPTS)`,
      "$(FOO_CONF_ENV)",
    ),
    BUILD_CMDS: either(`${interpreter} Build build $(FOO_BUILD_OPTS)`, "$(MAKE1) $(FOO_BUILD_OPTS) pure_all"),
    INSTALL_CMDS: install("INSTALL_OPTS"),
    INSTALL_TARGET_CMDS: install("INSTALL_TARGET_OPTS"),
  });
  if (!host) pkg.append("POST_INSTALL_TARGET_HOOKS", "BRT_PERL_TIDY BRT_PERL_FIX_SCRIPTS");
  generic(pkg);
}
