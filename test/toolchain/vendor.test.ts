import { expect, test } from "vitest";
import { lines } from "../kconfig/cases.ts";
import { writeFiles } from "../support/scratch.ts";
import { must, NO_BUSYBOX, project } from "./build.ts";
import { armLayout } from "./layouts.ts";
import { defconfig } from "./support.ts";

test("an external tree provides a toolchain and a skeleton", () => {
  const { home, build } = project();
  armLayout(`${home}/tc`);
  must("tar", ["cf", "tc.tar", "tc"], { cwd: home });
  const gcc = must("aarch64-linux-gnu-gcc", ["-dumpversion"]).trim();
  const code = Number(
    must("aarch64-linux-gnu-gcc", ["-E", "-P", "-include", "linux/version.h", "-"], { input: "LINUX_VERSION_CODE" }),
  );
  writeFiles(`${home}/tree`, {
    "provides/toolchains.in":
      lines(`config BR2_TOOLCHAIN_EXTERNAL_MINE; bool "mine"; select BR2_TOOLCHAIN_EXTERNAL_GLIBC
      select BR2_TOOLCHAIN_GCC_AT_LEAST_${gcc}; select BR2_TOOLCHAIN_HEADERS_AT_LEAST_${code >> 16}_${(code >> 8) & 255}
      select BR2_TOOLCHAIN_HAS_SSP; select BR2_INSTALL_LIBSTDCPP`),
    "provides/skeleton.in": lines('config BR2_SKELETON_MINE; bool "mine"; select BR2_PACKAGE_BONES'),
    "Config.in":
      lines(`if BR2_TOOLCHAIN_EXTERNAL_MINE; config BR2_TOOLCHAIN_EXTERNAL_PREFIX; default "aarch64-none-linux-gnu"
      config BR2_PACKAGE_PROVIDES_TOOLCHAIN_EXTERNAL; default "toolchain-external-mine"; endif
      config BR2_PACKAGE_BONES; bool; config BR2_PACKAGE_PROVIDES_SKELETON; default "bones" if BR2_SKELETON_MINE`),
    "external.mk": "include $(wildcard $(BR2_EXTERNAL_TEST_PATH)/*/*/*.mk)\n",
    "toolchain/toolchain-external-mine/toolchain-external-mine.mk": `TOOLCHAIN_EXTERNAL_MINE_SITE = file://${home}
TOOLCHAIN_EXTERNAL_MINE_SOURCE = tc.tar\n$(eval $(toolchain-external-package))\n`,
    "package/bones/bones.mk": `BONES_PROVIDES = skeleton\nBONES_ADD_SKELETON_DEPENDENCY = NO\nBONES_ADD_TOOLCHAIN_DEPENDENCY = NO
BONES_INSTALL_TARGET_CMDS = cd $(TARGET_DIR) && mkdir -p etc lib && ln -s lib lib64 && touch etc/passwd etc/group etc/shadow etc/bones
$(eval $(generic-package))\n`,
    "../main.c": '#include <stdio.h>\nint main(void) { return puts("runs") < 0; }\n',
  });
  const output = build(NO_BUSYBOX + defconfig("aarch64 TOOLCHAIN_EXTERNAL TOOLCHAIN_EXTERNAL_MINE SKELETON_MINE"));
  must(`${output}/host/bin/aarch64-buildroot-linux-gnu-gcc`, ["main.c"], { cwd: home });
  expect(must("qemu-aarch64-static", ["-L", `${output}/target`, "a.out"], { cwd: home })).toBe("runs\n");
  expect(must("tar", ["-tf", `${output}/images/rootfs.tar`])).toContain("./etc/bones");
});
