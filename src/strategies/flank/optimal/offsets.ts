// The unknowns of the optimiser: B-splines that move each pass off its starting course.

import { rulingAt } from "../../../geometry/ruled.js";
import { addScaled, clamp, cross, distance, reject, unit } from "../../../math/vec3.js";
import type { Stance } from "../stance.js";
import { SPAN_STATIONS, type Stations } from "../stations.js";

/** At each knot: how far the axis moves out, tips out and skews at the top of its strip, and the error allowed. All mm. */
export const [PUSH, TILT, SKEW, ERROR] = [0, 1, 2, 3];
export const KINDS = 4;

/** Uniform cubic B-splines over the stations, for several strips. */
export class OffsetSplines {
  readonly knots: number;
  /** The number of unknowns. */
  readonly size: number;
  /** Half the height of each strip, mm: it turns angles into lengths. */
  readonly levers: number[];
  private readonly spans: number;

  constructor(
    readonly stations: Stations,
    /** From the top down. */
    private readonly starts: readonly Stance[],
  ) {
    this.spans = stations.count / SPAN_STATIONS;
    this.knots = this.spans + (stations.ribbon.closed ? 0 : 3);
    this.size = KINDS * this.knots * starts.length;
    this.levers = starts.map(({ strip }) => {
      const heights = stations.onFace(SPAN_STATIONS).map((t) => distance(...rulingAt(strip, t).ends));
      return heights.reduce((sum, height) => sum + height) / heights.length / 2;
    });
  }

  /** Unknowns are ordered so that the program's band is narrow. */
  unknown(strip: number, knot: number, kind: number): number {
    const [knots, strips] = [this.knots, this.starts.length];
    return KINDS * (knots < 4 * strips ? strip * knots + (knot % knots) : (knot % knots) * strips + strip) + kind;
  }

  /** The first of the four knots that weigh a fractional station, their weights, and how far through its span it is. */
  at(station: number): { first: number; weights: number[]; share: number } {
    const first = clamp(Math.floor(station / SPAN_STATIONS), 0, this.spans - 1);
    const s = station / SPAN_STATIONS - first;
    const r = 1 - s;
    const weights = [(r * r * r) / 6, 2 / 3 - s * s * (1 - s / 2), 2 / 3 - r * r * (1 - r / 2), (s * s * s) / 6];
    return { first, weights, share: s };
  }

  stances(offsets: Float64Array): Stance[] {
    return this.starts.map((start, strip) =>
      start.following((t) => {
        const base = start.course(t, start.flankAt(t));
        if (typeof base === "string") return base;
        const { first, weights } = this.at(this.stations.indexOf(t));
        const offset = (kind: number): number =>
          weights.reduce((sum, weight, k) => sum + weight * offsets[this.unknown(strip, first + k, kind)], 0);
        const tipped = addScaled(base.axis, base.away, offset(TILT) / this.levers[strip]);
        const axis = unit(addScaled(tipped, cross(base.away, base.axis), offset(SKEW) / this.levers[strip]));
        return {
          ...base,
          centre: addScaled(base.centre, base.away, offset(PUSH)),
          axis,
          away: unit(reject(base.away, axis)),
        };
      }),
    );
  }
}
