import { execFileSync } from "node:child_process";
import { cpSync, readFileSync, rmSync } from "node:fs";
import { chromium } from "playwright-core";
import { expect, onTestFinished, test } from "vitest";
import { serve } from "../download/rig.ts";
import { installs, LOCAL, Rig } from "../engine/rig.ts";
import { scratch, writeFiles } from "../support/scratch.ts";
import { exploited, kernel, match, nvd, writeData } from "./cve-data.ts";
import { checkCycloneDx, HOSTILE, product } from "./support.ts";

const LIB = (more = { versionEndExcluding: "2" }) => [match("acme:lib", more)];

function withData(...more) {
  const rig = product();
  rig.env.BRT_CVE_DB = writeData(
    `${rig.top}/data`,
    nvd("CVE-2024-1234", LIB(), { score: 9.9 }),
    nvd("CVE-2024-2000", LIB(), { score: 7.5, text: `=${HOSTILE}\x1b[2J` }),
    nvd("CVE-2024-2001", LIB(), { score: 4.2 }),
    nvd("CVE-2024-2002", LIB({ versionEndExcluding: "1" }), { score: 9.8 }),
    nvd("CVE-2024-2003", [match("acme:lib:-")]),
    nvd("CVE-2024-2004", LIB(), { vulnStatus: "Rejected" }),
    nvd("CVE-2024-2005", []),
    exploited("CVE-2024-2001"),
    ...more,
  );
  return rig;
}

const openIn = ({ text }) => text.match(/^CVE-\S+/gm) ?? [];
const vexOf = (rig, folder = "cve") => JSON.parse(readFileSync(`${rig.output}/${folder}/vex.cdx.json`, "utf8"));
const statesOf = (rig) =>
  Object.fromEntries(
    vexOf(rig).vulnerabilities.map(({ id, analysis }) => [id.slice(9), analysis.justification ?? analysis.state]),
  );

test("the open ones come first by danger, and each closed one has its reason", async () => {
  const rig = withData();
  const listed = await rig.build("cve");
  expect(openIn(listed)).toEqual(["CVE-2024-2001", "CVE-2024-2000", "CVE-2024-2003"]);
  expect(listed.text).toContain("CVE-2024-2001  lib 1  4.2 medium  EXPLOITED  (mended in 2; pulled in by app)");
  expect(listed.text).toMatch(
    /Not checked, for lack of a CPE: blob\.\nThe data is from 20.*\n.*no product for 1 record/,
  );
  expect(listed.text).not.toContain("\x1b");
  expect(statesOf(rig)).toEqual({
    ...{ 1234: "resolved_with_pedigree", 2000: "exploitable", 2001: "exploitable" },
    ...{ 2002: "code_not_present", 2003: "in_triage", 2004: "false_positive" },
  });
  await checkCycloneDx(`${rig.output}/cve/vex.cdx.json`);
  await checkCycloneDx(`${rig.output}/images/sbom.cdx.json`);
  expect(readFileSync(`${rig.output}/cve/vex.csv`, "utf8")).toContain(`,"'=Says <script>window.hacked = ""yes""`);
  expect((await rig.build("cve", "CVE=CVE-2024-1234")).text).toContain(
    "closed by a patch. It is mended by 0001-more.patch.",
  );
  expect((await rig.build("cve", "CVE=cve-2024-2005")).text).toContain("undecided");
  expect((await rig.run("cve", "CVE=CVE-2024-9999")).errors).toContain("no record");
});

