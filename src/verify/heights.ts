import { type BoxTree, buildBoxTree, emptyBoxes, growBox, itemsNear } from "../geometry/box-tree.js";
import type { SurfacePoint } from "../geometry/face.js";
import type { Vec3 } from "../math/vec3.js";
import { newSweepResult, POSE_SIZE, sweptDistance } from "../tool/sweep.js";
import { cutterSection, type Section, sideRadius } from "../tool/tool.js";
import type { Pieces } from "./pieces.js";

const HEIGHT_PRECISION = 1e-6;

/** Measures how much material the swept cutter leaves above points of a face. */
export class Heights {
  /** The gradient and fraction of the last measure, where the normal meets the cutter. */
  readonly hit = newSweepResult();
  private readonly cutter: Section;
  private readonly tree: BoxTree;
  private readonly distances: Float64Array;

  constructor(
    private readonly pieces: Pieces,
    /** The pieces that count. */
    private readonly included: readonly number[],
    /** Material this high (mm) is simply uncut. */
    readonly ceiling: number,
  ) {
    const { tool, poses } = pieces;
    this.cutter = cutterSection(tool);
    this.distances = new Float64Array(included.length);
    const radius = sideRadius(tool, tool.fluteLength);
    const boxes = emptyBoxes(included.length);
    included.forEach((piece, item) => {
      for (let at = POSE_SIZE * (piece - 1); at <= POSE_SIZE * piece; at += POSE_SIZE) {
        const [i, j, k] = [poses[at + 3], poses[at + 4], poses[at + 5]];
        const [dx, dy, dz] = [i, j, k].map((along) => radius * Math.sqrt(Math.max(0, 1 - along * along)) + 0.05);
        for (let height = 0; height <= tool.fluteLength; height += tool.fluteLength) {
          const [x, y, z] = [poses[at] + height * i, poses[at + 1] + height * j, poses[at + 2] + height * k];
          growBox(boxes, item, x - dx, y - dy, z - dz);
          growBox(boxes, item, x + dx, y + dy, z + dz);
        }
      }
    });
    this.tree = buildBoxTree(boxes, 8);
  }

  private distance(piece: number, x: number, y: number, z: number): number {
    return sweptDistance(this.cutter, this.pieces.poses, POSE_SIZE * (piece - 1), x, y, z, this.hit);
  }

  /** The pieces that may be the lowest somewhere within `radius` of a point, out of `among` or else out of all. */
  candidates(centre: Vec3, radius: number, among?: readonly number[]): number[] {
    const { distances } = this;
    const pool = among ?? itemsNear(this.tree, centre, radius + this.ceiling).map((item) => this.included[item]);
    let nearest = Infinity;
    for (let i = 0; i < pool.length; i++) {
      distances[i] = this.distance(pool[i], centre[0], centre[1], centre[2]);
      if (distances[i] < nearest) nearest = distances[i];
    }
    const limit = Math.min(nearest + 2 * radius, this.ceiling + radius);
    return pool.filter((_, i) => distances[i] <= limit);
  }

  /** The height that one piece leaves along the normal, or minus the depth of its cut; at most `cap`. */
  above(piece: number, { point, normal }: SurfacePoint, cap = this.ceiling): number {
    const { hit } = this;
    let height = 0;
    // Newton's method on a convex distance comes up from below, and never steps past the surface.
    for (let step = 0; step < 30; step++) {
      const rest = this.distance(piece, point[0] + height * normal[0], point[1] + height * normal[1], point[2] + height * normal[2]);
      if (rest < HEIGHT_PRECISION) return height + rest;
      const closing = -(hit[0] * normal[0] + hit[1] * normal[1] + hit[2] * normal[2]);
      if (closing < 1e-9) return cap;
      height += rest / closing;
      if (height >= cap) return cap;
      if (rest < 100 * HEIGHT_PRECISION && closing > 0.5) break;
    }
    return height;
  }

  /** The piece that leaves least at a point, with that height; piece 0 if none comes below the ceiling. */
  lowest(at: SurfacePoint, candidates: readonly number[]): { piece: number; height: number } {
    const { distances } = this;
    let nearest = 0;
    for (let i = 0; i < candidates.length; i++) {
      distances[i] = this.distance(candidates[i], at.point[0], at.point[1], at.point[2]);
      if (distances[i] < distances[nearest]) nearest = i;
    }
    let piece = 0;
    let height = this.ceiling;
    // A height is never less than the distance, so the nearest piece rules most others out.
    for (let n = 0; n < candidates.length; n++) {
      const i = (nearest + n) % candidates.length;
      if (distances[i] >= height) continue;
      const own = this.above(candidates[i], at, height);
      if (own < height) [piece, height] = [candidates[i], own];
    }
    return { piece, height };
  }
}
