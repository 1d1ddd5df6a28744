import { readVec, type Vec3 } from "../math/vec3.js";
import { MAX_TREE_DEPTH } from "./box-tree.js";
import type { Part } from "./part.js";
import { loadPatch } from "./patches.js";

/** A solid given by its signed distance, which must be convex but for the stated `bend`. */
export interface Solid {
  /** Negative inside. Leaves its gradient in the first three numbers of `gradient`. */
  distance(x: number, y: number, z: number): number;
  readonly gradient: Float64Array;
  /** The angle through which a swept solid turns, radians: its distance is convex only to that order. */
  readonly bend: number;
}

export interface Contact {
  /** From the solid's surface to the part, mm; negative where the part is inside the solid. */
  distance: number;
  point: Vec3;
  /** The solid's outward direction there. Moving the solid the other way frees it. */
  direction: Vec3;
  face: number;
}

export interface NearestOptions {
  /** Only distances below this are of interest, mm. */
  below: number;
  /** How close to the true minimum the answer must be, mm. */
  precision: number;
  /** Take the first point found below `below`, whether or not it is the nearest. */
  any?: boolean;
  /** Indexed by face id: only faces marked 1 count. */
  faces?: Uint8Array;
}

const patch = new Float64Array(18);
const nodeStack = new Uint32Array(2 * MAX_TREE_DEPTH);
const boundStack = new Float64Array(2 * MAX_TREE_DEPTH);
const MAX_CELL_DEPTH = 48;
/** Cells are boxes in (s, b), with a = s·(1 − b): s0, s1, b0, b1 and the depth. */
const cellStack = new Float64Array(5 * (MAX_CELL_DEPTH + 2));
/** The best point so far: distance, position, gradient. */
const best = new Float64Array(7);

/**
 * The point of the part that is nearest to a solid, or deepest inside it, by branch and bound.
 * A convex function lies above its tangent plane, so one distance and gradient bound a whole box or patch.
 */
export function nearestContact(part: Part, solid: Solid, options: NearestOptions): Contact | undefined {
  const { boxes, children, ranges, items } = part.tree;
  const { precision, faces } = options;
  best[0] = options.below;
  let face = 0;
  let top = 1;
  nodeStack[0] = 0;
  boundStack[0] = boxBound(boxes, 0, solid);
  while (top > 0 && !(face && options.any)) {
    const node = nodeStack[--top];
    if (boundStack[top] >= best[0] - precision) continue;
    const child = children[node];
    if (child) {
      const first = boxBound(boxes, child, solid);
      const second = boxBound(boxes, child + 1, solid);
      nodeStack[top] = first < second ? child + 1 : child;
      boundStack[top++] = Math.max(first, second);
      nodeStack[top] = first < second ? child : child + 1;
      boundStack[top++] = Math.min(first, second);
      continue;
    }
    for (let i = ranges[2 * node]; i < ranges[2 * node + 1]; i++) {
      const id = part.mesh.faces[items[i]];
      if (faces && !faces[id]) continue;
      loadPatch(part.mesh, items[i], patch);
      if (searchPatch(solid, precision, options.any === true)) face = id;
    }
  }
  return face ? { distance: best[0], point: readVec(best, 1), direction: readVec(best, 4), face } : undefined;
}

function boxBound(boxes: Float64Array, node: number, solid: Solid): number {
  const at = 6 * node;
  const x = (boxes[at + 3] - boxes[at]) / 2;
  const y = (boxes[at + 4] - boxes[at + 1]) / 2;
  const z = (boxes[at + 5] - boxes[at + 2]) / 2;
  const centre = solid.distance(boxes[at] + x, boxes[at + 1] + y, boxes[at + 2] + z);
  const g = solid.gradient;
  return centre - Math.abs(g[0]) * x - Math.abs(g[1]) * y - Math.abs(g[2]) * z - bendSlack(solid, x + y + z);
}

function bendSlack(solid: Solid, radius: number): number {
  return solid.bend * radius * Math.min(1, radius);
}

