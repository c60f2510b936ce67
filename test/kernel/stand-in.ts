import { execFileSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { onTestFinished } from "vitest";
import { ARM, TestProject } from "../recipe/autotools-support.ts";
import { writeFiles } from "../support/scratch.ts";

const bool = (name) => `config ${name}\n\tbool "${name}"\n`;

/** It has Kbuild's goals and files, and its image is text that tells what went into it. */
const MAKEFILE = `CONF = /usr/lib/linux-kbuild-6.1/scripts/kconfig/conf
DTS = arch/arm/boot/dts
MODULES = $(INSTALL_MOD_PATH)/lib/modules/1.0-test
-include .config
all: zImage $(if $(CONFIG_WIDGET),overlays/widget.dtbo) overlays/always.dtbo
olddefconfig: ; $(CONF) --olddefconfig Kconfig
%_defconfig: ; $(CONF) --defconfig=arch/$(ARCH)/configs/$@ Kconfig
main.o: main.c ; cp main.c main.o && echo compiled >> compilations
zImage: main.o
\tmkdir -p include/config && echo 1.0-test > include/config/kernel.release
\t{ cat main.o $(CONFIG_INITRAMFS_SOURCE); grep ^CONFIG .config; } > arch/arm/boot/zImage
uImage: zImage
\tcd arch/arm/boot && mkimage -A arm -T kernel -C none -a $(LOADADDR) -d zImage uImage
%.dtb: ; cp $(DTS)/$*.dts $(DTS)/$@
%.dtbo: ; cp $(DTS)/$*.dtso $(DTS)/$@
ifdef M
modules: ; $(CROSS_COMPILE)gcc -nostdinc -I include $(FLAGS) -c $(M)/driver.c -o $(M)/driver.ko
modules_install: ; install -D $(M)/driver.ko $(MODULES)/extra/driver.ko
else
modules: ; touch Module.symvers
modules_install:
\tmkdir -p $(MODULES) && ln -s $(CURDIR) $(MODULES)/build
\tcd $(MODULES) && touch modules.order modules.builtin modules.builtin.modinfo
endif
`;

export const SOURCE = {
  Makefile: MAKEFILE,
  Kconfig: `${bool("MODULES")}\tmodules\n${["BLK_DEV_INITRD", "DEVTMPFS", "ARM_APPENDED_DTB", "GADGET", "WIDGET"]
    .map(bool)
    .join("")}config INITRAMFS_SOURCE\n\tstring "Initramfs"\n`,
  "main.c": "the kernel\n",
  "include/kernel.h": "#define ANSWER 42\n",
  "scripts/Makefile.build": "",
  "drivers/private.h": "#define PRIVATE 1\n",
  "arch/arm/configs/board_defconfig": "CONFIG_DEVTMPFS=y\nCONFIG_BLK_DEV_INITRD=y\n",
  "arch/arm/boot/dts/vendor/stock.dts": "stock tree\n",
  "arch/arm/boot/dts/overlays/always.dtso": "an overlay\n",
  "arch/arm/boot/dts/overlays/widget.dtso": "the widget's overlay\n",
};

const KERNEL = [
  "BR2_LINUX_KERNEL=y",
  "BR2_LINUX_KERNEL_CUSTOM_TARBALL=y",
  'BR2_LINUX_KERNEL_CUSTOM_TARBALL_LOCATION="kernel.tar.gz"',
  'BR2_LINUX_KERNEL_DEFCONFIG="board"',
];

/** The options for a stand-in of U-Boot, which `KernelProject.packBootloader` makes. */
export const UBOOT = [
  ...["BR2_TARGET_UBOOT=y", "BR2_TARGET_UBOOT_BUILD_SYSTEM_LEGACY=y", 'BR2_TARGET_UBOOT_BOARDNAME="board"'],
  ...["BR2_TARGET_UBOOT_CUSTOM_TARBALL=y", 'BR2_TARGET_UBOOT_CUSTOM_TARBALL_LOCATION="boot.tar.gz"'],
];

export function stepsIn(text) {
  return Array.from(text.matchAll(/^>>> (\S+) .*?(\S+)$/gm), ([, name, step]) => `${name} ${step}`);
}

/** A project whose kernel is a stand-in that builds in a moment. */
export class KernelProject extends TestProject {
  constructor(files = {}, options = []) {
    super(files, [...ARM, ...KERNEL, ...options]);
    this.pack(SOURCE);
  }

  pack(files) {
    writeFiles(`${this.folder}/kernel`, files);
    execFileSync("tar", ["-czf", "kernel.tar.gz", "kernel"], { cwd: this.folder });
  }

  /** Its image lists the compiler's macros, which tell the flags that it got. */
  packBootloader() {
    const Makefile = "board_config: ;\nall: ; { cat main.c; $(CROSS_COMPILE)gcc -E -dM -xc /dev/null; } > u-boot.bin\n";
    writeFiles(`${this.folder}/boot`, { Makefile, "main.c": "the bootloader\n" });
    execFileSync("tar", ["-czf", "boot.tar.gz", "boot"], { cwd: this.folder });
  }

  /** Writes files, sets options and builds. Gives the steps that ran, as `linux build`. */
  change(options = [], files = {}) {
    writeFiles(this.folder, files);
    if (options.length > 0) this.build("set", ...options);
    return stepsIn(this.build());
  }

  images() {
    return readdirSync(`${this.output}/images`).filter((name) => !name.startsWith("rootfs."));
  }
}

/** A project that is removed when the test ends. */
export function open(files, options) {
  const project = new KernelProject(files, options);
  onTestFinished(() => project.remove());
  return project;
}
