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

/** The pieces that matter near a point, each with the tangent plane of its distance there. */
export interface Candidates {
  centre: Vec3;
  /** `ROW` numbers each: the gradient, the value, and the piece. */
  rows: Float64Array;
}

const ROW = 5;

/** Measures how much material the swept cutter leaves above points of a face. */
export class Heights {
  /** The gradient and fraction of the last measure, where the normal meets the cutter. */
  readonly hit = newSweepResult();
  private readonly cutter: Section;
  private readonly tree: BoxTree;
  private scratch = new Float64Array(4096);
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

  /** Lists pieces in `scratch`, and returns how many numbers they take. */
  private gather(centre: Vec3, radius: number, among?: Candidates): number {
    const near = among ? [] : itemsNear(this.tree, centre, radius + this.ceiling);
    const size =
      among?.rows.length ?? ROW * near.reduce((sum, run) => sum + this.runs[2 * run + 1] - this.runs[2 * run], 0);
    if (size > this.scratch.length) this.scratch = new Float64Array(2 * size);
    const { scratch, runs } = this;
    if (among) scratch.set(among.rows);
    let at = 4;
    for (const run of near)
      for (let piece = runs[2 * run]; piece < runs[2 * run + 1]; piece++, at += ROW) scratch[at] = piece;
    return size;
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
    const size = this.gather(centre, radius, among);
    const { hit, scratch: rows, cutter, turn } = this;
    const { poses } = this.pieces;
    const [x, y, z] = centre;
    let nearest = 0;
    for (let at = 0; at < size; at += ROW) {
      rows[at + 3] = sweptDistance(cutter, poses, POSE_SIZE * ((rows[at + 4] | 0) - 1), x, y, z, hit);
      rows[at] = hit[0];
      rows[at + 1] = hit[1];
      rows[at + 2] = hit[2];
      if (rows[at + 3] < rows[nearest + 3]) nearest = at;
    }
    // The nearest piece's distance rises above its tangent plane no faster than that of a sphere inside it.
    const least = rows[nearest + 3];
    const toCore =
      least +
      (size === 0 || endsInBall(this.pieces.tool) ? cutter.cornerRadius : this.innerRadius(rows[nearest + 4], centre));
    const highest = least + 0.1 * Math.max(0, least);
    const bulge = toCore > 0 ? (radius * radius) / (2 * toCore) : Infinity;
    const furthest = Math.min(highest + 2 * radius, this.ceiling + radius);
    const gx = rows[nearest];
    const gy = rows[nearest + 1];
    const gz = rows[nearest + 2];
    let kept = 0;
    for (let at = 0; at < size; at += ROW) {
      if (rows[at + 3] > furthest) continue;
      // What is left over must be made up for by the tilt between the two planes.
      const excess = rows[at + 3] - highest - bulge - radius * turn;
      if (
        excess > 0 &&
        excess * excess > radius * radius * ((rows[at] - gx) ** 2 + (rows[at + 1] - gy) ** 2 + (rows[at + 2] - gz) ** 2)
      )
        continue;
      for (let k = 0; k < ROW; k++) rows[kept++] = rows[at + k];
    }
    return { centre, rows: rows.slice(0, kept) };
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
  lowest(at: SurfacePoint, { centre, rows }: Candidates): { piece: number; height: number } {
    const bounds = this.scratch;
    const x = at.point[0] - centre[0];
    const y = at.point[1] - centre[1];
    const z = at.point[2] - centre[2];
    const slack = this.turn * (x * x + y * y + z * z);
    const count = rows.length / ROW;
    let first = 0;
    for (let i = 0, row = 0; i < count; i++, row += ROW) {
      bounds[i] = rows[row] * x + rows[row + 1] * y + rows[row + 2] * z + rows[row + 3] - slack;
      if (bounds[i] < bounds[first]) first = i;
    }
    let piece = count > 0 ? rows[ROW * first + 4] | 0 : 0;
    let height = this.ceiling;
    // A height is never less than the distance, nor that than its tangent plane: most pieces need no measuring.
    for (let n = -1; n < count && count > 0; n++) {
      const i = n < 0 ? first : n;
      if (bounds[i] >= height || n === first) continue;
      const other = rows[ROW * i + 4] | 0;
      if (this.isUprightBall && this.staysOff(other, at.point, height)) continue;
      const own = this.above(other, at, height);
      if (own >= height) continue;
      piece = other;
      height = own;
    }
    return { piece, height };
  }
}
