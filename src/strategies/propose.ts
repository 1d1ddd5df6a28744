import { type Face, surfacePointAt } from "../geometry/face.js";
import { sampleFace, tightestHollow, totalArea } from "../geometry/part.js";
import { findRulings, type RuledFace } from "../geometry/ruled.js";
import { formatMm } from "../math/text.js";
import { angleBetween, clamp, dot, toDegrees, toRadians, type Vec3 } from "../math/vec3.js";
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
/** A face twisted this much is a blade's side, whichever way it looks. */
const BLADE_TWIST = toRadians(10);
/** Flank milling is proposed if it gets to this share of the area, with a tool whose error is this share of the tolerance. */
const LEAST_COVERAGE = 0.6;
const SAFE_SHARE = 0.8;
/** A flank tool is tried on this many faces, the large and twisted first. */
const FACES_TRIED = 3;

/** Picks whichever of strategy and tool the user left open, and says why. */
export function propose(question: Question, strategy: StrategyName | "auto", tool: ToolSpec | undefined): Proposal {
  const { faces, up } = question;
  const ruled = faces.flatMap((face) => findRulings(face, up) ?? []);
  const allRuled = ruled.length === faces.length;
  const onlyFlank = tool !== undefined && !endsInBall(resolveTool(tool));
  const twist = Math.max(0, ...ruled.map((face) => face.twist()));
  const walls = allRuled && ruled.every((face) => face.twist() > BLADE_TWIST || isWall(question, face.face));
  let why = allRuled ? "Not steep enough for the side of a tool" : "Free-form";

  if (strategy === "flank" || (strategy === "auto" && allRuled && (onlyFlank || walls))) {
    const trial = tool ? tryTool(question, ruled, tool) : sizeFlankTool(question, ruled, twist);
    if (strategy === "flank" || (onlyFlank && (walls || trial.coverage > 0)) || trial.coverage >= LEAST_COVERAGE) {
      const shape = twist > TWISTED ? `Ruled, with ${Math.round(toDegrees(twist))}° of twist` : "Ruled, without twist";
      const fit =
        trial.error <= SAFE_SHARE * question.formTolerance
          ? "should hold the tolerance"
          : "is as thin as this depth allows";
      const size = tool ? "" : `; Ø${formatMm(trial.spec.diameter)} ${fit}`;
      return {
        strategy: "flank",
        tool: trial.spec,
        reason: `${shape}, so the side of the tool cuts each face in one pass${size}.`,
      };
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

interface Trial {
  spec: ToolSpec;
  /** Share of the area that the tool gets to. */
  coverage: number;
  /** mm. */
  error: number;
}

function tryTool(question: Question, ruled: RuledFace[], spec: ToolSpec): Trial {
  const areaOf = ({ face }: RuledFace): number => question.part.areas[face.id - 1];
  const tried = ruled
    .map((face) => ({ face, weight: areaOf(face) * (TWISTED + face.twist()) }))
    .sort((a, b) => b.weight - a.weight)
    .slice(0, FACES_TRIED)
    .map(({ face }) => ({ area: areaOf(face), wall: wallFor(face.face, { ...question, tool: resolveTool(spec) }) }));
  const canPoint = (axis: Vec3): boolean => angleBetween(axis, question.up) <= question.maxTilt + 1e-6;
  const area = tried.reduce((sum, own) => sum + own.area, 0);
  const coverage = tried.reduce((sum, own) => sum + (own.area * own.wall.coverage(canPoint)) / area, 0);
  return { spec, coverage, error: Math.max(0, ...tried.map(({ wall }) => wall.worstError())) };
}

/** The stiffest tool that holds the tolerance and gets about as far as any. */
function sizeFlankTool(question: Question, ruled: RuledFace[], twist: number): Trial {
  const depth = Math.max(1, ...ruled.map((face) => face.straightness().longest));
  // A twisted wall stands on a curved floor, which a flat end would mark. A ball leaves a strip as high as its radius.
  const [shape, thickest] = twist > TWISTED ? (["ball", depth / 4] as const) : (["flat", depth / 2] as const);
  const sizes = DIAMETERS.filter((size) => size <= Math.max(3, thickest) && size >= Math.min(DIAMETERS[0], depth / 15));
  const trials = sizes.map((diameter) => {
    const needed = 5 * Math.ceil((1.05 * depth + diameter / 2 + 1) / 5);
    return tryTool(question, ruled, { shape, diameter, fluteLength: clamp(needed, 3 * diameter, 20 * diameter) });
  });
  const widest = Math.max(...trials.map((trial) => trial.coverage));
  const holds = (trial: Trial): boolean => trial.error <= SAFE_SHARE * question.formTolerance;
  return trials.find((trial) => trial.coverage >= widest - 0.08 && holds(trial)) ?? trials[trials.length - 1];
}
