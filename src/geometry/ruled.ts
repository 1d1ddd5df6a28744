import { minBy, spread } from "../math/solvers.js";
import { indexOfValue, runningSums, valueAtIndex } from "../math/tables.js";
import {
  add,
  addScaled,
  angleBetween,
  clamp,
  cross,
  distance,
  dot,
  length,
  readVec,
  reject,
  scale,
  sub,
  unit,
  type Vec3,
} from "../math/vec3.js";
import { type Face, pointAt, trimPoint, type Uv } from "./face.js";
import { DU, DUU, DUV, DV, DVV, evaluateSurface, newJet } from "./surface.js";

/** A point of a rail, with its derivatives along the rail. */
export interface RailPoint {
  point: Vec3;
  first: Vec3;
  second: Vec3;
}

export interface Ruling {
  ends: [Vec3, Vec3];
  /** At each end. */
  normals: [Vec3, Vec3];
  /** The angle between the two normals, radians. */
  twist: number;
}

/** Curves that run across a family of rulings. `share` goes along a ruling, from 0 on one rail to 1 on the other. */
export interface Ruled {
  rail(share: number, t: number): RailPoint;
}

/** Straight lines of the (u, v) plane. They are parallel, or else they fan out from one point. */
export interface Pencil {
  origin: Uv;
  /** Unit direction of the line through the origin. */
  direction: Uv;
  /** How fast the lines part, as a share of their spacing for each unit along them. */
  fan: number;
}

/** A line is a ruling if it is straight within this share of its length, or within `STRAIGHT_FLOOR` mm. */
export const RULED_BOW = 1e-3;
/** A face that bows up to this share can still be cut as ruled strips. */
export const NEARLY_RULED_BOW = 0.08;
const STRAIGHT_FLOOR = 1e-3;
const EXTENT_BINS = 96;
const LENGTH_STEPS = 32;
const jet = newJet();

/** The ruling at t. Its normals are on the side of (along the ruling) × (along the rails). */
export function rulingAt(ruled: Ruled, t: number): Ruling {
  const rails = [ruled.rail(0, t), ruled.rail(1, t)];
  const along = unit(sub(rails[1].point, rails[0].point));
  const raw = rails.map(({ first }) => cross(along, first));
  const middle = add(raw[0], raw[1]);
  // A rail that shrinks to an apex has no normal of its own.
  const [low, high] = raw.map((normal) => unit(length(normal) > 1e-5 * length(middle) ? normal : middle));
  return { ends: [rails[0].point, rails[1].point], normals: [low, high], twist: angleBetween(low, high) };
}

/** How hollow the face is across the ruling at a point of a rail: 1/mm, positive on the side of `rulingAt`'s normals. */
export function hollowAcross({ first, second }: RailPoint, ruling: Vec3): number {
  const across = reject(first, unit(ruling));
  return dot(second, unit(cross(ruling, first))) / dot(across, across);
}

/**
 * A face seen as straight lines between two rails. The parameter t runs across the rulings. The rails box the
 * trimmed face in, so they are smooth whatever its trims do.
 */
export class RuledFace implements Ruled {
  readonly range: [number, number];
  /** True for a wall that meets itself, such as a bore. */
  readonly closed: boolean;
  private readonly rails: [number, number];
  private readonly outline: (readonly [t: number, along: number])[][];
  private extents?: [number, number][];
  private lengths?: number[];

  constructor(
    readonly face: Face,
    private readonly pencil: Pencil,
  ) {
    this.outline = face.trims.map((trim) => spread(0, 1, 48).map((share) => this.locate(trimPoint(trim, share))));
    const limits = (k: number): [number, number] => {
      const values = this.outline.flat().map((point) => point[k]);
      return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
    };
    this.range = limits(0);
    this.rails = limits(1);
    this.closed = this.rails.every(
      (along) => distance(this.pointAt(this.range[0], along), this.pointAt(this.range[1], along)) < 1e-4,
    );
  }

