import { type Face, surfacePointAt } from "../geometry/face.js";
import { sampleFace, tightestHollow, totalArea } from "../geometry/part.js";
import { findRulings, type RuledFace } from "../geometry/ruled.js";
import { formatMm } from "../math/text.js";
import { dot, toDegrees, toRadians } from "../math/vec3.js";
import { resolveTool, type ToolSpec } from "../tool/spec.js";
import { endsInBall } from "../tool/tool.js";
import { wallFor } from "./flank/flank.js";
import type { Request } from "./strategy.js";
import type { StrategyName } from "./table.js";

export interface Proposal {
  strategy: StrategyName;
  tool: ToolSpec;
  /** One line. */
  reason: string;
}

type Question = Omit<Request, "tool" | "speeds">;

/** Common cutter diameters, mm. */
const DIAMETERS = [16, 12, 10, 8, 6, 4, 3, 2, 1];
const TWISTED = toRadians(2);
/** A face is a wall where it is steeper than 60°. */
const WALL_NORMAL = 0.5;
/** Sizing a flank tool looks at this many faces, the most twisted first. */
const FACES_TRIED = 3;

/** Picks whichever of strategy and tool the user left open, and says why. */
export function propose(question: Question, strategy: StrategyName | "auto", tool: ToolSpec | undefined): Proposal {
  const { faces, up } = question;
  const ruled = faces.flatMap((face) => findRulings(face, up) ?? []);
  const allRuled = ruled.length === faces.length;
  const onlyFlank = tool !== undefined && !endsInBall(resolveTool(tool));
  const suitsFlank = allRuled && (onlyFlank || faces.every((face) => isWall(question, face)));
  const chosen = strategy === "auto" ? (suitsFlank ? "flank" : "scallop") : strategy;

  if (chosen === "scallop") {
    const why = strategy !== "auto" ? "A ball" : `${allRuled ? "Not all walls" : "Free-form"}, so a ball`;
    const [ball, size] = tool ? [tool, ""] : sizeBall(question);
    return { strategy: chosen, tool: ball, reason: `${why} finishes it in three axes${size}.` };
  }
  const twist = Math.max(0, ...ruled.map((face) => face.twist()));
  const shape = twist > TWISTED ? `Ruled, with ${Math.round(toDegrees(twist))}° of twist` : "Ruled, without twist";
  const [cutter, size] = tool ? [tool, ""] : sizeFlankTool(question, ruled, twist);
  return {
    strategy: chosen,
    tool: cutter,
    reason: `${allRuled ? `${shape}, so the` : "The"} side of the tool cuts each face in one pass${size}.`,
  };
}

function isWall({ part, up }: Question, face: Face): boolean {
  const rises = sampleFace(part, face, 60).map((uv) => dot(surfacePointAt(face, ...uv).normal, up));
  return (
    Math.min(...rises.map(Math.abs)) < WALL_NORMAL &&
    rises.reduce((a, b) => a + Math.abs(b), 0) / rises.length < 1.4 * WALL_NORMAL
  );
}

function sizeBall({ part, faces, allowance }: Question): [ToolSpec, string] {
  const forArea = Math.max(3, Math.sqrt(totalArea(part, faces)) / 8);
  const hollow = faces.reduce((least, face) => Math.min(least, tightestHollow(part, face)), Infinity) - allowance;
  // A tiny fillet is not worth a tiny tool over the whole area: it is reported as unreached instead.
  const largest = Math.min(forArea, Math.max(1.9 * hollow, forArea / 3));
  const diameter = DIAMETERS.find((size) => size <= largest) ?? 1;
  const limit =
    1.9 * hollow < forArea && diameter < 2 * hollow ? `fits the ${formatMm(hollow)} hollows` : "suits its size";
  return [{ shape: "ball", diameter }, `; Ø${formatMm(diameter)} ${limit}`];
}

function sizeFlankTool(question: Question, ruled: RuledFace[], twist: number): [ToolSpec, string] {
  const depth = Math.max(1, ...ruled.map((face) => face.straightness().longest));
  const tried = ruled.toSorted((a, b) => b.twist() - a.twist()).slice(0, FACES_TRIED);
  // A twisted wall stands on a curved floor, which a flat end would mark.
  const shape = twist > TWISTED ? "ball" : "flat";
  const sizes = DIAMETERS.filter((size) => size <= Math.max(4, depth / 2) && size >= Math.min(16, depth / 15));
  const trials = sizes.map((diameter) => {
    const spec: ToolSpec = {
      shape,
      diameter,
      fluteLength: Math.max(3 * diameter, 5 * Math.ceil((1.05 * depth + diameter / 2 + 1) / 5)),
    };
    const walls = tried.map(({ face }) => wallFor(face, { ...question, tool: resolveTool(spec) }));
    const coverage = Math.min(1, ...walls.map((wall) => wall.coverage()));
    return { spec, coverage, error: Math.max(0, ...walls.map((wall) => wall.worstError())) };
  });
  const widest = Math.max(...trials.map((trial) => trial.coverage));
  const best = trials.find((trial) => trial.coverage >= widest - 0.08 && trial.error <= 0.8 * question.formTolerance);
  const { spec } = best ?? trials[trials.length - 1];
  return [
    spec,
    `; Ø${formatMm(spec.diameter)} is ${best ? "the stiffest that should hold the tolerance" : "as thin as this depth allows"}`,
  ];
}
