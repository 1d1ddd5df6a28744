import { itemsNear } from "../../src/geometry/box-tree.js";
import { faceMask, nearestContact } from "../../src/geometry/nearest.js";
import type { Part } from "../../src/geometry/part.js";
import { pointSolid } from "../../src/geometry/solid.js";
import { add, cross, dot, length, readVec, scale, sub, unit, type Vec3 } from "../../src/math/vec3.js";
import { FACET_TOLERANCE, type OnshapeFace } from "./snapshot.js";

/** A facet's centre lies this near its face (mm), with room for the tolerance being met only on average. */
const REACH = 3 * FACET_TOLERANCE;
const LEAST_NORMAL_AGREEMENT = Math.cos(Math.PI / 4);
const MAX_FACETS = 400;
/** Two faces are the same where they share this much of the smaller one. Less is noise along a tangent edge. */
const LEAST_OVERLAP = 0.3;
/** This share of a face must be found, or the export is of another shape. */
const LEAST_FOUND = 0.9;

/** The nearest face that looks the same way, which tells apart two bodies that touch and the sides of a thin wall. */
function faceAt(part: Part, point: Vec3, normal: Vec3): number | undefined {
  const { faces, normals, triangles } = part.mesh;
  const agreeing = itemsNear(part.tree, point, REACH).filter((triangle) => {
    const agreement = dot(readVec(normals, 3 * triangles[3 * triangle]), normal);
    return (part.faces[faces[triangle] - 1].onSolid ? agreement : Math.abs(agreement)) > LEAST_NORMAL_AGREEMENT;
  });
  const mask = faceMask(
    part,
    agreeing.map((triangle) => faces[triangle]),
  );
  return nearestContact(part, pointSolid(point), { below: REACH, precision: REACH / 200, faces: mask })?.face;
}

/**
 * The faces of an imported part on which each of Onshape's faces lies: none if it is not there, several if the
 * export split it. Neither order nor names play any part.
 */
export function matchFaces(part: Part, faces: readonly OnshapeFace[]): [id: string, faces: number[]][] {
  return faces.map(({ id, facets }) => {
    const count = facets.length / 9;
    const stride = Math.max(1, count / MAX_FACETS);
    const overlaps = new Map<number, number>();
    let area = 0;
    for (let facet = 0; facet < count; facet += stride) {
      const [a, b, c] = [0, 3, 6].map((corner) => readVec(facets, 9 * Math.floor(facet) + corner));
      const spanned = cross(sub(b, a), sub(c, a));
      const weight = (stride * length(spanned)) / 2;
      const face = faceAt(part, scale(add(add(a, b), c), 1 / 3), unit(spanned));
      area += weight;
      if (face) overlaps.set(face, (overlaps.get(face) ?? 0) + weight);
    }
    const shared = [...overlaps].filter(
      ([face, overlap]) => overlap >= LEAST_OVERLAP * Math.min(area, part.areas[face - 1]),
    );
    const found = shared.reduce((sum, [, overlap]) => sum + overlap, 0);
    return [id, found >= LEAST_FOUND * area ? shared.map(([face]) => face).sort((x, y) => x - y) : []];
  });
}
