const MODULES = 'config MODULES; bool "modules"; modules; default y';

/** One small tree for each rule, with `;` for line ends, and the defconfigs to try on it. */
export const CASES = {
  "types and defaults": [
    `config B; bool "b"; default y; config S; string "s"; default "a \\"b\\" \\\\ c"; config I; int "i"; default -3
     config H; hex "h"; default 0xFF; config EMPTY; int "e"; config OFF; bool "off"`,
    '# B is not set; S="x\\"y"; I=7; H=ab; OFF=y',
    "B=n; I=007; H=0xZ",
  ],
  "the first default that applies wins": [
    'config A; bool "a"; config I; int; default 1 if A; default 2 if !A; default 3',
    "A=y",
  ],
  "a hidden symbol is written only if it is on or has text": [
    'config N; def_bool n; config Y; def_bool y; config NONE; bool; config S; string; default ""; config T; string',
    "N=y; # Y is not set",
  ],
  "defaults from other symbols": [
    `config S; string "s"; default "x"; config T; string; default S; config B; def_bool y; config U; string; default B
     config V; string; default WORD; config W; def_bool S`,
    'S="new"',
  ],
  "a prompt with a condition": ['config A; bool "a"; config B; bool; prompt "b" if A; default y', "B=n", "A=y; B=n"],
  "several depends lines": [
    'config A; bool "a"; config B; bool "b"; config C; bool "c"; depends on A; depends on !B',
    "A=y; C=y",
    "A=y; B=y; C=y",
  ],
  "operator precedence": [
    `config A; bool "a"; config B; bool "b"; config X; def_bool A || B && !A; config Y; def_bool !A = B
     config Z; def_bool !(A || B)`,
    "A=y",
    "B=y",
  ],
  "a dependency at m": [
    `${MODULES}; config A; tristate "a"; config T; tristate "t"; depends on A; default y
     config B; bool "b"; depends on A; default y; config D; def_tristate A; config N; def_tristate !A`,
    "A=m; T=y",
    "MODULES=n; A=m",
  ],
  "m in a condition needs modules": [
    `${MODULES}; config ONLY; tristate "only"; depends on m; default y; config D; tristate; default m`,
    "MODULES=n; ONLY=m",
  ],
  "no modules symbol": ['config T; tristate "t"; default m', "T=m"],
  select: [
    `${MODULES}; config A; tristate "a"; select T; select B; select H if C; config C; bool "c"
     config T; tristate "t"; config B; bool "b"; config H; bool`,
    "A=m; T=n",
    "A=m; T=y; C=y",
    "A=y; T=m",
  ],
  "select past an unmet dependency": ['config A; bool "a"; select B; config B; bool "b"; depends on NOTHING', "A=y"],
  imply: [
    `${MODULES}; config A; tristate "a"; imply T; config D; tristate "d"; config T; tristate "t"; depends on D`,
    "A=y; D=y",
    "A=y; D=m",
    "A=y",
    "A=y; D=y; T=m",
    "A=m; D=y; T=n",
  ],
  ranges: [
    `config WIDE; bool "w"; config MAX; int "max"; default 9; config I; int "i"; range 0 99 if WIDE; range 2 MAX; default 5
     config LOW; int "low"; range 10 20; default 1; config H; hex "h"; range 0x0A 0x0F; default 0xFF
     config NONE; int "none"; range 4 8`,
    "I=50; H=0xb",
    "WIDE=y; I=50",
    "MAX=3",
  ],
  comparisons: [
    `config I; int "i"; default 10; config H; hex "h"; default 0xa; config S; string "s"; default "9"
     config R; string; default "10"; config BIG; hex; default 0xffffffffffffffff; config T; def_bool y
     config A; def_bool I = H; config B; def_bool I > 9; config C; def_bool S < R; config D; def_bool S < I
     config E; def_bool I <= 012; config F; def_bool BIG >= H; config G; def_bool S != "9"; config J; def_bool T > m
     config K; def_bool UNDEFINED = n; config L; def_bool UNDEFINED = "UNDEFINED"; config M; def_bool T = "y"`,
    'I=-1; S="abc"',
  ],
  "menus, comments and their ends": [
    `mainmenu "Title"; config A; bool "a"; menu "outer"; config B; bool "b"; menu "inner"; depends on A; config C; bool "c"
     endmenu; menu "empty"; endmenu; endmenu; config D; bool "d"; comment "needs a"; depends on !A`,
    "A=y; C=y",
  ],
  "visible if": [
    'config A; bool "a"; menu "m"; visible if A; config B; bool "b"; default y; menu "n"; config C; bool "c"; endmenu; endmenu',
    "B=n",
    "A=y; B=n",
  ],
  "if and menuconfig": [
    'menuconfig A; bool "a"; if A; config B; bool "b"; default y; if !B; comment "no b"; endif; endif',
    "A=y",
    "A=y; B=n",
  ],
  "a symbol defined twice": [
    `config A; bool "a"; config X; int "x" if A; default 1 if A; menu "m"; config X; int; default 2; endmenu
     config Y; bool "one"; depends on A; config Y; bool "two"; depends on !A`,
    "X=5; Y=y",
    "A=y; X=5",
  ],
  "a symbol set twice": ['config A; bool "a"; config I; int "i"; default 0', "A=y; I=1; A=n; I=2"],
  "a choice": [
    `config A; bool "a"; choice; prompt "c"; default Z if A; default Y; config X; bool "x"; config Y; bool "y"; depends on !A
     comment "note"; config Z; bool "z"; select S; endchoice; config S; bool`,
    "A=y",
    "A=y; Y=y",
    "X=y; Z=y",
    "# Y is not set",
  ],
  "a choice with nothing to choose": ['choice; prompt "c"; config X; bool "x"; depends on NOTHING; endchoice', "X=y"],
  "a hidden choice": ['config A; bool "a"; choice; prompt "c" if A; config X; bool "x"; endchoice', "X=y", "A=y"],
  "an optional choice": [
    'choice; prompt "c"; optional; config X; bool "x"; config Y; bool "y"; endchoice',
    "X=y",
    "Y=y",
  ],
  "a tristate choice": [
    `${MODULES}; config D; tristate "d"; choice; tristate "c"; config X; tristate "x"; config Y; tristate "y"; depends on D
     config B; bool "b"; endchoice`,
    "X=m; D=y; Y=m",
    "D=m; Y=y",
    "B=y",
    "X=y; D=y; Y=m",
    "X=m; D=y; Y=y",
    "MODULES=n; X=m",
  ],
  "a choice in parts": [
    `choice C; prompt "c"; config X; bool "x"; endchoice; config A; bool "a"
     choice C; prompt "c"; default Y if A; config Y; bool "y"; endchoice`,
    "A=y",
    "Y=y",
  ],
  "what depends on a member is no member": [
    `choice; prompt "c"; config X; bool "x"; config SUB; bool "sub"; depends on X; default y
     if X; config N; int "n"; default 1; endif; if y; config Y; bool "y"; endif; endchoice`,
    "X=y; SUB=y",
    "Y=y; SUB=y",
  ],
  "select does not reach a member": [
    'config A; bool "a"; select Y; choice; prompt "c"; config X; bool "x"; config Y; bool "y"; endchoice',
    "A=y",
  ],
  macros: [
    `early := 1; late = $(early); early := 2; list := a; list += $(early); lazy = x; lazy += $(later); later := z
     comma := ,; pair = $(1)$(comma)$(2); name := OP; blank :=
     config $(name)TION; string; default "$(late) $(list) $(lazy) $(pair,l,(r,s)) $(WHO) $(nothing) $5 \\$(late)"
     config SHELL; string; default "$(shell,printf 'a\\nb\\n\\n') $(filename):$(lineno)"
     config FLAG; def_bool $(blank) $(shell,echo y)`,
  ],
};

export const lines = (text) => `${text.replace(/; |\n +/g, "\n")}\n`;
