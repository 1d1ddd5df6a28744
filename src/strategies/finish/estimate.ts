// Lays passes on a coarse mesh, to compare tools and strategies without planning them.

import { type Mesh, meshFaces, triangleArea } from "../../geometry/mesh/mesh.js";
import { totalArea } from "../../geometry/part.js";
import { minBy } from "../../math/solvers.js";
import { clamp, type Vec3 } from "../../math/vec3.js";
import type { Question } from "../strategy.js";
import { pointsOf } from "./curves.js";
import { Footprint } from "./footprint.js";
import { LAYOUTS } from "./layout.js";
import type { FinishName } from "./options.js";
import { reachableRegions } from "./reachable.js";
import { areaOf, type Region } from "./region.js";
import { Tip, type TipRequest } from "./tip.js";

export interface Estimate {
  strategy: FinishName;
  /** Of the passes, mm; and the same with a price on each stop. */
  length: number;
  cost: number;
  /** Share of the selected area. */
  reached: number;
}

/** The selected area is cut into about this many squares. */
const SQUARES = 400;
/** More step-overs than this across the faces would take longer to lay out than an estimate is worth. */
const MOST_STEPS = 150;
/** Another pattern must be this much cheaper than a constant scallop to be taken. */
const WORTH_IT = 0.97;

export function coarseMesh({ part, faces }: Pick<Question, "part" | "faces">, squares = SQUARES): Mesh {
  return meshFaces(part, faces, {
    maxEdge: Math.sqrt(totalArea(part, faces) / squares),
    maxTurn: 0.4,
    tolerance: Infinity,
  });
}

function roughRegions(mesh: Mesh, tip: Tip): Region[] {
  const { part, faces } = tip.request;
  return reachableRegions(mesh, tip, "scallop", { precision: Math.sqrt(totalArea(part, faces)) / 400 });
}

function shareOf(regions: readonly Region[], mesh: Mesh): number {
  const whole = mesh.faces.reduce((sum, _, triangle) => sum + triangleArea(mesh, triangle), 0);
  return Math.min(1, regions.reduce((sum, region) => sum + areaOf(region), 0) / (whole || 1));
}

/** The share of a mesh that a tool can touch. */
export const areaReached = (mesh: Mesh, tip: Tip): number => shareOf(roughRegions(mesh, tip), mesh);

/** The cheapest of some strategies, for one tool. The first of them is preferred. */
export function estimate(request: TipRequest, mesh: Mesh, strategies: readonly FinishName[]): Estimate {
  const area = totalArea(request.part, request.faces);
  // Length goes as one over the root of the scallop, so a higher scallop can stand in, within the tool's corner.
  const coarser = clamp(
    Math.sqrt(area) / MOST_STEPS / new Footprint(request).step,
    1,
    Math.max(1, Math.sqrt(request.tool.cornerRadius / 50 / request.scallop)),
  );
  const tip = new Tip({ ...request, scallop: request.scallop * coarser ** 2 });
  const regions = roughRegions(mesh, new Tip(request));
  const reached = shareOf(regions, mesh);
  const estimates = strategies.map((strategy) => {
    const layouts = regions.flatMap((region) => LAYOUTS[strategy](region, { tip, along: request.along }));
    const total = (key: "length" | "cost"): number => coarser * layouts.reduce((sum, layout) => sum + layout[key], 0);
    return { strategy, length: total("length"), cost: total("cost"), reached };
  });
  return minBy(estimates, (own) => own.cost * (own === estimates[0] ? WORTH_IT : 1)) as Estimate;
}

/** The tip's passes over a coarse mesh, unchecked. */
export function draftOf(request: TipRequest, strategy: FinishName): Vec3[][] {
  const tip = new Tip(request);
  return roughRegions(coarseMesh(request), tip)
    .flatMap((region) => LAYOUTS[strategy](region, { tip, along: request.along }))
    .flatMap(({ region, fill, borders }) => {
      const tips = region.touches.map((touch) => tip.on(touch).tip);
      return [...fill, ...borders].map((curve) => pointsOf(region, curve, tips));
    });
}
