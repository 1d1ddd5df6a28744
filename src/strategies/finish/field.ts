import FlatQueue from "flatqueue";
import { next, previous } from "../../geometry/mesh/half-edges.js";
import { clamp, norm } from "../../math/vec3.js";
import type { Region } from "./region.js";

/** The slope of three values on the triangle of half-edge h, and its area, when its sides are as long as `lengths` say. */
export function slopeIn(
  lengths: Float64Array,
  h: number,
  a: number,
  b: number,
  c: number,
): { slope: number; area: number } {
  const ab = lengths[h];
  const bc = lengths[next(h)];
  const ca = lengths[previous(h)];
  const foot = (ca * ca + ab * ab - bc * bc) / (2 * ab);
  const height = Math.sqrt(Math.max(0, ca * ca - foot * foot));
  const alongSide = (b - a) / ab;
  return { slope: norm(alongSide, (c - a - alongSide * foot) / height, 0), area: (ab * height) / 2 };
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
    if (!(value < field[vertex] - 2e-4)) return;
    field[vertex] = value;
    queue.push(vertex, value);
  };
  while (queue.length > 0) {
    const queued = queue.peekValue();
    const a = queue.pop() as number;
    if (queued !== field[a]) continue;
    for (let i = fans.starts[a]; i < fans.starts[a + 1]; i++) {
      const h = fans.halfEdges[i];
      const b = triangles[next(h)];
      const c = triangles[previous(h)];
      const ab = lengths[h];
      const bc = lengths[next(h)];
      const ca = lengths[previous(h)];
      improve(c, throughSide(field[a], field[b], ab, ca, bc));
      improve(b, throughSide(field[a], field[c], ca, ab, bc));
    }
  }
}
