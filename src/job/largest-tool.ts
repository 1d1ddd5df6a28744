import { rounded } from "../math/text.js";
import { clamp } from "../math/vec3.js";
import type { ToolSpec } from "../tool/spec.js";

/** Lengths in mm. */
export interface LargestTool {
  /** The diameter by the linear law alone; null if the error does not come from twist, so that the law sets no limit. */
  estimate: number | null;
  /** The thickest tool that was planned, verified and found to hold the form tolerance; null if none was. */
  verified: { tool: ToolSpec; error: number; unreached: number } | null;
}

export interface Attempt {
  tool: ToolSpec;
  /** The larger of gouge and material left, mm. */
  error: number;
  unreached: number;
  /** False if it collides, or cuts nothing. */
  usable: boolean;
}

const DIAMETER_RANGE = [0.5, 100] as const;
export const MAX_ATTEMPTS = 6;
/** The search ends when the error of the best tool, or its diameter, is within this share of the limit. */
const CLOSE_ENOUGH = 0.97;

/** A thicker tool must still get to this share of what the first one does. */
const LEAST_REACH = 0.85;

/** The same tool in another diameter, as long as before. */
function resized(tool: ToolSpec, diameter: number): ToolSpec {
  const { shape, taperAngle, fluteLength, stickOut, teeth } = tool;
  const corner =
    shape === "bull" || shape === "taper"
      ? rounded(((tool.cornerRadius ?? 0) * diameter) / tool.diameter, 4)
      : undefined;
  const longer = Math.max(0, diameter - (fluteLength ?? diameter));
  return {
    shape,
    diameter,
    cornerRadius: corner && Math.min(corner, diameter / 2),
    taperAngle,
    fluteLength: fluteLength && fluteLength + longer,
    stickOut: stickOut && stickOut + longer,
    teeth,
  };
}

/**
 * The error grows about in proportion to the radius (Senatore 2007, §4.5.1). That gives a first diameter, and each
 * verified attempt corrects it.
 */
export function findLargestTool(first: Attempt, tolerance: number, attempt: (tool: ToolSpec) => Attempt): LargestTool {
  const holds = ({ error, usable, unreached }: Attempt): boolean =>
    usable && error <= tolerance && 1 - unreached >= LEAST_REACH * (1 - first.unreached);
  const byLaw = ({ tool, error }: Attempt): number => (tool.diameter * tolerance) / Math.max(error, 1e-9);
  let good = holds(first) ? first : undefined;
  let tooThick = good ? Infinity : first.tool.diameter;
  for (let latest = first, count = 0; count < MAX_ATTEMPTS; count++) {
    const thinnest = good?.tool.diameter ?? 0;
    if (good && (good.error >= CLOSE_ENOUGH * tolerance || thinnest >= CLOSE_ENOUGH * tooThick)) break;
    const guess = 0.99 * byLaw(latest);
    const between = guess > thinnest && guess < tooThick ? guess : (thinnest + tooThick) / 2;
    const diameter = Math.floor(10 * clamp(between, ...DIAMETER_RANGE)) / 10;
    if (diameter <= thinnest || diameter >= tooThick) break;
    latest = attempt(resized(first.tool, diameter));
    if (holds(latest)) good = latest;
    else tooThick = diameter;
  }
  return {
    estimate: first.usable ? rounded(byLaw(first), 2) : null,
    verified: good ? { tool: good.tool, error: good.error, unreached: good.unreached } : null,
  };
}
