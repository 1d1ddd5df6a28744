import { type BoxTree, buildBoxTree, emptyBoxes, itemsNear } from "../geometry/box-tree.js";
import type { SurfacePoint } from "../geometry/face.js";
import { dot, norm, readVec, sub, type Vec3 } from "../math/vec3.js";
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
  private planes = new Float64Array(4096);
  /** The tree's items are runs of pieces: the first of each, and the one after its last. */
  private readonly runs: number[] = [];
  /** The most that the axis turns in a piece. Distances are convex but for this. */
  private turn = 0;
  /** True for a ball on a fixed axis, whose distance has a closed form. */
  private readonly isUprightBall: boolean;

  /** `counts` says which kinds of move do. Material as high as `ceiling` (mm) is simply uncut. */
  constructor(
    private readonly pieces: Pieces,
    counts: (kind: number) => boolean,
    readonly ceiling: number,
  ) {
    const { tool, poses, kinds } = pieces;
    const { runs } = this;
    this.cutter = cutterSection(tool);
    const step = (at: number): number =>
      norm(
        poses[at] - poses[at - POSE_SIZE],
        poses[at + 1] - poses[at + 1 - POSE_SIZE],
        poses[at + 2] - poses[at + 2 - POSE_SIZE],
      );
    for (let piece = 1, room = 0; piece < kinds.length; piece++) {
      if (!counts(kinds[piece])) continue;
      const turn = step(POSE_SIZE * piece + 3);
      const travel = step(POSE_SIZE * piece) + tool.fluteLength * turn + tool.diameter / 256;
      this.turn = Math.max(this.turn, turn);
      room -= travel;
      if (room > 0 && runs[runs.length - 1] === piece) runs[runs.length - 1]++;
      else {
        runs.push(piece, piece + 1);
        room = tool.diameter / 3 - travel;
      }
    }
    this.isUprightBall = this.turn === 0 && tool.taper === 0 && endsInBall(tool);

    const radius = sideRadius(tool, tool.fluteLength);
    const across = (along: number): number => radius * Math.sqrt(Math.max(0, 1 - along * along)) + 0.05;
    const boxes = emptyBoxes(runs.length / 2);
    for (let run = 0; 2 * run < runs.length; run++) {
      for (let at = POSE_SIZE * (runs[2 * run] - 1); at < POSE_SIZE * runs[2 * run + 1]; at += POSE_SIZE) {
        for (let k = 0; k < 3; k++) {
          const rise = tool.fluteLength * poses[at + 3 + k];
          const half = across(poses[at + 3 + k]);
          boxes[6 * run + k] = Math.min(boxes[6 * run + k], poses[at + k] + Math.min(0, rise) - half);
          boxes[6 * run + 3 + k] = Math.max(boxes[6 * run + 3 + k], poses[at + k] + Math.max(0, rise) + half);
        }
      }
    }
    this.tree = buildBoxTree(boxes, 2);
  }

  private piecesNear(centre: Vec3, reach: number): number[] {
    const found: number[] = [];
    for (const run of itemsNear(this.tree, centre, reach)) {
      for (let piece = this.runs[2 * run]; piece < this.runs[2 * run + 1]; piece++) found.push(piece);
    }
    return found;
  }

  /** True only if an upright ball stays further than `gap` from a point. It is several times quicker than the distance. */
  private staysOff(piece: number, point: Vec3, gap: number): boolean {
    const { poses } = this.pieces;
    const radius = this.cutter.cornerRadius;
    const at = POSE_SIZE * (piece - 1);
    const moveX = poses[at + 6] - poses[at];
    const moveY = poses[at + 7] - poses[at + 1];
    const moveZ = poses[at + 8] - poses[at + 2];
    let x = point[0] - poses[at] - radius * poses[at + 3];
    let y = point[1] - poses[at + 1] - radius * poses[at + 4];
    let z = point[2] - poses[at + 2] - radius * poses[at + 5];
    const ahead = x * moveX + y * moveY + z * moveZ;
    if (ahead > 0) {
      const squared = moveX * moveX + moveY * moveY + moveZ * moveZ;
      const along = ahead < squared ? ahead / squared : 1;
      x -= along * moveX;
      y -= along * moveY;
      z -= along * moveZ;
    }
    return x * x + y * y + z * z > (radius + gap) ** 2 && x * poses[at + 3] + y * poses[at + 4] + z * poses[at + 5] < 0;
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
    const pool = among?.pieces ?? this.piecesNear(centre, radius + this.ceiling);
    if (4 * pool.length > this.planes.length) this.planes = new Float64Array(8 * pool.length);
    const { hit, planes } = this;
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
    const x = at.point[0] - centre[0];
    const y = at.point[1] - centre[1];
    const z = at.point[2] - centre[2];
    const slack = this.turn * (x * x + y * y + z * z);
    let first = 0;
    for (let i = 0; i < pieces.length; i++) {
      bounds[i] = planes[4 * i] * x + planes[4 * i + 1] * y + planes[4 * i + 2] * z + planes[4 * i + 3] - slack;
      if (bounds[i] < bounds[first]) first = i;
    }
    let piece = pieces[first] ?? 0;
    let height = this.ceiling;
    // A height is never less than the distance, nor that than its tangent plane: most pieces need no measuring.
    for (let n = -1; n < pieces.length && pieces.length > 0; n++) {
      const i = n < 0 ? first : n;
      if (bounds[i] >= height || n === first || (this.isUprightBall && this.staysOff(pieces[i], at.point, height)))
        continue;
      const own = this.above(pieces[i], at, height);
      if (own >= height) continue;
      piece = pieces[i];
      height = own;
    }
    return { piece, height };
  }
}
