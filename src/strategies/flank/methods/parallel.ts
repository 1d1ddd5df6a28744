// The axis stays parallel to the ruling.

import { findRoot } from "../../../math/solvers.js";
import { errorsAlong, lying, rollOf, UNTWISTED } from "../positioning.js";
import type { Method } from "./method.js";

/** Tangent to the upper rail, so the whole gouge is on the lower one (Senatore 2007, §3.3.2.1). */
export const software: Method = ({ frame, flank }) => lying(frame, flank, 0.5, rollOf(frame.normals[1], frame), 0);

/** Rolled about the ruling until both rails are gouged alike (Rubio 1993; Senatore 2007, §3.3.2.2). */
export const standard: Method = ({ ruled, t, frame, flank }) => {
  const imbalance = (roll: number): number => {
    const errors = errorsAlong(ruled, t, lying(frame, flank, 0.5, roll, 0), [0, 1]);
    return errors ? errors[0] - errors[1] : Number.NaN;
  };
  const roll = frame.twist < UNTWISTED ? 0 : findRoot(imbalance, -0.4 * frame.twist, 0.4 * frame.twist, 1e-9);
  return roll === undefined ? "too-tight" : lying(frame, flank, 0.5, roll, 0);
};
