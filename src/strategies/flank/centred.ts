import type { RuledFace } from "../../geometry/ruled.js";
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
import type { Flank, Misfit, Placement, RailTouch } from "./positioning.js";

/** Below this twist (radians) the cutter simply lies on the ruling: the error is under a millionth of its radius. */
const UNTWISTED = 2e-3;
/** mm. */
const TANGENCY_PRECISION = 1e-8;

type Frame = Omit<Placement, "touches">;

/** The cutter's axis: a point of it, level with the pivot, and its direction. */
function axisOf({ pivot, line, normal }: Frame, { radius, taper }: Flank): [origin: Vec3, axis: Vec3] {
  const [cos, sin] = [Math.cos(taper), Math.sin(taper)];
  const inward = addScaled(scale(normal, cos), line, -sin);
  return [addScaled(pivot, inward, radius), addScaled(scale(line, cos), normal, sin)];
}

/** How far a point is outside the cutter's side, measured square to the axis. */
function gapAt(point: Vec3, frame: Frame, flank: Flank): number {
  const [origin, axis] = axisOf(frame, flank);
  const offset = sub(point, origin);
  return length(reject(offset, axis)) - flank.radius - dot(offset, axis) * Math.tan(flank.taper);
}

/** The point of a rail nearest to the cutter's side; undefined where the rail curls tighter than the cutter. */
function touchRail(ruled: RuledFace, side: 0 | 1, start: number, frame: Frame, flank: Flank): RailTouch | undefined {
  const [origin, axis] = axisOf(frame, flank);
  const slope = Math.tan(flank.taper);
  let t = start;
  for (let step = 0; step < 30; step++) {
    const { point, first, second } = ruled.rail(side, t);
    const radial = reject(sub(point, origin), axis);
    const gradient = addScaled(unit(radial), axis, -slope);
    const across = reject(reject(first, axis), unit(radial));
    const curvature = dot(across, across) / length(radial) + dot(gradient, second);
    if (!(curvature > 0)) return undefined;
    const limit = flank.radius / 2 / length(first);
    const move = clamp(-dot(gradient, first) / curvature, -limit, limit);
    if (move * move * curvature < TANGENCY_PRECISION / 100) return { t, point };
    t += move;
  }
  return undefined;
}

/**
 * The centred improved positioning (Senatore 2007, §4.2 and §4.4). The cutter touches the ruling at its middle, and is
 * turned about the normal there until it is tangent to both rails. The unknowns are the direction of that normal and
 * the turn. The rails are taken exactly, where the thesis takes plane sections.
 */
export function centred(ruled: RuledFace, t: number, flank: Flank, spindleSide: 0 | 1): Placement | Misfit {
  const { ends, normals, twist } = ruled.ruling(t);
  const pivot = lerp(ends[0], ends[1], 0.5);
  const along = unit(sub(ends[spindleSide], ends[1 - spindleSide]));
  const bisector = unit(add(normals[0], normals[1]));
  const sideways = cross(bisector, along);
  const frameAt = (roll: number, turn: number): Frame => {
    const normal = addScaled(scale(bisector, Math.cos(roll)), sideways, Math.sin(roll));
    return { pivot, normal, line: addScaled(scale(along, Math.cos(turn)), cross(normal, along), Math.sin(turn)) };
  };
  let touches: Placement["touches"] = [
    { t, point: ends[0] },
    { t, point: ends[1] },
  ];
  if (!(length(along) > 0 && length(bisector) > 0)) return "no-solution";
  if (twist < UNTWISTED) return { ...frameAt(0, 0), touches };

  // On straight rails each end of the axis moves aside by R·tan(twist / 4): eq. 4.30 at zero curvature.
  const shift = flank.radius * Math.tan(twist / 4) * Math.sign(dot(normals[spindleSide], sideways));
  let roll = 0;
  let turn = Math.atan((2 * shift) / distance(ends[0], ends[1]));
  const probe = 1e-5 * twist;
  for (let step = 0; step < 40; step++) {
    const frame = frameAt(roll, turn);
    const first = touchRail(ruled, 0, touches[0].t, frame, flank);
    const second = touchRail(ruled, 1, touches[1].t, frame, flank);
    if (!first || !second) return "too-tight";
    touches = [first, second];
    // A touch is a minimum along its rail, so it may be held still while the derivatives are taken.
    const gaps = (at: Frame): number[] => touches.map(({ point }) => gapAt(point, at, flank));
    const [g0, g1] = gaps(frame);
    if (Math.abs(g0) + Math.abs(g1) < TANGENCY_PRECISION * Math.min(1, 10 * twist)) return { ...frame, touches };
    const [r0, r1] = gaps(frameAt(roll + probe, turn));
    const [t0, t1] = gaps(frameAt(roll, turn + probe));
    const determinant = ((r0 - g0) * (t1 - g1) - (r1 - g1) * (t0 - g0)) / probe;
    const rollStep = (g1 * (t0 - g0) - g0 * (t1 - g1)) / determinant;
    const turnStep = (g0 * (r1 - g1) - g1 * (r0 - g0)) / determinant;
    const damping = Math.min(1, twist / 8 / Math.abs(rollStep), 0.1 / Math.abs(turnStep));
    roll += damping * rollStep;
    turn += damping * turnStep;
    if (!(Math.abs(roll) < twist && Math.abs(turn) < 1.2)) break;
  }
  return "no-solution";
}
