// Times `brt cve` on made-up data of NVD's size, for a board with a kernel.
import { printAmounts, printTimes } from "./table.ts";
import { inTurns, onEach, type Sides, type Workspace } from "./workspace.ts";

const RECORDS: number = 300_000;
/** One record in twenty is the kernel's, and is in both sources. */
const KERNEL_STEP: number = 20;
const TEXT: string = "A sentence about a fault and the way in which it can be reached. ".repeat(12);

function writeData(side: Workspace): void {
  const today = new Date().toISOString();
  for (let number = 0; number < RECORDS; number++) {
    const year = 2001 + (number % 23);
    const id = `CVE-${year}-${1000 + Math.floor(number / 23)}`;
    const isKernel = number % KERNEL_STEP === 0;
    const name = isKernel
      ? "o:linux:linux_kernel"
      : number % 3001 === 0
        ? "a:busybox:busybox"
        : `a:vendor:product${number % 40_000}`;
    const cpeMatch = [1, 2, 3, 4].map((minor) => ({
      ...{ vulnerable: true, criteria: `cpe:2.3:${name}:*:*:*:*:*:*:*:*`, matchCriteriaId: "0".repeat(36) },
      ...{ versionStartIncluding: `1.${minor}`, versionEndExcluding: `1.${minor}.${number % 50}` },
    }));
    const descriptions = ["en", "es"].map((lang) => ({ lang, value: TEXT }));
    const references = Array.from({ length: 12 }, (_, at) => ({
      url: `https://example.org/${id}/${at}`,
      tags: ["Patch"],
    }));
    const record = {
      id,
      lastModified: today,
      descriptions,
      configurations: [{ nodes: [{ operator: "OR", cpeMatch }] }],
      references,
    };
    side.write(`data/nvd/CVE-${year}/${id.slice(0, -2)}xx/${id}.json`, JSON.stringify(record, null, 2));
    if (!isKernel) continue;
    const versions = ["5.10", "5.15", "6.1", "6.6", "6.12"].map((branch) => ({
      ...{
        version: `${branch}.${number % 199}`,
        lessThanOrEqual: `${branch}.*`,
        status: "unaffected",
        versionType: "semver",
      },
    }));
    const programFiles = [number % 7 === 0 ? "kernel/fork.c" : `drivers/gpu/file${number}.c`];
    const cna = {
      title: TEXT.slice(0, 60),
      descriptions,
      references,
      affected: [{ defaultStatus: "affected", programFiles, versions }],
    };
    side.write(
      `data/kernel/cve/published/${year}/${id}.json`,
      JSON.stringify({ cveMetadata: { cveId: id }, containers: { cna } }, null, 2),
    );
  }
  side.write("data/kev.json", JSON.stringify({ dateReleased: today, vulnerabilities: [{ cveID: "CVE-2020-0001" }] }));
}

/** `usualCache` has the board, so that no kernel is compiled for this. */
export function cve(tops: Sides<Workspace>, usualCache: string): void {
  const sides = onEach(tops, (top) => {
    const side = top.within("cve", { BRT_CVE_DB: "data" });
    writeData(side);
    side.run("brt qemu_arm_defconfig && brt sbom", { BRT_CACHE_DIR: usualCache });
    return side;
  });
  const first = inTurns(sides, 1, (side) => side.run("brt cve", side.memoryProbe()));
  printTimes("`brt cve` with 300,000 records, the first run", first, "", "60 s");
  printAmounts(
    "Its memory",
    onEach(sides, (side) => side.peakMemory()),
    "MiB",
    "500 MB",
  );
  printTimes(
    "A later run",
    inTurns(sides, 5, (side) => side.run("brt cve")),
    "",
    "1 s",
  );
}
