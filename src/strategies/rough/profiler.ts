// The line that an upright tool follows along some walls, at one level.

import { buildBoxTree, itemsNear } from "../../geometry/box-tree.js";
import { type Face, type SurfacePoint, surfacePointAt, trimPoint } from "../../geometry/face.js";
import { intoAxes, outOfAxes } from "../../geometry/frame.js";
import {
  gapBetween,
  inSteps,
  lengthOf,
  type Point,
  pointBetween,
  simplify,
  straightened,
  stretchesOf,
  unite,
} from "../../geometry/polygons.js";
import { bisect, minBy, spread } from "../../math/solvers.js";
import { addScaled, distance, dot, lerp, nearestOnSegment, sub, unit, type Vec3 } from "../../math/vec3.js";
import { Clearance } from "../../path/clearance.js";
import type { Pose } from "../../path/toolpath.js";
import type { Request } from "../strategy.js";
import { heightsOf } from "./attitude.js";

/** Shares of the chord tolerance: for the offset of the walls and for its thinning, each, and for all together. */
const CHORD_SHARE = 0.35;
const DEPTH_SHARE = 0.85;

/** A wall seen from above: its borders as lines of points with normals, at z = 0 along the set-up's axes. */
interface Wall {
  lines: SurfacePoint[][];
  top: number;
  /** The lowest level for the tip. */
  bottom: number;
}

export class Profiler {
  readonly clearance: Clearance;
  private readonly radius: number;

  constructor(private readonly request: Request) {
    const { part, tool, allowance, tolerance } = request;
    this.clearance = new Clearance(part, tool, allowance, tolerance / 12);
    this.radius = tool.diameter / 2 + allowance;
  }

  pose(point: Point | Vec3, level: number): Pose {
    return { tip: outOfAxes(this.request.axes, [point[0], point[1], level]), axis: this.request.up };
  }

  isClear(from: Point, to: Point, level: number, share = DEPTH_SHARE): boolean {
    return this.clearance.keeps(this.pose(from, level), this.pose(to, level), -share * this.request.tolerance);
  }

  wallOf(face: Face): Wall {
    const { axes, up, tool, allowance, tolerance } = this.request;
    const lines = face.trims.map((trim) => {
      const at = (along: number): SurfacePoint => {
        const { point, normal } = surfacePointAt(face, ...trimPoint(trim, along));
        const [x, y] = intoAxes(axes, point);
        return { point: [x, y, 0], normal: intoAxes(axes, normal) };
      };
      const after = (from: number, to: number): SurfacePoint[] => {
        const samples = spread(from, to, 4).map(at);
        const strays = [0, this.radius].some((out) => {
          const points = samples.map(({ point, normal }) => addScaled(point, normal, out));
          const [a, b] = [points[0], points[4]];
          return points.some(
            (own) => distance(own, lerp(a, b, nearestOnSegment(own, a, b))) > (out ? 1 : 20) * CHORD_SHARE * tolerance,
          );
        });
        return strays && to - from > 1e-5 ? [...after(from, (from + to) / 2), ...after((from + to) / 2, to)] : [at(to)];
      };
      return [
        at(0),
        ...spread(0, 1, 8)
          .slice(1)
          .flatMap((to) => after(to - 1 / 8, to)),
      ];
    });
    const [low, top] = heightsOf(face, up);
    const stands = lines.flatMap((line) => [0.25, 0.5, 0.75].map((along) => line[Math.floor(along * line.length)]));
    const fitsAt = (level: number): boolean =>
      stands.some(({ point, normal }) => {
        const pose = this.pose(addScaled(point, normal, this.radius), level);
        return this.clearance.keeps(pose, pose, -DEPTH_SHARE * tolerance);
      });
    // Past a free edge the corner goes below the wall. On a floor, the tip keeps the allowance.
    const bottom = [low - tool.cornerRadius, low].find(fitsAt) ?? low + allowance;
    return {
      lines: lines.filter((line) => line.some(({ point }) => distance(point, line[0].point) > 1e-6)),
      top,
      bottom,
    };
  }

