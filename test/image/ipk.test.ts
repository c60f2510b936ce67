import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { hashFile } from "../../src/base/hash.ts";
import { installs, Rig } from "../engine/rig.ts";

const APP = `FOO_VERSION = 1.2
FOO_SOURCE =
FOO_DEPENDENCIES = lib
FOO_PERMISSIONS = /usr/bin/app f 4750 0 7 - - - - -
FOO_BRT_IPK_POSTINST = echo "it's in"
define FOO_INSTALL_TARGET_CMDS
	echo $(BR2_PACKAGE_APP) > $(TARGET_DIR)/usr/bin/app
	echo setting > $(TARGET_DIR)/etc/app.conf
endef`;

function product() {
  const rig = new Rig();
  rig.entries.set("BR2_PACKAGE_APP", "\tselect BR2_PACKAGE_LIB\n\thelp\n\t  Does a thing.\n");
  rig.pkg("app", APP).pkg("lib", installs("/usr/bin/lib", "lib")).pkg("core", installs("/usr/bin/core", "core"));
  return rig.set({ BR2_BRT_IPK: true, BR2_PACKAGE_APP: "m", BR2_PACKAGE_LIB: "m" });
}

const feed = (rig, output = rig.output) => `${output}/images/packages`;
const ipk = (rig, name) => `${feed(rig)}/${readdirSync(feed(rig)).find((file) => file.startsWith(`${name}_`))}`;
const dpkgDeb = (...words) => execFileSync("dpkg-deb", words, { encoding: "utf8" });
const installed = (rig) => rig.file("/var/lib/dpkg/status").match(/(?<=^Package: ).*/gm);

test("m gives an .ipk alone, with what it selects, and y gives both", async () => {
  const rig = product();
  await rig.build();
  expect(["app", "lib", "core"].map((name) => rig.file(`/usr/bin/${name}`))).toEqual([undefined, undefined, "core\n"]);
  expect(installed(rig)).toEqual(["core"]);
  const app = ipk(rig, "app");
  expect(dpkgDeb("-f", app)).toMatch(
    /Package: app\nVersion: 1.2.*\nArchitecture: \S+\n.*Depends: lib\n.*Installed-Size: 10\nDescription: Does a thing.\n/s,
  );
  expect(dpkgDeb("-c", app)).toMatch(/^-rwsr-x--- \S+\/7 .* \.\/usr\/bin\/app$/m);
  expect(dpkgDeb("-I", app, "conffiles")).toBe("/etc/app.conf\n");
  expect(dpkgDeb("-I", app, "postinst")).toContain(`echo "it's in"`);
  const index = readFileSync(`${feed(rig)}/Packages`, "utf8");
  for (const name of ["app", "lib", "core"]) expect(index).toContain(`SHA256sum: ${hashFile(ipk(rig, name))}\n`);

  const before = hashFile(app);
  const { steps } = await rig.set({ BR2_PACKAGE_APP: true, BR2_PACKAGE_LIB: true }).build();
  expect(steps.filter((step) => !/^rootfs/.test(step))).toEqual([]);
  expect([rig.file("/usr/bin/app"), installed(rig), hashFile(app)]).toEqual(["y\n", ["app", "core", "lib"], before]);
});

test("after each change, the image and the feed are a clean build's", async () => {
  const rig = product();
  const sums = (output) =>
    readdirSync(feed(rig, output)).map((file) => [file, hashFile(`${feed(rig, output)}/${file}`)]);
  const changes = [
    () => rig.set({ BR2_PACKAGE_LIB: true }),
    () => rig.pkg("app", APP.replace("1.2", "1.3")),
    () => rig.set({ BR2_PACKAGE_CORE: "m", BR2_PACKAGE_APP: false }),
  ];
  await rig.build();
  for (const change of changes) {
    await change().build();
    expect(rig.image()).toBe(await rig.cleanImage());
    expect(sums()).toEqual(sums(`${rig.top}/clean`));
  }
  expect((await rig.build()).text).toContain("Nothing to do");
  await rig.set({ BR2_BRT_IPK: false, BR2_PACKAGE_CORE: true }).build();
  expect([readdirSync(`${rig.output}/images`), rig.file("/var/lib/dpkg/status")]).toEqual([["rootfs.tar"], undefined]);
});

test("m is set from the command line, and only while packages are on", async () => {
  const rig = product();
  const line = () => /BR2_PACKAGE_CORE=.*/.exec(readFileSync(`${rig.home}/.config`, "utf8"))[0];
  await rig.build("set", "BR2_PACKAGE_CORE=m");
  expect(line()).toBe("BR2_PACKAGE_CORE=m");
  await rig.build("set", "BR2_BRT_IPK=n");
  expect(line()).toBe("BR2_PACKAGE_CORE=y");
  expect((await rig.run("set", "BR2_PACKAGE_CORE=m")).status).toBe(1);
});

test("verify and owner know what is left out", async () => {
  const rig = product();
  await rig.build();
  expect((await rig.run("verify")).status).toBe(0);
  expect((await rig.run("owner", "/usr/bin/app")).text).toBe("app, whose .ipk is not installed in the image");
});
