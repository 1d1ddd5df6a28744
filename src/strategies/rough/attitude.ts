// How a face stands to the spindle.

import { type Face, pointAt, surfacePointAt, trimPoint } from "../../geometry/face.js";
import { type Part, sampleFace } from "../../geometry/part.js";
import { spread } from "../../math/solvers.js";
import { dot, type Vec3 } from "../../math/vec3.js";
import { LEVEL } from "../../tool/tool.js";

/** The cosines between the face's normals and `up`. */
const risesOf = (part: Part, face: Face, up: Vec3): number[] =>
  sampleFace(part, face, 40).map((uv) => dot(surfacePointAt(face, ...uv).normal, up));

export const isUpright = (part: Part, face: Face, up: Vec3): boolean =>
  risesOf(part, face, up).every((rise) => Math.abs(rise) < 5 * LEVEL);

export function isFloor(part: Part, face: Face, up: Vec3): boolean {
  const rises = risesOf(part, face, up);
  return rises.length > 0 && rises.every((rise) => rise > 1 - LEVEL * LEVEL);
}

/** The lowest and the highest point of a face's border. */
export function heightsOf(face: Face, up: Vec3): [low: number, high: number] {
  const heights = face.trims.flatMap((trim) =>
    spread(0, 1, 16).map((along) => dot(pointAt(face, ...trimPoint(trim, along)), up)),
  );
  return [heights.reduce((a, b) => Math.min(a, b), Infinity), heights.reduce((a, b) => Math.max(a, b), -Infinity)];
}
