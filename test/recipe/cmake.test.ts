import { execFileSync } from "node:child_process";
import { existsSync, renameSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { ARM, localPackage, TestProject } from "./autotools-support.ts";

const lists = (name, body) => `cmake_minimum_required(VERSION 2.8.12)\nproject(${name} C)\n${body}\n`;

/** A library, and a program that needs it, for the target and for the host. */
const SHAPE = localPackage(
  "shape",
  "cmake host-cmake",
  `FOO_INSTALL_STAGING = YES
FOO_SUBDIR = sub
FOO_SUPPORTS_IN_SOURCE_BUILD = NO
FOO_CONF_OPTS = -DSIDES=3
HOST_FOO_CONF_OPTS = -DSIDES=4
FOO_INSTALL_TARGET_OPTS = DESTDIR=$(TARGET_DIR) install/fast`,
  {
    "sub/CMakeLists.txt": lists(
      "shape",
      `if(CMAKE_SOURCE_DIR STREQUAL CMAKE_BINARY_DIR)
  message(FATAL_ERROR "in source")
endif()
add_definitions(-DSIDES=\${SIDES})
add_library(shape shape.c)
add_executable(sides main.c)
target_link_libraries(sides shape)
install(TARGETS sides)
install(TARGETS shape EXPORT shape)
install(EXPORT shape FILE shape-config.cmake DESTINATION lib/cmake/shape)`,
    ),
    "sub/shape.c": "int sides(void) { return SIDES; }\n",
    "sub/main.c": '#include <stdio.h>\nint sides(void);\nint main(void) { printf("%d", sides()); }\n',
  },
);

const USER = localPackage(
  "user",
  "cmake",
  "FOO_DEPENDENCIES = shape host-shape\nFOO_CMAKE_BACKEND = ninja\nFOO_CONF_ENV = GIVEN=env",
  {
    "CMakeLists.txt": lists(
      "user",
      `find_package(shape REQUIRED)
add_executable(user main.c)
target_link_libraries(user shape)
find_program(SIDES sides)
execute_process(COMMAND \${SIDES} OUTPUT_VARIABLE HOST_SIDES)
find_path(HEADER FlexLexer.h PATHS /usr/include)
find_library(LIBRARY fl PATHS /usr/lib PATH_SUFFIXES x86_64-linux-gnu aarch64-linux-gnu)
find_package(PkgConfig)
execute_process(COMMAND \${PKG_CONFIG_EXECUTABLE} --list-all OUTPUT_VARIABLE PC)
find_program(CONFIG hostlib-config)
execute_process(COMMAND \${CONFIG} --libs OUTPUT_VARIABLE LIBS)
file(WRITE \${CMAKE_BINARY_DIR}/host "\${HEADER} \${LIBRARY} [\${PC}] [\${LIBS}]")
file(WRITE \${CMAKE_BINARY_DIR}/given "$ENV{GIVEN} \${HOST_SIDES} \${CMAKE_SYSTEM_PROCESSOR} \${CMAKE_GENERATOR} $ENV{CMAKE_POLICY_VERSION_MINIMUM}")
install(FILES \${CMAKE_BINARY_DIR}/host \${CMAKE_BINARY_DIR}/given DESTINATION share)
install(TARGETS user)`,
    ),
    "main.c": '#include <stdio.h>\nint sides(void);\nint main(void) { printf("%d", 2 * sides()); }\n',
  },
);

describe("cmake packages for ARM", () => {
  let project: TestProject;
  beforeAll(() => {
    project = new TestProject({ ...SHAPE, ...USER, "host-bin/hostlib-config": "#!/bin/sh\necho -lhostlib\n" }, ARM);
    project.build();
  });
  afterAll(() => project?.remove());

  it("run, with no run path", () => {
    expect([project.run("/usr/bin/sides"), project.run("/usr/bin/user")]).toEqual(["3", "6"]);
    expect(project.runPathOf("build/user/user")).toBeUndefined();
  });

  it("get the recipe's settings, and can run a host package", () => {
    expect(project.read("target/usr/share/given")).toBe("env 4 armv7l Ninja 3.5");
  });

  it("share the jobserver", () => {
    expect(project.log("shape")).toContain("Built target sides");
    expect(project.log("shape")).not.toContain("jobserver");
  });

  it("see none of the host's headers, libraries, .pc files and foo-config", () => {
    expect(existsSync("/usr/include/FlexLexer.h")).toBe(true);
    expect(project.read("target/usr/share/host")).toBe("HEADER-NOTFOUND LIBRARY-NOTFOUND [] []");
  });

  it("leave a toolchain file that works wherever host/ is moved", () => {
    const [moved, build] = [`${project.folder}/moved`, `${project.folder}/by-hand`];
    renameSync(`${project.output}/host`, moved);
    onTestFinished(() => renameSync(moved, `${project.output}/host`));
    const toolchain = `-DCMAKE_TOOLCHAIN_FILE=${moved}/share/buildroot/toolchainfile.cmake`;
    const source = `${project.folder}/tree/src/shape/sub`;
    const old = "-DCMAKE_POLICY_VERSION_MINIMUM=3.5";
    execFileSync("cmake", ["-S", source, "-B", build, toolchain, old, "-DSIDES=5"], { stdio: "pipe" });
    execFileSync("cmake", ["--build", build], { stdio: "pipe" });
    expect(project.run("/../../by-hand/sides")).toBe("5");
  });
});

it("names the package that puts the host's headers in a cross compile", () => {
  const leaky = localPackage("leaky", "cmake", "", {
    "CMakeLists.txt": lists("leaky", "include_directories(/usr/include/libxml2)\nadd_library(leaky a.c)"),
    "a.c": "int a;\n",
  });
  const project = new TestProject(leaky, ARM);
  onTestFinished(() => project.remove());
  const { status, text } = project.brt();
  expect(status).not.toBe(0);
  expect(text).toMatch(/leaky uses the host's files.*\/usr\/include\/libxml2/);
});

it("refuses an unknown backend, with the recipe's place", () => {
  const project = new TestProject(localPackage("odd", "cmake", "FOO_CMAKE_BACKEND = xcode", { a: "" }), ARM);
  onTestFinished(() => project.remove());
  expect(project.brt().text).toMatch(/odd\.mk:4.*xcode.*make or ninja/s);
});