test("triage closes with a reason until it runs out, sets the exit status, and stays with a release", async () => {
  const rig = withData();
  const statuses = async () => {
    const found = [];
    for (const level of ["exploited", "critical", "high"])
      found.push((await rig.run("cve", `FAIL_ON=${level}`)).status);
    return found;
  };
  expect(await statuses()).toEqual([1, 1, 1]);
  rig.write({
    "cve-triage": "CVE-2024-2001:lib not_affected Never called.\nCVE-2024-2000 accepted until 2001-01-01 Soon.\n",
  });
  expect(await statuses()).toEqual([0, 0, 1]);
  const listed = await rig.build("all", "cve");
  expect([openIn(listed), listed.errors]).toEqual([
    ["CVE-2024-2000", "CVE-2024-2003"],
    expect.stringMatching(/cve-triage:2\n.*ran out/),
  ]);
  const verdicts = (folder) => vexOf(rig, folder).vulnerabilities.map(({ id, analysis }) => [id, analysis.state]);
  const before = verdicts();
  cpSync(`${rig.output}/images/sbom.cdx.json`, `${rig.top}/release.json`);
  for (const path of ["output", "cve-triage", ".config", "ext/package"])
    rmSync(`${rig.home}/${path}`, { recursive: true });
  await rig.build("cve", `SBOM=${rig.top}/release.json`);
  expect(verdicts("cve/release")).toEqual(before);
  expect((await rig.run("cve", "SBOM=ext/external.desc")).errors).toContain("not a CycloneDX SBOM");
});

test("nothing passes the check by a slip", async () => {
  const metrics = { cvssMetricV2: [{ cvssData: { baseScore: 10, vectorString: "AV:N" } }] };
  const rig = withData(nvd("CVE-2024-2006", LIB(), { metrics }));
  rig.write({
    "ext/package/lib/0002-Revert-fix-for-CVE-2024-2000.patch": `CVE: CVE-2024-2006 (partial; see above)
--- a/text\n+++ b/text\n@@ -1 +1 @@\n-library\n+unsafe\n`,
    "cve-triage": "CVE-2024-2003:lib affected Ours.\nCVE-2024-2003 accepted All.\nCVE-2024-9999 fixed Mistyped.\n",
  });
  const listed = await rig.build("cve");
  expect(openIn(listed)).toEqual(["CVE-2024-2001", "CVE-2024-2006", "CVE-2024-2000", "CVE-2024-2003"]);
  expect(listed.errors).toContain("no record of CVE-2024-9999");
  expect((await rig.run("cve", "CVE=CVE-2024-2006", "FAIL_ON=critical")).status).toBe(1);
  expect((await rig.run("cve", "FAILON=high")).errors).toContain("Did you mean FAIL_ON?");
  expect((await rig.run("cve", "SBOM=output/cve/vex.cdx.json")).errors).toContain("holds the verdicts");
});

test("a package with nothing in the image is closed, unless another can have linked it", async () => {
  const rig = new Rig();
  const own = "FOO_VERSION = 1\nFOO_LICENSE = MIT\nFOO_CPE_ID_VENDOR = acme\n";
  const archive = `${own}FOO_INSTALL_STAGING = YES\nFOO_INSTALL_STAGING_CMDS = touch $(STAGING_DIR)/$(FOO_NAME).a\n`;
  rig.pkg("linked", `FOO_SOURCE =\n${archive}`).pkg("idle", `FOO_SOURCE =\n${archive}`);
  rig.pkg(
    "app",
    `FOO_SOURCE =\n${own}FOO_DEPENDENCIES = linked\nFOO_IGNORE_CVES = CVE-2024-0003\n${installs("/app", "app")}`,
  );
  const records = ["linked", "idle", "app"].map((name, at) => nvd(`CVE-2024-000${at + 1}`, [match(`acme:${name}`)]));
  rig.env.BRT_CVE_DB = writeData(`${rig.top}/data`, ...records);
  await rig.build("cve");
  expect(statesOf(rig)).toEqual({ "0001": "exploitable", "0002": "code_not_present", "0003": "not_affected" });
});

/** It leaves what Kbuild would, and as Kbuild does, it never removes an object. */
const KBUILD = `all: $(addsuffix .o,kernel/core $(DRIVERS))
\trm -f vmlinux.a; ar cDPrST vmlinux.a $^; touch .vmlinux.cmd
%.o: %.c
\tcc -c -o $@ $<
\tprintf 'cmd_$@ := cc\\n\\nsource_$@ := $<\\n\\ndeps_$@ := \\\\\\n  include/used.h \\\\\\n    $$(wildcard include/config/X) \\\\\\n' > $(@D)/.$(@F).cmd
`;

