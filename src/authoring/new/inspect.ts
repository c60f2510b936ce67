import { listFolder, stat } from "../../base/files.ts";
import { readText } from "../../base/text.ts";

/** What the top folder of a source shows. */
export interface Findings {
  readonly infrastructure: "meson" | "cmake" | "autotools" | "generic";
  /** The source has no `configure` of its own. */
  readonly autoreconf: boolean;
  /** It has a `configure` that autoconf did not write. */
  readonly ownConfigure: boolean;
  readonly hasMakefile: boolean;
  /** It describes a library for others to use. */
  readonly isLibrary: boolean;
  readonly licenceFiles: readonly string[];
  /** The SPDX names of those that are recognised. */
  readonly licences: readonly string[];
}

/** A phrase that only this licence has, for each. The first that matches counts. */
const LICENCES: readonly (readonly [name: string, pattern: RegExp])[] = [
  ["AGPL-3.0", /^.{0,200}GNU AFFERO GENERAL PUBLIC LICENSE Version 3/i],
  ["LGPL-3.0", /^.{0,200}GNU LESSER GENERAL PUBLIC LICENSE Version 3/i],
  ["LGPL-2.1", /^.{0,200}GNU LESSER GENERAL PUBLIC LICENSE Version 2\.1/i],
  ["LGPL-2.0", /^.{0,200}GNU LIBRARY GENERAL PUBLIC LICENSE Version 2/i],
  ["GPL-3.0", /GNU GENERAL PUBLIC LICENSE Version 3/i],
  ["GPL-2.0", /GNU GENERAL PUBLIC LICENSE Version 2/i],
  ["Apache-2.0", /Apache License,? Version 2\.0/i],
  ["MPL-2.0", /Mozilla Public License,? Version 2\.0/i],
  ["BSL-1.0", /Boost Software License/i],
  ["MIT", /Permission is hereby granted, free of charge/i],
  ["ISC", /Permission to use, copy, modify, and(?:\/or)? distribute this software for any purpose/i],
  ["BSD-4-Clause", /Redistribution and use in source.*All advertising materials/i],
  ["BSD-3-Clause", /Redistribution and use in source.*to endorse or promote/i],
  ["BSD-2-Clause", /Redistribution and use in source/i],
  ["Zlib", /Altered source versions must be plainly marked/i],
  ["Unlicense", /free and unencumbered software released into the public domain/i],
];

export function inspectSource(folder: string): Findings {
  const files = listFolder(folder).filter((name) => stat(`${folder}/${name}`)?.isFile() === true);
  const has = (...names: string[]): boolean => names.some((name) => files.includes(name));
  const byAutoconf = has("configure.ac", "configure.in");
  const licenceFiles = files.filter((name) => /^(?:un)?(?:licen[cs]e|copying|copyright)[\w.+-]*$/i.test(name));
  const licences = licenceFiles.flatMap((name): string | [] => {
    const text = readText(`${folder}/${name}`).replace(/\s+/g, " ");
    return LICENCES.find(([, pattern]) => pattern.test(text))?.[0] ?? [];
  });
  const choices = [
    ["meson", has("meson.build")],
    ["autotools", byAutoconf && has("configure")],
    ["cmake", has("CMakeLists.txt")],
    ["autotools", byAutoconf],
  ] as const;
  const infrastructure = choices.find(([, fits]) => fits)?.[0] ?? "generic";
  return {
    infrastructure,
    autoreconf: infrastructure === "autotools" && !has("configure"),
    ownConfigure: infrastructure === "generic" && has("configure"),
    hasMakefile: has("Makefile", "makefile", "GNUmakefile"),
    isLibrary: files.some((name) => /\.pc\.(?:in|cmake)/.test(name)),
    licenceFiles,
    licences: [...new Set(licences)],
  };
}
