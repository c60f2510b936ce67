// One update of an old card, and then the cards that damage or a power cut would have left along its way.
import { randomBytes } from "node:crypto";
import { BrtError } from "../../base/error.ts";
import { removeTree } from "../../base/files.ts";
import { shellQuote } from "../../base/text.ts";
import { closeSync, openSync, writeSync } from "../../base/unrecorded.ts";
import { SLOTS } from "../../release/card.ts";
import { hashRange, readPartitionTable } from "../../release/partitions.ts";
import type { Range } from "../../rootfs/content.ts";
import type { Bus } from "../board.ts";
import { guestScript } from "../command.ts";
import { copyImage } from "../disks.ts";
import { RELAY_ADDRESS } from "../qemu-arguments.ts";
import { type Bench, Bricked, type Outcome, type Visit } from "./bench.ts";
import { type Cut, chooseCuts, readWrites, replay, type Write } from "./cuts.ts";
import { BUNDLE_PATH, BundleServer, complaintsIn } from "./server.ts";

export interface TrialSetup {
  readonly bench: Bench;
  readonly bus: Bus;
  /** The folder of the scripts that run in the guest. */
  readonly scripts: string;
  /** An empty folder. */
  readonly work: string;
}

/** A system on the card. */
export interface Known {
  readonly slot: string;
  readonly version: string;
  /** Of its kernel and its root filesystem. */
  readonly hash: string;
}

/** Enough to hold the superblock of any filesystem. */
const DAMAGED_BYTES: number = 8192;

export class Trial {
  /** The card after each stage. */
  private readonly cards: Readonly<Record<"old" | "installed" | "new", string>>;
  private readonly logs: string[] = [];
  private readonly systems: Map<"old" | "new", Known> = new Map();
  /** What must outlive everything, by its name. */
  private data: ReadonlyMap<string, string> = new Map();
  private writes: readonly Write[] = [];
  private copies: number = 0;

  constructor(private readonly setup: TrialSetup) {
    const { work } = setup;
    this.cards = { old: `${work}/old.img`, installed: `${work}/installed.img`, new: `${work}/new.img` };
  }

  /** Boots the old card, and leaves data on it. */
  async prepare(image: string): Promise<Known> {
    const { partitions } = readPartitionTable(image);
    if (!Object.values(SLOTS).every(({ root }) => partitions.has(root)))
      throw new BrtError(`${image} is no card with two slots`, {
        fix: "Name the .img of a release with BR2_BRT_UPDATE_AB.",
      });
    this.copy(image, this.cards.old);
    const command = this.script("leave_data; report", { token: randomBytes(8).toString("hex") });
    const outcome = await this.setup.bench.visit(this.cards.old, { command, keepsCard: true });
    if (outcome.fault) throw new BrtError(`the old system is not healthy, since ${outcome.fault}`);
    if (outcome.status !== 0)
      throw new BrtError("the old system could not keep data", { details: complaintsIn(outcome.output) });
    this.data = factsOf(outcome, "kept");
    return this.note("old", this.cards.old, outcome);
  }

  /** Streams the bundle to the old system. Gives the server, which has counted. */
  async install(bundle: string): Promise<BundleServer> {
    const server = new BundleServer(bundle);
    this.copy(this.cards.old, this.cards.installed);
    const command = this.script("install", { url: `http://${RELAY_ADDRESS}${BUNDLE_PATH}` });
    const outcome = await server.during((port) => {
      const relay = `bash ${shellQuote(`${this.setup.scripts}/relay.sh`)} ${port}`;
      return this.setup.bench.visit(this.cards.installed, { ...this.logged(command), relay });
    });
    if (outcome.status === 0) return server;
    throw new BrtError("the old system has not installed the bundle", { details: complaintsIn(outcome.output) });
  }

  async firstBoot(): Promise<Known> {
    this.copy(this.cards.installed, this.cards.new);
    const outcome = await this.setup.bench.visit(this.cards.new, this.logged(this.script("report")));
    if (outcome.slot === this.systems.get("old")?.slot) {
      const why = outcome.earlierFaults[0] ? `since ${outcome.earlierFaults[0]}` : "since the new one did not come up";
      throw new BrtError(`the board has fallen back to the old system, ${why}`, { details: this.faultsOf(outcome) });
    }
    this.require(this.faultsOf(outcome));
    this.writes = this.logs.flatMap(readWrites);
    return this.note("new", this.cards.new, outcome);
  }