test("a kernel's files count as they were compiled, also after an incremental build and from the cache", async () => {
  const rig = new Rig();
  const files = ["kernel/core.c", "kernel/other.c", "drivers/net/card.c", "include/used.h", "include/unused.h"];
  const recipe = `${LOCAL}FOO_VERSION = 6.1.10\nFOO_CPE_ID_VENDOR = linux\nFOO_CPE_ID_PRODUCT = linux_kernel\nFOO_BRT_INCREMENTAL = YES
FOO_BUILD_CMDS = $(MAKE) -C $(@D) DRIVERS=$(BR2_FLAVOUR)\nFOO_INSTALL_IMAGES = YES\nFOO_INSTALL_IMAGES_CMDS = echo $(BR2_FLAVOUR) > $(BINARIES_DIR)/Image`;
  rig.pkg("core", recipe, { "src/Makefile": KBUILD, ...Object.fromEntries(files.map((file) => [`src/${file}`, ""])) });
  const named = [...files, "kernel/renamed.c", "drivers/net/new/file.c"];
  rig.env.BRT_CVE_DB = writeData(
    `${rig.top}/data`,
    ...named.map((file, at) => kernel(`CVE-2024-000${at}`, [file])),
    nvd("CVE-2024-0000", [match("linux:linux_kernel", { versionEndExcluding: "5" }, "o")], { score: 7.8 }),
  );
  const open = async (...words) =>
    openIn(await rig.build(...words, "all", "cve"))
      .map((id) => Number(id.at(-1)))
      .sort();
  expect(await open()).toEqual([0, 3, 5]);
  expect((await rig.build("cve", "CVE=CVE-2024-0005")).text).toMatch(/undecided\. .*no code at kernel\/renamed\.c/);
  rig.set({ BR2_FLAVOUR: "drivers/net/card" });
  expect(await open()).toEqual([0, 2, 3, 5, 6]);
  rig.write({ "ext/package/core/src/kernel/core.c": "int edited;" }).set({ BR2_FLAVOUR: "" });
  expect(await open()).toEqual([0, 3, 5]);
  rig.write({ "ext/package/core/src/kernel/core.c": "" });
  rmSync(rig.output, { recursive: true });
  expect((await rig.build()).cached).toContain("core");
  expect(await open()).toEqual([0, 3, 5]);
});

test("a kernel with no list of its files is judged by its version, with a warning", async () => {
  const cpe = "FOO_VERSION = 6.1.10\nFOO_LICENSE = MIT\nFOO_CPE_ID_VENDOR = linux\nFOO_CPE_ID_PRODUCT = linux_kernel\n";
  const rig = new Rig().pkg("core", `FOO_SOURCE =\n${cpe}${installs("/Image", "core")}`);
  rig.env.BRT_CVE_DB = writeData(`${rig.top}/data`, kernel("CVE-2024-0001", ["a.c"]), nvd("CVE-2024-0002", []));
  const listed = await rig.build("cve");
  expect([openIn(listed), listed.errors]).toEqual([["CVE-2024-0001"], expect.stringContaining("by its version alone")]);
});

test("missing or damaged data is an error, old data a warning, and an edit gets past the index", async () => {
  const rig = withData();
  const data = rig.env.BRT_CVE_DB;
  await rig.build("cve");
  writeFiles(data, { ...nvd("CVE-2024-2005", LIB()), ...nvd("CVE-2025-0001", LIB()) });
  expect(openIn(await rig.build("cve"))).toHaveLength(5);
  writeFiles(data, { "kev.json": '{"dateReleased": "2020-01-02", "vulnerabilities": []}' });
  expect((await rig.run("cve")).errors).toContain("lists no vulnerability");
  writeFiles(data, { "kev.json": '{"dateReleased": "2020-01-02", "vulnerabilities": [{"cveID": "CVE-2020-0001"}]}' });
  expect((await rig.build("cve")).errors).toContain("that of CISA is from 2020-01-02");
  writeFiles(data, { "nvd/CVE-2024/CVE-2024-20xx/CVE-2024-2005.json": '{"id": "CVE-' });
  expect((await rig.run("cve")).errors).toMatch(/CVE-2024-2005\.json\n.*damaged/);
  for (const year of [2024, 2025]) rmSync(`${data}/nvd/CVE-${year}`, { recursive: true });
  expect((await rig.run("cve")).errors).toContain("has no records");
  delete rig.env.BRT_CVE_DB;
  expect((await rig.run("cve")).errors).toMatch(/no vulnerability data[\s\S]*brt cve-update/);
});

