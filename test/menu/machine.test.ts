import { describe, expect, test } from "vitest";
import { menuOf, TREE } from "./support.ts";

describe("mconf's keys", () => {
  test("arrows, Home, End and the page keys move within the list", () => {
    const menu = menuOf();
    expect(menu.press("Up").cursor()).toBe("[*] Loadable modules");
    expect(menu.press("Down").cursor()).toBe("    Board (Pi)  --->");
    expect(menu.press("End").cursor()).toBe("(0x100) Base address");
    expect(menu.press("PageUp").cursor()).toBe("[*] Loadable modules");
  });

  test("a hot letter goes round the entries that have it, and is never y, n, m or h", () => {
    const menu = menuOf();
    expect(["b", "b", "b", "e", "o"].map((key) => menu.press(key).cursor().trim())).toEqual([
      "Board (Pi)  --->",
      "(0x100) Base address",
      "Board (Pi)  --->",
      "[ ] Networking  ----",
      "(box) Host name",
    ]);
  });

  test("Enter opens a menu, and Esc comes back to its entry", () => {
    const menu = menuOf().press("End", "Up", "Up", "Enter");
    expect(menu.screen()).toMatch(/Top > Libraries.*\n.*< > Crypto\n.*\[ \] zlib\n.*\*\*\* Tools need zlib \*\*\*/);
    expect(menu.press("Escape").cursor()).toContain("Libraries");
  });

  test("y, m, n and Space set a tristate, and Enter does not", () => {
    const menu = menuOf().goTo("crypto");
    const values = ["y", "m", "n", " ", " ", " ", "Enter"].map((key) => menu.press(key).value("CRYPTO"));
    expect(values.join("")).toBe("ymnmynn");
    expect(menu.goTo("zlib").press("m").screen()).toContain("CONFIG_ZLIB cannot be a module");
  });

  test("a choice opens on its member, and closes on the new one", () => {
    const menu = menuOf().press("Down");
    expect(menu.screen()).toContain("[ ]   Camera");
    expect(menu.press("Enter").cursor()).toBe("(X) Pi");
    expect(menu.press("End", "Enter").cursor()).toBe("    Board (Bone)  --->");
    expect(menu.screen()).not.toContain("Camera");
  });

  test("an optional choice and a choice of modules can be set", () => {
    const members = 'config A\n\ttristate "a"\nconfig B\n\ttristate "b"\n';
    const menu = menuOf(`${TREE}choice\n\ttristate "Drivers"\n\toptional\n${members}endchoice\n`).press("End");
    expect(menu.cursor()).toBe("< > Drivers  ----");
    menu.press("m", "Enter", "m", "Down", " ");
    expect([menu.value("A"), menu.value("B")]).toEqual(["m", "m"]);
    expect(menu.press("Escape", "y").cursor()).toMatch(/^<\*> Drivers \(.\)/);
  });

  test("text is edited in a line, and Esc drops the edit", () => {
    const menu = menuOf().goTo("host name").press("Enter", "Left", "Backspace").type('"é').press("Enter");
    expect(menu.value("NAME")).toBe('b"éx');
    expect(menu.press("Enter", "Ctrl-U", "z", "Escape").value("NAME")).toBe('b"éx');
  });

  test("a number is checked, and stays open when it is wrong", () => {
    const menu = menuOf(TREE, "CONFIG_NET=y\nCONFIG_WIFI=y").goTo("channel").press("Enter", "6", "Enter");
    expect(menu.screen()).toContain("Not taken: its range is 1 to 13.");
    expect(menu.press("Ctrl-U", "1", "1", "Enter").value("CHANNEL")).toBe("11");
    expect(menu.goTo("base").press("Enter", "Ctrl-U", "f", "f", "Enter").value("BASE")).toBe("0xff");
  });

  test("Right and Enter press the buttons", () => {
    expect(menuOf().press("Right", "Enter").state.effect).toEqual({ kind: "leave" });
    expect(menuOf().press("Left", "Left", "Enter", "Enter").files.has(".config")).toBe(true);
  });

  test("pasted text is never taken for commands", () => {
    const menu = menuOf().press({ pasted: "nQy" });
    expect(menu.value("MODULES")).toBe("y");
    expect(menu.press("/", { pasted: "CONFIG_ZLIB\n" }, "Enter").cursor()).toBe("[ ] zlib");
  });
});

