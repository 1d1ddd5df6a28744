import { norm } from "../math/vec3.js";
import type { Mesh } from "./mesh/mesh.js";
import { loadPatch } from "./patches.js";
import { bendSlack, type Solid } from "./solid.js";

/** The best point of a search so far: its distance, its position, and the solid's gradient there. */
export const best = new Float64Array(7);

const patch = new Float64Array(18);
/** Offsets in `patch` of its second-order terms. */
const [AA, AB, BB] = [9, 12, 15];
/** The sizes of those terms. */
const bends = new Float64Array(3);
const MAX_DEPTH = 48;
/** Cells are boxes in (s, b), with a = s·(1 − b): s0, s1, b0, b1 and the depth. */
const cells = new Float64Array(5 * (MAX_DEPTH + 2));
/** A lower bound on the rise of the distance over a cell: its terms in da, db, da², da·db, db², and a constant. */
const rise = new Float64Array(6);
/** The patch's two tangents, then a direction along which the ball is drawn out. */
const tangents = new Float64Array(9);
const probed = new Float64Array(3);
const normal = new Float64Array(3);

/** The distance at one point of the patch. Keeps the point if it is the best so far. */
function probe(solid: Solid, a: number, b: number): number {
  const x = patch[0] + a * (patch[3] + a * patch[AA] + b * patch[AB]) + b * (patch[6] + b * patch[BB]);
  const y = patch[1] + a * (patch[4] + a * patch[AA + 1] + b * patch[AB + 1]) + b * (patch[7] + b * patch[BB + 1]);
  const z = patch[2] + a * (patch[5] + a * patch[AA + 2] + b * patch[AB + 2]) + b * (patch[8] + b * patch[BB + 2]);
  const value = solid.distance(x, y, z);
  probed[0] = x;
  probed[1] = y;
  probed[2] = z;
  if (value < best[0]) {
    best[0] = value;
    best[1] = x;
    best[2] = y;
    best[3] = z;
    for (let k = 0; k < 3; k++) best[4 + k] = solid.gradient[k];
  }
  return value;
}

function dot(first: Float64Array, i: number, second: Float64Array, j: number): number {
  return first[i] * second[j] + first[i + 1] * second[j + 1] + first[i + 2] * second[j + 2];
}

/** The size of a second-order term of the patch, square to the gradient. */
function sideways(term: number): number {
  return Math.sqrt(Math.max(0, bends[term] * bends[term] - rise[2 + term] * rise[2 + term]));
}

/**
 * Adds a ball's own curvature to `rise`. The squared distance from its centre is an exact quadratic, less what the
 * centre gains by sliding along a stretch. Without this, a ball in a fillet of its own radius is searched all over.
 */
function addRoundness(solid: Solid, toCentre: number, radius: number, spanA: number, spanB: number): void {
  const { gradient, stretches } = solid;
  let aa = dot(tangents, 0, tangents, 0) - rise[0] * rise[0];
  let ab = dot(tangents, 0, tangents, 3) - rise[0] * rise[1];
  let bb = dot(tangents, 3, tangents, 3) - rise[1] * rise[1];
  const bow = bends[0] * spanA * spanA + bends[1] * spanA * spanB + bends[2] * spanB * spanB;
  let sliding = false;
  for (let at = 0; at < 6; at += 3) {
    const lean = dot(gradient, 0, stretches, at);
    // The centre is held at the end of a stretch for all of the cell, or there is no such stretch.
    const extent =
      spanA * Math.abs(dot(tangents, 0, stretches, at)) + spanB * Math.abs(dot(tangents, 3, stretches, at)) + bow;
    if (Math.abs(lean) * toCentre >= extent || dot(stretches, at, stretches, at) === 0) continue;
    if (sliding || Math.abs(lean) > 0.9) return;
    sliding = true;
    const perUnit = 1 / Math.sqrt(1 - lean * lean);
    for (let k = 0; k < 3; k++) tangents[6 + k] = (stretches[at + k] - lean * gradient[k]) * perUnit;
    const alongA = dot(tangents, 0, tangents, 6);
    const alongB = dot(tangents, 3, tangents, 6);
    aa -= alongA * alongA;
    ab -= alongA * alongB;
    bb -= alongB * alongB;
  }
  const drift = sideways(0) * spanA * spanA + sideways(1) * spanA * spanB + sideways(2) * spanB * spanB;
  rise[2] += aa / (2 * toCentre);
  rise[3] += ab / toCentre;
  rise[4] += bb / (2 * toCentre);
  rise[5] = (-radius * drift) / toCentre;
}

