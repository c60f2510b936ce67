import type { Environment } from "./process.ts";

/**
 * The names that a run has looked for in the environment, whether or not they were set. A variable of another name cannot
 * have had any effect on it.
 */
class Consulted {
  /** Absent unless someone is watching. */
  names: Set<string> | undefined;
  /** All variables were listed, by code that does not say which of them it went on to use. */
  isAll: boolean = false;
  private readonly sources: WeakMap<Environment, Environment> = new WeakMap();

  /** With no name, all count. */
  note(name?: string): void {
    if (name === undefined) this.isAll = true;
    else this.names?.add(name);
  }

  /** A view of an environment that notes each use. */
  watch(env: Environment): Environment {
    const note = (name: string | symbol): undefined => void this.note(String(name));
    const view = new Proxy(env, {
      get: (target, name: string) => note(name) ?? target[name],
      has: (target, name: string) => note(name) ?? name in target,
      getOwnPropertyDescriptor: (target, name: string) => note(name) ?? Object.getOwnPropertyDescriptor(target, name),
      ownKeys: (target) => {
        this.note();
        return Object.keys(target);
      },
    });
    this.sources.set(view, env);
    return view;
  }

  /** The variables behind a view, for a caller that notes the names that it uses by itself. */
  unwatched(env: Environment): Environment {
    return this.sources.get(env) ?? env;
  }
}

export const consulted: Consulted = new Consulted();
