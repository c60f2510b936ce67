import { expect, onTestFinished, test } from "vitest";
import { ARM, localPackage, TestProject } from "./autotools-support.ts";

const SHAPE = localPackage(
  "shape",
  "meson host-meson",
  "FOO_INSTALL_STAGING = YES\nFOO_CONF_OPTS = -Dsides=3\nHOST_FOO_CONF_OPTS = -Dsides=4",
  {
    "meson_options.txt": "option('sides', type: 'string')\n",
    "meson.build": `project('shape', 'c', version: '1')
import('pkgconfig').generate(library('shape', 'shape.c', c_args: '-DSIDES=' + get_option('sides'), install: true))
`,
    "shape.c": "int sides(void) { return SIDES; }\n",
  },
);

/** It links the target's library, and runs a generator that links the host's. */
const USER = localPackage(
  "user",
  "meson",
  `FOO_DEPENDENCIES = shape host-shape
FOO_CFLAGS = $(TARGET_CFLAGS) -DWORDS='"two words"'
FOO_MESON_EXTRA_PROPERTIES = given='yes'`,
  {
    "meson.build": `project('user', 'c')
assert(meson.get_external_property('given') == 'yes' and host_machine.cpu_family() == 'arm')
generator = executable('generator', 'generator.c', dependencies: dependency('shape', native: true), native: true)
header = custom_target(output: 'host.h', command: generator, capture: true)
executable('user', 'user.c', header, dependencies: dependency('shape'), install: true)
`,
    "generator.c": '#include <stdio.h>\nint sides(void);\nint main(void) { printf("#define HOST %d\\n", sides()); }\n',
    "user.c":
      '#include <stdio.h>\n#include "host.h"\nint sides(void);\nint main(void) { printf("%d %d %s", sides(), HOST, WORDS); }\n',
  },
);

test("meson packages build for ARM and for the host, each with its own libraries", () => {
  const project = new TestProject({ ...SHAPE, ...USER }, ARM);
  onTestFinished(() => project.remove());
  project.build();
  expect(project.run("/usr/bin/user")).toBe("3 4 two words");
  expect(project.runPathOf("target/usr/bin/user")).toBeUndefined();
});
