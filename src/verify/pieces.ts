import { norm } from "../math/vec3.js";
import { moveAt, PathBuilder, poseAt, stepsOfTurn, type Toolpath } from "../path/toolpath.js";
import { MAX_SWEEP_TURN, POSE_SIZE } from "../tool/sweep.js";

/** A path whose moves turn little enough to be swept. Piece n ends at pose n, and belongs to move `moves[n]`. */
export interface Pieces extends Toolpath {
  moves: Uint32Array;
}

export function splitIntoPieces(path: Toolpath): Pieces {
  const { poses } = path;
  let turns = false;
  for (let at = POSE_SIZE + 3; at < poses.length && !turns; at += POSE_SIZE) {
    const before = at - POSE_SIZE;
    turns =
      norm(poses[at] - poses[before], poses[at + 1] - poses[before + 1], poses[at + 2] - poses[before + 2]) >
      0.999 * MAX_SWEEP_TURN;
  }
  if (!turns) return { ...path, moves: new Uint32Array(path.kinds.length).map((_, move) => move) };
  const builder = new PathBuilder();
  const moves: number[] = [];
  for (let move = 0; move < path.kinds.length; move++) {
    for (const pose of stepsOfTurn(poseAt(path, Math.max(0, move - 1)), poseAt(path, move), MAX_SWEEP_TURN)) {
      builder.add(pose, moveAt(path, move));
      moves.push(move);
    }
  }
  return { ...builder.build(path.tool, path.spindleSpeed), moves: Uint32Array.from(moves) };
}