  /** The ruling through a point of the (u, v) plane, and the place along it. */
  locate([u, v]: Uv): readonly [t: number, along: number] {
    const { origin, direction, fan } = this.pencil;
    const along = (u - origin[0]) * direction[0] + (v - origin[1]) * direction[1];
    return [((u - origin[0]) * direction[1] - (v - origin[1]) * direction[0]) / (1 + fan * along), along];
  }

  private uv(t: number, along: number): Uv {
    const { origin, direction, fan } = this.pencil;
    const across = t * (1 + fan * along);
    return [
      origin[0] + across * direction[1] + along * direction[0],
      origin[1] + along * direction[1] - across * direction[0],
    ];
  }

  private pointAt(t: number, along: number): Vec3 {
    return pointAt(this.face, ...this.uv(t, along));
  }

  /** Shares count length, on the middle ruling, so that they do not depend on how the surface is parametrised. */
  private lengthShares(): number[] {
    if (this.lengths) return this.lengths;
    const points = spread(...this.rails, LENGTH_STEPS).map((at) =>
      this.pointAt((this.range[0] + this.range[1]) / 2, at),
    );
    const lengths = runningSums(points.map((point, i) => distance(point, points[Math.max(0, i - 1)]) + (i && 1e-12)));
    this.lengths = lengths.map((own) => own / lengths[LENGTH_STEPS]);
    return this.lengths;
  }

  private alongAt(share: number): number {
    const even = share === 0 || share === 1 ? share : indexOfValue(this.lengthShares(), share) / LENGTH_STEPS;
    return this.rails[0] + even * (this.rails[1] - this.rails[0]);
  }

  /** The nearest parameter that is on the face. */
  within(t: number): number {
    const [from, to] = this.range;
    if (!this.closed || (t >= from && t <= to)) return clamp(t, from, to);
    return t - (to - from) * Math.floor((t - from) / (to - from));
  }

  /**
   * Past the face's ends a rail runs on with the curvature that it had there: a skewed tool touches it there.
   * `drift` is how fast the share changes with t.
   */
  rail(share: number, t: number, drift = 0): RailPoint {
    const on = this.within(t);
    const along = this.alongAt(share);
    evaluateSurface(this.face.surface, ...this.uv(on, along), jet);
    const { direction, fan } = this.pencil;
    const rise = drift * (this.rails[1] - this.rails[0]);
    const run = 1 + fan * (along + on * rise);
    const [a, b] = [run * direction[1] + rise * direction[0], rise * direction[1] - run * direction[0]];
    const point = readVec(jet, 0);
    const first = addScaled(scale(readVec(jet, DU), a), readVec(jet, DV), b);
    const pure = addScaled(scale(readVec(jet, DUU), a * a), readVec(jet, DVV), b * b);
    const second = addScaled(pure, readVec(jet, DUV), 2 * a * b);
    if (this.closed || on === t) return { point, first, second };
    const past = t - on;
    const bending = reject(second, unit(first));
    const moved = addScaled(addScaled(point, first, past), bending, (past * past) / 2);
    return { point: moved, first: addScaled(first, bending, past), second: bending };
  }

  /** The largest twist, radians. */
  twist(): number {
    return Math.max(...spread(...this.range, 40).map((t) => rulingAt(this, t).twist));
  }

  /** The smallest radius with which the face is hollow across its rulings, mm; Infinity if it is nowhere so. */
  tightestRadius(): number {
    const hollows = spread(...this.range, EXTENT_BINS).flatMap((t) => {
      const [low, high] = rulingAt(this, t).ends;
      const outward = this.face.reversed ? 1 : -1;
      return spread(...this.extent(t), 2).map(
        (share) => outward * hollowAcross(this.rail(share, t), sub(high, low)) || 0,
      );
    });
    return 1 / Math.max(0, ...hollows);
  }

