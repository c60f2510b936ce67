import { runInQemu } from "../device/run.ts";
import { readRunOptions } from "../device/run-options.ts";
import { withBuild } from "./build.ts";
import type { Session } from "./session.ts";

export async function boot(session: Session): Promise<number> {
  const options = readRunOptions(session);
  const settings = await withBuild(session, { readOnly: true }, ({ system }) => system.settings);
  return runInQemu(session, options, settings, session.flags.verbose === true);
}
