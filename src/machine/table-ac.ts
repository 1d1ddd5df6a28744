import { lerp, type Vec3 } from "../math/vec3.js";
import type { Pose } from "../path/toolpath.js";

/**
 * The five axes of a table A-C machine whose rotary axes cross at the work zero. Positive angles turn the table
 * right-handed: machine = Rx(a)·Rz(c)·part, as in LinuxCNC's xyzac-trt kinematics.
 */
export interface Joints {
  position: Vec3;
  a: number;
  c: number;
}

/** The joints that put a point, in set-up coordinates, under the tip. */
export function jointsAt([x, y, z]: Vec3, a: number, c: number): Joints {
  const turnedY = x * Math.sin(c) + y * Math.cos(c);
  const position: Vec3 = [
    x * Math.cos(c) - y * Math.sin(c),
    turnedY * Math.cos(a) - z * Math.sin(a),
    turnedY * Math.sin(a) + z * Math.cos(a),
  ];
  return { position, a, c };
}

export function forward({ position: [x, y, z], a, c }: Joints): Pose {
  const levelY = y * Math.cos(a) + z * Math.sin(a);
  return {
    tip: [
      x * Math.cos(c) + levelY * Math.sin(c),
      levelY * Math.cos(c) - x * Math.sin(c),
      z * Math.cos(a) - y * Math.sin(a),
    ],
    axis: [Math.sin(a) * Math.sin(c), Math.sin(a) * Math.cos(c), Math.cos(a)],
  };
}

/** Of the two solutions, and all their full turns, the one that turns the table least from `near`. */
export function inverse({ tip, axis }: Pose, near: Pick<Joints, "a" | "c"> = { a: 0, c: 0 }): Joints {
  const lean = Math.hypot(axis[0], axis[1]);
  const c = lean < 1e-9 ? near.c : Math.atan2(axis[0], axis[1]);
  const halfTurns = Math.round((near.c - c) / Math.PI);
  const a = (halfTurns % 2 === 0 ? 1 : -1) * Math.atan2(lean, axis[2]);
  return jointsAt(tip, a + 2 * Math.PI * Math.round((near.a - a) / (2 * Math.PI)), c + halfTurns * Math.PI);
}

/** A control moves all axes in step. */
export function jointsBetween(from: Joints, to: Joints, share: number): Joints {
  return {
    position: lerp(from.position, to.position, share),
    a: from.a + share * (to.a - from.a),
    c: from.c + share * (to.c - from.c),
  };
}
