// What to decide before finishing some faces: the set-up, the tool and its length.

import type { SurfacePoint } from "../geometry/face.js";
import type { Mesh } from "../geometry/mesh/mesh.js";
import type { Part } from "../geometry/part.js";
import { bisect } from "../math/solvers.js";
import { rounded } from "../math/text.js";
import { angleBetween, readVec, toDegrees, type Vec3 } from "../math/vec3.js";
import { areaReached, coarseMesh, estimate } from "../strategies/finish/estimate.js";
import type { FinishName } from "../strategies/finish/options.js";
import { Slopes } from "../strategies/finish/set-up.js";
import { bullOf, finishDiameter } from "../strategies/finish/sizing.js";
import { Tip } from "../strategies/finish/tip.js";
import { holderClearance } from "../strategies/flank/obstacles.js";
import type { Question } from "../strategies/strategy.js";
import { resolveTool, type ToolSpec } from "../tool/spec.js";
import { DIAMETERS } from "../tool/tool.js";
import { HOLDER_GAP } from "../verify/collisions.js";
import { questionOf } from "./resolve.js";
import type { JobProgress } from "./run.js";
import type { Job } from "./schema.js";
import { roundedDirection, settleUp } from "./settle.js";

const ADVICE_VERSION = 1;

/** Angles in degrees. */
export interface SetupAdvice {
  up: Vec3;
  /** From the job's own direction. */
  turn: number;
  largestSlope: number;
  meanSlope: number;
}

export interface ToolAdvice {
  tool: ToolSpec;
  strategy: FinishName;
  /** Estimated, mm, without links. */
  length: number;
  /** Share of the selected area. */
  reached: number;
  /** The least that keeps the default holder clear, mm. */
  stickOut: number;
}

export interface Advice {
  version: typeof ADVICE_VERSION;
  setups: { current: SetupAdvice; leastLargestSlope: SetupAdvice; leastMeanSlope: SetupAdvice };
  /** The operation's own tool first, or the one proposed. */
  tools: ToolAdvice[];
  /** Share of the selected area that is visible from the spindle. */
  visible: number;
  /** The diameter of the largest ball that reaches all of that, mm; null if none of 0.5 mm or more does. */
  largestBall: number | null;
}

const BALL_RANGE = [0.5, 100] as const;
const MOST_POINTS = 2500;

const tipOf = (question: Question, spec: ToolSpec): Tip => new Tip({ ...question, tool: resolveTool(spec) });

function pointsOf(mesh: Mesh): SurfacePoint[] {
  const vertices = [...new Set(mesh.triangles)];
  return vertices
    .filter((_, index) => index % Math.ceil(vertices.length / MOST_POINTS) === 0)
    .map((vertex) => ({ point: readVec(mesh.positions, 3 * vertex), normal: readVec(mesh.normals, 3 * vertex) }));
}

function stickOutFor(tip: Tip, points: readonly SurfacePoint[]): number {
  const { part, tool, allowance } = tip.request;
  let needed = Math.ceil(tool.fluteLength);
  for (const pose of points.filter((point) => tip.canTouch(point)).map((point) => tip.on(point))) {
    const isClear = (stickOut: number): boolean =>
      holderClearance(part, { tool: { ...tool, stickOut }, allowance }).keeps(pose, pose, 2 * HOLDER_GAP);
    if (!isClear(needed)) needed = Math.ceil(bisect(isClear, 1500, needed, 0.1));
  }
  return needed;
}

function largestBall(question: Question, visible: readonly SurfacePoint[]): number | null {
  let diameter: number = BALL_RANGE[1];
  for (const point of visible) {
    const fits = (size: number): boolean => tipOf(question, { shape: "ball", diameter: size }).canTouch(point);
    if (fits(diameter)) continue;
    if (!fits(BALL_RANGE[0])) return null;
    diameter = Math.floor(10 * bisect(fits, BALL_RANGE[0], diameter, 0.01) + 0.2) / 10;
    if (!fits(diameter)) diameter = rounded(diameter - 0.1, 1);
  }
  return visible.length > 0 ? diameter : null;
}

/** Advice on finishing the faces of a job's first operation with the end of a tool. */
export function advise(part: Part, given: Job, onProgress: (progress: JobProgress) => void = () => {}): Advice {
  const [operation] = given.operations;
  const job = settleUp(part, { ...given, operations: [{ ...operation, rest: false }] });
  const question = questionOf(part, job, job.operations[0]);
  onProgress({ share: 0, stage: "Trying set-ups" });
  const mesh = coarseMesh(question);
  const slopes = new Slopes(mesh);
  const degrees = (radians: number): number => rounded(toDegrees(radians), 2);
  const setupOf = (up: Vec3): SetupAdvice => ({
    up: roundedDirection(up),
    turn: degrees(angleBetween(up, question.up)),
    largestSlope: degrees(slopes.largest(up)),
    meanSlope: degrees(slopes.mean(up)),
  });

  const diameter = operation.tool?.diameter ?? finishDiameter(question)[0];
  const sizes = [diameter, DIAMETERS.findLast((size) => size > diameter), DIAMETERS.find((size) => size < diameter)];
  const others = sizes.flatMap((size): ToolSpec[] => (size ? [{ shape: "ball", diameter: size }, bullOf(size)] : []));
  const isOwn = ({ shape, diameter: size, cornerRadius }: ToolSpec): boolean =>
    shape === operation.tool?.shape &&
    size === diameter &&
    (shape === "ball" || cornerRadius === operation.tool.cornerRadius);
  const specs = [...(operation.tool ? [operation.tool] : []), ...others.filter((spec) => !isOwn(spec))];
  const points = pointsOf(mesh);
  const tools = specs.map((tool, index): ToolAdvice => {
    onProgress({ share: (index + 1) / (specs.length + 2), stage: `Trying a ${tool.diameter} mm ${tool.shape}` });
    const tip = tipOf({ ...question, scallop: Math.min(question.scallop, tool.diameter / 8) }, tool);
    const { strategy, length, reached } = estimate(tip.request, mesh, ["scallop"]);
    return {
      tool,
      strategy,
      length: Math.round(length),
      reached: rounded(reached, 3),
      stickOut: stickOutFor(tip, points),
    };
  });

  onProgress({ share: (specs.length + 1) / (specs.length + 2), stage: "Finding the largest ball" });
  // A needle sees what the spindle does, corners included.
  const needle = tipOf({ ...question, allowance: 0 }, { shape: "ball", diameter: 1e-3 });
  return {
    version: ADVICE_VERSION,
    setups: {
      current: setupOf(question.up),
      leastLargestSlope: setupOf(slopes.best("largest", question.up)),
      leastMeanSlope: setupOf(slopes.best("mean", question.up)),
    },
    tools,
    visible: rounded(areaReached(mesh, needle), 3),
    largestBall: largestBall(
      question,
      points.filter((point) => needle.canTouch(point)),
    ),
  };
}