test("cve-update fetches the three sources, and a broken update leaves the old data whole", async () => {
  const rig = product();
  const site = writeData(scratch(), nvd("CVE-2024-2000", LIB()));
  const commit = (name) =>
    execFileSync("sh", ["-c", "git init -q && git add -A && git -c user.name=a -c user.email=a@b commit -qm a"], {
      cwd: `${site}/${name}`,
    });
  for (const name of ["nvd", "kernel"]) commit(name);
  const routes = { "/kev": exploited("CVE-2024-2000")["kev.json"] };
  const web = await serve(routes);
  Object.assign(rig.env, {
    BRT_CVE_KEV_URL: `${web.url}/kev`,
    BRT_CVE_NVD_URL: `file://${site}/nvd`,
    BRT_CVE_KERNEL_URL: `file://${site}/kernel`,
  });
  await rig.build("cve-update");
  const listed = async () => (await rig.build("cve")).text.match(/^CVE-.*/gm);
  const first = await listed();
  expect(first).toEqual([expect.stringMatching(/2000.*EXPLOITED/)]);
  writeFiles(site, nvd("CVE-2024-2001", LIB()));
  commit("nvd");
  routes["/page"] = "<html>Log in first</html>";
  for (const fault of [`KEV_URL=${web.url}/page`, `NVD_URL=file://${site}/none`, `NVD_URL=${web.foreign}/nvd`]) {
    expect((await rig.run("cve-update", `BRT_CVE_${fault}`)).status).toBe(1);
    expect(await listed()).toEqual(first);
  }
  expect(web.paths().filter((path) => path.startsWith("/nvd"))).toEqual([]);
  await rig.build("cve-update");
  expect(await listed()).toHaveLength(2);
});

test("diff says which a new build opens and closes", async () => {
  const rig = withData(nvd("CVE-2024-3000", [match("acme:app", { versionStartIncluding: "3" })]));
  writeFiles(`${rig.home}/old`, { ".config": readFileSync(`${rig.home}/.config`) });
  await rig.build("O=old");
  await rig.build();
  expect(await rig.build("diff", "old")).toMatchObject({
    errors: "",
    text: "The options, packages and files are the same.",
  });
  const recipe = "ext/package/app/app.mk";
  rig.write({ [recipe]: readFileSync(`${rig.home}/${recipe}`, "utf8").replace("2.0+x", "3") });
  await rig
    .write({ "ext/package/lib/0002-CVE-2024-2000.patch": "--- a/text\n+++ b/text\n@@ -1 +1 @@\n-library\n+safe\n" })
    .build();
  expect((await rig.build("diff", "old")).text.split("Vulnerabilities:\n")[1]).toBe(
    "  + CVE-2024-3000  app 3  no score: opened\n  - CVE-2024-2000  lib 1  7.5 high: closed by a patch",
  );
  rmSync(`${rig.home}/old/images/sbom.cdx.json`);
  expect((await rig.build("diff", "old")).errors).toContain("vulnerabilities are not compared");
  expect(rig.file("/usr/bin/lib", `${rig.home}/old`)).toBe("library\n");
});

test("the report's table sorts, and shows a record's text as text", async () => {
  const rig = withData();
  await rig.build("report");
  const browser = await chromium.launch({ executablePath: "/usr/bin/chromium" });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(`file://${rig.output}/graphs/report.html`);
  const column = (number) => page.locator(`#cves td:nth-child(${number})`).allTextContents();
  expect(await column(3)).toEqual(["4.2", "7.5", ""]);
  for (const expected of [
    ["", "4.2", "7.5"],
    ["7.5", "4.2", ""],
  ]) {
    await page.getByRole("button", { name: "Score" }).click();
    expect(await column(3)).toEqual(expected);
  }
  expect([(await column(8))[0], await page.evaluate("window.hacked")]).toEqual([
    expect.stringContaining(HOSTILE),
    undefined,
  ]);
});
