import { next, previous } from "../../geometry/mesh/half-edges.js";
import { minBy, spread } from "../../math/solvers.js";
import {
  add,
  addScaled,
  angleBetween,
  cross,
  distance,
  dot,
  length,
  lerp,
  perpendicular,
  polylineLength,
  scale,
  sub,
  unit,
  type Vec3,
} from "../../math/vec3.js";
import { borderCurves, type Crossing, levelCurves, type RegionCurve } from "./curves.js";
import { lengthsInSteps, spreadDistance } from "./field.js";
import type { Region } from "./region.js";

/** A stop of the machine costs about the time of this much cutting, mm. */
const STOP_COST = 5;
const SHARP_TURN = Math.PI / 3;

/**
 * Lays passes over a region, one step-over apart, and returns them with the passes along its borders.
 * It grows them from a cut across the region and from its longest border, and keeps the cheaper family.
 */
export function layOut(
  region: Region,
  up: Vec3,
  radius: number,
  planeStep: number,
): { fill: RegionCurve[]; borders: RegionCurve[] } {
  const { touches } = region;
  const lengths = lengthsInSteps(touches, radius, planeStep);
  const borders = borderCurves(region);
  const longest = minBy(borders, (border) => -polylineLength(pointsOf(region, border)));
  const fields = [fromSection(region, lengths, up), ...(longest ? [fromBorder(region, lengths, longest)] : [])];
  const families = fields.map((field) =>
    levelCurves(region, field).filter((curve) => polylineLength(pointsOf(region, curve)) > planeStep / 4),
  );
  const fill = minBy(families, (curves) => curves.reduce((sum, curve) => sum + cost(region, curve, planeStep), 0));
  return { fill: fill ?? [], borders };
}

function pointsOf({ touches }: Region, { stretches }: RegionCurve): Vec3[] {
  const at = ([h, share]: Crossing): Vec3 => lerp(touches[h].point, touches[next(h)].point, share);
  return [at(stretches[0][0]), ...stretches.map(([, to]) => at(to))];
}

/** Length, with a price on each stop. A sharp corner takes three: it needs a touch-up. */
function cost(region: Region, curve: RegionCurve, planeStep: number): number {
  const points = pointsOf(region, curve);
  const sparse = [points[0]];
  for (const point of points) if (distance(point, sparse[sparse.length - 1]) > 2 * planeStep) sparse.push(point);
  let stops = curve.closed ? 1 : 2;
  for (let i = 2; i < sparse.length; i++) {
    if (angleBetween(sub(sparse[i - 1], sparse[i - 2]), sub(sparse[i], sparse[i - 1])) > SHARP_TURN) stops += 3;
  }
  return polylineLength(points) + STOP_COST * stops;
}

function fromBorder(region: Region, lengths: Float64Array, border: RegionCurve): Float64Array {
  const field = new Float64Array(region.vertexCount).fill(Infinity);
  for (const [[h]] of border.stretches) field[region.triangles[h]] = 0;
  spreadDistance(region, lengths, field);
  return field;
}

/** A plane through the middle of a region, upright on it, along its longest direction. */
function sectionPlane({ touches }: Region, up: Vec3): { origin: Vec3; normal: Vec3 } {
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
  const normals = spread(0, Math.PI, 36).map((angle) => addScaled(scale(x, Math.sin(angle)), y, Math.cos(angle)));
  const narrowest = minBy(normals, (normal) => {
    let [low, high] = [Infinity, -Infinity];
    for (const { point } of touches) {
      const offset = dot(point, normal);
      if (offset < low) low = offset;
      if (offset > high) high = offset;
    }
    return high - low;
  });
  return { origin: area > 0 ? scale(moment, 1 / area) : touches[0].point, normal: narrowest ?? y };
}

/** Signed distance from the curve in which a plane cuts the region. */
function fromSection(region: Region, lengths: Float64Array, up: Vec3): Float64Array {
  const { triangles, touches, vertexCount } = region;
  const { origin, normal } = sectionPlane(region, up);
  const offsets = new Float64Array(vertexCount);
  touches.forEach((touch, h) => {
    offsets[triangles[h]] = dot(sub(touch.point, origin), normal) || 1e-12;
  });
  const field = new Float64Array(vertexCount).fill(Infinity);
  const ruler = new Float64Array(vertexCount);
  for (let h = 0; h < triangles.length; h++) {
    const [a, b, c] = [offsets[triangles[h]], offsets[triangles[next(h)]], offsets[triangles[previous(h)]]];
    if (a * b > 0 && a * c > 0) continue;
    // The slope of the offset in this triangle, laid flat with its sides as long as the metric makes them.
    const [ab, bc, ca] = [lengths[h], lengths[next(h)], lengths[previous(h)]];
    const foot = (ca * ca + ab * ab - bc * bc) / (2 * ab);
    const height = Math.sqrt(Math.max(0, ca * ca - foot * foot));
    const alongSide = (b - a) / ab;
    const slope = Math.hypot(alongSide, (c - a - alongSide * foot) / height);
    // The best-shaped triangle at a vertex gives the best slope.
    if (!(ab * height > ruler[triangles[h]])) continue;
    ruler[triangles[h]] = ab * height;
    field[triangles[h]] = Math.abs(a) / slope;
  }
  spreadDistance(region, lengths, field);
  return field.map((value, vertex) => value * Math.sign(offsets[vertex]));
}
