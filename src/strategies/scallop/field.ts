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
 * The length of each half-edge, counted in step-overs. The scallop between two passes grows with the product of how
 * far the contact moves and how far the ball's centre moves, which holds the face's curvature across them.
 */
export function lengthsInSteps(corners: readonly SurfacePoint[], radius: number, planeStep: number): Float64Array {
  const lengths = new Float64Array(corners.length);
  const flat = [0, 0, 0];
  const curved = [0, 0, 0];
  for (let first = 0; first < corners.length; first += 3) {
    for (let k = 0; k < 3; k++) {
      const [from, to] = [corners[first + k], corners[next(first + k)]];
      const move = sub(to.point, from.point);
      flat[k] = dot(move, move);
      curved[k] = flat[k] + radius * dot(move, sub(to.normal, from.normal));
    }
    // No direction may be nearly free, or distance would leak along it.
    const lacking = 1 / WIDEST_STEP ** 2 - leastRatio(curved, flat);
    for (let k = 0; k < 3; k++) {
      const squared = lacking < 1 ? curved[k] + Math.max(0, lacking) * flat[k] : flat[k];
      lengths[first + k] = Math.sqrt(squared) / planeStep;
    }
  }
  return lengths;
}

/** Of two triangles given by their squared sides, the least ratio of squared lengths over all directions. */
function leastRatio([a, b, c]: number[], [p, q, r]: number[]): number {
  const [mixed, flatMixed] = [(a + b - c) / 2, (p + q - r) / 2];
  const area = p * q - flatMixed * flatMixed;
  const mean = (a * q + b * p - 2 * mixed * flatMixed) / (2 * area);
  return mean - Math.sqrt(Math.max(0, mean * mean - (a * b - mixed * mixed) / area));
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
      const [b, c] = [triangles[next(h)], triangles[previous(h)]];
      const [ab, bc, ca] = [lengths[h], lengths[next(h)], lengths[previous(h)]];
      improve(c, throughSide(field[a], field[b], ab, ca, bc));
      improve(b, throughSide(field[a], field[c], ca, ab, bc));
    }
  }
}