/** The distance at one point of the loaded patch. Keeps the point if it is the best so far. */
function probe(solid: Solid, a: number, b: number): number {
  const x = patch[0] + a * (patch[3] + a * patch[9] + b * patch[12]) + b * (patch[6] + b * patch[15]);
  const y = patch[1] + a * (patch[4] + a * patch[10] + b * patch[13]) + b * (patch[7] + b * patch[16]);
  const z = patch[2] + a * (patch[5] + a * patch[11] + b * patch[14]) + b * (patch[8] + b * patch[17]);
  const value = solid.distance(x, y, z);
  if (value < best[0]) {
    best[0] = value;
    best[1] = x;
    best[2] = y;
    best[3] = z;
    for (let k = 0; k < 3; k++) best[4 + k] = solid.gradient[k];
  }
  return value;
}

function along(g: Float64Array, term: number): number {
  return g[0] * patch[term] + g[1] * patch[term + 1] + g[2] * patch[term + 2];
}

/** Returns true if the loaded patch held a better point. */
function searchPatch(solid: Solid, precision: number, stopAtFirst: boolean): boolean {
  const before = best[0];
  const g = solid.gradient;
  const width = Math.sqrt((patch[3] + patch[9]) ** 2 + (patch[4] + patch[10]) ** 2 + (patch[5] + patch[11]) ** 2);
  const height = Math.sqrt((patch[6] + patch[15]) ** 2 + (patch[7] + patch[16]) ** 2 + (patch[8] + patch[17]) ** 2);
  let top = pushCell(0, 0, 1, 0, 1, 0);
  while (top > 0) {
    top -= 5;
    const s0 = cellStack[top];
    const s1 = cellStack[top + 1];
    const b0 = cellStack[top + 2];
    const b1 = cellStack[top + 3];
    const depth = cellStack[top + 4];
    const s = (s0 + s1) / 2;
    const b = (b0 + b1) / 2;
    const a = s * (1 - b);
    const value = probe(solid, a, b);

    // The tangent plane's height over the patch is a quadratic. Its concave part has its minimum at a corner.
    const aa = along(g, 9);
    const ab = along(g, 12);
    const bb = along(g, 15);
    const slopeA = along(g, 3) + 2 * a * aa + b * ab;
    const slopeB = along(g, 6) + a * ab + 2 * b * bb;
    let drop = Infinity;
    let lowest = 0;
    for (let corner = 0; corner < 4; corner++) {
      const db = (corner & 2 ? b1 : b0) - b;
      const da = (corner & 1 ? s1 : s0) * (1 - b - db) - a;
      const curved = Math.min(aa, 0) * da * da + Math.min(bb, 0) * db * db - Math.abs(ab * da * db);
      if (slopeA * da + slopeB * db + curved < drop) {
        drop = slopeA * da + slopeB * db + curved;
        lowest = corner;
      }
    }
    const spanS = (s1 - s0) * (1 - b0) * width;
    const spanB = (b1 - b0) * height;
    const bound = value + drop - bendSlack(solid, (spanS + spanB) / 2);
    if (bound >= best[0] - precision) continue;

    // On a sharp edge of the part the minimum is on the patch's border, which centres approach only slowly.
    const cornerS = lowest & 1 ? s1 : s0;
    const cornerB = lowest & 2 ? b1 : b0;
    if (cornerS === 0 || cornerS === 1 || cornerB === 0) probe(solid, cornerS * (1 - cornerB), cornerB);
    if (stopAtFirst && best[0] < before) return true;
    if (bound >= best[0] - precision || depth >= MAX_CELL_DEPTH) continue;

    // The half that holds the lowest corner goes on top.
    if (spanS > spanB) {
      top = pushCell(top, lowest & 1 ? s0 : s, lowest & 1 ? s : s1, b0, b1, depth + 1);
      top = pushCell(top, lowest & 1 ? s : s0, lowest & 1 ? s1 : s, b0, b1, depth + 1);
    } else {
      top = pushCell(top, s0, s1, lowest & 2 ? b0 : b, lowest & 2 ? b : b1, depth + 1);
      top = pushCell(top, s0, s1, lowest & 2 ? b : b0, lowest & 2 ? b1 : b, depth + 1);
    }
  }
  return best[0] < before;
}

function pushCell(top: number, s0: number, s1: number, b0: number, b1: number, depth: number): number {
  cellStack[top] = s0;
  cellStack[top + 1] = s1;
  cellStack[top + 2] = b0;
  cellStack[top + 3] = b1;
  cellStack[top + 4] = depth;
  return top + 5;
}

export function faceMask(part: Part, ids: Iterable<number>): Uint8Array {
  const mask = new Uint8Array(part.faces.length + 1);
  for (const id of ids) mask[id] = 1;
  return mask;
}
