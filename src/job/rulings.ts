import { type Ribbon, Strip } from "../geometry/ribbon.js";
import { rulingAt } from "../geometry/ruled.js";
import { spread } from "../math/solvers.js";
import { rounded } from "../math/text.js";
import { addScaled, clamp, cross, sub, toDegrees, unit, type Vec3 } from "../math/vec3.js";
import type { Toolpath } from "../path/toolpath.js";
import { predictErrors } from "../strategies/flank/prediction.js";
import { defaultTipClearance, roughCourse, Stance } from "../strategies/flank/stance.js";
import { spotCheck } from "../verify/spot-check.js";
import type { Target } from "../verify/target.js";

export type Lobe = "gouge" | "left" | "exact";

/** One ruling of a flank-milled face. Lengths are in mm. */
export interface RulingProfile {
  face: number;
  /** Along the face, in the direction of climb milling. */
  position: number;
  /** Degrees. */
  twist: number;
  /** The end at the tool's tip, then the one towards the spindle. */
  ends: [Vec3, Vec3];
  /** Measured at even steps between the ends: material left, or minus the gouge. Null is out of reach. */
  errors: (number | null)[];
  /** The same as predicted for one centred pass, and the kind of error on the lower and the upper half, if any. */
  predicted: number[] | null;
  shape: [lower: Lobe, upper: Lobe] | null;
}

const STEPS = 24;
/** Rulings on a face: at least, at most, and in all. */
const [FEWEST, MOST, BUDGET] = [3, 41, 300];
/** mm. */
const NEGLIGIBLE = 1e-4;

function lobeOf(errors: readonly number[]): Lobe {
  const largest = errors.reduce((a, b) => (Math.abs(b) > Math.abs(a) ? b : a));
  return Math.abs(largest) < NEGLIGIBLE ? "exact" : largest < 0 ? "gouge" : "left";
}

/** The twist and the error along evenly spaced rulings of every face. */
export function profileRulings(ribbons: readonly Ribbon[], target: Target, path: Toolpath): RulingProfile[] {
  const errorAt = spotCheck(target, path);
  const count = clamp(Math.floor(BUDGET / target.faces.length), FEWEST, MOST);
  const cutter = { tool: path.tool, allowance: target.allowance };
  return ribbons.flatMap((ribbon) => {
    const whole = new Strip(ribbon, 0, 1);
    const stance = new Stance(whole, cutter, roughCourse(whole), defaultTipClearance(path.tool));
    return ribbon.faces.flatMap(({ id: face }, index) => {
      const [from, to] = [ribbon.joints[index], ribbon.joints[index + 1]];
      // Just inside the face, so that a joint is not taken for the neighbour's.
      return spread(1e-6, 1 - 1e-6, count - 1).map((progress): RulingProfile => {
        const t = from + progress * (to - from);
        const { ends, twist } = rulingAt(ribbon, t);
        const shares = spread(...ribbon.extent(t), STEPS);
        const rails = shares.map((share) => ribbon.rail(share, t));
        const errors = rails.map(({ point, first }) => {
          const normal = unit(cross(sub(ends[1], ends[0]), first));
          const { height, finished } = errorAt({ point: addScaled(point, normal, target.allowance), normal }, face);
          return finished ? height : null;
        });
        const predicted = predictErrors(ribbon, t, stance.flankAt(t), shares);
        const telling = predicted?.some((error) => Math.abs(error) >= NEGLIGIBLE);
        return {
          face,
          position: rounded(t - from, 3),
          twist: rounded(toDegrees(twist), 2),
          ends: [rails[0].point, rails[STEPS].point],
          errors: errors.map((error) => error && rounded(error, 5)),
          predicted: predicted?.map((error) => rounded(error, 5)) ?? null,
          shape:
            predicted && telling
              ? [lobeOf(predicted.slice(0, STEPS / 2 - 2)), lobeOf(predicted.slice(STEPS / 2 + 3))]
              : null,
        };
      });
    });
  });
}
