import { type BoxTree, buildBoxTree, emptyBoxes, growBox, itemsNear } from "../geometry/box-tree.js";
import type { SurfacePoint } from "../geometry/face.js";
import { distance, dot, norm, readVec, sub, type Vec3 } from "../math/vec3.js";
import { poseAt, poseBetween } from "../path/toolpath.js";
import { newSweepResult, OUT_FRACTION, POSE_SIZE, sweptDistance } from "../tool/sweep.js";
import { cutterSection, endsInBall, type Section, sideRadius, type Tool } from "../tool/tool.js";
import type { Pieces } from "./pieces.js";
import type { Target } from "./target.js";

const HEIGHT_PRECISION = 1e-6;

/** Material this high (mm) counts as uncut. */
export const uncutHeight = ({ maxLeft }: Target, tool: Tool): number => Math.max(2, 2 * maxLeft, tool.cornerRadius / 2);

/** The pieces that matter near a point, each with the tangent plane of its distance there: gradient, then value. */
export interface Candidates {
  centre: Vec3;
  pieces: number[];
  planes: number[];
}

/** Measures how much material the swept cutter leaves above points of a face. */
export class Heights {
  /** The gradient and fraction of the last measure, where the normal meets the cutter. */
  readonly hit = newSweepResult();
  private readonly cutter: Section;
  private readonly tree: BoxTree;
  private readonly planes: Float64Array;
  /** The most that the axis turns in a piece. Distances are convex but for this. */
  private turn = 0;

  constructor(
    private readonly pieces: Pieces,
    /** The pieces that count. */
    private readonly included: readonly number[],
    /** Material this high (mm) is simply uncut. */
    readonly ceiling: number,
  ) {
    const { tool, poses } = pieces;
    this.cutter = cutterSection(tool);
    this.planes = new Float64Array(4 * included.length);
    const radius = sideRadius(tool, tool.fluteLength);
    const boxes = emptyBoxes(included.length);
    included.forEach((piece, item) => {
      const axisAt = (pose: number): Vec3 => readVec(poses, POSE_SIZE * pose + 3);
      this.turn = Math.max(this.turn, distance(axisAt(piece - 1), axisAt(piece)));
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

  /** The radius of a sphere inside a piece that touches its surface nearest to a point: its corner's, or one in its side. */
  private innerRadius(piece: number, point: Vec3): number {
    const { pieces, hit } = this;
    const { tool } = pieces;
    const gap = Math.abs(this.distance(piece, ...point));
    const { tip, axis } = poseBetween(poseAt(pieces, piece - 1), poseAt(pieces, piece), hit[OUT_FRACTION]);
    if (Math.abs(dot(readVec(hit, 0), axis) + Math.sin(tool.taper)) > 1e-4) return tool.cornerRadius;
    const level = dot(sub(point, tip), axis);
    const toEnd = Math.min(level, tool.fluteLength - level) - gap;
    return Math.max(tool.cornerRadius, Math.min(tool.diameter / 2, toEnd / 2));
  }

  /** The pieces that may be the lowest somewhere within `radius` of a point, out of `among` or else out of all. */
  candidates(centre: Vec3, radius: number, among?: Candidates): Candidates {
    const { hit, planes } = this;
    const pool =
      among?.pieces ?? itemsNear(this.tree, centre, radius + this.ceiling).map((item) => this.included[item]);
    let nearest = 0;
    for (let i = 0; i < pool.length; i++) {
      planes[4 * i + 3] = this.distance(pool[i], centre[0], centre[1], centre[2]);
      for (let k = 0; k < 3; k++) planes[4 * i + k] = hit[k];
      if (planes[4 * i + 3] < planes[nearest + 3]) nearest = 4 * i;
    }
    // The nearest piece's distance rises above its tangent plane no faster than that of a sphere inside it.
    const least = planes[nearest + 3];
    const toCore =
      least +
      (pool.length === 0 || endsInBall(this.pieces.tool)
        ? this.cutter.cornerRadius
        : this.innerRadius(pool[nearest / 4], centre));
    const highest = least + 0.1 * Math.max(0, least);
    const bulge = toCore > 0 ? (radius * radius) / (2 * toCore) : Infinity;
    const kept: Candidates = { centre, pieces: [], planes: [] };
    for (let i = 0, at = 0; i < pool.length; i++, at += 4) {
      const tilt = norm(
        planes[at] - planes[nearest],
        planes[at + 1] - planes[nearest + 1],
        planes[at + 2] - planes[nearest + 2],
      );
      const reach = Math.min(2 * radius, bulge + radius * (tilt + this.turn));
      if (planes[at + 3] > highest + reach || planes[at + 3] > this.ceiling + radius) continue;
      kept.pieces.push(pool[i]);
      kept.planes.push(planes[at], planes[at + 1], planes[at + 2], planes[at + 3]);
    }
    return kept;
  }

  /** False where the tool's flat end, or a sharp corner, is within `crest` mm of a face that it touches. */
  leavesParabola(normal: Vec3, piece: number, crest: number): boolean {
    const { cornerRadius, cornerOffset } = this.cutter;
    if (cornerOffset === 0) return true;
    const cosine = dot(normal, readVec(this.pieces.poses, POSE_SIZE * piece + 3));
    return cosine < 0.02 || cornerRadius * (1 - cosine) > crest;
  }

  /** The height that one piece leaves along the normal, or minus the depth of its cut; at most `cap`. */
  above(piece: number, { point, normal }: SurfacePoint, cap = this.ceiling): number {
    const { hit } = this;
    let height = 0;
    // Newton's method on a convex distance comes up from below, and never steps past the surface.
    for (let step = 0; step < 30; step++) {
      const rest = this.distance(
        piece,
        point[0] + height * normal[0],
        point[1] + height * normal[1],
        point[2] + height * normal[2],
      );
      if (rest < HEIGHT_PRECISION) return height + rest;
      if (height + rest >= cap) return cap;
      const closing = -(hit[0] * normal[0] + hit[1] * normal[1] + hit[2] * normal[2]);
      if (closing < 1e-9) return cap;
      height += rest / closing;
      if (height >= cap) return cap;
      // Nearly head-on, the step's own error is of the order of rest² × slant² over the cutter's radius.
      if (closing > 0.5 && rest * rest * (1 - closing) < HEIGHT_PRECISION * this.cutter.cornerRadius) break;
    }
    return height;
  }

  /** The piece that leaves least at a point, with that height. At the ceiling it is a near one, or 0 if none is. */
  lowest(at: SurfacePoint, { centre, pieces, planes }: Candidates): { piece: number; height: number } {
    const bounds = this.planes;
    const [x, y, z] = [at.point[0] - centre[0], at.point[1] - centre[1], at.point[2] - centre[2]];
    const slack = this.turn * (x * x + y * y + z * z);
    let first = 0;
    for (let i = 0; i < pieces.length; i++) {
      bounds[i] = planes[4 * i] * x + planes[4 * i + 1] * y + planes[4 * i + 2] * z + planes[4 * i + 3] - slack;
      if (planes[4 * i + 3] < planes[4 * first + 3]) first = i;
    }
    let piece = pieces[first] ?? 0;
    let height = this.ceiling;
    // A height is never less than the distance, nor that than its tangent plane: most pieces need no measuring.
    for (let n = -1; n < pieces.length && pieces.length > 0; n++) {
      const i = n < 0 ? first : n;
      if (bounds[i] >= height || n === first) continue;
      const own = this.above(pieces[i], at, height);
      if (own >= height) continue;
      piece = pieces[i];
      height = own;
    }
    return { piece, height };
  }
}
