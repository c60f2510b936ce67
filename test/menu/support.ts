import { BrtError } from "../../src/base/error.ts";
import { formatConfig } from "../../src/kconfig/index.ts";
import { handle } from "../../src/menu/controller.ts";
import { initialState, resized } from "../../src/menu/machine.ts";
import { render } from "../../src/menu/render.ts";
import { configOf, treeOf } from "../kconfig/support.ts";

export const TREE = `mainmenu "Sample"
config MODULES
	bool "Loadable modules"
	modules
	default y
choice
	prompt "Board"
config PI
	bool "Pi"
config PI_CAMERA
	bool "Camera"
	depends on PI
config BONE
	bool "Bone"
endchoice
menuconfig NET
	bool "Networking"
	help
	  Talks to other machines.
if NET
config WIFI
	tristate "Wireless"
	select CRYPTO
config CHANNEL
	int "Channel"
	depends on WIFI
	range 1 13
	default 6
endif
menu "Libraries"
config CRYPTO
	tristate "Crypto"
config ZLIB
	bool "zlib"
comment "Tools need zlib"
	depends on !ZLIB
endmenu
config NAME
	string "Host name"
	default "box"
config BASE
	hex "Base address"
	default 0x100
config DERIVED
	def_bool NET
`;

/** A menu in memory, with its files in `files`. */
export function menuOf(source = TREE, text = "", size = { columns: 80, rows: 24 }) {
  const tree = typeof source === "string" ? treeOf(source, "linux") : source;
  const config = configOf(tree, formatConfig(configOf(tree, text)));
  const files = new Map();
  const storage = {
    save(file) {
      if (file.startsWith("/locked")) throw new BrtError(`cannot write ${file}: permission denied`);
      files.set(file, formatConfig(config));
      return [];
    },
    load(file) {
      if (!files.has(file)) throw new BrtError(`cannot read ${file}: there is no such file`);
      const other = configOf(tree, files.get(file));
      return { config: other, losses: other.losses() };
    },
  };
  const menu = {
    config,
    files,
    state: initialState(config, ".config", size),
    press(...keys) {
      for (const key of keys) menu.state = handle(menu.state, key, storage);
      return menu;
    },
    type: (typed) => menu.press(...typed),
    goTo: (query) => menu.type(`/${query}`).press("Enter"),
    resize(columns, rows) {
      menu.state = resized(menu.state, { columns, rows });
      return menu;
    },
    lines: () => render(menu.state, { unicode: true, shorten: (file) => file }),
    screen: () =>
      menu
        .lines()
        .map((line) =>
          line
            .map((span) => span.text)
            .join("")
            .trimEnd(),
        )
        .join("\n"),
    cursor: () => /^>[ +](.*)/m.exec(menu.screen())?.[1],
    value: (name) => config.value(config.at(name)),
  };
  return menu;
}
