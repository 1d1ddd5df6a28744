import type { Ribbon } from "../../geometry/ribbon.js";
import { rulingAt } from "../../geometry/ruled.js";
import { minBy, spread } from "../../math/solvers.js";
import { indexOfValue, runningSums, valueAtIndex } from "../../math/tables.js";
import { angleBetween, clamp, distance, length, sub, toRadians } from "../../math/vec3.js";

/** The tool runs this far past a free end, beyond what its skew needs (mm). */
const RUN_PAST = 0.5;
/** From one station to the next: the most that a normal turns, and the longest step in radii of the cutter. */
const STATION_TURN = toRadians(2);
const STATION_RADII = 2;
const JOINT_RADII = 0.2;
const STATION_COUNT = [64, 1200] as const;
/** Stations in one span of a spline. */
export const SPAN_STATIONS = 8;

/** How far past one end a pass runs, in t, so that the skewed tool finishes the face's corners. */
function runPast(ribbon: Ribbon, t: number, sense: number, radius: number): number {
  const rails = [ribbon.rail(0, t), ribbon.rail(1, t)];
  const speeds = rails.map(({ first }) => length(first));
  const pace = Math.max(Math.min(...speeds), Math.max(...speeds) / 2);
  const wanted = (RUN_PAST + (radius * Math.sin(rulingAt(ribbon, t).twist / 2)) / 2) / pace;
  if (ribbon.closed) return Math.min(wanted, ribbon.length / 2) || 0;
  // A rail is continued by a parabola, which holds for a small turn only.
  const turning = Math.max(...rails.map(({ second }) => length(second))) / Math.max(...speeds);
  const run = Math.min(wanted, 0.3 / turning, ribbon.length / 2) || 0;
  const heightAt = (at: number): ReturnType<typeof sub> => sub(ribbon.rail(1, at).point, ribbon.rail(0, at).point);
  // Where the rails meet or cross, the tool would turn over.
  const inside = heightAt(t - sense * 1e-3 * ribbon.length);
  const upright = (past: number): boolean =>
    length(heightAt(t + sense * past)) > length(inside) / 4 && angleBetween(heightAt(t + sense * past), inside) < 0.5;
  return [run, run / 2, run / 4, 0].find(upright) ?? -1e-3 * ribbon.length;
}

/**
 * Places along a ribbon, from the start of a pass to its end. They are spaced by the shape alone: closely where the
 * face turns. On a closed ribbon the last is the first again.
 */
export class Stations {
  readonly ts: number[];
  /** Where a pass starts and ends. */
  readonly run: [number, number];

  constructor(
    readonly ribbon: Ribbon,
    radius: number,
  ) {
    const { closed, joints } = ribbon;
    // A closed pass starts in the middle of its longest face, where there is room for a lead.
    const longest = minBy(ribbon.links.keys(), (i) => -Number((joints[i + 1] - joints[i]).toPrecision(6))) ?? 0;
    const start = closed ? (joints[longest] + joints[longest + 1]) / 2 : 0;
    const end = start + ribbon.length;
    this.run = [closed ? start : -runPast(ribbon, 0, -1, radius), end + runPast(ribbon, end, 1, radius)];
    const borders = closed ? joints : [this.run[0], ...joints.slice(1, -1), this.run[1]];
    const steps = Math.max(16, Math.ceil(400 / ribbon.links.length));
    const fine = [borders[0], ...borders.slice(1).flatMap((to, i) => spread(borders[i], to, steps).slice(1))];
    const rulings = fine.map((t) => rulingAt(ribbon, t));
    const changes = rulings.map(({ ends, normals }, i) => {
      const before = rulings[Math.max(0, i - 1)];
      return {
        travel: Math.max(...ends.map((end, side) => distance(end, before.ends[side]))),
        turn: Math.max(...normals.map((normal, side) => angleBetween(normal, before.normals[side]))),
      };
    });
    const whole = changes.reduce((sum, { travel }) => sum + travel, 0);
    const step = Math.min(STATION_RADII * radius, whole / STATION_COUNT[0]);
    // The curvature jumps at a joint, so one more span is gathered round each.
    const inner = closed && joints.length > 2 ? joints : joints.slice(1, -1);
    const gathered = (t: number): number =>
      (SPAN_STATIONS / Math.PI) *
      inner.reduce((sum, joint) => sum + Math.atan((t - joint) / (JOINT_RADII * radius)), 0);
    const measure = runningSums(
      changes.map(({ travel, turn }, i) => travel / step + turn / STATION_TURN + (i && 1e-9)),
    ).map((value, i) => value + gathered(fine[i]) - gathered(fine[0]));
    const total = measure[measure.length - 1];
    const count = SPAN_STATIONS * Math.round(clamp(total || 0, ...STATION_COUNT) / SPAN_STATIONS);
    this.ts = spread(0, total, count).map((value) => valueAtIndex(fine, indexOfValue(measure, value)));
  }

  /** The number of steps. */
  get count(): number {
    return this.ts.length - 1;
  }

  /** t as a fractional index. */
  indexOf(t: number): number {
    return clamp(indexOfValue(this.ts, this.ribbon.closed ? this.ribbon.within(t) : t), 0, this.count);
  }

  /** The station some steps on; -1 past an end. */
  step(index: number, steps: number): number {
    if (this.ribbon.closed) return (index + steps + this.count) % this.count;
    return index + steps >= 0 && index + steps <= this.count ? index + steps : -1;
  }

  /** Values of t on the ribbon, both ends included, about `apart` stations from each other. */
  onFace(apart: number): number[] {
    const [from, to] = this.ribbon.closed ? [0, this.count] : [this.indexOf(0), this.indexOf(this.ribbon.length)];
    return spread(from, to, Math.ceil((to - from) / apart)).map((index) => valueAtIndex(this.ts, index));
  }
}
