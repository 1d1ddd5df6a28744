// The curves from which constant-scallop passes may grow, each as its field of distances in step-overs.

import { next, previous } from "../../geometry/mesh/half-edges.js";
import { minBy, spread } from "../../math/solvers.js";
import {
  add,
  addScaled,
  cross,
  distance,
  dot,
  length,
  lerp,
  nearestOnSegment,
  perpendicular,
  reject,
  scale,
  sub,
  unit,
  type Vec3,
} from "../../math/vec3.js";
import type { RegionCurve } from "./curves.js";
import { slopeIn, spreadDistance } from "./field.js";
import { atVertices, type Region } from "./region.js";

/** A region as a whole. */
export interface Outlook {
  centre: Vec3;
  /** The way that it faces; that of the spindle, unless it is clearly a slope. */
  upright: Vec3;
  /** Square to that: along its longest direction. */
  lengthwise: Vec3;
  /** mm. */
  size: number;
  area: number;
}

export function outlookOf({ touches }: Region, up: Vec3): Outlook {
  let [area, moment, facing]: [number, Vec3, Vec3] = [0, [0, 0, 0], [0, 0, 0]];
  for (let h = 0; h < touches.length; h += 3) {
    const [a, b, c] = [touches[h].point, touches[h + 1].point, touches[h + 2].point];
    const spanned = cross(sub(b, a), sub(c, a));
    area += length(spanned);
    moment = addScaled(moment, add(add(a, b), c), length(spanned) / 3);
    facing = add(facing, spanned);
  }
  const upright = length(facing) > 0.2 * area && dot(unit(facing), up) < 0.9 ? unit(facing) : up;
  const x = perpendicular(upright);
  const y = cross(upright, x);
  const few = touches.filter((_, h) => h % Math.ceil(touches.length / 20_000) === 0);
  const widths = spread(0, Math.PI, 36).map((angle) => {
    const normal = addScaled(scale(x, Math.sin(angle)), y, Math.cos(angle));
    let low = Infinity;
    let high = -Infinity;
    for (const { point } of few) {
      low = Math.min(low, dot(point, normal));
      high = Math.max(high, dot(point, normal));
    }
    return { normal, width: high - low };
  });
  return {
    centre: area > 0 ? scale(moment, 1 / area) : touches[0].point,
    upright,
    lengthwise: cross(minBy(widths, ({ width }) => width)?.normal ?? y, upright),
    size: Math.max(...widths.map(({ width }) => width)),
    area: area / 2,
  };
}

/** The normal of the planes that stand upright on a region and hold a direction. */
export function planesAlong({ upright, lengthwise }: Pick<Outlook, "upright" | "lengthwise">, direction: Vec3): Vec3 {
  const inPlane = reject(direction, upright);
  return unit(cross(upright, length(inPlane) > 1e-3 ? inPlane : lengthwise));
}

/** Signed distance from the curve on which some values are nil. Undefined if they are nowhere so. */
export function fromZeros(region: Region, lengths: Float64Array, given: Float64Array): Float64Array | undefined {
  const { triangles, vertexCount } = region;
  const values = given.map((value) => value || 1e-12);
  const field = new Float64Array(vertexCount).fill(Infinity);
  const ruler = new Float64Array(vertexCount);
  for (let h = 0; h < triangles.length; h++) {
    const a = values[triangles[h]];
    const b = values[triangles[next(h)]];
    const c = values[triangles[previous(h)]];
    if (a * b > 0 && a * c > 0) continue;
    // The best-shaped triangle at a vertex gives the best slope.
    const { slope, area } = slopeIn(lengths, h, a, b, c);
    if (!(area > ruler[triangles[h]])) continue;
    ruler[triangles[h]] = area;
    field[triangles[h]] = Math.abs(a) / slope;
  }
  spreadDistance(region, lengths, field);
  const signed = field.map((value, vertex) => value * Math.sign(values[vertex]));
  // Counted from the far side, no pass is wasted on a part of a step there.
  const lowest = signed.reduce((a, b) => Math.min(a, b));
  return signed.every(Number.isFinite) ? signed.map((value) => value - lowest) : undefined;
}

/** From the curve in which an upright plane through the middle cuts the region. */
export function fromSection(
  region: Region,
  lengths: Float64Array,
  outlook: Outlook,
  direction: Vec3,
): Float64Array | undefined {
  const normal = planesAlong(outlook, direction);
  return fromZeros(
    region,
    lengths,
    atVertices(region, ({ point }) => dot(sub(point, outlook.centre), normal)),
  );
}

export function fromBorder(region: Region, lengths: Float64Array, border: RegionCurve): Float64Array {
  const field = new Float64Array(region.vertexCount).fill(Infinity);
  for (const [[h]] of border.stretches) field[region.triangles[h]] = 0;
  spreadDistance(region, lengths, field);
  return field;
}

/** From an edge of the model, given as segments. Undefined if the region lies further from it than `reach` mm. */
export function fromEdge(
  region: Region,
  lengths: Float64Array,
  edge: readonly [Vec3, Vec3][],
  step: number,
  reach: number,
): Float64Array | undefined {
  const gaps = atVertices(region, ({ point }) =>
    edge.reduce(
      (least, [a, b]) => Math.min(least, distance(point, lerp(a, b, nearestOnSegment(point, a, b)))),
      Infinity,
    ),
  );
  const nearest = gaps.reduce((a, b) => Math.min(a, b));
  if (nearest > reach) return undefined;
  const field = gaps.map((gap) => (gap - nearest < step / 4 ? (gap - nearest) / step : Infinity));
  // An edge inside the region has no border pass on it, so it gets one half a step to each side.
  const sides = [...region.twins.keys()].filter(
    (h) => field[region.triangles[h]] + field[region.triangles[next(h)]] < 0.01,
  );
  const inside = sides.filter((h) => region.twins[h] >= 0).length > sides.length / 2;
  spreadDistance(region, lengths, field);
  return inside ? field.map((value) => value + 0.5) : field;
}
