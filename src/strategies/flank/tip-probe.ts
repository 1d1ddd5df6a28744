import type { Contact } from "../../geometry/nearest.js";
import { MODEL_TOLERANCE } from "../../geometry/part.js";
import { bisect } from "../../math/solvers.js";
import { dot } from "../../math/vec3.js";
import type { Clearance } from "../../path/clearance.js";
import type { Pose } from "../../path/toolpath.js";

export interface TipStop {
  /** How deep the tool goes, mm. */
  drop: number;
  /** How much of an error in that depth goes into what stops the tip: 1 on a level floor, near 0 on a steep fillet. */
  firmness: number;
}

const MAX_LIFTS = 80;
export const LEAST_FIRMNESS = 0.02;

/** Finds how deep a tool may slide before it meets some faces of the part, or any. */
export class TipProbe {
  /** mm. */
  private readonly fine: number;

  constructor(
    private readonly clearance: Clearance,
    tolerance: number,
    private readonly faces?: Uint8Array,
  ) {
    this.fine = tolerance / 16;
  }

  /**
   * Lifts the tool off the deepest point in its way, again and again, so it never rises more than it must.
   * Undefined if it is not free by `shallowest`.
   */
  lift(poseAt: (drop: number) => Pose, start: TipStop, shallowest: number): TipStop | undefined {
    const { clearance, faces, fine } = this;
    const contactAt = (drop: number, precision: number): Contact | undefined => {
      const pose = poseAt(drop);
      return clearance.contact(pose, pose, -Math.max(2 * fine, MODEL_TOLERANCE), { faces, precision });
    };
    let { drop, firmness } = start;
    let precision = clearance.tool.diameter / 50;
    let before: { drop: number; depth: number } | undefined;
    for (let lifts = 0; lifts < MAX_LIFTS; lifts++) {
      let contact = contactAt(drop, precision);
      if (!contact && precision === fine) return { drop, firmness };
      precision = Math.max(fine, contact ? Math.min(precision, -contact.distance / 20) : 0);
      if (!contact) continue;

      // On a steep slope each lift gains little. Their trend says how far to leap; a leap that comes clear is undone.
      const depth = -contact.distance;
      const trend = before && depth < before.depth ? ((before.drop - drop) * depth) / (before.depth - depth) : 0;
      before = { drop, depth };
      const leap = Math.max(shallowest, drop - 0.9 * trend);
      const beyond = leap < drop && contactAt(leap, Math.max(fine, precision / 10));
      if (beyond) [drop, contact] = [leap, beyond];

      const { point } = contact;
      const isClear = (at: number): boolean => clearance.gapTo(poseAt(at), point).distance >= -fine / 2;
      if (drop <= shallowest || !isClear(shallowest)) return undefined;
      drop = bisect(isClear, shallowest, drop, fine / 10);
      const pose = poseAt(drop);
      firmness = Math.max(LEAST_FIRMNESS, -dot(clearance.gapTo(pose, point).direction, pose.axis));
    }
    return undefined;
  }
}
