// The error that one pass leaves on its strip, from the surface that the moving cutter really sweeps.

import { hollowAcross, rulingAt } from "../../geometry/ruled.js";
import { spread } from "../../math/solvers.js";
import { refineExtreme } from "../../math/tables.js";
import { addScaled, clamp, cross, distance, dot, length, lerp, sub, type Vec3 } from "../../math/vec3.js";
import { sideRadius, sideStart } from "../../tool/tool.js";
import { OVERRUN_ABOVE, OVERRUN_BELOW, type Slide, type Stance } from "./stance.js";
import type { Stations } from "./stations.js";

/** Steps along a ruling: over the strip, and over the face above it. */
const CUT_STEPS = 12;
const SPARED_STEPS = 8;
/** mm. */
const FLUTES_DOUBT = 0.5;
/** Stations from one column of samples to the next. */
const COLUMN_STATIONS = 2;

/** How far down the tool's side gets at t, as a share of the ribbon; undefined where it gets nowhere. */
export type Reach = (t: number) => number | undefined;

/** A point of the face, and how the pass meets it. */
export interface Sample {
  point: Vec3;
  /**
   * `cut` is on the strip, and `edge` is its first or last such point. Beyond the strip, the flutes go by `spared`
   * points, and the shank by those named so.
   */
  role: "cut" | "edge" | "spared" | "shank";
  /** Material left, or minus the gouge, mm. NaN where no station can be placed. */
  error: number;
  /** The worst error between this sample's neighbours, if it is an extreme; else its own. */
  peak: number;
  /** The fractional station at which the tool comes nearest. */
  station: number;

  /** There: the height above the placement's centre (mm), and how the error answers a move away and a move aside. */
  height: number;
  away: number;
  aside: number;
}

export const isCut = (role: Sample["role"]): boolean => role === "cut" || role === "edge";

export interface Column {
  /** From the bottom up. Empty where the strip has nothing to cut. */
  samples: Sample[];
  /** False where the tool is not expected to get. */
  counts: boolean;
  /** The samples on the strip's own rails, if they are cut. */
  seams: [low?: Sample, high?: Sample];
}

/** The tool at one station. */
interface Stand {
  tip: Vec3;
  axis: Vec3;
  away: Vec3;
  aside: Vec3;
  drop: number;
}

interface Meeting {
  stand: Stand;
  gap: number;
  /** The nearest point of the axis, and its height above the tip. */
  foot: Vec3;
  height: number;
}

export class Envelope {
  readonly columns: Column[];
  private stands: (Stand | undefined)[] = [];

  constructor(
    readonly stance: Stance,
    readonly stations: Stations,
    private readonly reach: Reach,
    /** True to go deeper than the flutes are long, as a later pass could. */
    private readonly pastFlutes = false,
  ) {
    this.columns = stations.onFace(COLUMN_STATIONS).map((t) => this.columnAt(t));
  }

