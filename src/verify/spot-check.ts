import type { SurfacePoint } from "../geometry/face.js";
import { addScaled } from "../math/vec3.js";
import type { Toolpath } from "../path/toolpath.js";
import { Heights, uncutHeight } from "./heights.js";
import { splitIntoPieces } from "./pieces.js";
import { reachTest } from "./reach.js";
import type { Target } from "./target.js";

/** Measures the signed error at single points of a target's faces, as the error map does, mm. Null is out of reach. */
export function spotCheck(target: Target, path: Toolpath): (at: SurfacePoint, face: number) => number | null {
  if (path.kinds.length < 2) return () => null;
  const pieces = splitIntoPieces(path);
  const heights = new Heights(pieces, [...pieces.kinds.keys()].slice(1), uncutHeight(target, path.tool));
  const obstacleAt = reachTest(target, pieces, heights);
  return ({ point, normal }, face) => {
    const at = { point: addScaled(point, normal, target.allowance), normal };
    const { piece, height } = heights.lowest(at, heights.candidates(at.point, 0));
    return height > target.nominalLeft && obstacleAt(at, face, piece) ? null : height;
  };
}
