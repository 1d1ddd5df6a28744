// FreeCAD's tool bits (.fctb), and the libraries that list them (.fctl).

import { InputError } from "../../math/errors.js";
import { quote } from "../../math/text.js";
import type { ToolShape } from "../tool.js";
import { type Entry, type Fields, fieldsOf, known, listOf, textOf } from "./entry.js";

const MM_PER_UNIT: Record<string, number> = {
  "": 1,
  mm: 1,
  cm: 10,
  dm: 100,
  m: 1000,
  um: 1e-3,
  µm: 1e-3,
  μm: 1e-3,
  in: 25.4,
  '"': 25.4,
  thou: 0.0254,
};
const SHAPES: Record<string, ToolShape> = { endmill: "flat", ballend: "ball", bullnose: "bull", torus: "bull" };

/** FreeCAD writes quantities in the user's language, so the decimal mark may be a comma. */
function lengthOf(value: unknown): number | undefined {
  const text = textOf(value).toLowerCase();
  if (text === "") return undefined;
  const [, digits, unit] = /^(\d*[.,]?\d+(?:e[-+]?\d+)?)\s*(\S*)$/.exec(text) ?? [];
  if (!digits || !Object.hasOwn(MM_PER_UNIT, unit)) throw new InputError(`${quote(text)} is not a length.`);
  return Number(digits.replace(",", ".")) * MM_PER_UNIT[unit];
}

export function readBit(bit: Fields, fileName: string): Entry {
  const name = textOf(bit.name) || fileName;
  const kind = textOf(bit["shape-type"] ?? bit.shape)
    .toLowerCase()
    .replace(/^.*[\\/]|\.fcstd$/g, "");
  if (!Object.hasOwn(SHAPES, kind)) return { name, unsupported: `Its shape, ${quote(kind)}, is not supported.` };
  const [shape, parameters] = [SHAPES[kind], fieldsOf(bit.parameter)];
  try {
    const size = (key: string): number | undefined => lengthOf(parameters[key]);
    const [diameter = 0, flat] = [size("Diameter"), size("FlatRadius")];
    const corner =
      size("CornerRadius") ?? size("TorusRadius") ?? (flat === undefined ? undefined : diameter / 2 - flat);
    const spec = {
      shape,
      diameter,
      cornerRadius: shape === "bull" ? corner : undefined,
      fluteLength: known(size("CuttingEdgeHeight")),
      teeth: known(Number(parameters.Flutes ?? 0)),
      shankDiameter: known(size("ShankDiameter")),
      stickOut: known(lengthOf(fieldsOf(bit.attribute)["btl-stickout"])),
    };
    return { name, spec };
  } catch (error) {
    if (error instanceof InputError) return { name, unsupported: error.message };
    throw error;
  }
}

/** The file names of the bits that a library lists. */
export const bitsOf = (library: Fields): string[] =>
  listOf(library.tools).map((tool) => textOf(fieldsOf(tool).path).replace(/^.*[\\/]/, ""));