  /** Runs a command in the new system, on a card that is then thrown away. */
  visitNew(visit: Visit): Promise<Outcome> {
    return this.withCopy(this.cards.new, (card) => this.setup.bench.visit(card, visit));
  }

  /** Spoils the new root filesystem before its first boot. Gives the number of boots that the board needed. */
  fallBack(): Promise<number> {
    return this.withCopy(this.cards.installed, async (card) => {
      const [, root] = this.rangesOf(card, this.systems.get("new")?.slot ?? "");
      const fd = openSync(card, "r+");
      writeSync(fd, Buffer.alloc(DAMAGED_BYTES), 0, DAMAGED_BYTES, root?.start);
      closeSync(fd);
      return (await this.examine(card)).boots;
    });
  }

  cuts(count: number, seed: string): Cut[] {
    return chooseCuts(this.writes, readPartitionTable(this.cards.old), count, seed);
  }

  /** Gives the system that comes up after a cut. */
  afterCut(cut: Cut): Promise<string> {
    return this.withCopy(this.cards.old, async (card) => {
      replay(card, this.writes, cut);
      return (await this.examine(card)).system;
    });
  }

  private async examine(card: string): Promise<{ system: string; boots: number }> {
    const outcome = await this.setup.bench.visit(card, { command: this.script("report") });
    const [system = "", known] = [...this.systems].find(([, { slot }]) => slot === outcome.slot) ?? [];
    const isWhole = known?.hash === this.hashOf(card, outcome.slot) && known.version === versionOf(outcome);
    this.require([
      ...(isWhole ? [] : [`slot ${outcome.slot} runs, and is neither wholly old nor wholly new`]),
      ...this.faultsOf(outcome),
    ]);
    return { system, boots: outcome.boots };
  }

  private faultsOf(outcome: Outcome): string[] {
    const kept = factsOf(outcome, "kept");
    const lost = [...this.data].flatMap(([name, value]) => (kept.get(name) === value ? [] : `${name} was lost`));
    return [...(outcome.fault ? [`slot ${outcome.slot} runs, though ${outcome.fault}`] : []), ...lost];
  }

  private require([fault, ...details]: readonly string[]): void {
    if (fault) throw new Bricked(fault, { details });
  }

  private note(system: "old" | "new", card: string, outcome: Outcome): Known {
    const known = { slot: outcome.slot, version: versionOf(outcome), hash: this.hashOf(card, outcome.slot) };
    this.systems.set(system, known);
    return known;
  }

  private rangesOf(card: string, slot: string): Range[] {
    const { partitions } = readPartitionTable(card);
    return [SLOTS[slot]?.kernel, SLOTS[slot]?.root].flatMap((number) => partitions.get(number ?? 0) ?? []);
  }

  private hashOf(card: string, slot: string): string {
    return this.rangesOf(card, slot)
      .map((range) => hashRange(card, range))
      .join();
  }

  private logged(command: string): Visit {
    const nextLog = (): string => {
      this.logs.push(`${this.setup.work}/writes-${this.logs.length}`);
      return this.logs.at(-1) ?? "";
    };
    return { command, keepsCard: true, nextLog };
  }

  private script(call: string, variables: Record<string, string> = {}): string {
    return `${guestScript(`${this.setup.scripts}/update.sh`, variables)}${call}`;
  }

  private copy(from: string, to: string): void {
    copyImage({ image: from }, this.setup.bus, to);
  }

  private withCopy<T>(card: string, work: (copy: string) => Promise<T>): Promise<T> {
    const copy = `${this.setup.work}/copy-${this.copies++}.img`;
    this.copy(card, copy);
    return work(copy).finally(() => removeTree(copy));
  }
}

/** The lines `KIND VALUE NAME` of support/run/update.sh. */
function factsOf({ output }: Outcome, kind: string): Map<string, string> {
  const lines = output.matchAll(new RegExp(`^${kind} (\\S+) +(.*)$`, "gm"));
  return new Map(Array.from(lines, ([, value = "", name = ""]) => [name, value]));
}

function versionOf({ output }: Outcome): string {
  return /^version (.*)$/m.exec(output)?.[1] ?? "";
}
