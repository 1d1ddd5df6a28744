import { type Ruled, rulingAt } from "../../../geometry/ruled.js";
import {
  type Flank,
  type Frame,
  frameOf,
  lying,
  type Misfit,
  type Placement,
  type Positioning,
  UNTWISTED,
} from "../positioning.js";

/** One twisted ruling, and the cutter to place on it. */
export interface Site {
  ruled: Ruled;
  t: number;
  frame: Frame;
  flank: Flank;
}

export type Method = (site: Site) => Placement | Misfit;

/** All methods agree on a ruling without twist, where their equations are singular. */
export function positioningOf(method: Method): Positioning {
  return (ruled, t, flank) => {
    const frame = frameOf(rulingAt(ruled, t));
    if (!frame) return "no-solution";
    return frame.twist < UNTWISTED ? lying(frame, flank, 0.5, 0, 0) : method({ ruled, t, frame, flank });
  };
}
