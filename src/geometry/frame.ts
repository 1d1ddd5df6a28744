import { addScaled, dot, scale, type Vec3 } from "../math/vec3.js";

/** Three unit axes, in the part's coordinates. The third points at the spindle. */
export type Axes = readonly [Vec3, Vec3, Vec3];

export const intoAxes = (axes: Axes, given: Vec3): Vec3 => [
  dot(given, axes[0]),
  dot(given, axes[1]),
  dot(given, axes[2]),
];

export function outOfAxes(axes: Axes, own: Vec3): Vec3 {
  return addScaled(addScaled(scale(axes[0], own[0]), axes[1], own[1]), axes[2], own[2]);
}

/** Writes a flat list of points or directions in other axes. */
export function allIntoAxes(
  axes: Axes,
  given: Float64Array,
  into: Float64Array = new Float64Array(given.length),
): Float64Array {
  for (let at = 0; at < given.length; at += 3) {
    for (let k = 0; k < 3; k++)
      into[at + k] = given[at] * axes[k][0] + given[at + 1] * axes[k][1] + given[at + 2] * axes[k][2];
  }
  return into;
}