  private columnAt(t: number): Column {
    const { strip, cutter, tipClearance } = this.stance;
    const { tool } = cutter;
    const { ribbon } = strip;
    const { ends } = rulingAt(ribbon, t);
    const perMm = 1 / distance(...ends);
    const [bottom, top] = ribbon.extent(t);
    const reached = this.reach(t);
    const high = Math.min(strip.high, top);
    const flutes = this.pastFlutes ? Infinity : tool.fluteLength - sideStart(tool) - OVERRUN_ABOVE;
    const low = Math.max(strip.low, bottom, reached ?? 0, high - flutes * perMm);
    if (!(low < high)) return { samples: [], counts: false, seams: [] };

    const station = this.stations.indexOf(t);
    const sampleAt = (share: number, role: Sample["role"]): Sample[] => {
      const rail = ribbon.rail(share, t);
      // A hollow tighter than the cutter is out of reach, and must not pull the pass off the rest.
      const radius = sideRadius(tool, Math.max(0, share - low) / perMm + tipClearance) + cutter.allowance;
      if (!(hollowAcross(rail, sub(ends[1], ends[0])) * radius < 0.99)) return [];
      return [{ point: rail.point, role, error: 0, peak: 0, station, height: 0, away: 0, aside: 0 }];
    };
    const cut = spread(low, high, CUT_STEPS).map((share, i) => sampleAt(share, i % CUT_STEPS ? "cut" : "edge"));
    // The corner falls away from the face slowly at first.
    const overlap = Math.max(0, tipClearance - sideStart(tool)) + Math.min(OVERRUN_BELOW, tool.cornerRadius / 10);
    const below = low > bottom ? sampleAt(Math.max(bottom, low - overlap * perMm), "spared") : [];
    // Closer together near the strip, where the tool is still close to the face.
    const upwards = (from: number, to: number, role: Sample["role"]): Sample[] => {
      const shares = spread(0, 1, SPARED_STEPS).slice(role === "shank" ? 0 : 1);
      return to > from ? shares.flatMap((share) => sampleAt(from + (to - from) * share ** 1.5, role)) : [];
    };
    // The two kinds overlap, since a skewed tool's flutes end a little higher or lower.
    const flutesEnd = this.pastFlutes ? Infinity : low + (tool.fluteLength - tipClearance) * perMm;
    const above = [
      ...upwards(high, Math.min(top, flutesEnd + FLUTES_DOUBT * perMm), "spared"),
      ...(top > high ? upwards(Math.max(high, flutesEnd - FLUTES_DOUBT * perMm), top, "shank") : []),
    ];
    return {
      samples: [...below, ...cut.flat(), ...above],
      counts: reached !== undefined,
      seams: [low === strip.low ? cut[0][0] : undefined, high === strip.high ? cut[CUT_STEPS][0] : undefined],
    };
  }

  private standAt(stance: Stance, t: number): Stand | undefined {
    const floor = stance.strip.shareOf(this.reach(t) ?? 0);
    const dropOf = ({ through, flutes, dropTo }: Slide): number =>
      Math.min(
        through,
        this.pastFlutes ? Infinity : flutes,
        floor > 0 ? dropTo(Math.min(1, floor)) + sideStart(stance.cutter.tool) : Infinity,
      );
    const slide = stance.settle(t, dropOf);
    if (typeof slide === "string") return undefined;
    const { axis, away } = slide.placement;
    const drop = dropOf(slide);
    return { tip: slide.at(drop).tip, axis, away, aside: cross(away, axis), drop };
  }

  private meet({ point, role }: Sample, station: number): Meeting | undefined {
    const stand = this.stands[station];
    if (!stand) return undefined;
    const { tool, allowance } = this.stance.cutter;
    const height = dot(sub(point, stand.tip), stand.axis);
    const foot = addScaled(stand.tip, stand.axis, height);
    // A shank thicker than the cutter is an obstacle like any other, not an error of the pass.
    const shank = Math.min(tool.shankDiameter / 2, sideRadius(tool, tool.fluteLength));
    const radius = role === "shank" ? shank : sideRadius(tool, Math.min(height, tool.fluteLength));
    return { stand, foot, height, gap: (distance(point, foot) - radius) * Math.cos(tool.taper) - allowance };
  }

