// The regions that a finishing operation has to cut.

import { next } from "../../geometry/mesh/half-edges.js";
import type { Mesh } from "../../geometry/mesh/mesh.js";
import { defineTask, rangesOf, share } from "../../math/sharing.js";
import { addScaled, cross, distance, length, readVec } from "../../math/vec3.js";
import { endsInBall, LEVEL } from "../../tool/tool.js";
import type { Problem } from "../../verify/problem.js";
import type { SpotCheck } from "../../verify/spot-check.js";
import type { Request } from "../strategy.js";
import { spreadDistance } from "./field.js";
import type { FinishName } from "./options.js";
import {
  atVertices,
  clipWhere,
  connectedRegions,
  type Patch,
  type Region,
  regionOf,
  splitAtZeros,
  type Touch,
} from "./region.js";
import { Tip, type TipRequest } from "./tip.js";

/** Rest passes run this many step-overs into what is finished, so that the two blend. */
const REST_OVERLAP = 1.5;

/** What earlier operations left out, and a margin round it. */
function restOf(region: Region, tip: Tip, earlier: SpotCheck): Region[] {
  const { part, allowance } = tip.request;
  const field = atVertices(region, ({ point, normal, face }) =>
    earlier({ point: addScaled(point, normal, allowance), normal }, face).finished ? Infinity : 0,
  );
  const { touches } = region;
  spreadDistance(
    region,
    Float64Array.from(touches, ({ point }, h) => distance(point, touches[next(h)].point)),
    field,
  );
  const margin = REST_OVERLAP * tip.footprint.step;
  return splitAtZeros(
    part,
    region,
    field.map((gap) => margin - Math.min(gap, 100 * margin)),
    "positive",
  );
}

const CAN_TOUCH = defineTask("reach", (request: TipRequest) => {
  const tip = new Tip(request);
  return (points: Float64Array): Uint8Array =>
    new Uint8Array(points.length / 6).map((_, i) => {
      const normal = readVec(points, 6 * i + 3);
      // A vertex that welding left unused has no normal, and an axis field would be searched whole for it.
      return Number(normal.some(Boolean) && tip.canTouch({ point: readVec(points, 6 * i), normal }));
    });
});

/** 1 at each vertex that the tool can touch. */
function touchable({ triangles, touches, vertexCount }: Patch, tip: Tip): Uint8Array {
  const points = new Float64Array(6 * vertexCount);
  for (let h = triangles.length - 1; h >= 0; h--) {
    for (let k = 0; k < 3; k++) {
      points[6 * triangles[h] + k] = touches[h].point[k];
      points[6 * triangles[h] + 3 + k] = touches[h].normal[k];
    }
  }
  const ranges = rangesOf(0, vertexCount, 500);
  const kept = new Uint8Array(vertexCount);
  const batch = share(CAN_TOUCH, { ...tip.request, earlier: undefined });
  batch(ranges.map(([from, to]) => points.slice(6 * from, 6 * to))).forEach((own, i) => kept.set(own, ranges[i][0]));
  return kept;
}

/** `precision` is that of their borders, mm. */
export function reachableRegions(
  mesh: Mesh,
  tip: Tip,
  strategy: FinishName,
  { earlier, precision = tip.footprint.step / 100 }: { earlier?: SpotCheck; precision?: number },
): Region[] {
  const { part, tool, up } = tip.request;
  // On a level plane a flat end cuts with all of itself, and elsewhere with its rim: the two do not share passes.
  const tilted = new Set<number>();
  mesh.triangles.forEach((vertex, h) => {
    if (
      length(cross([mesh.normals[3 * vertex], mesh.normals[3 * vertex + 1], mesh.normals[3 * vertex + 2]], up)) >= LEVEL
    )
      tilted.add(mesh.faces[Math.floor(h / 3)]);
  });
  const joins = (a: number, b: number): boolean =>
    strategy !== "isoparametric" && (endsInBall(tool) || Boolean(tip.request.field) || tilted.has(a) === tilted.has(b));
  const whole = regionOf(mesh, joins);
  const wanted = earlier ? connectedRegions(whole).flatMap((region) => restOf(region, tip, earlier)) : [whole];
  return wanted.flatMap((region) =>
    clipWhere(part, region, (touch) => tip.canTouch(touch), precision, touchable(region, tip)),
  );
}

/** Rest material this high (mm) is more than a finishing cut should take. */
const DEEP_REST = 2;

/** A warning if the tool is sent where earlier tools left much material. */
export function deepRest(regions: readonly Region[], { allowance }: Request, earlier: SpotCheck): Problem[] {
  const heightAt = ({ point, normal, face }: Touch): number =>
    earlier({ point: addScaled(point, normal, allowance), normal }, face).height;
  const deep = regions
    .flatMap(({ touches }) => touches.filter((_, h) => h % 9 === 0))
    .find((touch) => heightAt(touch) >= DEEP_REST);
  if (!deep) return [];
  return [
    {
      code: "deep-rest",
      status: "incomplete",
      message: `The earlier tools leave ${DEEP_REST} mm or more on face ${deep.face}, and this tool takes it in one cut.`,
      remedy: "Add a rest operation with a tool of a size between, or lower the feed.",
      face: deep.face,
      point: deep.point,
    },
  ];
}
