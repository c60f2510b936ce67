import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { freePort } from "../support/servers.mjs";
import { must, NO_BUSYBOX, project } from "./build.ts";
import { defconfig } from "./support.ts";

/** It names its files by absolute paths, reads a header of the sysroot, and needs its dependency file to be true. */
const HELLO = {
  "hello/hello.mk": `HELLO_SITE = $(HELLO_PKGDIR)/src
HELLO_SITE_METHOD = local
define HELLO_BUILD_CMDS
	: $(notdir $(BASE_DIR)) makes the key differ, so each output folder compiles
	echo 'static const char *header(void) { return __FILE__; }' > $(STAGING_DIR)/usr/include/hello.h
	cd $(@D) && $(TARGET_CC) $(TARGET_CFLAGS) -I$(STAGING_DIR)/usr/include -MD -c $(@D)/hello.c -o hello.o
	cd $(@D) && $(TARGET_CC) $(TARGET_CFLAGS) -c $(@D)/nothing.S -o nothing.o
	cd $(@D) && $(MAKE) -f hello.d hello.o
	cd $(@D) && $(TARGET_CC) hello.o nothing.o -o hello
endef
define HELLO_INSTALL_TARGET_CMDS
	$(INSTALL) -D $(@D)/hello $(TARGET_DIR)/usr/bin/hello
endef
$(eval $(generic-package))
`,
  "hello/src/hello.c": `#include <hello.h>
#include <stdio.h>
#define SHOW(a, b)    printf("%s %s\\n", a,    b)
int main(void) { int   shown = SHOW(__FILE__,   header()); return   shown < 0; }
`,
  "hello/src/nothing.S": '.section .note.GNU-stack,"",%progbits\n.text\nnop\n',
};

const PLAIN = defconfig("arm cortex_a7 !STRIP_strip") + NO_BUSYBOX;
const DEBUG = PLAIN + defconfig("ENABLE_DEBUG");
const hello = (output) => readFileSync(`${output}/target/usr/bin/hello`);

test("ccache hits across output folders, and no folder's path reaches a program", () => {
  const { home, build } = project(HELLO);
  const cached = `${DEBUG}BR2_CCACHE=y\nBR2_CCACHE_DIR="${home}/ccache"\n`;
  const count = (name) => must("ccache", ["-d", `${home}/ccache`, "--print-stats"]).match(`${name}\t(\\d+)`)[1];
  const plain = build(DEBUG, "plain");
  const first = build(cached, "first");
  expect([count("\ncache_miss"), count("direct_cache_hit")]).toEqual(["2", "0"]);
  const second = build(cached, "a/longer/path");
  expect([count("\ncache_miss"), count("direct_cache_hit")]).toEqual(["2", "2"]);

  expect(hello(plain).includes(home)).toBe(false);
  expect(hello(first).equals(hello(plain))).toBe(true);
  expect(hello(second).equals(hello(plain))).toBe(true);
  expect(must("qemu-arm-static", ["-L", `${second}/target`, `${second}/target/usr/bin/hello`])).toBe(
    "/brt/build/hello/hello.c /brt/host/arm-buildroot-linux-gnueabihf/sysroot/usr/include/hello.h\n",
  );
});

async function distccd() {
  const port = await freePort();
  const flags = `--daemon --no-detach --listen 127.0.0.1 --allow 127.0.0.1 --port ${port} --jobs 2 --log-stderr`;
  const server = spawn("distccd", [...flags.split(" "), "--log-level", "info"], { detached: true, cwd: "/" });
  onTestFinished(() => process.kill(-server.pid, "SIGKILL"));
  let log = "";
  server.stderr.on("data", (text) => {
    log += text;
  });
  await expect.poll(() => log, { timeout: 60_000 }).toMatch(/listening on/);
  return { env: { BRT_DISTCC_HOSTS: `127.0.0.1:${port}/2` }, compiled: () => log.match(/COMPILE_OK.*/g) };
}

test("distcc takes the compiles that give the same bytes there, also behind ccache", async () => {
  const { build } = project(HELLO);
  const server = await distccd();
  const local = hello(build(PLAIN, "local"));
  expect(hello(build(PLAIN, "remote", server.env)).equals(local)).toBe(true);
  expect(hello(build(PLAIN + defconfig("CCACHE"), "both", server.env)).equals(local)).toBe(true);
  build(DEBUG, "debug", server.env);
  const job = expect.stringMatching(/gnueabihf-gcc.*hello\.c/);
  await expect.poll(server.compiled, { timeout: 10_000 }).toEqual([job, job]);
});
