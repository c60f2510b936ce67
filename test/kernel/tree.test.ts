// What goes into the build trees of the kernel and U-Boot, and what hooks find there.
import { readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { open, SOURCE, stepsIn, UBOOT } from "./stand-in.ts";

const COPY_OVERLAYS = `define COPY_OVERLAYS
\t$(INSTALL) -D -t $(BINARIES_DIR)/overlays $(LINUX_ARCH_PATH)/boot/dts/overlays/*.dtbo
endef
LINUX_POST_INSTALL_IMAGES_HOOKS += COPY_OVERLAYS
`;
const FLAGS = ["ENABLE_DEBUG=y", "OPTIMIZE_S=y", "SSP_ALL=y", "RELRO_NONE=y", "PIC_PIE=n", "FORTIFY_SOURCE_2=y"]
  .concat("TIME_BITS_64=y", "ENABLE_RUNTIME_DEBUG=y", "TARGET_LDFLAGS=-s")
  .map((option) => `BR2_${option}`);
const ofBoot = (steps) => steps.filter((step) => /^(?:linux|uboot) /.test(step));

test("a hook finds what `make all` builds, and nothing that an earlier configuration left", () => {
  const project = open({ "external.mk": COPY_OVERLAYS, widget: "CONFIG_WIDGET=y\n" });
  const overlays = () => readdirSync(`${project.output}/images/overlays`);
  project.pack({ "arch/arm/boot/dts/overlays/shipped.dtbo": "from the source\n" });
  project.change(["BR2_LINUX_KERNEL_CONFIG_FRAGMENT_FILES=widget"]);
  expect(overlays()).toEqual(["always.dtbo", "shipped.dtbo", "widget.dtbo"]);

  project.change(["BR2_LINUX_KERNEL_CONFIG_FRAGMENT_FILES="]);
  expect(overlays()).toEqual(["always.dtbo", "shipped.dtbo"]);
  expect(project.read("build/linux-custom/compilations")).toBe("compiled\n");

  expect(ofBoot(project.change(FLAGS))).toEqual([]);
});

test("a broken device tree of another board is a warning, and a broken kernel is an error", () => {
  const project = open();
  project.pack({ Makefile: `${SOURCE.Makefile}all: other-board.dtb\n` });
  expect(project.build()).toMatch(/warning: linux: the image is built, but `make all` fails/);
  expect(project.read("images/zImage")).toMatch(/^the kernel/);

  project.pack({ Makefile: `${SOURCE.Makefile}zImage: broken.o\n` });
  expect(project.brt()).toMatchObject({ status: 1, text: expect.stringMatching(/build failed.*broken\.o/s) });
});

test("the flags for programs reach neither the kernel nor U-Boot, unless a hook may compile one", () => {
  const project = open({}, UBOOT);
  project.packBootloader();
  project.change();
  expect(project.read("images/u-boot.bin")).not.toContain("__SSP");
  const steps = project.change(FLAGS);
  expect([ofBoot(steps), steps.some((step) => step.startsWith("toolchain"))]).toEqual([[], true]);

  const hook = "MACROS = $(TARGET_CC) -E -dM -xc /dev/null > $(BINARIES_DIR)/macros\n";
  project.change([], { "tree/external.mk": `${hook}LINUX_POST_INSTALL_IMAGES_HOOKS += MACROS\n` });
  expect(project.read("images/macros")).toContain("__SSP_ALL__");

  project.change(["BR2_TARGET_OPTIMIZATION=-DFOR_ALL_CODE"]);
  for (const file of ["u-boot.bin", "macros"]) expect(project.read(`images/${file}`)).toContain("FOR_ALL_CODE");
});

test("a folder of patches that holds only 01.diff gets a warning, for the kernel and for U-Boot", () => {
  const diff = (from) => `--- a/main.c\n+++ b/main.c\n@@ -1 +1 @@\n-${from}\n+patched\n`;
  const files = { "for-linux/01.diff": diff("the kernel"), "for-uboot/01.diff": diff("the bootloader") };
  const project = open(files, [...UBOOT, 'BR2_LINUX_KERNEL_PATCH="for-linux"', 'BR2_TARGET_UBOOT_PATCH="for-uboot"']);
  project.packBootloader();
  const warned = project.build();
  for (const name of ["linux", "uboot"]) {
    expect(warned).toMatch(new RegExp(`for-${name}.*${name} is not patched with 01.diff\\n.*ends in .patch`));
  }

  project.build("set", "BR2_LINUX_KERNEL_PATCH=for-linux/01.diff");
  project.change([], { "tree/for-uboot/series": "01.diff\n" });
  const again = project.build();
  expect([stepsIn(again), again.includes("warning")]).toEqual([[], false]);
  for (const image of ["zImage", "u-boot.bin"]) expect(project.read(`images/${image}`)).toMatch(/^patched/);
});
