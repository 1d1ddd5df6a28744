// Ways down into solid stock. An end mill cuts badly with its centre, so it never goes straight down.

import { gapBetween, lengthOf, type Point, pointBetween } from "../../geometry/polygons.js";
import { spread } from "../../math/solvers.js";
import { toRadians, type Vec3 } from "../../math/vec3.js";

export const RAMP_ANGLE = toRadians(3);
const STEPS_PER_TURN = 20;
/** In tool diameters: a ramp shorter than this is no better than a plunge, and a longer one than this is not needed. */
const RAMP_RANGE = [0.5, 4] as const;

/** A closed way from a pass's start, along which the tool can sink. */
export type Track = Point[];

/** A circle through a point, towards one of its sides; climbing if `sense` is 1. */
export function circleThrough([x, y]: Point, radius: number, heading: number, sense: number): Track {
  const points = spread(0, 2 * Math.PI * sense, STEPS_PER_TURN).map(
    (angle): Point => [
      x + radius * (Math.cos(heading) - Math.cos(heading + angle)),
      y + radius * (Math.sin(heading) - Math.sin(heading + angle)),
    ],
  );
  return [...points.slice(0, -1), [x, y]];
}

/** Round a short loop, or else to and fro on the start of the pass. Undefined if it is too short. */
export function rampAlong(pass: readonly Point[], diameter: number): Track | undefined {
  const length = lengthOf(pass);
  if (length < RAMP_RANGE[0] * diameter) return undefined;
  if (gapBetween(pass[0], pass[pass.length - 1]) < 1e-9 && length < 2 * RAMP_RANGE[1] * diameter) return [...pass];
  const out = [pass[0]];
  for (let i = 1, left = RAMP_RANGE[1] * diameter; i < pass.length && left > 0; i++) {
    const step = gapBetween(pass[i - 1], pass[i]);
    out.push(step > left ? pointBetween(pass[i - 1], pass[i], left / step) : pass[i]);
    left -= step;
  }
  return [...out, ...out.toReversed().slice(1)];
}

/** Whole laps of a track from one height down to another, no steeper than the ramp angle. */
export function sinkAlong(track: Track, top: number, level: number): Vec3[] {
  const lap = lengthOf(track);
  const laps = Math.max(1, Math.ceil((top - level) / Math.tan(RAMP_ANGLE) / lap));
  const points: Vec3[] = [[...track[0], top]];
  for (let done = 0, n = 0; n < laps * (track.length - 1); n++) {
    const i = (n % (track.length - 1)) + 1;
    done += gapBetween(track[i - 1], track[i]);
    points.push([...track[i], Math.max(level, top + ((level - top) * done) / (laps * lap))]);
  }
  points[points.length - 1] = [...track[0], level];
  return points;
}
