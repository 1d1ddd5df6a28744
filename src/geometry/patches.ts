import { type BoxTree, buildBoxTree, emptyBoxes, growBox } from "./box-tree.js";
import { next, previous } from "./mesh/half-edges.js";
import type { Mesh } from "./mesh/mesh.js";

/** A tree over the curved triangles. A quadratic patch lies within the box of its six Bézier points. */
export function buildPatchTree({ positions, triangles, middles }: Mesh): BoxTree {
  const boxes = emptyBoxes(triangles.length / 3);
  for (let h = 0; h < triangles.length; h++) {
    const triangle = Math.floor(h / 3);
    const a = 3 * triangles[h];
    const b = 3 * triangles[next(h)];
    const control = (k: number): number => 2 * middles[3 * h + k] - (positions[a + k] + positions[b + k]) / 2;
    growBox(boxes, triangle, positions[a], positions[a + 1], positions[a + 2]);
    growBox(boxes, triangle, control(0), control(1), control(2));
  }
  return buildBoxTree(boxes, 1);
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
