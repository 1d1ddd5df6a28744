// Three-axis roughing, level by level, of whatever the stock model still holds.

import { facetsOver } from "../../geometry/facets.js";
import { allIntoAxes } from "../../geometry/frame.js";
import { boxOf, machinableFaces, totalArea } from "../../geometry/part.js";
import type { Loop } from "../../geometry/polygons.js";
import { InputError } from "../../math/errors.js";
import { defineTask, rangesOf, share } from "../../math/sharing.js";
import { spread } from "../../math/solvers.js";
import { formatMm } from "../../math/text.js";
import { dropScene } from "../../tool/drop.js";
import type { Dexels } from "../../verify/stock/dexels.js";
import { meshTarget, type Progress, type Target } from "../../verify/target.js";
import type { Plan, Request, Strategy } from "../strategy.js";
import { heightsOf, isFloor } from "./attitude.js";
import { Digger } from "./digger.js";
import type { RoughPattern } from "./options.js";
import { type Group, groupsOf } from "./patterns.js";
import { checkSteps, FLOOR_RIDGE, stepDownOf, stepOverOf } from "./sizing.js";
import { type Grid, SAG, Space, type SpaceModel } from "./space.js";

/** Limits on work: levels, nodes of the grid, and the length of passes if all the stock were cut, mm. */
const MAX_LEVELS = 1000;
const MAX_NODES = 500_000;
const MAX_LENGTH = 5e6;
/** Floors nearer in height than this (mm) share the level of the higher. */
const SAME_FLOOR = 0.01;

export function checkRoughing(request: Request, strategy = "rough"): void {
  const { tool, pattern, stock } = request;
  checkSteps(request, strategy);
  const widest = (pattern === "offset" ? 0.5 : 0.9) * tool.diameter;
  if (stepOverOf(request) > widest) {
    throw new InputError(
      `A step-over of ${formatMm(stepOverOf(request))} would leave islands between ${pattern} passes. Give at most ${formatMm(widest)}.`,
    );
  }
  const size = stock?.max.map((high, k) => high - stock.min[k]) ?? [0, 0, 0];
  const length = (size[0] * size[1] * size[2]) / stepDownOf(request) / stepOverOf(request);
  if (
    length > MAX_LENGTH ||
    size.reduce((sum, own, k) => sum + own * Math.abs(request.up[k]), 0) > MAX_LEVELS * stepDownOf(request)
  ) {
    throw new InputError(
      `Roughing this stock could take over ${MAX_LENGTH / 1e6} km of passes or ${MAX_LEVELS} levels, which is the limit. Use a larger tool or larger steps.`,
    );
  }
}

/** Over the stock, and far enough round it for the tool to stand in the air; or else round the faces only. */
function gridOver(low: readonly number[], high: readonly number[], diameter: number): Grid {
  const pitch = Math.max(diameter / 16, Math.sqrt(((high[0] - low[0]) * (high[1] - low[1])) / MAX_NODES));
  const [columns, rows] = [0, 1].map((k) => Math.max(2, Math.ceil((high[k] - low[k]) / pitch) + 1));
  return { origin: [low[0], low[1]], pitch, columns, rows };
}

function modelOf(request: Request, { axes, box }: Dexels): SpaceModel & { lowest: number } {
  const { part, faces, tool, allowance, up } = request;
  const facets = (keeps: (face: number) => boolean): Float64Array =>
    allIntoAxes(axes, facetsOver(part.mesh, keeps, SAG, up));
  const all = facets(() => true);
  const ids = new Set(faces.map(({ id }) => id));
  const own = facets((face) => ids.has(face));
  const reach = tool.diameter / 2 + allowance + stepOverOf(request) / 2;
  const [around, isWhole] = [boxOf(own), faces.length === machinableFaces(part).length];
  const air = 0.75 * tool.diameter + 1;
  const low = [0, 1].map((k) => Math.max(box.min[k] - air, isWhole ? -Infinity : around.min[k] - reach - 1));
  const high = [0, 1].map((k) => Math.min(box.max[k] + air, isWhole ? Infinity : around.max[k] + reach + 1));
  return {
    part: dropScene(all),
    bounds: isWhole ? undefined : { faces: dropScene(own), reach },
    tool,
    allowance,
    grid: gridOver(low, high, tool.diameter),
    lowest: Math.max(box.min[2], around.min[2]),
  };
}

