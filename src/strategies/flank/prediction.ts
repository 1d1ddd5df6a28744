import { hollowAcross, type Ruled, rulingAt } from "../../geometry/ruled.js";
import { findRoot } from "../../math/solvers.js";
import { cross, sub, unit } from "../../math/vec3.js";
import { chordRail, type Flank, frameOf, rollOf, UNTWISTED } from "./positioning.js";

/**
 * The error of one centred pass at some shares of a ruling, from plane sections alone (Senatore 2007, §4.6), mm.
 * Each section needs a certain shift to be tangent. The tool is straight, so its shifts are those of the two rails
 * joined by a line: more than needed leaves material, and less gouges. Undefined where a hollow is too tight.
 */
export function predictErrors(ruled: Ruled, t: number, flank: Flank, shares: readonly number[]): number[] | undefined {
  const frame = frameOf(rulingAt(ruled, t));
  if (!frame) return undefined;
  if (frame.twist < UNTWISTED) return shares.map(() => 0);
  const ruling = sub(frame.ends[1], frame.ends[0]);
  const sectionAt = (share: number): { angle: number; bulge: number; radius: number } => {
    const rail = chordRail(ruled, share, t);
    return {
      angle: rollOf(unit(cross(ruling, rail.first)), frame),
      bulge: -hollowAcross(rail, ruling),
      radius: flank.radius + (share - 0.5) * frame.length * Math.tan(flank.taper),
    };
  };
  const rails = [sectionAt(0), sectionAt(1)];
  // Eq. 4.39, in a form that also holds for a straight or a hollow section.
  const shifts = (roll: number): number[] =>
    rails.map(({ angle, bulge, radius }) => {
      const [sin, dip] = [Math.sin(angle - roll), 2 * radius * (1 - Math.cos(angle - roll))];
      return dip / (sin + Math.sign(sin) * Math.sqrt(sin * sin + bulge * dip));
    });
  // Centred, the two ends shift by as much, in opposite directions (eq. 4.34).
  const roll = findRoot((at) => shifts(at)[0] + shifts(at)[1], -0.45 * frame.twist, 0.45 * frame.twist, 1e-9);
  if (roll === undefined) return undefined;
  const [low, high] = shifts(roll);
  return shares.map((share) => {
    const { angle, bulge, radius } = sectionAt(share);
    const shift = low + share * (high - low);
    const power =
      2 * (shift * Math.sin(angle - roll) + radius * Math.cos(angle - roll)) + bulge * (shift ** 2 + radius ** 2);
    return power / (1 + Math.sqrt(1 + bulge * power)) - radius;
  });
}
