// Optimises all the passes of a wall at once, on their envelopes (the idea of Lartigue et al. 2003; Senatore 2007, §3.3.3.2).

import { type Ruled, rulingAt } from "../../geometry/ruled.js";
import { type Program, Rows, solveBanded } from "../../math/banded-program.js";
import { addScaled, clamp, cross, distance, reject, unit } from "../../math/vec3.js";
import type { Envelope, Sample } from "./envelope.js";
import { type Fit } from "./options.js";
import { firstTurn, frameOf, lying } from "./positioning.js";
import type { Course, Stance } from "./stance.js";
import { SPAN_STATIONS, type Stations } from "./stations.js";

/** The unknowns of a knot: how far the axis moves out, tips out and skews at its upper end (mm), and the error there. */
const [PUSH, TILT, SKEW, ERROR] = [0, 1, 2, 3];
const MAX_ROUNDS = 14;
/** Radians: the first limit on a change of skew, and the limit on all of it. */
const FIRST_MOVE = 0.06;
const MAX_SKEW = 0.35;
/** An exact rail or a matched seam may be off by a quarter of the chord tolerance, and this share of the error. */
const PIN_GIVE = 1 / 200;
/** Costs, as shares of the error: of a bend in a spline as large as the error or as `FIRST_MOVE`, and of skew itself. */
const BEND_COST = 0.5;
const SKEW_BEND_COST = 3;
const SKEW_COST = 0.005;

/** The centred positioning as it would be on straight rails. It has a closed form, so it exists everywhere. */
export function roughCourse(strip: Ruled, skewed = true): Course {
  return (t, flank) => {
    const frame = frameOf(rulingAt(strip, t));
    return frame ? lying(frame, flank, 0.5, 0, skewed ? firstTurn(frame, flank) : 0) : "no-solution";
  };
}

/** Uniform cubic B-splines over the stations. */
class Splines {
  readonly knots: number;
  private readonly spans: number;

  constructor(readonly stations: Stations) {
    this.spans = stations.count / SPAN_STATIONS;
    this.knots = this.spans + (stations.ribbon.closed ? 0 : 3);
  }

  /** The four knots that weigh a fractional station, and how far through their span it is. */
  at(station: number): { knots: number[]; weights: number[]; share: number } {
    const span = clamp(Math.floor(station / SPAN_STATIONS), 0, this.spans - 1);
    const s = station / SPAN_STATIONS - span;
    const r = 1 - s;
    return {
      knots: [0, 1, 2, 3].map((k) => (span + k) % this.knots),
      weights: [(r * r * r) / 6, 2 / 3 - s * s * (1 - s / 2), 2 / 3 - r * r * (1 - r / 2), (s * s * s) / 6],
      share: s,
    };
  }
}

class Optimiser {
  private readonly splines: Splines;
  /** Half the height of each strip, mm: it turns angles into lengths. */
  private readonly levers: number[];
  private offsets: Float64Array;
  private readonly moveLimits: Float64Array;
  private lastStep: Float64Array;

  constructor(
    private readonly envelopes: readonly Envelope[],
    private readonly fit: Fit,
    private readonly tolerance: number,
  ) {
    const { stations } = envelopes[0];
    this.splines = new Splines(stations);
    this.levers = envelopes.map(({ stance: { strip } }) => {
      const heights = stations.onFace(SPAN_STATIONS).map((t) => distance(...rulingAt(strip, t).ends));
      return heights.reduce((sum, height) => sum + height) / heights.length / 2;
    });
    this.offsets = new Float64Array(4 * this.splines.knots * envelopes.length);
    this.lastStep = this.offsets.slice();
    this.moveLimits = this.offsets.map(() => FIRST_MOVE);
  }

  /** Unknowns are ordered so that the program's band is narrow. */
  private unknown(strip: number, knot: number, kind: number): number {
    const [knots, strips] = [this.splines.knots, this.envelopes.length];
    return 4 * (knots < 4 * strips ? strip * knots + knot : knot * strips + strip) + kind;
  }

  private stances(offsets: Float64Array): Stance[] {
    return this.envelopes.map(({ stance, stations }, strip) => {
      const rough = roughCourse(stance.strip);
      return stance.following((t) => {
        const base = rough(t, stance.flankAt(t));
        if (typeof base === "string") return base;
        const { knots, weights } = this.splines.at(stations.indexOf(t));
        const offset = (kind: number): number =>
          knots.reduce((sum, knot, k) => sum + weights[k] * offsets[this.unknown(strip, knot, kind)], 0);
        const tipped = addScaled(base.axis, base.away, offset(TILT) / this.levers[strip]);
        const axis = unit(addScaled(tipped, cross(base.away, base.axis), offset(SKEW) / this.levers[strip]));
        return {
          ...base,
          centre: addScaled(base.centre, base.away, offset(PUSH)),
          axis,
          away: unit(reject(base.away, axis)),
        };
      });
    });
  }