describe("search and help", () => {
  test("each letter narrows the results, over names and prompts", () => {
    const menu = menuOf().type("/c");
    expect(menu.screen()).toMatch(/Camera[\s\S]*Crypto|Crypto[\s\S]*Camera/);
    expect(menu.type("ry").screen()).toMatch(/Search: cry +1\/1\n> < > Crypto +CONFIG_CRYPTO/);
    expect(menu.type("x").screen()).toContain("Nothing matches");
    expect(menuOf().type("/wireless").screen()).toContain("CONFIG_WIFI");
    expect(menuOf().type("/(*[").screen()).toContain("Nothing matches");
  });

  test("an exact name comes first, and an option with no prompt can be reached", () => {
    expect(menuOf().goTo("pi").cursor()).toBe("(X) Pi");
    expect(menuOf().goTo("derived").screen()).toContain("Hidden: it has no prompt");
  });

  test("the pane has the value, the place, the help and what selects it", () => {
    const menu = menuOf(TREE, "CONFIG_NET=y\nCONFIG_WIFI=y");
    expect(menu.goTo("net").screen()).toMatch(/CONFIG_NET = y +Kconfig:16\n Talks to other machines/);
    expect(menu.goTo("crypto").screen()).toMatch(/-\*- Crypto[\s\S]*Locked: it is selected by WIFI/);
    expect(menu.press("?").screen()).toMatch(/Location: Top > Libraries[\s\S]*Selected by:\n +WIFI \[=y\]/);
  });
});

describe("hidden and locked options", () => {
  test("Z shows hidden entries, and the cursor survives their going", () => {
    const menu = menuOf().goTo("net").press("Z", "Enter");
    expect(menu.screen()).toMatch(/Wireless {2}\(hidden\)[\s\S]*Hidden: it depends on NET \[=n\]/);
    expect(menu.press("Z").cursor()).toContain("Networking");
  });

  test("turning on a hidden one offers what it needs, as one step of undo", () => {
    const menu = menuOf().goTo("wifi").press("y");
    expect(menu.screen()).toMatch(/Make these changes\?\n +CONFIG_NET {2}n -> y.*\n +CONFIG_WIFI {2}n -> y/);
    expect(menu.value("NET")).toBe("n");
    expect(menu.press("Enter").screen()).toContain("Also changed: CHANNEL, CRYPTO=y");
    expect(menu.value("WIFI")).toBe("y");
    expect(menu.press("U").state.changes.size).toBe(0);
  });

  test("turning off a locked one offers to turn off what selects it", () => {
    const menu = menuOf(TREE, "CONFIG_NET=y\nCONFIG_WIFI=y").goTo("crypto");
    expect(menu.press("n", "n").value("WIFI")).toBe("y");
    menu.press("n", "y");
    expect([menu.value("WIFI"), menu.value("CRYPTO")]).toEqual(["n", "n"]);
  });

  test("with no way to free it, it says so", () => {
    const menu = menuOf('config A\n\tbool "a"\n\tdepends on MISSING\n').goTo("a").press("F");
    expect(menu.screen()).toMatch(/MISSING \[undefined\][\s\S]*No change that frees it/);
  });
});

describe("changes", () => {
  test("undo and redo go to the entry", () => {
    const menu = menuOf().goTo("zlib").press("y").goTo("net").press("y", "U", "U");
    expect(menu.cursor()).toBe("[ ] zlib");
    expect(menu.press("U").screen()).toContain("nothing to undo");
    expect(menu.press("R", "R").cursor()).toBe("[*] Networking  --->");
  });

  test("leaving asks only if something differs, and lists it", () => {
    expect(menuOf().press("n", "y", "Escape").state.effect).toEqual({ kind: "leave" });
    const menu = menuOf().goTo("net").press("y", "Escape");
    expect(menu.screen()).toMatch(/before leaving[\s\S]*CONFIG_NET {2}n -> y[\s\S]*follow:\n CONFIG_DERIVED {2}n -> y/);
    expect(menu.press("Escape").state.effect).toBeUndefined();
    expect(menu.press("Q", "n").files.size).toBe(0);
    expect(menu.press("Q", "Enter").files.get(".config")).toContain("CONFIG_NET=y");
    expect(menu.state.effect).toEqual({ kind: "leave" });
  });

  test("a copy leaves the changes unsaved, and a failed save loses none", () => {
    const menu = menuOf().press("n", "S", "a", "Ctrl-U").type("/locked").press("Enter");
    expect(menu.screen()).toContain("cannot write /locked: permission denied");
    menu.press("Enter", "S", "a", "Ctrl-U").type("copy").press("Enter");
    expect(menu.files.get("copy")).toContain("# CONFIG_MODULES is not set");
    expect(menu.screen()).toContain(".config, 1 change");
    expect(menu.press("S", "Enter").screen()).not.toContain("1 change");
  });

  test("loading tells of lost lines, and can be undone", () => {
    const menu = menuOf();
    menu.files.set("other", "CONFIG_ZLIB=y\nCONFIG_WIFI=y\n");
    expect(menu.type("Lnone").press("Enter").screen()).toContain("cannot read none");
    expect(menu.press("Enter").type("Lother").press("Enter").screen()).toMatch(/:2: CONFIG_WIFI=y has no effect/);
    expect(menu.value("ZLIB")).toBe("y");
    expect(menu.press("Enter", "U").value("ZLIB")).toBe("n");
  });
});
