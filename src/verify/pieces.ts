import { moveAt, PathBuilder, poseAt, stepsOfTurn, type Toolpath } from "../path/toolpath.js";
import { MAX_SWEEP_TURN } from "../tool/sweep.js";

/** A path whose moves turn little enough to be swept. Piece n ends at pose n, and belongs to move `moves[n]`. */
export interface Pieces extends Toolpath {
  moves: number[];
}

export function splitIntoPieces(path: Toolpath): Pieces {
  const builder = new PathBuilder(path.tool, path.spindleSpeed);
  const moves: number[] = [];
  for (let move = 0; move < path.kinds.length; move++) {
    for (const pose of stepsOfTurn(poseAt(path, Math.max(0, move - 1)), poseAt(path, move), MAX_SWEEP_TURN)) {
      builder.add(pose, moveAt(path, move));
      moves.push(move);
    }
  }
  return { ...builder.build(), moves };
}
