import { spawnSync } from "node:child_process";
import { expect, onTestFinished, test } from "vitest";
import { ARM, localPackage, TestProject } from "../recipe/autotools-support.ts";

function built(files, options) {
  const project = new TestProject(files, options);
  onTestFinished(() => project.remove());
  project.build();
  return project;
}

test("a Go module with C code and a vendored dependency runs on ARM", () => {
  const recipe = "FOO_BUILD_TARGETS = cmd/one cmd/two\nFOO_LDFLAGS = -X main.word=linked\nFOO_TAGS = chosen";
  const project = built(
    localPackage("tools", "golang", recipe, {
      "go.mod": "module example.org/tools\n\ngo 1.18\n\nrequire example.org/other v1.0.0\n",
      "vendor/modules.txt": "# example.org/other v1.0.0\n## explicit\nexample.org/other\n",
      "vendor/example.org/other/other.go": "package other\n\nconst Number = 7\n",
      "cmd/one/main.go": `package main

// static int width(void) { return sizeof(long); }
import "C"
import ("os"; "strconv"; "example.org/other")

var word string

func main() { os.Stdout.WriteString(word + " " + strconv.Itoa(int(C.width()) * other.Number)) }
`,
      "cmd/two/main.go":
        '//go:build chosen\n\npackage main\n\nimport "os"\n\nfunc main() { os.Stdout.WriteString("two") }\n',
    }),
    ARM,
  );
  expect([project.run("/usr/bin/one"), project.run("/usr/bin/two")]).toEqual(["linked 28", "two"]);
});

// The host's Rust has the standard library of its own processor.
test("a crate with a build script runs on x86-64", ({ skip }) => {
  skip(process.arch !== "x64", "it needs an x86-64 host");
  skip(spawnSync("cargo", ["-V"]).status !== 0, "it needs a working cargo in PATH");
  const project = built(
    localPackage("crate", "cargo host-cargo", "FOO_DEPENDENCIES = host-crate", {
      "Cargo.toml": '[package]\nname = "crate-tool"\nversion = "1.0.0"\nedition = "2018"\n',
      "Cargo.lock": 'version = 3\n\n[[package]]\nname = "crate-tool"\nversion = "1.0.0"\n',
      "build.rs": 'fn main() { println!("cargo:rustc-env=MADE=scripted"); }\n',
      "src/main.rs": 'fn main() { print!("{}", env!("MADE")); }\n',
    }),
    ["BR2_x86_64=y"],
  );
  expect(project.run("/usr/bin/crate-tool", "x86_64")).toBe("scripted");
  expect(String(spawnSync(`${project.output}/host/bin/crate-tool`).stdout)).toBe("scripted");
});