  /** How far the face strays from its rulings, mm, and the longest of them. */
  straightness(): { gap: number; longest: number } {
    let gap = 0;
    let longest = 0;
    for (const t of spread(...this.range, 16)) {
      const points = spread(...this.rails, 9).map((along) => this.pointAt(t, along));
      const chord = sub(points[9], points[0]);
      longest = Math.max(longest, length(chord));
      for (const point of points) gap = Math.max(gap, length(reject(sub(point, points[0]), unit(chord))));
    }
    return { gap, longest };
  }

  /** Shares of the ruling between which the trimmed face lies near t. Continuous, and never too narrow. */
  extent(t: number): [number, number] {
    this.extents ??= this.binExtents();
    const at = this.binOf(this.within(t));
    const bin = Math.min(Math.floor(at), EXTENT_BINS - 1);
    const [before, after] = [this.extents[bin], this.extents[bin + 1]];
    return [before[0] + (at - bin) * (after[0] - before[0]), before[1] + (at - bin) * (after[1] - before[1])];
  }

  private binOf(t: number): number {
    return ((t - this.range[0]) / (this.range[1] - this.range[0])) * EXTENT_BINS;
  }

  private binExtents(): [number, number][] {
    const extents = spread(0, 1, EXTENT_BINS).map((): [number, number] => [1, 0]);
    const shareOf = (along: number): number =>
      valueAtIndex(this.lengthShares(), (LENGTH_STEPS * (along - this.rails[0])) / (this.rails[1] - this.rails[0]));
    for (const points of this.outline) {
      for (let i = 1; i < points.length; i++) {
        const bins = [points[i - 1], points[i]].map(([t]) => this.binOf(t));
        const shares = [points[i - 1], points[i]].map(([, along]) => shareOf(along));
        const last = Math.min(EXTENT_BINS, Math.ceil(Math.max(...bins)));
        for (let bin = Math.floor(Math.min(...bins)); bin <= last; bin++) {
          extents[bin] = [Math.min(extents[bin][0], ...shares), Math.max(extents[bin][1], ...shares)];
        }
      }
    }
    return extents;
  }
}

/** A plane is ruled every way. The rulings follow the spindle's direction where the plane is not square to it. */
function planeDirection(face: Face, up: Vec3): Uv | undefined {
  if (face.surface.type !== "plane") return undefined;
  const [u, v] = [dot(up, face.surface.x), dot(up, face.surface.y)];
  const size = Math.hypot(u, v);
  return size > 1e-3 ? [u / size, v / size] : undefined;
}

/**
 * Finds rulings by shape, not by degree: lines that bow by at most a share of their length. Of two families it takes
 * the straighter, then the one nearer to `up`, then the shorter.
 */
export function findRulings(face: Face, up: Vec3, maxBow = RULED_BOW): RuledFace | undefined {
  const slope = planeDirection(face, up);
  const directions: Uv[] = slope
    ? [slope]
    : [
        [0, 1],
        [1, 0],
      ];
  const families = directions.flatMap((direction) => {
    const ruled = new RuledFace(face, { origin: [0, 0], direction, fan: 0 });
    const { gap, longest } = ruled.straightness();
    const bow = gap <= STRAIGHT_FLOOR ? 0 : gap / longest;
    return longest > 0 && bow <= maxBow ? { ruled, longest, bow } : [];
  });
  const longestOfAll = Math.max(...families.map((family) => family.longest));
  return minBy(families, ({ ruled, longest, bow }) => {
    const { ends } = rulingAt(ruled, (ruled.range[0] + ruled.range[1]) / 2);
    const bent = bow > RULED_BOW ? 2 + bow / NEARLY_RULED_BOW : 0;
    return bent + (0.1 * longest) / longestOfAll - Math.abs(dot(unit(sub(ends[1], ends[0])), up));
  })?.ruled;
}
