import { type Face, surfacePointAt } from "../geometry/face.js";
import { sampleFace, tightestHollow, totalArea } from "../geometry/part.js";
import { findRulings, NEARLY_RULED_BOW, RULED_BOW } from "../geometry/ruled.js";
import { formatMm } from "../math/text.js";
import { dot, toDegrees, toRadians } from "../math/vec3.js";
import { resolveTool, type ToolSpec } from "../tool/spec.js";
import { DIAMETERS, endsInBall } from "../tool/tool.js";
import { holds, sizeFlankTool, TWISTED, tryTool, withReach } from "./flank/sizing.js";
import { type Question } from "./strategy.js";
import type { StrategyName } from "./table.js";

export interface Proposal {
  strategy: StrategyName;
  tool: ToolSpec;
  /** One line. */
  reason: string;
}

/** A face is a wall where it is steeper than 60°. */
const WALL_NORMAL = 0.5;
/** A face twisted this much is a blade's side, whichever way it looks. */
const BLADE_TWIST = toRadians(10);
/** Flank milling is proposed if it gets to this share of the area. */
const LEAST_COVERAGE = 0.6;

/** Picks whichever of strategy and tool the user left open, and says why. */
export function propose(question: Question, strategy: StrategyName | "auto", tool: ToolSpec | undefined): Proposal {
  const { faces, up } = question;
  const onlyFlank = tool !== undefined && !endsInBall(resolveTool(tool));
  const maxBow = strategy === "flank" || onlyFlank ? NEARLY_RULED_BOW : RULED_BOW;
  const ruled = faces.flatMap((face) => findRulings(face, up, maxBow) ?? []);
  const allRuled = ruled.length === faces.length;
  const twist = Math.max(0, ...ruled.map((face) => face.twist()));
  const walls = allRuled && ruled.every((face) => face.twist() > BLADE_TWIST || isWall(question, face.face));
  let why = allRuled ? "Not steep enough for the side of a tool" : "Free-form";

  const flank = (spec: ToolSpec, size = ""): Proposal => {
    const kind = faces.every((face) => findRulings(face, up)) ? "Ruled" : "Nearly ruled";
    const shape =
      twist > TWISTED ? `${kind}, with ${Math.round(toDegrees(twist))}° of twist` : `${kind}, without twist`;
    return {
      strategy: "flank",
      tool: spec,
      reason: `${shape}, so the side of the tool cuts along the rulings${size}.`,
    };
  };

  if (strategy === "flank" && tool) return flank(withReach(tool, question, ruled));
  if (strategy === "flank" || (strategy === "auto" && allRuled && (onlyFlank || walls))) {
    const trial = tool ? tryTool(question, ruled, tool) : sizeFlankTool(question, ruled, twist);
    if (strategy === "flank" || (onlyFlank && (walls || trial.coverage > 0)) || trial.coverage >= LEAST_COVERAGE) {
      if (tool || trial.coverage === 0) return flank(withReach(trial.spec, question, ruled));
      const missing = question.passes === "auto" ? "needs several passes" : "does about as well as any";
      return flank(
        trial.spec,
        `; Ø${formatMm(trial.spec.diameter)} ${holds(trial, question) ? "should hold the tolerance" : missing}`,
      );
    }
    why = "The side of a tool cannot get to it in this set-up";
  }
  const [ball, size] = tool ? [tool, ""] : sizeBall(question);
  return {
    strategy: "scallop",
    tool: ball,
    reason: `${strategy === "auto" ? `${why}, so a` : "A"} ball finishes it in three axes${size}.`,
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
    1.9 * hollow < forArea && diameter < 2 * hollow
      ? `fits its hollows, of radius ${formatMm(hollow)}`
      : "suits its size";
  return [{ shape: "ball", diameter }, `; Ø${formatMm(diameter)} ${limit}`];
}
