// Writes the type declarations of `brt/kconfig` to dist/types/. npm runs it before it packs or links brt.
import { rmSync } from "node:fs";
import { fileURLToPath } from "node:url";
import ts from "typescript";

/** @type {(name: string) => string} */
const path = (name) => fileURLToPath(new URL(`../${name}`, import.meta.url));
const { config } = ts.readConfigFile(path("tsconfig.json"), ts.sys.readFile);
const { options } = ts.convertCompilerOptionsFromJson(config.compilerOptions, path(""));
const outDir = path("dist/types");

rmSync(outDir, { recursive: true, force: true });
const only = { noEmit: false, noCheck: true, declaration: true, emitDeclarationOnly: true, outDir };
const program = ts.createProgram([path("src/kconfig/index.ts")], { ...options, ...only });
/** @type {(file: string, text: string) => void} */
const write = (file, text) => ts.sys.writeFile(file, text.replace(/(?<=from "\.\/[\w-]+)\.ts"/g, '.js"'));
if (program.emit(undefined, write).emitSkipped)
  throw new Error("no declarations were written: run `npm run typecheck`");
