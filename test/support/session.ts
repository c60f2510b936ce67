import { openSession } from "../../src/app/session.ts";
import { ALL_GOALS } from "../../src/cli/main.ts";
import { ownDistribution } from "../../src/distribution/own.ts";

/** A session as the command line opens one. Its `events` are all that it has told, and `printed` and `warnings` some of them. */
export function testSession({ variables = {}, ...options }) {
  const [events, printed, warnings] = [[], [], []];
  const session = openSession({
    root: process.cwd(),
    cwd: process.cwd(),
    env: { PATH: process.env.PATH },
    flags: {},
    variables: new Map(Object.entries(variables)),
    distribution: ownDistribution,
    goals: ALL_GOALS,
    signal: new AbortController().signal,
    terminal: { isInteractive: false },
    menus: () => import("../../src/menu/index.ts"),
    ...options,
    emit(event) {
      events.push(event);
      if (event.kind === "answer") printed.push(event.text);
      if (event.kind === "warning") warnings.push(event.diagnostic);
      options.emit?.(event);
    },
  });
  return { ...session, events, printed, warnings };
}
