import { clamp, readVec, type Vec3 } from "../math/vec3.js";
import { MAX_TREE_DEPTH } from "./box-tree.js";
import type { Part } from "./part.js";
import { best, searchPatch } from "./patch-search.js";
import { type PatchTree, SLAB_SIZE } from "./patches.js";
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

const nodeStack = new Uint32Array(2 * MAX_TREE_DEPTH);
const boundStack = new Float64Array(2 * MAX_TREE_DEPTH);

/**
 * The point of the part that is nearest to a solid, or deepest inside it, by branch and bound.
 * A convex function lies above its tangent plane, so one distance and gradient bound a whole box or patch.
 */
export function nearestContact(part: Part, solid: Solid, options: NearestOptions): Contact | undefined {
  const { tree } = part;
  const { children, ranges, items } = tree;
  const { precision, faces } = options;
  best[0] = options.below;
  let face = 0;
  let top = 1;
  nodeStack[0] = 0;
  boundNode(tree, 0, solid, 0);
  while (top > 0 && !(face && options.any)) {
    const node = nodeStack[--top];
    if (boundStack[top] >= best[0] - precision) continue;
    const child = children[node];
    if (child) {
      boundNode(tree, child, solid, top);
      boundNode(tree, child + 1, solid, top + 1);
      const first = boundStack[top];
      const second = boundStack[top + 1];
      const swapped = first < second ? 1 : 0;
      nodeStack[top] = child + swapped;
      boundStack[top++] = swapped ? second : first;
      nodeStack[top] = child + 1 - swapped;
      boundStack[top++] = swapped ? first : second;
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

/**
 * Leaves a lower bound on the distance to a node's patches in `boundStack[slot]`. The tangent plane may be taken
 * anywhere, and is tightest near where the solid would touch the node's slab.
 */
function boundNode({ boxes, slabs }: PatchTree, node: number, solid: Solid, slot: number): void {
  const { centre, stretches, gradient } = solid;
  const at = 6 * node;
  const nx = slabs[SLAB_SIZE * node];
  const ny = slabs[SLAB_SIZE * node + 1];
  const nz = slabs[SLAB_SIZE * node + 2];
  const low = slabs[SLAB_SIZE * node + 3];
  const high = slabs[SLAB_SIZE * node + 4];
  let x = centre[0];
  let y = centre[1];
  let z = centre[2];
  let height = nx * x + ny * y + nz * z;
  if (solid.flatRadius > 0) {
    const axial = nx * stretches[0] + ny * stretches[1] + nz * stretches[2];
    const toRim = (height > high ? -solid.flatRadius : solid.flatRadius) / Math.sqrt(1.0001 - axial * axial);
    x += toRim * (nx - axial * stretches[0]);
    y += toRim * (ny - axial * stretches[1]);
    z += toRim * (nz - axial * stretches[2]);
    height = nx * x + ny * y + nz * z;
  }
  const toSlab = height > high ? high - height : height < low ? low - height : 0;
  x = clamp(x + toSlab * nx, boxes[at], boxes[at + 3]);
  y = clamp(y + toSlab * ny, boxes[at + 1], boxes[at + 4]);
  z = clamp(z + toSlab * nz, boxes[at + 2], boxes[at + 5]);
  let bound = solid.distance(x, y, z);
  if (solid.bend > 0)
    bound -= bendSlack(
      solid,
      boxes[at + 3] - boxes[at] + boxes[at + 4] - boxes[at + 1] + boxes[at + 5] - boxes[at + 2],
    );

  let gx = gradient[0];
  let gy = gradient[1];
  let gz = gradient[2];
  const inBox =
    gx * (boxes[gx > 0 ? at : at + 3] - x) +
    gy * (boxes[gy > 0 ? at + 1 : at + 4] - y) +
    gz * (boxes[gz > 0 ? at + 2 : at + 5] - z);
  const across = gx * nx + gy * ny + gz * nz;
  gx -= across * nx;
  gy -= across * ny;
  gz -= across * nz;
  const inSlab =
    across * ((across > 0 ? low : high) - nx * x - ny * y - nz * z) +
    gx * (boxes[gx > 0 ? at : at + 3] - x) +
    gy * (boxes[gy > 0 ? at + 1 : at + 4] - y) +
    gz * (boxes[gz > 0 ? at + 2 : at + 5] - z);
  boundStack[slot] = bound + (inBox > inSlab ? inBox : inSlab);
}

export function faceMask(part: Part, ids: Iterable<number>): Uint8Array {
  const mask = new Uint8Array(part.faces.length + 1);
  for (const id of ids) mask[id] = 1;
  return mask;
}
