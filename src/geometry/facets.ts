// Flat triangles that stand for the curved ones, nine numbers each.

import { dot, length, lerp, readVec, reject, sub, unit, type Vec3 } from "../math/vec3.js";
import { next } from "./mesh/half-edges.js";
import type { Mesh } from "./mesh/mesh.js";

/** Inside a curved triangle, the bulge is at most this many times that of its sides. */
const INNER_BULGE = 4 / 3;

/** How each side of a triangle bows out from its chord. */
function bowsOf({ positions, triangles, middles }: Mesh, triangle: number): Vec3[] {
  return [0, 1, 2].map((k) => {
    const h = 3 * triangle + k;
    const from = readVec(positions, 3 * triangles[h]);
    const to = readVec(positions, 3 * triangles[next(h)]);
    return reject(sub(readVec(middles, 3 * h), lerp(from, to, 0.5)), unit(sub(to, from)));
  });
}

const divisionsFor = (bows: readonly Vec3[], sag: number): number =>
  Math.max(1, Math.ceil(Math.sqrt((INNER_BULGE * Math.max(...bows.map(length))) / sag)));

function divide({ positions, triangles, middles }: Mesh, triangle: number, count: number, into: number[]): void {
  const h = 3 * triangle;
  const push = (i: number, j: number): void => {
    const b = i / count;
    const c = j / count;
    const a = 1 - b - c;
    for (let k = 0; k < 3; k++) {
      into.push(
        a * (2 * a - 1) * positions[3 * triangles[h] + k] +
          b * (2 * b - 1) * positions[3 * triangles[h + 1] + k] +
          c * (2 * c - 1) * positions[3 * triangles[h + 2] + k] +
          4 * (a * b * middles[3 * h + k] + b * c * middles[3 * h + 3 + k] + c * a * middles[3 * h + 6 + k]),
      );
    }
  };
  for (let i = 0; i < count; i++) {
    for (let j = 0; i + j < count; j++) {
      push(i, j);
      push(i + 1, j);
      push(i, j + 1);
      if (i + j + 1 === count) continue;
      push(i + 1, j);
      push(i + 1, j + 1);
      push(i, j + 1);
    }
  }
}

const trianglesOf = (mesh: Mesh, keeps: (face: number) => boolean): number[] =>
  [...mesh.faces.keys()].filter((triangle) => keeps(mesh.faces[triangle]));

/** Within `sag` mm of the faces, and raised along `up` by as much as they bulge that way. Planes stay exact. */
export function facetsOver(mesh: Mesh, keeps: (face: number) => boolean, sag: number, up: Vec3): Float64Array {
  const corners: number[] = [];
  for (const triangle of trianglesOf(mesh, keeps)) {
    const bows = bowsOf(mesh, triangle);
    const count = divisionsFor(bows, sag);
    const rise = (INNER_BULGE * Math.max(0, ...bows.map((bow) => dot(bow, up)))) / count ** 2;
    const first = corners.length;
    divide(mesh, triangle, count, corners);
    if (rise === 0) continue;
    // Never above the curved triangle's own hull, or a wall would stand proud of the floor that it ends on.
    const top = Math.max(
      ...[0, 1, 2].flatMap((k) => {
        const h = 3 * triangle + k;
        const [from, to] = [h, next(h)].map((own) => dot(readVec(mesh.positions, 3 * mesh.triangles[own]), up));
        return [from, 2 * dot(readVec(mesh.middles, 3 * h), up) - (from + to) / 2];
      }),
    );
    for (let at = first; at < corners.length; at += 3) {
      const lift = Math.min(rise, top - dot(readVec(corners, at), up));
      for (let k = 0; k < 3; k++) corners[at + k] += lift * up[k];
    }
  }
  return new Float64Array(corners);
}

const MOST_DIVISIONS = 4;

/** All divided alike, so that a closed body stays closed. */
export function closedFacets(mesh: Mesh, keeps: (face: number) => boolean, sag: number): Float64Array {
  const triangles = trianglesOf(mesh, keeps);
  const count = triangles.reduce((most, triangle) => Math.max(most, divisionsFor(bowsOf(mesh, triangle), sag)), 1);
  const corners: number[] = [];
  for (const triangle of triangles) divide(mesh, triangle, Math.min(count, MOST_DIVISIONS), corners);
  return new Float64Array(corners);
}
