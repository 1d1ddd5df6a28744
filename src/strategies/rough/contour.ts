// Two-axis profiles of upright walls, in steps of depth.

import { buildBoxTree, itemsNear } from "../../geometry/box-tree.js";
import { type Face, type SurfacePoint, surfacePointAt, trimPoint } from "../../geometry/face.js";
import { intoAxes, outOfAxes } from "../../geometry/frame.js";
import { type Part, totalArea } from "../../geometry/part.js";
import {
  gapBetween,
  inSteps,
  lengthOf,
  type Point,
  pointBetween,
  simplify,
  startedNear,
  straightened,
  stretchesOf,
  unite,
} from "../../geometry/polygons.js";
import { InputError } from "../../math/errors.js";
import { bisect, minBy, spread } from "../../math/solvers.js";
import { addScaled, distance, dot, lerp, nearestOnSegment, sub, unit, type Vec3 } from "../../math/vec3.js";
import { Clearance } from "../../path/clearance.js";
import { linkPasses } from "../../path/link.js";
import type { Pose, Station, Toolpath } from "../../path/toolpath.js";
import { meshTarget, type Progress, type Target } from "../../verify/target.js";
import type { Plan, Request, Strategy } from "../strategy.js";
import { heightsOf, isUpright } from "./attitude.js";
import { Digger } from "./digger.js";
import { checkSteps, stepDownOf } from "./sizing.js";

/** Shares of the chord tolerance: for the offset of the walls and for its thinning, each, and for all together. */
const CHORD_SHARE = 0.35;
const DEPTH_SHARE = 0.85;
const LEAD_RADII = [2, 0.5];

/** A wall seen from above: its borders as lines of points with normals, at z = 0 along the set-up's axes. */
interface Wall {
  lines: SurfacePoint[][];
  top: number;
  /** The lowest level for the tip. */
  bottom: number;
}

function check(request: Request): void {
  const { part, faces, up } = request;
  checkSteps(request, "contour");
  const leaning = faces.find((face) => !isUpright(part, face, up));
  if (leaning) {
    throw new InputError(
      `Face ${leaning.id} is not an upright wall in this set-up, so it has no contour. Leave it out, or finish it with waterline or flank.`,
    );
  }
}

/** Faces that meet each other. */
function touching(part: Part, faces: readonly Face[]): Face[][] {
  const left = new Map(faces.map((face) => [face.id, face]));
  const sets: Face[][] = [];
  for (const seed of faces) {
    if (!left.delete(seed.id)) continue;
    const set = [seed];
    for (const { trims } of set) {
      for (const id of trims.flatMap(({ edge }) => part.edges[edge].faces))
        if (left.delete(id)) set.push(part.faces[id - 1]);
    }
    sets.push(set);
  }
  return sets;
}

