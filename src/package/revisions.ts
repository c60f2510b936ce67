/**
 * The revision of each piece of brt's own code whose output is cached. It is part of the key, so raise it whenever
 * that code comes to make something else from the same inputs. `test/package/revisions.test.ts` fails until you do.
 */
export const REVISIONS: Record<string, number> = {
  unpack: 1,
  sync: 1,
  patch: 1,
  adopt: 1,
  "fix-staging": 1,
  capture: 1,
  "apply-patches": 1,
  kconfig: 1,
  "distro-toolchain": 1,
  "external-toolchain": 1,
  "wrap-toolchain": 1,
};
