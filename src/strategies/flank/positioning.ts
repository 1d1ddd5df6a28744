// What a positioning is, and the geometry that all of them share.

import type { RailPoint, Ruled, Ruling } from "../../geometry/ruled.js";
import {
  add,
  addScaled,
  clamp,
  cross,
  distance,
  dot,
  length,
  lerp,
  reject,
  scale,
  sub,
  unit,
  type Vec3,
} from "../../math/vec3.js";

/** The side of the cutter, allowance included: a cone, with its radius level with the middle of the ruling. */
export interface Flank {
  radius: number;
  taper: number;
}

/** Where the cutter's side lies against one ruling. It may still slide along the face, up or down. */
export interface Placement extends Flank {
  /** The point of the axis at which the cone has `radius`. */
  centre: Vec3;
  /** Unit, towards the spindle. */
  axis: Vec3;
  /** Unit, square to the axis, from the face into the cutter. */
  away: Vec3;
}

/** Why a ruling has no placement. */
export type Misfit = "too-tight" | "no-solution";

/** Places the cutter against the ruling at t, with the spindle beyond rail 1. */
export type Positioning = (ruled: Ruled, t: number, flank: Flank) => Placement | Misfit;

/** Below this twist (radians) the error of any positioning is under a millionth of the radius. */
export const UNTWISTED = 2e-3;
/** mm. */
export const TANGENCY_PRECISION = 1e-8;

/** A ruling with its unit directions: along it, out of the face between its two normals, and along the rails. */
export interface Frame extends Ruling {
  length: number;
  along: Vec3;
  bisector: Vec3;
  sideways: Vec3;
}

/** Undefined where the ruling has no length or no side. */
export function frameOf({ ends, normals, twist }: Ruling): Frame | undefined {
  const along = unit(sub(ends[1], ends[0]));
  const bisector = unit(add(normals[0], normals[1]));
  if (!(length(along) > 0 && length(bisector) > 0)) return undefined;
  return { ends, normals, twist, length: distance(...ends), along, bisector, sideways: cross(bisector, along) };
}

/** The angle by which a normal of the ruling is rolled from the bisector, towards `sideways`. */
export const rollOf = (normal: Vec3, { bisector, sideways }: Frame): number =>
  Math.atan2(dot(normal, sideways), dot(normal, bisector));

/**
 * The cutter with its side on the ruling at `share`. The normal there is rolled about the ruling, and the cutter is
 * then turned about that normal. Angles are in radians.
 */
export function lying(frame: Frame, { radius, taper }: Flank, share: number, roll: number, turn: number): Placement {
  const { ends, along, bisector, sideways } = frame;
  const normal = addScaled(scale(bisector, Math.cos(roll)), sideways, Math.sin(roll));
  const line = addScaled(scale(along, Math.cos(turn)), cross(normal, along), Math.sin(turn));
  const [cos, sin] = [Math.cos(taper), Math.sin(taper)];
  const away = addScaled(scale(normal, cos), line, -sin);
  const level = addScaled(lerp(ends[0], ends[1], share), line, (0.5 - share) * frame.length * Math.cos(turn));
  return {
    centre: addScaled(level, away, radius),
    axis: addScaled(scale(line, cos), normal, sin),
    away,
    radius,
    taper,
  };
}

/** How far each end of the axis must move aside to clear straight rails (Senatore 2007, §4.4.1.4), mm. */
export const endShift = (frame: Frame, radius: number): number =>
  radius * Math.tan(rollOf(frame.normals[1], frame) / 2);

/** The turn that makes the cutter tangent to straight rails. Solvers start from it. */
export const firstTurn = (frame: Frame, { radius }: Flank): number =>
  Math.atan((2 * endShift(frame, radius)) / frame.length);

/** The centred positioning as it would be on straight rails. It has a closed form, so it exists everywhere. */
export const roughPlacement = (frame: Frame, flank: Flank): Placement =>
  lying(frame, flank, 0.5, 0, firstTurn(frame, flank));

/** How far a point is outside the cutter's side, mm. */
export function gapAt(point: Vec3, { centre, axis, radius, taper }: Placement): number {
  const offset = sub(point, centre);
  return (length(reject(offset, axis)) - radius) * Math.cos(taper) - dot(offset, axis) * Math.sin(taper);
}

export interface Touch {
  t: number;
  point: Vec3;
}

/** The curve at a share of every ruling, with the rulings taken as straight. */
export function chordRail(ruled: Ruled, share: number, t: number): RailPoint {
  if (share === 0 || share === 1) return ruled.rail(share, t);
  const [low, high] = [ruled.rail(0, t), ruled.rail(1, t)];
  return {
    point: lerp(low.point, high.point, share),
    first: lerp(low.first, high.first, share),
    second: lerp(low.second, high.second, share),
  };
}

/** The point of such a curve nearest to the cutter's side; undefined where the curve curls tighter than the cutter. */
export function touchRail(ruled: Ruled, share: number, start: number, placement: Placement): Touch | undefined {
  const { centre, axis, radius } = placement;
  const slope = Math.tan(placement.taper);
  let t = start;
  for (let step = 0; step < 30; step++) {
    const { point, first, second } = chordRail(ruled, share, t);
    const radial = reject(sub(point, centre), axis);
    const gradient = addScaled(unit(radial), axis, -slope);
    const across = reject(reject(first, axis), unit(radial));
    const curvature = dot(across, across) / length(radial) + dot(gradient, second);
    if (!(curvature > 0)) return undefined;
    // Shorter steps in the end, lest it hop for ever across a joint where the curvature jumps.
    const limit = radius / 2 / length(first) / 2 ** Math.max(0, step - 8);
    const move = clamp(-dot(gradient, first) / curvature, -limit, limit);
    if (move * move * curvature < TANGENCY_PRECISION / 100) return { t, point };
    t += move;
  }
  return undefined;
}

/** The error that a placement makes at each share of the ruling, mm; undefined where the face is too tight for it. */
export function errorsAlong(
  ruled: Ruled,
  t: number,
  placement: Placement,
  shares: readonly number[],
): number[] | undefined {
  const errors: number[] = [];
  let near = t;
  for (const share of shares) {
    const touch = touchRail(ruled, share, near, placement);
    if (!touch) return undefined;
    errors.push(gapAt(touch.point, placement));
    near = touch.t;
  }
  return errors;
}
