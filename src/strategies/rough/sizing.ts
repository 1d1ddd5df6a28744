// Tools and steps for roughing and for contours.

import type { Face } from "../../geometry/face.js";
import { tightestHollow, totalArea } from "../../geometry/part.js";
import { InputError } from "../../math/errors.js";
import { formatMm } from "../../math/text.js";
import type { ToolSpec } from "../../tool/spec.js";
import { DIAMETERS, type Tool } from "../../tool/tool.js";
import type { Question, Request } from "../strategy.js";
import { heightsOf, isUpright } from "./attitude.js";

/** Shares of the diameter. */
const USUAL_STEP_DOWN = 0.5;
const USUAL_STEP_OVER = 0.45;
/** The ridge that a round corner may leave between two passes, mm. */
export const FLOOR_RIDGE = 0.1;

export const stepDownOf = ({ stepDown, tool }: Request): number =>
  stepDown ?? Math.min(USUAL_STEP_DOWN * tool.diameter, 0.8 * tool.fluteLength);

/** How far from its axis the tool cuts a level to within the ridge. */
function clearedRadius({ diameter, cornerRadius }: Tool): number {
  const ridge = Math.min(FLOOR_RIDGE, cornerRadius);
  return diameter / 2 - cornerRadius + Math.sqrt(2 * cornerRadius * ridge - ridge * ridge);
}

export const stepOverOf = ({ stepOver, tool }: Request): number =>
  stepOver ?? Math.min(USUAL_STEP_OVER * tool.diameter, 1.4 * clearedRadius(tool));

export function checkSteps(request: Request, strategy: string): void {
  const { tool } = request;
  if (tool.taper > 0)
    throw new InputError(
      `The ${strategy} strategy needs a tool with straight sides. Use a flat, bull-nose or ball tool.`,
    );
  if (stepDownOf(request) > tool.fluteLength) {
    throw new InputError(
      `A step down of ${formatMm(stepDownOf(request))} is more than the ${formatMm(tool.fluteLength)} of flutes. Lower it, or use longer flutes.`,
    );
  }
}

/** A proposed tool reaches at most this many diameters down into the stock. */
const MOST_SLENDER = 10;
/** No tool is made thicker than this (mm) for its reach alone. */
const STURDY = 6;

/** The largest common diameter up to `wanted`, unless that is too slender to get from the stock's top to the faces. */
export function diameterUpTo(wanted: number, { faces, up, stock }: Question): number {
  const top = stock
    ? up.reduce((sum, along, k) => sum + Math.max(along * stock.min[k], along * stock.max[k]), 0)
    : -Infinity;
  const depth = stock ? top - faces.reduce((low, face) => Math.min(low, heightsOf(face, up)[0]), Infinity) : 0;
  const sturdy = DIAMETERS.findLast((size) => size * MOST_SLENDER >= depth) ?? DIAMETERS[0];
  return Math.max(Math.min(sturdy, STURDY), DIAMETERS.find((size) => size <= wanted) ?? 1);
}

/** A flat end that suits the area. After an earlier roughing tool, it is of half that size. */
export function roughTool(question: Question): ToolSpec {
  const { part, faces, earlierDiameter = Infinity } = question;
  return {
    shape: "flat",
    diameter: diameterUpTo(
      Math.min(0.5 * earlierDiameter, Math.max(3, Math.sqrt(totalArea(part, faces)) / 12)),
      question,
    ),
  };
}

/** A contour tool is at most this many times a wall's inside radius, so that it has room to ramp down a hole. */
const CONTOUR_FIT = 1.65;

/** A flat end that fits the walls' inside radii, down to a third of what suits their area. */
export function contourTool(question: Question): ToolSpec {
  const { part, faces, allowance } = question;
  const forArea = Math.max(3, Math.sqrt(totalArea(part, faces)) / 8);
  const hollow = faces.reduce((least, face) => Math.min(least, tightestHollow(part, face)), Infinity) - allowance;
  return {
    shape: "flat",
    diameter: diameterUpTo(Math.min(forArea, Math.max(CONTOUR_FIT * hollow, forArea / 3)), question),
  };
}

/** A flat end for level faces: the one that suits the upright walls that stand on them, if there are any. */
export function floorTool(question: Question): ToolSpec {
  const { part, faces, up } = question;
  const rising = (from: readonly Face[]): Face[] => {
    const edges = from.flatMap(({ trims }) => trims.filter(({ edge }) => part.joins[edge] !== "convex"));
    return [...new Set(edges.flatMap(({ edge }) => part.edges[edge].faces))].map((id) => part.faces[id - 1]);
  };
  // Twice, to get over a fillet.
  const around = rising(rising(faces));
  const walls = around.filter((face) => isUpright(part, face, up));
  return contourTool({ ...question, faces: [...faces, ...walls] });
}
