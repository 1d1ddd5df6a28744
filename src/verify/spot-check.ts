import type { SurfacePoint } from "../geometry/face.js";
import { readVec, scale } from "../math/vec3.js";
import type { Toolpath } from "../path/toolpath.js";
import type { Tool } from "../tool/tool.js";
import { type Candidates, Heights, uncutHeight } from "./heights.js";
import { splitIntoPieces } from "./pieces.js";
import { reachTest } from "./reach.js";
import type { Done, Target } from "./target.js";

/** The material at a point of a face, mm, and whether the point was within reach. */
export type SpotCheck = (at: SurfacePoint, face: number) => { height: number; finished: boolean };

/** Finds the lowest piece at any point, keeping the pieces that matter in cells of about two grains. */
export function heightsAlong(
  heights: Heights,
  tool: Tool,
  grain: number,
): (at: SurfacePoint) => { piece: number; height: number } {
  const cellSize = Math.max(2 * grain, tool.diameter / 8);
  const levels = [8, 1].map((cells) => ({ size: cells * cellSize, known: new Map<string, Candidates>() }));
  return (at) => {
    let near: Candidates | undefined;
    for (const { size, known } of levels) {
      const cell = at.point.map((x) => Math.floor(x / size) + 0.5);
      near = known.get(cell.join()) ?? heights.candidates(scale(readVec(cell, 0), size), 0.87 * size, near);
      known.set(cell.join(), near);
    }
    return heights.lowest(at, near as Candidates);
  };
}

/** Measures a path at single points of the faces grown by the allowance, as the error map does. */
export function spotCheck(target: Target, path: Toolpath): SpotCheck {
  const ceiling = uncutHeight(target, path.tool);
  if (path.kinds.length < 2) return () => ({ height: ceiling, finished: false });
  const pieces = splitIntoPieces(path);
  const heights = new Heights(pieces, () => true, ceiling);
  const obstacleAt = reachTest(target, pieces, heights);
  const selected = new Set(target.faces.map(({ id }) => id));
  const lowestAt = heightsAlong(heights, path.tool, target.grain);
  return (at, face) => {
    const { piece, height } = lowestAt(at);
    if (height <= target.nominalLeft) return { height, finished: true };
    return { height, finished: selected.has(face) && height < ceiling && !obstacleAt(at, face, piece) };
  };
}

const known = new WeakMap<readonly Done[], SpotCheck>();

/** What some operations leave between them. */
export function leftBy(operations: readonly Done[]): SpotCheck {
  const cached = known.get(operations);
  if (cached) return cached;
  const checks = operations.map(({ target, path }) => spotCheck(target, path));
  const check: SpotCheck = (at, face) => {
    const all = checks.map((own) => own(at, face));
    return { height: Math.min(...all.map(({ height }) => height)), finished: all.some(({ finished }) => finished) };
  };
  known.set(operations, check);
  return check;
}