class Profiler {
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

interface LevelPass {
  line: Point[];
  level: number;
  /** Away from the wall, at its start and its end. */
  normals: Vec3[];
  /** True if it is only for the stock above the walls. */
  isAbove: boolean;
}

/** Each set of walls is cut to its depth before the next. A wall that ends between two levels gets one of its own. */
function passesOf(faces: readonly Face[], profiler: Profiler, request: Request): LevelPass[] {
  const walls = faces.map((face) => profiler.wallOf(face)).filter(({ lines }) => lines.length > 0);
  const step = stepDownOf(request);
  const wallTop = Math.max(...walls.map(({ top }) => top));
  const [top, bottom] = [
    Math.max(wallTop, request.dexels?.box.max[2] ?? wallTop),
    Math.min(...walls.map((wall) => wall.bottom)),
  ];
  if (!(top > bottom)) return [];
  const levels = spread(top, bottom, Math.ceil((top - bottom) / step - 1e-9)).slice(1);
  const ends = [...new Set(walls.map((wall) => wall.bottom))].filter((own) =>
    levels.every((level) => Math.abs(level - own) > 1e-6),
  );
  const known = new Map<string, ReturnType<Profiler["around"]>>();
  /** Loops that are clear at some level, and so at all above it. */
  const clearLoops = new Map<Point[], Point[][]>();
  let cutsWall = false;
  const passes = [...levels, ...ends.filter((own, i) => ends.findIndex((other) => Math.abs(other - own) < 1e-6) === i)]
    .sort((a, b) => a - b)
    .flatMap((level) => {
      const own = walls.filter((wall) =>
        levels.includes(level)
          ? wall.bottom < level + 1e-6 && (request.dexels || wall.top > level)
          : Math.abs(wall.bottom - level) < 1e-6,
      );
      const key = own.map((wall) => walls.indexOf(wall)).join();
      const { loops, normalAt } = known.get(key) ?? profiler.around(own);
      known.set(key, { loops, normalAt });
      const lines = loops.flatMap((loop) => {
        const stretches =
          clearLoops.get(loop) ?? profiler.clearStretches(loop, level, (point) => normalAt(point) !== undefined);
        if (stretches.length === 1 && lengthOf(stretches[0]) > lengthOf(loop) - 1e-6) clearLoops.set(loop, stretches);
        return stretches;
      });
      cutsWall ||= lines.length > 0 && level < wallTop - 1e-6;
      return lines.map((given) => {
        const line = request.direction === "climb" ? given : given.toReversed();
        const isLoop = gapBetween(line[0], line[line.length - 1]) < 1e-9;
        // A loop starts in the middle of its longest side, where there is room for a lead.
        const longest = minBy([...line.keys()].slice(1), (i) => -gapBetween(line[i - 1], line[i])) as number;
        const started = isLoop ? startedNear(line, pointBetween(line[longest - 1], line[longest], 0.5)) : line;
        return {
          line: started,
          level,
          isAbove: own.every((wall) => wall.top <= level),
          normals: [started[0], started[started.length - 1]].map((end) => normalAt(end) ?? ([0, 0, 0] as Vec3)),
        };
      });
    });
  return cutsWall ? passes.reverse() : [];
}

/** Without a stock model, the walls are taken as roughed. */
function linked(passes: readonly LevelPass[], profiler: Profiler, request: Request): Toolpath {
  const stations = passes.map(({ line, level, normals }) =>
    line.map(
      (point, i): Station => ({ ...profiler.pose(point, level), normal: outOfAxes(request.axes, normals[i && 1]) }),
    ),
  );
  return linkPasses(stations, { ...request, clearance: profiler.clearance });
}

/** With one, a pass comes in on an arc where that starts in the air, and ramps where the stock is solid. */
function dug(passes: readonly LevelPass[], profiler: Profiler, digger: Digger): Toolpath {
  for (const { line, level, normals, isAbove } of passes) {
    if (isAbove && digger.isInAir(line, level)) continue;
    const leadAt = (end: Point, before: Point, [nx, ny]: Vec3): Point[] => {
      const [ax, ay] = [0, 1].map((k) => (end[k] - before[k]) / (gapBetween(end, before) || 1));
      const arcs = LEAD_RADII.map((radius) =>
        spread(0, Math.PI / 2, 6).map(
          (angle): Point => [
            end[0] + radius * (ax * Math.sin(angle) + nx * (1 - Math.cos(angle))),
            end[1] + radius * (ay * Math.sin(angle) + ny * (1 - Math.cos(angle))),
          ],
        ),
      );
      const fits = (arc: Point[]): boolean =>
        digger.canLand(arc[arc.length - 1], level) &&
        arc.slice(1).every((to, i) => profiler.isClear(arc[i], to, level));
      return arcs.find(fits)?.slice(1) ?? [];
    };
    const leadIn = leadAt(line[0], line[1], normals[0]).reverse();
    digger.cut([...leadIn, ...line, ...leadAt(line[line.length - 1], line[line.length - 2], normals[1])], level);
  }
  return digger.finish();
}

function plan(request: Request, progress: Progress): Plan {
  const { part, faces, up, allowance, tolerance, formTolerance, dexels } = request;
  const profiler = new Profiler(request);
  const passes = touching(part, faces).flatMap((set, index, sets) => {
    progress((0.8 * index) / sets.length);
    return passesOf(set, profiler, request);
  });
  const grain = Math.sqrt(totalArea(part, faces) / 10_000);
  const target: Target = {
    part,
    faces,
    mesh: meshTarget(part, faces, grain),
    allowance,
    tolerance,
    leftover: dexels ? 0 : request.leftover,
    up,
    contact: "side",
    nominalLeft: tolerance,
    maxLeft: formTolerance,
    maxGouge: tolerance,
    grain,
    isProfile: true,
    remedy: "Use a thinner tool, or a smaller corner radius.",
  };
  const path = dexels
    ? dug(passes, profiler, new Digger({ ...request, entry: "ramp" }, dexels))
    : linked(passes, profiler, request);
  return { target, path, problems: [] };
}

export const contour: Strategy = { contact: "side", followsStock: true, check, plan };