  /** Adds `sign` times the change of a sample's error to a row. */
  private putChange(rows: Rows, strip: number, { station, height, away, aside }: Sample, sign: number): void {
    const { knots, weights } = this.splines.at(station);
    const lever = height / this.levers[strip];
    knots.forEach((knot, k) => {
      const [first, weight] = [this.unknown(strip, knot, PUSH), sign * weights[k]];
      rows
        .put(first, weight * away)
        .put(first + TILT, weight * away * lever)
        .put(first + SKEW, weight * aside * lever);
    });
  }

  /** Ends a row with "≤ `bound` + `give` × the error allowed there". That error is straight between knots. */
  private endWithin(rows: Rows, strip: number, { station }: Sample, give: number, bound: number): void {
    const { knots, share } = this.splines.at(station);
    if (give)
      rows
        .put(this.unknown(strip, knots[1], ERROR), -give * (1 - share))
        .put(this.unknown(strip, knots[2], ERROR), -give * share);
    rows.end(bound);
  }

  /** How much of the allowed error a sample may use, below the face and above it. */
  private gives({ role, onShank }: Sample, isRail: boolean): [gouge: number, left: number] {
    if (isRail) return [PIN_GIVE, PIN_GIVE];
    return [onShank || this.fit === "no-gouge" ? 0 : 1, role === "spared" ? Infinity : 1];
  }

  private *samples(): Generator<{
    strip: number;
    sample: Sample;
    gives: [number, number];
    counts: boolean;
    under?: Sample;
  }> {
    for (const [strip, { columns }] of this.envelopes.entries()) {
      for (const [index, { samples, counts, seams }] of columns.entries()) {
        const next = this.envelopes[strip + 1]?.columns[index].seams[1];
        for (const sample of samples) {
          if (Number.isNaN(sample.error)) continue;
          const under = sample === seams[0] && next && !Number.isNaN(next.error) ? next : undefined;
          yield {
            strip,
            sample,
            gives: this.gives(sample, this.fit === "rails" && sample.role === "edge"),
            counts,
            under,
          };
        }
      }
    }
  }

  /** The linear model of the errors about the present offsets. Its unknowns are in units of `size` mm. */
  program(size: number): Program {
    const { offsets, envelopes, splines } = this;
    const [limits, squares] = [new Rows(), new Rows()];
    const worst = offsets.length;
    const cost = new Float64Array(worst + 1);
    cost[worst] = 1;
    const pin = this.tolerance / 4;
    const counted = new Set<number>();
    for (const { strip, sample, gives, counts, under } of this.samples()) {
      for (const sign of [-1, 1]) {
        const give = gives[sign > 0 ? 1 : 0];
        // Far from a limit, a sample cannot come to it in one round.
        if (give < Infinity && sign * sample.peak > -30 * size) {
          this.putChange(limits, strip, sample, sign);
          this.endWithin(
            limits,
            strip,
            sample,
            give,
            ((give === PIN_GIVE ? pin : 0) - Math.max(sign * sample.peak, sign * sample.error)) / size,
          );
        }
        if (!under) continue;
        this.putChange(limits, strip, sample, sign);
        this.putChange(limits, strip + 1, under, -sign);
        this.endWithin(limits, strip, sample, PIN_GIVE, (pin - sign * (sample.error - under.error)) / size);
      }
      for (const knot of counts ? splines.at(sample.station).knots.slice(1, 3) : [])
        counted.add(this.unknown(strip, knot, ERROR));
    }

    const each = 1 / (splines.knots * envelopes.length);
    this.levers.forEach((lever, strip) => {
      for (let knot = 0; knot < splines.knots; knot++) {
        const [error, skew] = [ERROR, SKEW].map((kind) => this.unknown(strip, knot, kind));
        cost[error] = each;
        limits.put(error, -1).end(-this.tolerance / 8 / size);
        if (counted.has(error)) limits.put(error, 1).put(worst, -1).end(0);
        for (const sign of [-1, 1])
          limits
            .put(skew, sign)
            .end(Math.min(this.moveLimits[skew] * lever, MAX_SKEW * lever - sign * offsets[skew]) / size);
        const skewUnit = (FIRST_MOVE * lever) / size;
        const addSquare = (weight: number, kind: number, factors: number[]): void => {
          const root = Math.sqrt(2 * weight * each) / (kind === SKEW ? skewUnit : 1);
          const columns = factors.map((_, k) => this.unknown(strip, (knot + k) % splines.knots, kind));
          factors.forEach((factor, k) => void squares.put(columns[k], root * factor));
          squares.end((-root * factors.reduce((sum, factor, k) => sum + factor * offsets[columns[k]], 0)) / size);
        };
        for (const kind of [PUSH, TILT, SKEW]) {
          addSquare(kind === SKEW ? SKEW_COST : 1e-7, kind, [1]);
          if (splines.stations.ribbon.closed || knot + 2 < splines.knots)
            addSquare(kind === SKEW ? SKEW_BEND_COST : BEND_COST, kind, [1, -2, 1]);
        }
      }
    });
    limits.put(worst, -1).end(0);
    return { cost, limits, squares };
  }

