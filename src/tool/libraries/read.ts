import { unzipSync } from "fflate";
import { InputError } from "../../math/errors.js";
import { decodeText, quote } from "../../math/text.js";
import { type Entry, type Fields, fieldsOf } from "./entry.js";
import { bitsOf, readBit } from "./freecad.js";
import { readFusion } from "./fusion.js";
import { readToolTable, type TableOptions } from "./linuxcnc.js";

export const MAX_LIBRARY_BYTES = 20 * 2 ** 20;

export interface LibraryFile {
  name: string;
  bytes: Uint8Array;
}

function unzipped({ name, bytes }: LibraryFile): Uint8Array {
  if (bytes[0] !== 0x50 || bytes[1] !== 0x4b) return bytes;
  try {
    let taken = 0;
    const filter = (file: { name: string; originalSize: number }): boolean =>
      /\.json$/i.test(file.name) && file.originalSize <= MAX_LIBRARY_BYTES && taken++ === 0;
    const [json] = Object.values(unzipSync(bytes, { filter }));
    if (json) return json;
  } catch {
    // Said below.
  }
  throw new InputError(
    `${quote(name)} is an archive without a readable library of up to ${MAX_LIBRARY_BYTES / 2 ** 20} MB. Export it again, as JSON.`,
  );
}

/** Undefined if the file is not JSON at all. */
function jsonOf(file: LibraryFile): Fields | undefined {
  const text = decodeText(unzipped(file)).trim();
  if (!text.startsWith("{")) return undefined;
  try {
    return fieldsOf(JSON.parse(text));
  } catch {
    throw new InputError(`${quote(file.name)} is not valid JSON. Export it again.`);
  }
}

/** The other files that a library needs, by name. */
export function filesListedBy(file: LibraryFile): string[] {
  return bitsOf(jsonOf(file) ?? {}).filter(Boolean);
}

/** Reads FreeCAD, Fusion and LinuxCNC libraries, which it tells apart by their content. */
export function readLibraries(files: readonly LibraryFile[], options: TableOptions = {}): Entry[] {
  const given = new Set(files.map(({ name }) => name.toLowerCase()));
  return files.flatMap((file) => {
    const json = jsonOf(file);
    if (json?.parameter) return readBit(json, file.name);
    if (json?.data) return readFusion(json);
    if (json?.tools && bitsOf(json).every(Boolean)) {
      const missing = bitsOf(json).filter((name) => !given.has(name.toLowerCase()));
      return missing.map((name) => ({
        name,
        unsupported: "The library lists this bit, but its file was not given with it.",
      }));
    }
    const text = json ? "" : decodeText(file.bytes);
    if (/^\s*t\s*\d/im.test(text)) return readToolTable(text, options);
    throw new InputError(
      `${quote(file.name)} is not a tool library of FreeCAD (.fctl, .fctb), Fusion (.tools, .json) or LinuxCNC (.tbl).`,
    );
  });
}
