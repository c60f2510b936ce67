import { BrtError, type Place } from "../base/error.ts";
import { nearest } from "../base/suggest.ts";
import { words } from "../base/text.ts";

export const CAPABILITY_XATTR: string = "security.capability";

/** In the order of their numbers in `linux/capability.h`. */
const NAMES: readonly string[] = words(`
  chown dac_override dac_read_search fowner fsetid kill setgid setuid setpcap linux_immutable net_bind_service
  net_broadcast net_admin net_raw ipc_lock ipc_owner sys_module sys_rawio sys_chroot sys_ptrace sys_pacct sys_admin
  sys_boot sys_nice sys_resource sys_time sys_tty_config mknod lease audit_write audit_control setfcap mac_override
  mac_admin syslog wake_alarm block_suspend audit_read perfmon bpf checkpoint_restore
`).map((name) => `cap_${name}`);

const REVISION_2: number = 0x02000000;

/** A clause of cap_from_text(3), such as `cap_net_raw,cap_kill+ep`. */
export interface CapabilityClause {
  readonly bits: bigint;
  readonly actions: readonly string[];
  readonly place: Place;
}

export function parseCapability(text: string, place: Place): CapabilityClause {
  const split = text.search(/[=+-]/);
  const actions = text.slice(split).match(/=[eip]*|[+-][eip]+/g) ?? [];
  if (split < 0 || actions.join("") !== text.slice(split) || (split === 0 && text[0] !== "=")) {
    throw new BrtError(`"${text}" is not a capability`, { place, fix: "Write it as setcap does: cap_net_raw+ep." });
  }
  let bits = 0n;
  for (const name of (text.slice(0, split) || "all").toLowerCase().split(",")) {
    const number = /^\d+$/.test(name) && Number(name) < 64 ? Number(name) : NAMES.indexOf(name);
    if (name === "all") bits |= (1n << BigInt(NAMES.length)) - 1n;
    else if (number >= 0) bits |= 1n << BigInt(number);
    else {
      const meant = nearest(name, NAMES);
      throw new BrtError(`there is no capability "${name}"`, {
        place,
        fix: meant ? `Did you mean ${meant}?` : "capabilities(7) lists them.",
      });
    }
  }
  return { bits, actions, place };
}

/** The value of `security.capability`, in hex, after these clauses. It is little-endian on every architecture. */
export function encodeCapabilities(clauses: readonly CapabilityClause[]): string {
  const sets = { e: 0n, i: 0n, p: 0n };
  for (const { bits, actions } of clauses) {
    for (const action of actions) {
      for (const flag of ["e", "i", "p"] as const) {
        if (action.includes(flag) && action[0] !== "-") sets[flag] |= bits;
        else if (action.includes(flag) || action[0] === "=") sets[flag] &= ~bits;
      }
    }
  }
  if (sets.e !== 0n && ((sets.p | sets.i) & ~sets.e) !== 0n) {
    throw new BrtError("a file's capabilities must be all effective, or none", {
      place: clauses.at(-1)?.place,
      fix: "Give the flag e to each capability of this file.",
    });
  }
  const value = Buffer.alloc(20);
  value.writeUInt32LE(REVISION_2 | (sets.e === 0n ? 0 : 1));
  for (const [index, word] of [sets.p, sets.i, sets.p >> 32n, sets.i >> 32n].entries()) {
    value.writeUInt32LE(Number(BigInt.asUintN(32, word)), 4 + 4 * index);
  }
  return value.toString("hex");
}