  /** The largest error, plus a quarter of the mean one. A limit that is broken counts several times over. */
  private merit(): number {
    const bySpan = new Map<number, number>();
    let [worst, broken] = [0, 0];
    for (const { strip, sample, gives, counts, under } of this.samples()) {
      if (!counts) continue;
      const { peak, error, station } = sample;
      const give = gives[peak > 0 ? 1 : 0];
      const own = give === Infinity ? 0 : Math.abs(peak);
      const span = this.unknown(strip, Math.floor(station / SPAN_STATIONS), 0);
      bySpan.set(span, Math.max(own, bySpan.get(span) ?? 0));
      worst = Math.max(worst, own);
      broken = Math.max(broken, give < 1 ? own : 0, under ? Math.abs(error - under.error) : 0);
    }
    const mean = [...bySpan.values()].reduce((sum, error) => sum + error / bySpan.size, 0);
    return worst + mean / 4 + 5 * Math.max(0, broken - this.tolerance / 4 - PIN_GIVE * worst);
  }

  private measure(offsets: Float64Array): number {
    this.stances(offsets).forEach((stance, strip) => void this.envelopes[strip].measure(stance));
    return this.merit();
  }

  run(): Stance[] {
    let best = { offsets: this.offsets, merit: this.measure(this.offsets) };
    let previous = best.merit;
    for (let round = 0, calm = 0; round < MAX_ROUNDS && calm < 2; round++) {
      const size = Math.max(this.tolerance, ...this.envelopes.map((envelope) => envelope.worst()));
      const program = this.program(size);
      (globalThis as any).PROGRAMS?.push(program);
      const solution = solveBanded(program, 1e-3);
      if (!solution) {
        if (process.env.DBG) console.log("LP failed");
        break;
      }
      const step = this.offsets.map((_, i) => (i % 4 === ERROR ? 0 : size * solution[i]));
      // The error is not linear in the skew. Where a step undoes the one before, or in the end, steps are shortened.
      for (let i = SKEW; i < step.length; i += 4)
        if (step[i] * this.lastStep[i] < 0 || round > MAX_ROUNDS / 2) this.moveLimits[i] /= 3;
      this.offsets = this.offsets.map((offset, i) => offset + step[i]);
      this.lastStep = step;
      const merit = this.measure(this.offsets);
      if (process.env.DBG)
        console.log(
          this.envelopes.length,
          round,
          "rows",
          program.limits.numbers.length,
          "merit",
          merit.toFixed(5),
          "pred",
          (size * solution[solution.length - 1]).toFixed(5),
          "worst",
          Math.max(...this.envelopes.map((e) => e.worst())).toFixed(5),
          performance.now().toFixed(0),
        );
      calm = Math.abs(merit - previous) < 0.01 * merit + this.tolerance / 20 ? calm + 1 : 0;
      previous = merit;
      if (merit < best.merit) best = { offsets: this.offsets, merit };
    }
    if (best.offsets !== this.offsets) this.measure(best.offsets);
    return this.stances(best.offsets);
  }
}

/**
 * Moves the axis off the rough course by B-splines that make the largest error least, by sequential linear programs.
 * Strips go from the top down. Their envelopes are left measured for the result.
 */
export function optimise(envelopes: readonly Envelope[], fit: Fit, tolerance: number): Stance[] {
  return new Optimiser(envelopes, fit, tolerance).run();
}
