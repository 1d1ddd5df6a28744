import type { FaceKind } from "../geometry/face.js";
import type { Part } from "../geometry/part.js";
import { findRulings } from "../geometry/ruled.js";
import { toDegrees } from "../math/vec3.js";

export interface FaceInfo {
  id: number;
  kind: FaceKind;
  /** mm². */
  area: number;
  ruled: boolean;
  /** The largest angle between the normals at the two ends of a ruling, degrees; null if not ruled. */
  twist: number | null;
}

export function listFaces(part: Part): FaceInfo[] {
  return part.faces.map((face) => {
    const ruled = findRulings(face, [0, 0, 1]);
    const twist = ruled ? Number(toDegrees(ruled.twist()).toFixed(2)) : null;
    return {
      id: face.id,
      kind: face.kind,
      area: Number(part.areas[face.id - 1].toPrecision(6)),
      ruled: Boolean(ruled),
      twist,
    };
  });
}
