import type { RuledFace } from "../../geometry/ruled.js";
import type { Vec3 } from "../../math/vec3.js";

/** The side of the cutter, allowance included: a cone whose radius is given where it touches the ruling. */
export interface Flank {
  radius: number;
  taper: number;
}

/** Where the cutter's side lies against one ruling. It may still slide along `line`. */
export interface Placement {
  /** A point of the cutter's side, where its radius is the flank's. */
  pivot: Vec3;
  /** Unit direction of the straight line of the side through the pivot, towards the spindle. */
  line: Vec3;
  /** Unit, square to the line, from the face into the cutter. */
  normal: Vec3;
  /** Where the cutter touches the first rail and the second. */
  touches: [RailTouch, RailTouch];
}

export interface RailTouch {
  t: number;
  point: Vec3;
}

/** Why a ruling has no placement. */
export type Misfit = "too-tight" | "no-solution";

/** Places the cutter against the ruling at t, with the spindle beyond the rail `spindleSide`. */
export type Positioning = (ruled: RuledFace, t: number, flank: Flank, spindleSide: 0 | 1) => Placement | Misfit;
