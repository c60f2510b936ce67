import { basename, dirname } from "node:path";
import { BrtError, formatPlace, type Place } from "../../base/error.ts";
import type { Make } from "../../make/index.ts";
import { prefixOf } from "./declaration.ts";

/** What `$(eval $(call asciidoc-document))` declares. */
export interface Document {
  readonly name: string;
  readonly prefix: string;
  readonly place: Place;
}

/** Adds the document of the makefile that is being read. It takes its folder's name. */
export function declareDocument(make: Make, documents: Map<string, Document>): string {
  const { file } = make;
  if (!file) throw new BrtError("a document can be declared only while makefiles are read", { place: make.place });
  const name = basename(dirname(file));
  const [prefix, place] = [prefixOf(name), make.place?.file === file ? make.place : { file }];
  const earlier = documents.get(name);
  if (earlier) {
    throw new BrtError(`the document ${name} is already defined at ${formatPlace(earlier.place)}`, {
      place,
      fix: "A document takes its folder's name. Rename one folder, or include the makefile only once.",
    });
  }
  documents.set(name, { name, prefix, place });
  if (!make.lookup(`${prefix}_DOCDIR`)) make.set(`${prefix}_DOCDIR`, dirname(file), { flavor: "simple" });
  return "";
}
