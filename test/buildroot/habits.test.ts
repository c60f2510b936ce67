import { expect, test } from "vitest";
import { Checkout } from "./checkout.ts";

const recipe = (commands, more = "") => `PACKAGES += zapp
ZAPP_DEPENDENCIES = skeleton
${more}
define ZAPP_INSTALL_TARGET_CMDS
	${commands}
endef
$(eval $(generic-package))
`;

/** Gives the checkout a package that make builds last. */
function withApp(checkout, commands, more) {
  return checkout.write({ "package/zapp/zapp.mk": recipe(commands, more) });
}

function configured(commands, more) {
  const checkout = withApp(new Checkout(), commands, more);
  checkout.brt("tiny_defconfig");
  return checkout;
}

const tries = ({ stdout }) => stdout.match(/zapp.* (?:Installing|install-target)/g)?.length ?? 0;
const NEEDS_WORD = "cp $(STAGING_DIR)/word $(TARGET_DIR)/etc/app";

function cleanImage(checkout) {
  checkout.brt("O=../clean", "distclean");
  checkout.brt("O=../clean", "BRT_NO_CACHE=1", "-j1", "tiny_defconfig", "all");
  return checkout.image(`${checkout.top}/clean`);
}

test("a package that relies on make's order gets that dependency, until it no longer needs it", () => {
  const checkout = configured(NEEDS_WORD);
  const first = checkout.brt("-j8");
  expect(first.stderr).toMatch(/zapp\.mk:\d+.*zapp needs word of words.*\n.*ZAPP_DEPENDENCIES \+= words/);
  expect([tries(first), checkout.file("/etc/app")]).toEqual([2, "hello\n"]);
  expect(checkout.brt()).toMatchObject({ stdout: expect.stringContaining("Nothing to do"), stderr: first.stderr });

  checkout.write({ "package/words/0001.patch": "--- a/word\n+++ b/word\n@@ -1 +1 @@\n-hello\n+hi\n" });
  expect([tries(checkout.brt()), checkout.file("/etc/app")]).toEqual([1, "hi\n"]);
  checkout.write({ "board/overlay/etc/motd": "new\n" });
  expect(checkout.brt()).toMatchObject({ built: [], stderr: first.stderr });
  expect(checkout.image()).toBe(cleanImage(checkout));

  withApp(checkout, NEEDS_WORD, "ZAPP_DEPENDENCIES += words");
  expect(checkout.brt()).toMatchObject({ built: [], stderr: "" });
  expect(checkout.image()).toBe(checkout.imageOfMake());

  withApp(checkout, `${NEEDS_WORD} || echo none > $(TARGET_DIR)/etc/app`);
  expect(checkout.brt().stderr).toContain(
    "zapp looked for word of words, which it does not declare, and went on without",
  );
  expect([checkout.file("/etc/app"), checkout.image()]).toEqual(["none\n", cleanImage(checkout)]);
});

test.each([
  [
    "a program and then a file",
    "PATH=$(BR_PATH); shout < /dev/null && shout < $(STAGING_DIR)/word > $(TARGET_DIR)/etc/app",
    "HELLO\n",
  ],
  ["a pattern", "cat $(STAGING_DIR)/wo* > $(TARGET_DIR)/etc/app", "hello\n"],
  [
    "a file to edit",
    "sed -i s/red/mine/ $(TARGET_DIR)/etc/settings && cp $(TARGET_DIR)/etc/{settings,app}",
    'CONFIG_COLOUR="mine"\nCONFIG_SIZE=1\n',
  ],
])("a step that lacks %s is given the earlier packages that have them", (_, commands, text) => {
  const checkout = configured(commands);
  expect(checkout.brt("zapp", "all").stderr).not.toContain("install different files");
  expect(checkout.file("/etc/app")).toBe(text);
});

test("a step that lacks a folder is given the first package that makes it", () => {
  const checkout = new Checkout().write({
    "package/zapp/zapp.mk":
      "PACKAGES += zapp\nZAPP_INSTALL_TARGET_CMDS = echo a > $(TARGET_DIR)/etc/app\n$(eval $(generic-package))\n",
  });
  expect(checkout.brt("tiny_defconfig", "all").stderr).toContain("zapp needs etc/ of skeleton");
});

test("a failure that no earlier package explains is reported once, and so is one whose package has gone", () => {
  const checkout = configured("cp $(STAGING_DIR)/nothing $(TARGET_DIR)");
  const failed = checkout.run();
  expect([failed.status, tries(failed), failed.stderr.match(/install-target failed/g).length]).toEqual([1, 1, 1]);
  withApp(checkout, NEEDS_WORD).brt();
  checkout.brt("set", "BR2_PACKAGE_GREETER=n", "BR2_PACKAGE_WORDS=n");
  expect(checkout.run()).toMatchObject({ status: 1, stderr: expect.stringContaining("zapp: install-target failed") });
});

test("a failure is told at once, and in full even if a package that it waits for fails too", () => {
  const checkout = configured("cp $(STAGING_DIR)/nothing $(TARGET_DIR)");
  const failure = `${checkout.path}/output/.brt/habits/zapp.json`;
  checkout.write({ "local.mk": `override WORDS_BUILD_CMDS = until [ -e ${failure} ]; do sleep 0.1; done; false\n` });
  const { stdout, stderr } = checkout.run("-k", "-j4");
  expect(stdout + stderr).toMatch(/zapp failed, and waits for .*install-target\.log/);
  expect(stderr.match(/(words|zapp).*: [\w-]+ failed/g)).toHaveLength(2);
});
