import { type Ruled, rulingAt } from "../../../geometry/ruled.js";
import {
  type Flank,
  type Frame,
  frameOf,
  type Misfit,
  type Placement,
  type Positioning,
  roughPlacement,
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

export function positioningOf(method: Method): Positioning {
  return (ruled, t, flank) => {
    const frame = frameOf(rulingAt(ruled, t));
    return frame ? method({ ruled, t, frame, flank }) : "no-solution";
  };
}

/** Three contacts are singular without twist. There the closed form that they tend to takes over, so the axis never jumps. */
export function threeContacts(method: Method): Positioning {
  return positioningOf((site) =>
    site.frame.twist < UNTWISTED ? roughPlacement(site.frame, site.flank) : method(site),
  );
}