const HEIGHTS = defineTask("drop", (model: SpaceModel) => {
  const space = new Space(model);
  const { columns } = model.grid;
  return ([from, to]: [number, number]): Float64Array =>
    new Float64Array(to - from).map((_, n) =>
      space.heightAt(space.nodeAt((from + n) % columns, Math.floor((from + n) / columns))),
    );
});

/** A free area of a level, and the number of the one over it on the level `above`. */
interface Area {
  groups: Group[];
  parent: number;
}

const LEVELS = defineTask(
  "levels",
  ({
    model,
    heights,
    pattern,
    step,
  }: {
    model: SpaceModel;
    heights: Float64Array;
    pattern: RoughPattern;
    step: number;
  }) => {
    const space = new Space(model);
    const [i, j] = [model.grid.columns - 1, model.grid.rows - 1];
    const frame: Loop = [space.nodeAt(0, 0), space.nodeAt(i, 0), space.nodeAt(i, j), space.nodeAt(0, j)];
    return ({ level, above }: { level: number; above: number }): Area[] => {
      const { labels, seeds } = space.areasAt(heights, level);
      const parents = space.areasAt(heights, above).labels;
      return space
        .bordersAt(labels, level)
        .map((borders, n) => ({ groups: groupsOf(borders, frame, pattern, step), parent: parents[seeds[n]] - 1 }));
    };
  },
);

/** The heights at which the floors among the faces keep their allowance, the deepest first. */
function floorLevels({ part, faces, up, allowance }: Request, low: number, high: number): number[] {
  const heights = faces
    .filter((face) => isFloor(part, face, up))
    .map((face) => heightsOf(face, up)[1] + allowance)
    .filter((height) => height >= low && height < high)
    .sort((a, b) => b - a);
  const kept: number[] = [];
  for (const height of heights) if (!(kept[kept.length - 1] - height < SAME_FLOOR)) kept.push(height);
  return kept.reverse();
}

export function roughTarget(request: Request): Target {
  const { part, faces, up, tool, allowance, tolerance } = request;
  const grain = Math.sqrt(totalArea(part, faces)) / 150;
  return {
    part,
    faces,
    mesh: meshTarget(part, faces, grain),
    allowance,
    tolerance,
    leftover: 0,
    up,
    contact: "tip",
    isRough: true,
    nominalLeft: 2 * FLOOR_RIDGE,
    maxLeft: stepDownOf(request) + tool.cornerRadius + 2 * FLOOR_RIDGE,
    maxGouge: tolerance,
    remedy: "Use a smaller step down or a smaller tool.",
    grain,
  };
}

function plan(request: Request, progress: Progress): Plan {
  const { pattern } = request;
  const dexels = request.dexels as Dexels;
  const { lowest, ...model } = modelOf(request, dexels);
  const nodes = model.grid.columns * model.grid.rows;
  const heights = new Float64Array(nodes);
  const ranges = rangesOf(0, nodes, 2000);
  share(HEIGHTS, model)(ranges, (done) => progress(0.1 * done)).forEach((own, n) => heights.set(own, ranges[n][0]));

  const [top, stepDown, step] = [dexels.box.max[2], stepDownOf(request), stepOverOf(request)];
  const levels = top > lowest ? spread(top, lowest, Math.ceil((top - lowest) / stepDown - 1e-9)).slice(1) : [];
  const floors = floorLevels(request, lowest, top);
  const areas = share(LEVELS, { model, heights, pattern, step })(
    [...levels, ...floors].map((level, n) => ({ level, above: levels[n - 1] ?? level })),
    (done) => progress(0.1 + 0.4 * done),
  );

  const digger = new Digger(request, dexels);
  let done = 0;
  const clear = ({ groups }: Area, level: number): void => {
    progress(0.5 + (0.45 * done++) / areas.flat().length);
    digger.clear(groups, level);
  };
  // One pocket is taken to its depth before the next.
  const dig = (n: number, parent?: number): void => {
    for (const [index, area] of (n < levels.length ? areas[n] : []).entries()) {
      if (parent !== undefined && area.parent !== parent) continue;
      clear(area, levels[n]);
      dig(n + 1, index);
    }
  };
  dig(0);
  // By now each floor has less than one step over it, and only that is cut.
  floors.forEach((level, n) => areas[levels.length + n].forEach((area) => clear(area, level)));

  return { target: roughTarget(request), path: digger.finish(), problems: [] };
}

export const rough: Strategy = { contact: "tip", followsStock: true, check: checkRoughing, plan };
