// Two-axis profiles of upright walls, in steps of depth.

import type { Face } from "../../geometry/face.js";
import { outOfAxes } from "../../geometry/frame.js";
import { type Part, totalArea } from "../../geometry/part.js";
import { gapBetween, lengthOf, type Point, pointBetween, startedNear } from "../../geometry/polygons.js";
import { InputError } from "../../math/errors.js";
import { minBy, spread } from "../../math/solvers.js";
import type { Vec3 } from "../../math/vec3.js";
import { linkPasses } from "../../path/link.js";
import type { Station, Toolpath } from "../../path/toolpath.js";
import { meshTarget, type Progress, type Target } from "../../verify/target.js";
import type { Plan, Request, Strategy } from "../strategy.js";
import { isUpright } from "./attitude.js";
import { Digger } from "./digger.js";
import { Profiler } from "./profiler.js";
import { checkSteps, stepDownOf } from "./sizing.js";

const LEAD_RADII = [2, 0.5];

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
