import { type Axes, intoAxes, outOfAxes } from "../geometry/frame.js";
import { add, addScaled, cross, sub, type Vec3 } from "../math/vec3.js";

/** Where the part sits on the machine: the work zero and the directions of X, Y and Z, in the part's coordinates. */
export interface Setup {
  origin: Vec3;
  axes: Axes;
}

/** The part takes the shortest turn that brings `up` to +Z; upside down, it turns about X. */
export function setupFor(up: Vec3, origin: Vec3): Setup {
  const x: Vec3 = up[2] < -1 + 1e-9 ? [1, 0, 0] : addScaled([1, 0, 0], add(up, [0, 0, 1]), -up[0] / (1 + up[2]));
  return { origin, axes: [x, cross(up, x), up] };
}

export const directionToSetup = ({ axes }: Setup, direction: Vec3): Vec3 => intoAxes(axes, direction);
export const directionToPart = ({ axes }: Setup, direction: Vec3): Vec3 => outOfAxes(axes, direction);

export const pointToSetup = (setup: Setup, point: Vec3): Vec3 => directionToSetup(setup, sub(point, setup.origin));
export const pointToPart = (setup: Setup, point: Vec3): Vec3 => add(directionToPart(setup, point), setup.origin);
