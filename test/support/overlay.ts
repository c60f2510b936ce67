import { expect } from "vitest";

/** Changes files on a squashfs root with an overlay, reboots, and looks at them. Leaves root logged in. */
export async function checkOverlay(guest, type, password = undefined) {
  expect(await guest.logIn("root", password)).toBe(true);
  const mounts = await guest.must("cut -d' ' -f2,3 /proc/mounts");
  expect(mounts.split("\n")).toEqual(expect.arrayContaining(["/ overlay", "/rom squashfs", `/overlay ${type}`]));
  await guest.must(
    "echo kept > /root/new; echo changed > /etc/hostname; rm /etc/protocols; rm -r /etc/network/if-up.d",
  );
  await guest.must("echo '::sysinit:/bin/touch /run/by-inittab' >> /etc/inittab");
  guest.send("reboot\n");
  await guest.until(/Restarting system/);
  expect(await guest.logIn("root", password)).toBe(true);
  expect(guest.all).not.toContain("recovery complete");
  expect(await guest.must("cat /root/new; hostname; cat /rom/etc/hostname")).toBe("kept\nchanged\nbuildroot");
  await guest.must("[ ! -e /etc/protocols -a ! -e /etc/network/if-up.d -a -e /run/by-inittab ]");
}
