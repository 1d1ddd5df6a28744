import { addScaled, cross, dot, readVec, sub, unit, type Vec3 } from "../math/vec3.js";
import { type BoxTree, buildBoxTree, emptyBoxes, growBox } from "./box-tree.js";
import { next, previous } from "./mesh/half-edges.js";
import type { Mesh } from "./mesh/mesh.js";

/** Numbers for each node in `slabs`: a unit normal, then the least and the greatest height of its patches along it. */
export const SLAB_SIZE = 5;

export interface PatchTree extends BoxTree {
  /** A box is thick on a slope, and the slab between two planes along that slope is not. */
  slabs: Float64Array;
}

/** The six Bézier points of each curved triangle. It lies within their hull. */
function hullsOf({ positions, triangles, middles }: Mesh): Float64Array {
  const hulls = new Float64Array(6 * triangles.length);
  for (let h = 0; h < triangles.length; h++) {
    for (let k = 0, a = 3 * triangles[h], b = 3 * triangles[next(h)]; k < 3; k++) {
      hulls[6 * h + k] = positions[a + k];
      hulls[6 * h + 3 + k] = 2 * middles[3 * h + k] - (positions[a + k] + positions[b + k]) / 2;
    }
  }
  return hulls;
}

export function buildPatchTree(mesh: Mesh): PatchTree {
  const hulls = hullsOf(mesh);
  const boxes = emptyBoxes(mesh.faces.length);
  for (let at = 0; at < hulls.length; at += 3)
    growBox(boxes, Math.floor(at / 18), hulls[at], hulls[at + 1], hulls[at + 2]);
  const tree = buildBoxTree(boxes, 1);
  const { children, ranges, items } = tree;
  const slabs = new Float64Array(SLAB_SIZE * children.length);
  const facings = Array.from<Vec3>({ length: children.length });
  // Children come after their parents.
  for (let node = children.length - 1; node >= 0 && items.length > 0; node--) {
    const [child, first] = [children[node], 18 * items[ranges[2 * node]]];
    const side = (to: number): Vec3 => sub(readVec(hulls, first + to), readVec(hulls, first));
    facings[node] = child
      ? addScaled(facings[child], facings[child + 1], dot(facings[child], facings[child + 1]) < 0 ? -1 : 1)
      : cross(side(6), side(12));
    const [x, y, z] = unit(facings[node]);
    let low = Infinity;
    let high = -Infinity;
    for (let i = ranges[2 * node]; i < ranges[2 * node + 1]; i++) {
      for (let at = 18 * items[i], end = at + 18; at < end; at += 3) {
        const height = x * hulls[at] + y * hulls[at + 1] + z * hulls[at + 2];
        if (height < low) low = height;
        if (height > high) high = height;
      }
    }
    slabs.set([x, y, z, low, high], SLAB_SIZE * node);
  }
  return { ...tree, slabs };
}

/**
 * Writes a curved triangle as P + a·A + b·B + a²·AA + ab·AB + b²·BB (a, b ≥ 0, a + b ≤ 1), three numbers a term.
 * `a` runs along its shortest side, so that halving `b` shortens a sliver without doubling it.
 */
export function loadPatch({ positions, triangles, middles }: Mesh, triangle: number, out: Float64Array): void {
  let base = 0;
  let shortest = Infinity;
  for (let h = 3 * triangle; h < 3 * triangle + 3; h++) {
    const from = 3 * triangles[h];
    const to = 3 * triangles[next(h)];
    const x = positions[to] - positions[from];
    const y = positions[to + 1] - positions[from + 1];
    const z = positions[to + 2] - positions[from + 2];
    if (x * x + y * y + z * z < shortest) {
      shortest = x * x + y * y + z * z;
      base = h;
    }
  }
  const second = next(base);
  const third = previous(base);
  for (let k = 0; k < 3; k++) {
    const p = positions[3 * triangles[base] + k];
    const a = positions[3 * triangles[second] + k];
    const b = positions[3 * triangles[third] + k];
    const middleA = middles[3 * base + k];
    const middleB = middles[3 * third + k];
    out[k] = p;
    out[3 + k] = 4 * middleA - 3 * p - a;
    out[6 + k] = 4 * middleB - 3 * p - b;
    out[9 + k] = 2 * (p + a - 2 * middleA);
    out[12 + k] = 4 * (p + middles[3 * second + k] - middleA - middleB);
    out[15 + k] = 2 * (p + b - 2 * middleB);
  }
}
