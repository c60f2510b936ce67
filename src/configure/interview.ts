import { createInterface, type Interface } from "node:readline";
import {
  allQuestions,
  type Configuration,
  helpText,
  isLogical,
  type MenuNode,
  newQuestions,
  newSymbols,
  type Question,
  whyNot,
  writtenValue,
} from "../kconfig/index.ts";
import type { ConfigCaller } from "./caller.ts";

export function listNew(caller: ConfigCaller, config: Configuration): void {
  const { prefix } = config.tree.dialect;
  for (const symbol of newSymbols(config)) caller.print(`${prefix}${symbol.name}=${writtenValue(config, symbol)}`);
}

/** Asks on standard input, line by line. An empty answer, or the end of the input, keeps the value shown. */
export async function interview(caller: ConfigCaller, config: Configuration, scope: "all" | "new"): Promise<void> {
  const interviewer = new Interviewer(caller, config);
  try {
    if (scope === "all") for (const question of allQuestions(config)) await interviewer.ask(question);
    for (const question of newQuestions(config)) await interviewer.ask(question);
  } finally {
    interviewer.close();
  }
}

class Interviewer {
  private input: Interface | undefined = undefined;
  private lines: AsyncIterator<string> | undefined = undefined;
  private menu: MenuNode | undefined = undefined;

  constructor(
    private readonly caller: ConfigCaller,
    private readonly config: Configuration,
  ) {}

  async ask(question: Question): Promise<void> {
    let menu = question.node.parent;
    while (menu?.symbol) menu = menu.parent;
    if (menu !== this.menu) this.caller.print(`*\n* ${menu?.prompt?.text}\n*`);
    this.menu = menu;
    let isAnswered = false;
    while (!isAnswered)
      isAnswered = await (question.kind === "member" ? this.askMember(question) : this.askValue(question));
  }

  close(): void {
    this.input?.close();
  }

  private async askValue({ node, symbol }: Question): Promise<boolean> {
    const { config } = this;
    const now = config.value(symbol);
    const others = config.assignable(symbol).filter((letter) => letter !== now);
    const offer = isLogical(symbol) ? [now.toUpperCase(), ...others, "?"].join("/") : now;
    const typed = await this.answer(`${label(node)} [${offer}]${config.isNew(symbol) ? " (NEW)" : ""} `);
    if (typed === "") return true;
    if (typed === "?") return this.help(node);
    const value = isLogical(symbol) ? typed.toLowerCase().replace(/^(y)es$|^(n)o$/, "$1$2") : typed;
    if (config.set(symbol, value)) return true;
    this.caller.print(`That cannot be set: ${whyNot(config, symbol, value)[0]?.text ?? "it is not allowed"}.`);
    return false;
  }

  private async askMember({ node, symbol: choice }: Question): Promise<boolean> {
    const { config, caller } = this;
    const members = choice.members.filter((member) => config.accepts(member, "y"));
    const entries = members.flatMap((member) => member.nodes.find((entry) => config.isVisible(entry)) ?? []);
    caller.print(label(node));
    for (const [index, entry] of entries.entries()) {
      const isNew = entry.symbol && config.isNew(entry.symbol) ? " (NEW)" : "";
      caller.print(`${entry.symbol === config.chosen(choice) ? ">" : " "} ${index + 1}. ${label(entry)}${isNew}`);
    }
    if (entries.length < 2) return true;
    const typed = await this.answer(`choice[1-${entries.length}?]: `);
    const entry = entries[Number.parseInt(typed, 10) - 1];
    if (typed.endsWith("?")) return this.help(entry ?? node);
    return typed === "" || (entry?.symbol !== undefined && config.set(entry.symbol, "y"));
  }

  private help(node: MenuNode): false {
    this.caller.print(`\n${helpText(node) || "This option has no help."}\n`);
    return false;
  }

  private async answer(prompt: string): Promise<string> {
    const { signal, terminal } = this.caller;
    this.input ??= createInterface({ input: terminal.stdin, signal });
    this.lines ??= this.input[Symbol.asyncIterator]();
    terminal.stdout.write(prompt);
    const { done, value } = await this.lines.next();
    signal.throwIfAborted();
    const line: string = done ? "" : value;
    if (done || !terminal.stdin.isTTY) terminal.stdout.write(`${line}\n`);
    return line.trim();
  }
}

function label({ prompt, symbol }: MenuNode): string {
  return `${prompt?.text ?? ""}${symbol?.name ? ` (${symbol.name})` : ""}`;
}
