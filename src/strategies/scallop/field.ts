import FlatQueue from "flatqueue";
import type { SurfacePoint } from "../../geometry/face.js";
import { next, previous } from "../../geometry/mesh/half-edges.js";
import { clamp, dot, sub } from "../../math/vec3.js";
import type { Region } from "./region.js";

/** The step-over of a ball on a plane, for a scallop height (Senatore 2007, §2.2.1). */
export function planeStepOver(radius: number, scallop: number): number {
  return 2 * Math.sqrt(2 * radius * scallop - scallop * scallop);
}

/** In a hollow that fits the ball like a glove the step would be endless. It is held to this many plane steps. */
const WIDEST_STEP = 2.5;

/**
 * The distance between two touches, counted in step-overs. The scallop between two passes grows with the product
 * of how far the contact moves and how far the ball's centre moves, which holds the face's curvature across them.
 */
export function stepsBetween(a: SurfacePoint, b: SurfacePoint, radius: number, planeStep: number): number {
  const move = sub(b.point, a.point);
  const flat = dot(move, move);
  return Math.sqrt(Math.max(flat + radius * dot(move, sub(b.normal, a.normal)), flat / WIDEST_STEP ** 2)) / planeStep;
}

/** The least of value + distance to corner C, over the side AB along which the value is linear. */
export function throughSide(valueA: number, valueB: number, ab: number, ac: number, bc: number): number {
  const viaCorners = Math.min(valueA + ac, valueB + bc);
  const slope = (valueB - valueA) / ab;
  if (!(Math.abs(slope) < 1)) return viaCorners;
  const foot = (ac * ac + ab * ab - bc * bc) / (2 * ab);
  const height = Math.sqrt(Math.max(0, ac * ac - foot * foot));
  const entry = clamp(foot - (slope * height) / Math.sqrt(1 - slope * slope), 0, ab);
  return Math.min(viaCorners, valueA + slope * entry + Math.sqrt((entry - foot) ** 2 + height * height));
}

/**
 * Spreads distances from the vertices that have one (the others are Infinity) over a region, in place.
 * A vertex is taken up again whenever it improves, which keeps the result right on obtuse triangles.
 */
export function spreadDistance({ triangles, fans }: Region, lengths: Float64Array, field: Float64Array): void {
  const queue = new FlatQueue<number>();
  field.forEach((value, vertex) => {
    if (value < Infinity) queue.push(vertex, value);
  });
  const improve = (vertex: number, value: number): void => {
    if (!(value < field[vertex] - 1e-5)) return;
    field[vertex] = value;
    queue.push(vertex, value);
  };
  while (queue.length > 0) {
    const queued = queue.peekValue();
    const a = queue.pop() as number;
    if (queued !== field[a]) continue;
    for (let i = fans.starts[a]; i < fans.starts[a + 1]; i++) {
      const h = fans.halfEdges[i];
      const [b, c] = [triangles[next(h)], triangles[previous(h)]];
      const [ab, bc, ca] = [lengths[h], lengths[next(h)], lengths[previous(h)]];
      improve(c, throughSide(field[a], field[b], ab, ca, bc));
      improve(b, throughSide(field[a], field[c], ca, ab, bc));
    }
  }
}
