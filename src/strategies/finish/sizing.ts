// Picks the tool and the pattern of a finishing operation.

import { tightestHollow, totalArea } from "../../geometry/part.js";
import { formatMm } from "../../math/text.js";
import { resolveTool, type ToolSpec } from "../../tool/spec.js";
import { isFloor } from "../rough/attitude.js";
import { diameterUpTo, floorTool } from "../rough/sizing.js";
import type { Question } from "../strategy.js";
import { coarseMesh, estimate } from "./estimate.js";
import type { FinishName } from "./options.js";

/** A bull-nose is taken if it is this much cheaper than a ball, and misses no more than this share of the area more. */
const BULL_COST = 0.9;
const BULL_LOSS = 0.002;

export const bullOf = (diameter: number): ToolSpec => ({ shape: "bull", diameter, cornerRadius: diameter / 4 });

/** A diameter that suits the faces, and why. Rest finishing takes one `below` that of the earlier tool. */
export function finishDiameter(question: Question, below = Infinity): [diameter: number, why: string] {
  const { part, faces, allowance } = question;
  const forArea = Math.min(0.6 * below, Math.max(3, Math.sqrt(totalArea(part, faces)) / 8));
  const hollow = faces.reduce((least, face) => Math.min(least, tightestHollow(part, face)), Infinity) - allowance;
  // A tiny fillet is not worth a tiny tool over the whole area: it is reported as unreached instead.
  const largest = Math.min(forArea, Math.max(1.9 * hollow, forArea / 3));
  const diameter = diameterUpTo(largest, question);
  const fits = 1.9 * hollow < forArea && diameter < 2 * hollow;
  return [diameter, fits ? `fits its hollows, of radius ${formatMm(hollow)}` : "suits its size"];
}

export interface FinishChoice {
  strategy: FinishName;
  tool: ToolSpec;
  /** What was tried, as the end of a sentence; empty if nothing was. */
  why: string;
}

/** Tries what the user left open, and keeps the shortest. */
export function chooseFinish(
  question: Question,
  strategy: FinishName | "auto",
  given: ToolSpec | undefined,
): FinishChoice {
  const strategies: FinishName[] = strategy === "auto" ? ["scallop", "parallel", "waterline"] : [strategy];
  if (
    !given &&
    question.earlierDiameter === undefined &&
    question.faces.every((face) => isFloor(question.part, face, question.up))
  )
    return { strategy: strategies[0], tool: floorTool(question), why: ", since it is level" };
  const [diameter, fit] = given ? [given.diameter, ""] : finishDiameter(question, question.earlierDiameter);
  const first = given ?? { shape: "ball", diameter };
  const size = given ? "" : `; Ø${formatMm(diameter)} ${fit}`;
  const settled = question.earlierDiameter !== undefined || question.firstEdge || question.scallop > diameter / 8;
  if (settled || (given && strategy !== "auto")) return { strategy: strategies[0], tool: first, why: size };

  const mesh = coarseMesh(question);
  const tryTool = (spec: ToolSpec): ReturnType<typeof estimate> =>
    estimate({ ...question, tool: resolveTool(spec) }, mesh, strategies);
  const own = tryTool(first);
  const bull = given || own.reached === 0 ? undefined : tryTool(bullOf(diameter));
  if (!bull || bull.cost > BULL_COST * own.cost || bull.reached < own.reached - BULL_LOSS)
    return { strategy: own.strategy, tool: first, why: size };
  const gain = Math.round(100 * (1 - bull.cost / own.cost));
  return { strategy: bull.strategy, tool: bullOf(diameter), why: `, ${gain} % sooner than a ball${size}` };
}
