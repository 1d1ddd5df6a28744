// One round's program: the errors as linear functions of a change to the offsets.

import { type Program, Rows } from "../../../math/banded-program.js";
import { type Envelope, isCut, type Sample } from "../envelope.js";
import type { Fit } from "../options.js";
import { ERROR, type OffsetSplines, PUSH, SKEW, TILT } from "./offsets.js";

/** Radians: a change of skew over which the error is still about linear, and the limit on all of it. */
export const SKEW_STEP = 0.06;
const MAX_SKEW = 0.35;
/** Costs, as shares of the error: of a bend in a spline as large as the error, of one of `SKEW_STEP`, and of that skew. */
const BEND_COST = 0.5;
const SKEW_BEND_COST = 3;
const SKEW_COST = 0.005;

/** What one sample must keep to: its error is between `low` and `high`, each a length plus a share of the error allowed. */
export interface Demand {
  strip: number;
  sample: Sample;
  /** At a seam, the same point in the strip below. The demand is then on the step between the two. */
  under?: Sample;
  low: Bound;
  high?: Bound;
  /** False where the tool is not expected to get. */
  counts: boolean;
}
export type Bound = readonly [mm: number, share: number];

/** A seam or an exact rail may be off by a quarter of the chord tolerance, and by these shares of the error allowed. */
const SEAM_GIVE = 1 / 50;
const RAIL_GIVE = 1 / 300;

export function demandsOf(envelopes: readonly Envelope[], fit: Fit, tolerance: number, looseness = 1): Demand[] {
  const [seam, rail] = [SEAM_GIVE, RAIL_GIVE].map(
    (give): Pick<Demand, "low" | "high"> => ({
      low: [-tolerance / 4, -give * looseness],
      high: [tolerance / 4, give * looseness],
    }),
  );
  const bounds = ({ role }: Sample): Pick<Demand, "low" | "high"> => {
    if (role === "shank") return { low: [tolerance / 2, 0.1] };
    if (role === "edge" && fit === "rails") return rail;
    return { low: [0, fit === "no-gouge" ? 0 : -1], high: isCut(role) ? [0, 1] : undefined };
  };
  const placed = (sample?: Sample): sample is Sample => sample !== undefined && !Number.isNaN(sample.error);
  return envelopes.flatMap(({ columns }, strip) =>
    columns.flatMap(({ samples, counts, seams: [foot] }, index) => {
      const own = samples.filter(placed).map((sample): Demand => ({ strip, sample, counts, ...bounds(sample) }));
      const under = envelopes.at(strip + 1)?.columns[index].seams[1];
      return placed(foot) && placed(under) ? [...own, { strip, sample: foot, under, counts, ...seam }] : own;
    }),
  );
}

/** The lowest and the highest value that a demand is about. */
export function rangeOf({ sample: { error, peak }, under }: Demand): [number, number] {
  return under ? [error - under.error, error - under.error] : [Math.min(error, peak), Math.max(error, peak)];
}

export interface Round {
  splines: OffsetSplines;
  offsets: Float64Array;
  /** The most that each skew may change, radians. */
  moveLimits: Float64Array;
  /** The program's unit, mm: about the largest error. */
  size: number;
  /** Errors below this (mm) are not worth a move. */
  floor: number;
}

/** Minimises the largest error, plus the mean of the local ones, plus the bending of the splines. */
export function programOf(demands: readonly Demand[], round: Round): Program {
  const { splines, size } = round;
  const program = { cost: new Float64Array(splines.size + 1), limits: new Rows(), squares: new Rows() };
  const { cost, limits } = program;
  const putChange = (strip: number, { station, height, away, aside }: Sample, sign: number): void => {
    const { first, weights } = splines.at(station);
    const lever = height / splines.levers[strip];
    for (let k = 0; k < 4; k++) {
      const at = splines.unknown(strip, first + k, 0);
      const weight = sign * weights[k];
      limits
        .put(at + PUSH, weight * away)
        .put(at + TILT, weight * away * lever)
        .put(at + SKEW, weight * aside * lever);
    }
  };
  const counted = new Set<number>();
  for (const demand of demands) {
    const { strip, sample, under } = demand;
    const { first, share } = splines.at(sample.station);
    // The error allowed runs straight from knot to knot.
    const [before, after] = [splines.unknown(strip, first + 1, ERROR), splines.unknown(strip, first + 2, ERROR)];
    if (demand.counts) counted.add(before).add(after);
    rangeOf(demand).forEach((value, side) => {
      const [bound, sign] = side ? [demand.high, 1] : [demand.low, -1];
      // Far from its bound, a sample cannot come to it in one round.
      if (!bound || sign * value < -30 * size) return;
      putChange(strip, sample, sign);
      if (under) putChange(strip + 1, under, -sign);
      if (bound[1]) limits.put(before, -sign * bound[1] * (1 - share)).put(after, -sign * bound[1] * share);
      limits.end((sign * (bound[0] - value)) / size);
    });
  }
  const largest = splines.size;
  cost[largest] = 1;
  limits.put(largest, -1).end(0);
  for (const error of counted) limits.put(error, 1).put(largest, -1).end(0);
  splines.levers.forEach((_, strip) => {
    for (let knot = 0; knot < splines.knots; knot++) addKnot(program, round, strip, knot);
  });
  return program;
}

function addKnot({ cost, limits, squares }: Program, round: Round, strip: number, knot: number): void {
  const { splines, offsets, moveLimits, size, floor } = round;
  const lever = splines.levers[strip];
  const each = 1 / (splines.knots * splines.levers.length);
  const [error, skew] = [ERROR, SKEW].map((kind) => splines.unknown(strip, knot, kind));
  cost[error] = each;
  limits.put(error, -1).end(-floor / size);
  for (const sign of [-1, 1]) {
    limits.put(skew, sign).end(Math.min(moveLimits[skew] * lever, MAX_SKEW * lever - sign * offsets[skew]) / size);
  }
  const addSquare = (weight: number, kind: number, factors: number[]): void => {
    const root = Math.sqrt(2 * weight * each) * (kind === SKEW ? size / (SKEW_STEP * lever) : 1);
    let present = 0;
    factors.forEach((factor, k) => {
      const unknown = splines.unknown(strip, knot + k, kind);
      squares.put(unknown, root * factor);
      present += factor * offsets[unknown];
    });
    squares.end((-root * present) / size);
  };
  for (const kind of [PUSH, TILT, SKEW]) {
    // The slight cost on push and tilt holds a spline that no sample does.
    addSquare(kind === SKEW ? SKEW_COST : 1e-7, kind, [1]);
    if (splines.stations.ribbon.closed || knot + 2 < splines.knots)
      addSquare(kind === SKEW ? SKEW_BEND_COST : BEND_COST, kind, [1, -2, 1]);
  }
}
