// Prices the passes that each of some fields would give, and keeps the cheapest.

import { minBy } from "../../math/solvers.js";
import { angleBetween, clamp, distance, norm, polylineLength, sub, type Vec3 } from "../../math/vec3.js";
import { borderCurves, levelCurves, pointsOf, type RegionCurve } from "./curves.js";
import { slopeIn } from "./field.js";
import type { Region, Touch } from "./region.js";
import type { Tip } from "./tip.js";

/** A stop of the machine costs about the time of this much cutting, mm. */
const STOP_COST = 5;
/** A field with many passes is priced from about this many of them. */
const PRICED_LEVELS = 36;
const SHARP_TURN = Math.PI / 3;

/** The passes of one region, or of one zone of it. */
export interface Layout {
  region: Region;
  fill: RegionCurve[];
  borders: RegionCurve[];
  /** Of the tool's path, mm; and the same with a price on each stop. */
  length: number;
  cost: number;
  /** Where the passes grow from, in words. */
  start: string;
  /** True if the levels must be cut in their order. */
  inOrder?: boolean;
}

function priced(
  region: Region,
  curve: RegionCurve,
  tips: readonly Vec3[],
  step: number,
): { length: number; cost: number } {
  const points = pointsOf(region, curve, tips);
  const sparse = [points[0]];
  for (const point of points) if (distance(point, sparse[sparse.length - 1]) > 2 * step) sparse.push(point);
  let stops = curve.closed ? 1 : 2;
  for (let i = 2; i < sparse.length; i++) {
    if (angleBetween(sub(sparse[i - 1], sparse[i - 2]), sub(sparse[i], sparse[i - 1])) > SHARP_TURN) stops++;
  }
  const own = polylineLength(points);
  return { length: own, cost: own + STOP_COST * stops };
}

/** The length of a field's level sets on the faces, mm: its slope, summed over the area. */
function roughLength({ triangles, touches }: Region, field: Float64Array): number {
  let total = 0;
  for (let h = 0; h < triangles.length; h += 3) {
    const a = touches[h].point;
    const b = touches[h + 1].point;
    const c = touches[h + 2].point;
    const toB = field[triangles[h + 1]] - field[triangles[h]];
    const toC = field[triangles[h + 2]] - field[triangles[h]];
    total +=
      norm(
        toB * (c[0] - a[0]) - toC * (b[0] - a[0]),
        toB * (c[1] - a[1]) - toC * (b[1] - a[1]),
        toB * (c[2] - a[2]) - toC * (b[2] - a[2]),
      ) / 2 || 0;
  }
  return total;
}

/** About how many high spots a field leaves: the area, in squared step-overs, over which its levels are too far apart. */
function touchUps({ triangles }: Region, lengths: Float64Array, field: Float64Array): number {
  let count = 0;
  for (let h = 0; h < triangles.length; h += 3) {
    const { slope, area } = slopeIn(lengths, h, field[triangles[h]], field[triangles[h + 1]], field[triangles[h + 2]]);
    count += area * clamp(5 * (0.95 - slope), 0, 1) || 0;
  }
  return count;
}

/** Spares a last pass that would cut only a sliver, by spreading the others within `slack`. */
function snug(field: Float64Array, slack: number): Float64Array {
  const steps = field.reduce((a, b) => Math.max(a, b));
  const whole = Math.floor(steps) - 1e-6;
  return steps <= slack * whole ? field.map((value) => (value * whole) / steps) : field;
}

/** A way to lay passes: the level sets of a field, if there is one. */
interface Option {
  start: string;
  field?: Float64Array;
}

export function cheapest(region: Region, tip: Tip, lengths: Float64Array, options: readonly Option[]): Layout {
  const { step, slack } = tip.footprint;
  const known = new Map<Touch, Vec3>();
  const tips = region.touches.map(
    (touch) => known.get(touch) ?? (known.set(touch, tip.on(touch).tip).get(touch) as Vec3),
  );
  const borders = borderCurves(region);
  /** Each of `fill` stands for `stride` passes. */
  const layoutOf = ({ start, field }: Option, fill: RegionCurve[], stride = 1): Layout => {
    const prices = [...fill, ...borders].map((curve) => priced(region, curve, tips, step));
    const total = (key: "length" | "cost"): number =>
      prices.reduce((sum, price, i) => sum + price[key] * (i < fill.length ? stride : 1), 0);
    return {
      region,
      fill,
      borders,
      start,
      length: total("length"),
      cost: total("cost") + (field ? 2 * STOP_COST * touchUps(region, lengths, field) : 0),
    };
  };
  const isPass = (curve: RegionCurve): boolean =>
    curve.stretches.length > 200 || polylineLength(pointsOf(region, curve)) > step / 4;
  // A field with far more length on the faces than another cannot give the shorter path.
  const rough = options.map(({ field }) => (field ? roughLength(region, field) : Infinity));
  const likely = options.flatMap(({ start, field }, i) =>
    field && rough[i] <= 1.4 * Math.min(...rough) ? { start, field: snug(field, slack) } : [],
  );
  const laid = (option: Required<Option>, stride = 1): Layout => {
    const levels = stride > 1 ? option.field.map((value) => value / stride + 0.5) : option.field;
    return layoutOf(option, levelCurves(region, levels).filter(isPass), stride);
  };
  const strideOf = ({ field }: Required<Option>): number =>
    Math.floor(field.reduce((a, b) => Math.max(a, b)) / PRICED_LEVELS);
  const finalists =
    likely.length > 1 && likely.every((option) => strideOf(option) > 1)
      ? [minBy(likely, (option) => laid(option, strideOf(option)).cost) as Required<Option>]
      : likely;
  return (
    minBy(
      finalists.map((option) => laid(option)),
      ({ cost }) => cost,
    ) ?? layoutOf({ start: "its border" }, [])
  );
}