  /** Walks to the nearest station, then finds the nearest place between stations. Other stretches of the pass do not count. */
  private measureSample(sample: Sample): void {
    const { stations } = this;
    const { tool } = this.stance.cutter;
    const { point } = sample;
    let index = stations.step(Math.round(sample.station), 0);
    const meetAt = (steps: number): Meeting | undefined => this.meet(sample, stations.step(index, steps));
    let [before, here, after] = [meetAt(-1), meetAt(0), meetAt(1)];
    if (!here) {
      sample.error = Number.NaN;
      return;
    }
    for (let walked = 0; walked < stations.count / 2; walked++) {
      if (after && after.gap < here.gap - 1e-9 && !(before && before.gap < after.gap)) {
        index = stations.step(index, 1);
        [before, here, after] = [here, after, meetAt(1)];
      } else if (before && before.gap < here.gap - 1e-9) {
        index = stations.step(index, -1);
        [before, here, after] = [meetAt(-1), before, here];
      } else break;
    }

    // At an end of the pass, the nearest place may still lie between the last two stations.
    if (!before && after && meetAt(2)) [index, before, here, after] = [stations.step(index, 1), here, after, meetAt(2)];
    else if (!after && before && meetAt(-2))
      [index, before, here, after] = [stations.step(index, -1), meetAt(-2), before, here];

    // On a straight move, the squared distance to the axis is a parabola in the distance moved.
    const radius = sideRadius(tool, here.height);
    const squared = ({ gap }: Meeting): number => (gap + radius) ** 2;
    let [other, share, error] = [here, 0, here.gap];
    const [back, ahead] = [before, after].map((next) => (next ? distance(next.foot, here.foot) : 0));
    if (before && after && Math.min(back, ahead) > 1e-6) {
      const [fall, rise] = [(squared(here) - squared(before)) / back, (squared(after) - squared(here)) / ahead];
      const bend = (rise - fall) / (back + ahead);
      const slope = fall + bend * back;
      const moved = clamp(bend > 0 ? -slope / (2 * bend) : slope > 0 ? -back : ahead, -back, ahead);
      [other, share] = moved > 0 ? [after, moved / ahead] : [before, moved / back];
      error = Math.sqrt(Math.max(0, squared(here) + moved * (slope + bend * moved))) - radius;
    }
    const mix = Math.abs(share);
    const radial = sub(lerp(here.foot, other.foot, mix), point);
    const answer = (key: "away" | "aside"): number =>
      (Math.cos(tool.taper) * dot(radial, lerp(here.stand[key], other.stand[key], mix))) / length(radial);
    const level = ({ height, stand }: Meeting): number => height - stand.drop;
    sample.error = error;
    sample.station = ribbonIndex(index + share, stations);

    sample.height = level(here) + mix * (level(other) - level(here)) + length(radial) * Math.tan(tool.taper);
    sample.away = answer("away");
    sample.aside = answer("aside");
  }

  /** Fills in every sample for a stance on this strip. */
  measure(stance = this.stance): this {
    this.stands = this.stations.ts.map((t) => this.standAt(stance, t));
    for (const { samples } of this.columns) {
      for (const sample of samples) this.measureSample(sample);
      const errors = samples.map(({ error }) => error);
      samples.forEach((sample, i) => {
        const between = sample.role === "cut" || [i - 1, i + 1].every((other) => samples[other]?.role === sample.role);
        sample.peak = between ? refineExtreme(errors, i).value : sample.error;
      });
    }
    return this;
  }

  /** The largest error either way where the tool is expected to get, mm. */
  worst(): number {
    let worst = 0;
    for (const { samples, counts } of this.columns) {
      for (const { peak, role } of counts ? samples : [])
        worst = Math.max(worst, (isCut(role) ? Math.abs(peak) : -peak) || 0);
    }
    return worst;
  }

  /** How deep the tool cuts into its own faces near each station, mm. */
  gouges(): number[] {
    const { stations } = this;
    const depths = stations.ts.map(() => 0);
    for (const { peak, station } of this.columns.flatMap(({ samples }) => samples)) {
      for (let steps = -COLUMN_STATIONS - 1; steps <= COLUMN_STATIONS + 1 && peak < 0; steps++) {
        const index = stations.step(Math.round(station), steps);
        if (index >= 0) depths[index] = Math.max(depths[index], -peak);
      }
    }
    if (stations.ribbon.closed) depths[stations.count] = depths[0];
    return depths;
  }
}

const ribbonIndex = (index: number, { ribbon, count }: Stations): number =>
  ribbon.closed ? (index + count) % count : index;
