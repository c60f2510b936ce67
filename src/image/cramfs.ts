import type { Settings } from "../base/settings.ts";
import { FAKEROOT_PROGRAMS } from "../rootfs/fakeroot.ts";
import type { Output, Plan } from "./format.ts";
import { checkLimits } from "./limits.ts";
import { runOnTree } from "./tool.ts";

export function cramfs(settings: Settings): Plan {
  const endian = settings.text("BR2_ENDIAN") === "BIG" ? "big" : "little";
  return {
    programs: ["mkfs.cramfs", ...FAKEROOT_PROGRAMS],
    options: { endian },
    async write(output: Output): Promise<void> {
      checkLimits("cramfs", output.manifest, {
        uid: 0xffff,
        gid: 0xff,
        fileSize: 0xffffff,
        nameBytes: 252,
        deviceNumber: 0xff,
        holdsXattr: () => false,
      });
      // -E fails on any warning. The default block is a page of the host.
      const command = ["mkfs.cramfs", "-E", "-b", "4096", "-N", endian];
      await runOnTree(output, "cramfs needs", (root) => [...command, root, output.file]);
    },
  };
}
