import { minBy, spread } from "../math/solvers.js";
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
  /** Outward, at each end. */
  normals: [Vec3, Vec3];
  /** The angle between the two normals, radians. */
  twist: number;
}

/** A line is a ruling if it is straight within this share of its length, or within `STRAIGHT_FLOOR` mm. */
const STRAIGHT_SHARE = 1e-3;
const STRAIGHT_FLOOR = 1e-3;
const EXTENT_BINS = 96;
const jet = newJet();

/**
 * A face seen as straight lines between two rails. The parameter t runs across the rulings. The rails box the
 * trimmed face in, so they are smooth whatever its trims do.
 */
export class RuledFace {
  readonly range: [number, number];
  /** True for a wall that meets itself, such as a bore. */
  readonly closed: boolean;
  private readonly rails: [number, number];
  private readonly outline: (readonly [t: number, along: number])[][];
  private extents?: [number, number][];

  /** `direction` is the rulings' unit direction in the (u, v) plane. */
  constructor(
    readonly face: Face,
    private readonly direction: Uv,
  ) {
    const [x, y] = direction;
    this.outline = face.trims.map((trim) =>
      spread(0, 1, 48).map((share) => {
        const [u, v] = trimPoint(trim, share);
        return [u * y - v * x, u * x + v * y];
      }),
    );
    const limits = (k: number): [number, number] => {
      const values = this.outline.flat().map((point) => point[k]);
      return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
    };
    this.range = limits(0);
    this.rails = limits(1);
    this.closed = [0, 1].every(
      (share) => distance(this.pointAt(this.range[0], share), this.pointAt(this.range[1], share)) < 1e-4,
    );
  }

  /** `share` runs along the ruling, from 0 on the first rail to 1 on the second. */
  private uv(t: number, share: number): Uv {
    const [x, y] = this.direction;
    const along = this.rails[0] + share * (this.rails[1] - this.rails[0]);
    return [t * y + along * x, along * y - t * x];
  }

  private pointAt(t: number, share: number): Vec3 {
    return pointAt(this.face, ...this.uv(t, share));
  }

  /** The nearest parameter that is on the face. */
  within(t: number): number {
    const [from, to] = this.range;
    if (!this.closed || (t >= from && t <= to)) return clamp(t, from, to);
    return t - (to - from) * Math.floor((t - from) / (to - from));
  }

  /** Past the face's ends a rail runs on with the curvature that it had there: a skewed tool touches it there. */
  rail(side: 0 | 1, t: number): RailPoint {
    const on = this.within(t);
    evaluateSurface(this.face.surface, ...this.uv(on, side), jet);
    const [a, b] = [this.direction[1], -this.direction[0]];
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

  ruling(t: number): Ruling {
    const rails = [this.rail(0, t), this.rail(1, t)];
    const along = unit(sub(rails[1].point, rails[0].point));
    // (t, along) turns the same way as (u, v), so this product is on the side of Su × Sv.
    const raw = rails.map(({ first }) => scale(cross(first, along), this.face.reversed ? -1 : 1));
    const middle = add(raw[0], raw[1]);
    // A rail that shrinks to an apex has no normal of its own.
    const [low, high] = raw.map((normal) => unit(length(normal) > 1e-5 * length(middle) ? normal : middle));
    return { ends: [rails[0].point, rails[1].point], normals: [low, high], twist: angleBetween(low, high) };
  }

  /** The largest twist, radians. */
  twist(): number {
    return Math.max(...spread(...this.range, 40).map((t) => this.ruling(t).twist));
  }

  /** How far the face strays from its rulings, mm, and the longest of them. */
  straightness(): { gap: number; longest: number } {
    let gap = 0;
    let longest = 0;
    for (const t of spread(...this.range, 16)) {
      const points = spread(0, 1, 9).map((share) => this.pointAt(t, share));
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
    const shareOf = (along: number): number => (along - this.rails[0]) / (this.rails[1] - this.rails[0]);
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

/** Finds rulings by shape, not by degree. Of two families it takes the one nearer to `up`, then the shorter. */
export function findRulings(face: Face, up: Vec3): RuledFace | undefined {
  const slope = planeDirection(face, up);
  const directions: Uv[] = slope
    ? [slope]
    : [
        [0, 1],
        [1, 0],
      ];
  const families = directions.flatMap((direction) => {
    const ruled = new RuledFace(face, direction);
    const { gap, longest } = ruled.straightness();
    return longest > 0 && gap <= Math.max(STRAIGHT_FLOOR, STRAIGHT_SHARE * longest) ? { ruled, longest } : [];
  });
  const longestOfAll = Math.max(...families.map((family) => family.longest));
  return minBy(families, ({ ruled, longest }) => {
    const { ends } = ruled.ruling((ruled.range[0] + ruled.range[1]) / 2);
    return (0.1 * longest) / longestOfAll - Math.abs(dot(unit(sub(ends[1], ends[0])), up));
  })?.ruled;
}
