import type { Scope } from "../make/index.ts";
import type { Declaration } from "./infra/declaration.ts";

/** In the order that they run. Each name is also the end of a goal: `foo-extract`. */
const STEP_NAMES = [
  "extract",
  "patch",
  "configure",
  "build",
  "install-host",
  "install-staging",
  "install-target",
  "install-images",
] as const;

export type StepName = (typeof STEP_NAMES)[number];

/** Recipe text, to be expanded for the key and again to run. `variable` is where the recipe wrote it. */
export interface Commands {
  readonly kind: "commands";
  readonly variable: string;
  readonly template: string;
  /** For the commands of a rule: adds the rule's automatic and target-specific variables to a scope. */
  readonly within?: (outer: Scope) => Scope;
  /** The file that the rule makes, if it is to run only while that is missing. */
  readonly makes?: string | undefined;
}

/** What brt does itself. */
export interface Builtin {
  readonly kind: "unpack" | "sync" | "patch" | "adopt" | "fix-staging";
}

export type Action = Commands | Builtin;

export interface Step {
  readonly name: StepName;
  readonly actions: readonly Action[];
}

/** An external tree may provide the last two. A package without OpenRC's commands gives it its SysV script. */
const INIT_SYSTEM: string =
  "$(if $(BR2_INIT_BUSYBOX)$(BR2_INIT_SYSV),SYSV,$(if $(BR2_INIT_SYSTEMD),SYSTEMD," +
  "$(if $(BR2_INIT_OPENRC),$(if $(value FOO_INSTALL_INIT_OPENRC),OPENRC,SYSV))))";

/** Whether a step only prepares the source, and so sees none but the download and extract dependencies. */
export function isEarly(step: StepName): boolean {
  return step === "extract" || step === "patch";
}

export function rankOf(step: StepName): number {
  return STEP_NAMES.indexOf(step);
}

/** The steps of a package that is built from an archive, from a folder, or from no source. */
export function stepsOf(pkg: Declaration, origin: "archive" | "folder" | "none"): Step[] {
  const { commands, hooks, hooked } = actionsOf(pkg);
  const step = (name: StepName, ...actions: Action[]): Step => ({ name, actions });
  const unpack: Action[] = origin === "archive" ? [{ kind: "unpack" }] : [];
  const extract = pkg.has("EXTRACT_CMDS") ? [commands("EXTRACT_CMDS")] : unpack;
  const patch: Action[] = pkg.has("BRT_PATCHES_ITSELF") ? [] : [{ kind: "patch" }];
  const prepare =
    origin === "folder"
      ? [step("extract", ...hooked("RSYNC", { kind: "sync" })), step("patch")]
      : [
          step("extract", hooks("POST_DOWNLOAD"), ...hooked("EXTRACT", ...extract)),
          step("patch", ...hooked("PATCH", ...patch)),
        ];
  const steps = [
    ...prepare,
    step("configure", hooks("POST_PREPARE"), ...hooked("CONFIGURE", commands("CONFIGURE_CMDS"))),
    step("build", ...hooked("BUILD", commands("BUILD_CMDS"))),
  ];
  if (pkg.kind === "host") return [...steps, step("install-host", ...hooked("INSTALL", commands("INSTALL_CMDS")))];
  if (pkg.get("INSTALL_STAGING") === "YES") {
    const install = hooked("INSTALL_STAGING", commands("INSTALL_STAGING_CMDS"));
    steps.push(step("install-staging", ...install, { kind: "fix-staging" }));
  }
  if (pkg.get("INSTALL_TARGET") === "YES") {
    const system = pkg.expand(INIT_SYSTEM);
    const init = system ? [commands(`INSTALL_INIT_${system}`)] : [];
    const dropScripts = commands(
      "CONFIG_SCRIPTS",
      (scripts) => `$(if $(${scripts}),$(RM) $(addprefix $(TARGET_DIR)/usr/bin/,$(${scripts})))`,
    );
    const install = hooked("INSTALL_TARGET", commands("INSTALL_TARGET_CMDS"), ...init);
    steps.push(step("install-target", ...install, dropScripts));
  }
  if (pkg.get("INSTALL_IMAGES") === "YES") {
    steps.push(step("install-images", ...hooked("INSTALL_IMAGES", commands("INSTALL_IMAGES_CMDS"))));
  }
  return steps;
}

/** The steps of a host tool that the host's own copy stands in for. */
export function adoptionSteps(pkg: Declaration): Step[] {
  return [{ name: "install-host", actions: [{ kind: "adopt" }, actionsOf(pkg).commands("BRT_ADOPTED_CMDS")] }];
}

/** The make text that runs each hook of a list in turn. */
export function hooksTemplate(variable: string): string {
  return callsTemplate(`$(${variable})`);
}

/** Make text that calls each hook of a list. */
export function callsTemplate(list: string): string {
  return `$(foreach hook,${list},$(call $(hook))$(sep))`;
}

interface ActionMakers {
  commands(suffix: string, template?: (variable: string) => string): Commands;
  hooks(point: string): Commands;
  /** The actions between the `PRE_` and `POST_` hooks of a point. */
  hooked(point: string, ...actions: Action[]): Action[];
}

function actionsOf(pkg: Declaration): ActionMakers {
  const commands: ActionMakers["commands"] = (suffix, template = (name: string): string => `$(${name})`) => {
    const variable = `${pkg.prefix}_${suffix}`;
    return { kind: "commands", variable, template: template(variable) };
  };
  const hooks = (point: string): Commands => commands(`${point}_HOOKS`, hooksTemplate);
  return {
    commands,
    hooks,
    hooked: (point, ...actions: Action[]) => [hooks(`PRE_${point}`), ...actions, hooks(`POST_${point}`)],
  };
}
