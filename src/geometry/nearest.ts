import { readVec, type Vec3 } from "../math/vec3.js";
import { MAX_TREE_DEPTH } from "./box-tree.js";
import type { Part } from "./part.js";
import { best, searchPatch } from "./patch-search.js";
import { bendSlack, type Solid } from "./solid.js";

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

const anchor = new Float64Array(3);
const nodeStack = new Uint32Array(2 * MAX_TREE_DEPTH);
const boundStack = new Float64Array(2 * MAX_TREE_DEPTH);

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
      if (searchPatch(part.mesh, items[i], solid, precision, options.any === true)) face = id;
    }
  }
  return face ? { distance: best[0], point: readVec(best, 1), direction: readVec(best, 4), face } : undefined;
}

/** The tangent plane may be taken anywhere. For a ball, the box's point nearest to it gives the tightest bound. */
function boxBound(boxes: Float64Array, node: number, solid: Solid): number {
  const at = 6 * node;
  const isBall = solid.ballRadius > 0;
  let size = 0;
  for (let k = 0; k < 3; k++) {
    const low = boxes[at + k];
    const high = boxes[at + 3 + k];
    anchor[k] = isBall ? Math.min(high, Math.max(low, solid.ballCentre[k])) : (low + high) / 2;
    size += (high - low) / 2;
  }
  let bound = solid.distance(anchor[0], anchor[1], anchor[2]) - bendSlack(solid, size);
  const { gradient } = solid;
  for (let k = 0; k < 3; k++) bound += gradient[k] * (boxes[gradient[k] > 0 ? at + k : at + 3 + k] - anchor[k]);
  return bound;
}

export function faceMask(part: Part, ids: Iterable<number>): Uint8Array {
  const mask = new Uint8Array(part.faces.length + 1);
  for (const id of ids) mask[id] = 1;
  return mask;
}