  /** The closed lines at one tool radius from some walls, with those on the right, and the walls' side nearest to a point. */
  around(walls: readonly Wall[]): { loops: Point[][]; normalAt: (point: Point) => Vec3 | undefined } {
    const chord = CHORD_SHARE * this.request.tolerance;
    const lines = walls.flatMap((wall) => wall.lines);
    const sides = lines.flatMap((line) => line.slice(1).map((to, i) => [line[i], to]));
    const out = ({ point, normal }: SurfacePoint, turn = 0): Point => {
      const angle = Math.atan2(normal[1], normal[0]) + turn;
      return [point[0] + this.radius * Math.cos(angle), point[1] + this.radius * Math.sin(angle)];
    };
    const own = ({ point }: SurfacePoint): Point => [point[0], point[1]];
    // The strip in front of each wall, and a half disc at each end. Behind a wall there may be another, higher one to cut.
    const turns = spread(-Math.PI / 2, Math.PI / 2, 2 * Math.ceil(Math.PI / Math.sqrt((32 * chord) / this.radius)));
    const loops = simplify(
      unite([
        ...sides.flatMap(([a, b]) => [
          [own(a), own(b), out(b)],
          [own(a), out(b), out(a)],
        ]),
        ...lines.flatMap((line) => [line[0], line[line.length - 1]].map((end) => turns.map((turn) => out(end, turn)))),
      ]),
      chord,
    );
    const boxes = sides.flatMap(([a, b]) =>
      [Math.min, Math.max].flatMap((pick) => a.point.map((x, k) => pick(x, b.point[k]))),
    );
    const tree = buildBoxTree(Float64Array.from(boxes), 4);
    const normalAt = ([x, y]: Point): Vec3 | undefined => {
      const at: Vec3 = [x, y, 0];
      const near = itemsNear(tree, at, this.radius + 8 * this.request.tolerance).map((side) => {
        const [a, b] = sides[side];
        const away = sub(at, lerp(a.point, b.point, nearestOnSegment(at, a.point, b.point)));
        return { away, gap: Math.hypot(...away), inFront: dot(away, a.normal) > 0.02 * this.radius };
      });
      const nearest = minBy(
        near.filter(({ inFront }) => inFront),
        ({ gap }) => gap,
      );
      return nearest && Math.abs(nearest.gap - this.radius) < 8 * this.request.tolerance
        ? unit(nearest.away)
        : undefined;
    };
    return { loops: loops.map((loop) => [...loop, loop[0]].reverse()), normalAt };
  }

  /** The stretches of a loop that are in front of the walls and clear of the part. */
  clearStretches(loop: readonly Point[], level: number, isInFront: (point: Point) => boolean): Point[][] {
    const steps = inSteps(loop, this.radius);
    const free = steps.map((point) => isInFront(point) && this.isClear(point, point, level, 0.9 * DEPTH_SHARE));
    const points = [steps[0]];
    const kept: boolean[] = [];
    const extend = (point: Point, isKept: boolean): void => {
      points.push(point);
      kept.push(isKept);
    };
    steps.slice(1).forEach((to, i) => {
      const from = steps[i];
      if (free[i] && free[i + 1] && this.isClear(from, to, level)) return extend(to, true);
      const asFarAsClear = (a: Point, b: Point): Point =>
        pointBetween(
          a,
          b,
          bisect(
            (share) => this.isClear(a, pointBetween(a, b, share), level),
            0,
            1,
            this.request.tolerance / gapBetween(a, b),
          ),
        );
      if (free[i]) extend(asFarAsClear(from, to), true);
      if (free[i + 1]) extend(asFarAsClear(to, from), false);
      extend(to, free[i + 1]);
    });
    return stretchesOf(points, kept, true)
      .map(straightened)
      .filter((line) => lengthOf(line) > 0.01);
  }
}