/** The least of the quadratic `rise` over a strip: one variable free (its square term at `free`), the other in a range. */
function leastOnStrip(free: 0 | 1, low: number, high: number): number {
  const square = rise[2 + 2 * free];
  if (!(square > 1e-14)) return -Infinity;
  const linear = rise[1 - free] - (rise[3] * rise[free]) / (2 * square);
  const curved = rise[4 - 2 * free] - (rise[3] * rise[3]) / (4 * square);
  const at = curved > 0 ? Math.min(high, Math.max(low, -linear / (2 * curved))) : low;
  return (
    Math.min(at * (linear + curved * at), high * (linear + curved * high)) - (rise[free] * rise[free]) / (4 * square)
  );
}

function pushCell(top: number, s0: number, s1: number, b0: number, b1: number, depth: number): number {
  cells[top] = s0;
  cells[top + 1] = s1;
  cells[top + 2] = b0;
  cells[top + 3] = b1;
  cells[top + 4] = depth;
  return top + 5;
}

/** Searches one curved triangle for a point that beats `best` by over `precision`. Returns true if `best` changed. */
export function searchPatch(
  mesh: Mesh,
  triangle: number,
  solid: Solid,
  precision: number,
  stopAtFirst: boolean,
): boolean {
  loadPatch(mesh, triangle, patch);
  const before = best[0];
  const { gradient } = solid;
  const width = norm(patch[3] + patch[AA], patch[4] + patch[AA + 1], patch[5] + patch[AA + 2]);
  const height = norm(patch[6] + patch[BB], patch[7] + patch[BB + 1], patch[8] + patch[BB + 2]);
  for (let k = 0; k < 3; k++) bends[k] = Math.sqrt(dot(patch, AA + 3 * k, patch, AA + 3 * k));
  let top = pushCell(0, 0, 1, 0, 1, 0);
  while (top > 0) {
    top -= 5;
    const s0 = cells[top];
    const s1 = cells[top + 1];
    const b0 = cells[top + 2];
    const b1 = cells[top + 3];
    const depth = cells[top + 4];
    const s = (s0 + s1) / 2;
    const b = (b0 + b1) / 2;
    const a = s * (1 - b);
    const value = probe(solid, a, b);
    // No bound would ever prune it.
    if (Number.isNaN(value)) throw new Error("A pose of the tool is not a number.");
    // At a pole the first side has no length, and all the width comes from the mixed term.
    const spanS = (s1 - s0) * (1 - b0) * (width + b1 * bends[1]);
    const spanB = (b1 - b0) * height;

    // The height of the distance's tangent plane over the patch is a quadratic in (a, b).
    for (let k = 0; k < 3; k++) {
      tangents[k] = patch[3 + k] + 2 * a * patch[AA + k] + b * patch[AB + k];
      tangents[3 + k] = patch[6 + k] + a * patch[AB + k] + 2 * b * patch[BB + k];
      rise[2 + k] = dot(gradient, 0, patch, AA + 3 * k);
    }
    rise[0] = dot(gradient, 0, tangents, 0);
    rise[1] = dot(gradient, 0, tangents, 3);

    // Its concave part has its minimum at a corner.
    let drop = Infinity;
    let lowest = 0;
    for (let corner = 0; corner < 4; corner++) {
      const db = (corner & 2 ? b1 : b0) - b;
      const da = (corner & 1 ? s1 : s0) * (1 - b - db) - a;
      const curved = Math.min(rise[2], 0) * da * da + Math.min(rise[4], 0) * db * db - Math.abs(rise[3] * da * db);
      if (rise[0] * da + rise[1] * db + curved < drop) {
        drop = rise[0] * da + rise[1] * db + curved;
        lowest = corner;
      }
    }
    let bound = value + drop - bendSlack(solid, (spanS + spanB) / 2);
    if (bound >= best[0] - precision) continue;
    bound = Math.max(bound, planeBound(solid, Math.max(a - s0 * (1 - b1), s1 * (1 - b0) - a), b1 - b));
    if (bound >= best[0] - precision) continue;
    const lean = dot(gradient, 0, solid.stretches, 0);
    const round = lean > 1e-9 ? 0 : lean > -1e-9 ? solid.sideRadius : solid.ballRadius;
    if (round > 0 && value + round > 0) {
      bound = Math.max(bound, roundBound(solid, value + round, s0 * (1 - b1) - a, s1 * (1 - b0) - a, b1 - b) - round);
      if (bound >= best[0] - precision) continue;
    }

    // On a sharp edge of the part the minimum is on the patch's border, which centres approach only slowly.
    const cornerS = lowest & 1 ? s1 : s0;
    const cornerB = lowest & 2 ? b1 : b0;
    if (cornerS === 0 || cornerS === 1 || cornerB === 0) probe(solid, cornerS * (1 - cornerB), cornerB);
    if (stopAtFirst && best[0] < before) return true;
    if (bound >= best[0] - precision || depth >= MAX_DEPTH) continue;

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

/** A lower bound on the distance from a ball's centre over the box of da from `lowA` to `highA` and db within ±`halfB`. */
function roundBound(solid: Solid, toCentre: number, lowA: number, highA: number, halfB: number): number {
  const halfA = Math.max(-lowA, highA);
  const straight = halfA * Math.sqrt(dot(tangents, 0, tangents, 0)) + halfB * Math.sqrt(dot(tangents, 3, tangents, 3));
  rise[5] = 0;
  addRoundness(solid, toCentre, straight, halfA, halfB);
  const linear = Math.min(rise[0] * lowA, rise[0] * highA) - Math.abs(rise[1]) * halfB;
  const concave =
    Math.min(rise[2], 0) * halfA * halfA + Math.min(rise[4], 0) * halfB * halfB - Math.abs(rise[3]) * halfA * halfB;
  const least = rise[5] + Math.max(linear + concave, leastOnStrip(0, -halfB, halfB), leastOnStrip(1, lowA, highA));
  return Math.sqrt(Math.max(0, toCentre * (toCentre + 2 * least)));
}

/**
 * A lower bound from the patch's own tangent plane, over da within ±`halfA` and db within ±`halfB`.
 * It stays tight where the solid has an edge, such as a flat tool's corner, at which its gradient jumps.
 */
function planeBound(solid: Solid, halfA: number, halfB: number): number {
  normal[0] = tangents[1] * tangents[5] - tangents[2] * tangents[4];
  normal[1] = tangents[2] * tangents[3] - tangents[0] * tangents[5];
  normal[2] = tangents[0] * tangents[4] - tangents[1] * tangents[3];
  const size = Math.sqrt(dot(normal, 0, normal, 0));
  if (size < 1e-14) return -Infinity;
  const outward = dot(normal, 0, solid.gradient, 0) < 0 ? -1 / size : 1 / size;
  for (let k = 0; k < 3; k++) normal[k] *= outward;
  const alongA = Math.min(0, dot(normal, 0, patch, AA)) * halfA * halfA;
  const alongB = Math.min(0, dot(normal, 0, patch, BB)) * halfB * halfB;
  return (
    dot(normal, 0, probed, 0) +
    alongA +
    alongB -
    Math.abs(dot(normal, 0, patch, AB)) * halfA * halfB -
    solid.reach(normal)
  );
}
