// Fusion's libraries: JSON, which a .tools file holds zipped.

import { quote } from "../../math/text.js";
import type { ToolShape } from "../tool.js";
import { type Entry, type Fields, fieldsOf, known, listOf, textOf } from "./entry.js";

const SHAPES: Record<string, ToolShape> = {
  "flat end mill": "flat",
  "ball end mill": "ball",
  "bull nose end mill": "bull",
  "tapered mill": "taper",
};
const MM_PER_UNIT: Record<string, number> = { millimeters: 1, inches: 25.4 };

function readTool(tool: Fields, index: number): Entry {
  const [kind, unit] = [textOf(tool.type).toLowerCase(), textOf(tool.unit).toLowerCase()];
  const name = textOf(tool.description) || `${kind} ${textOf(fieldsOf(tool["post-process"]).number) || index + 1}`;
  if (!Object.hasOwn(SHAPES, kind)) return { name, unsupported: `Its shape, ${quote(kind)}, is not supported.` };
  if (!Object.hasOwn(MM_PER_UNIT, unit)) return { name, unsupported: `Its unit, ${quote(unit)}, is not known.` };
  const [shape, geometry, holder] = [SHAPES[kind], fieldsOf(tool.geometry), fieldsOf(tool.holder)];
  if (geometry.HAND === false)
    return { name, unsupported: "It is left-handed, and programs turn the spindle clockwise." };
  const inMm = (value: unknown, own = unit): number => Number(value ?? 0) * (MM_PER_UNIT[own] ?? Number.NaN);
  const widest = (segments: unknown, own?: string): number =>
    Math.max(
      0,
      ...listOf(segments).flatMap((segment) =>
        ["lower-diameter", "upper-diameter"].map((key) => inMm(fieldsOf(segment)[key], own)),
      ),
    );
  // Shank and holder are one cylinder each here, so they are taken at their widest.
  const holderUnit = textOf(holder.unit).toLowerCase() || unit;
  const spec = {
    shape,
    diameter: inMm(geometry.DC),
    cornerRadius: shape === "bull" || shape === "taper" ? inMm(geometry.RE) : undefined,
    taperAngle: shape === "taper" ? Number(geometry.TA) : undefined,
    fluteLength: known(inMm(geometry.LCF)),
    teeth: known(Number(geometry.NOF ?? 0)),
    shankDiameter: known(Math.max(inMm(geometry.SFDM), widest(fieldsOf(tool.shaft).segments))),
    stickOut: known(inMm(geometry.LB)),
    holderDiameter: known(widest(holder.segments, holderUnit)),
    holderLength: known(
      listOf(holder.segments).reduce((sum: number, segment) => sum + inMm(fieldsOf(segment).height, holderUnit), 0),
    ),
  };
  return { name, spec };
}

export const readFusion = (library: Fields): Entry[] =>
  listOf(library.data).map((tool, index) => readTool(fieldsOf(tool), index));
