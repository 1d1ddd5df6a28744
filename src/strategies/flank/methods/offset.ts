// The axis goes through points that are offset from the face by the cutter's radius.

import { rulingAt } from "../../../geometry/ruled.js";
import { newton } from "../../../math/solvers.js";
import { addScaled, cross, distance, dot, length, lerp, reject, sub, unit, type Vec3 } from "../../../math/vec3.js";
import { chordRail, endShift, errorsAlong, type Misfit, type Placement } from "../positioning.js";
import type { Method, Site } from "./method.js";

export function facePoint({ ruled }: Site, share: number, t: number): { point: Vec3; normal: Vec3 } {
  const { ends, normals } = rulingAt(ruled, t);
  if (share === 0 || share === 1) return { point: ends[share], normal: normals[share] };
  const { point, first } = chordRail(ruled, share, t);
  return { point, normal: unit(cross(sub(ends[1], ends[0]), first)) };
}

/** The cutter that is tangent to the face at `inset` from each rail, on the rulings at `lowT` and `highT`. */
export function tangentTwice(site: Site, inset: number, lowT: number, highT: number): Placement {
  const { radius, taper } = site.flank;
  const [low, high] = [facePoint(site, inset, lowT), facePoint(site, 1 - inset, highT)];
  // A cone is tangent where a sphere inside it is, and those spheres grow with the distance between their centres.
  let centres = [low.point, high.point];
  for (let round = 0; round < (taper ? 4 : 1); round++) {
    const growth = (distance(centres[0], centres[1]) * Math.sin(taper)) / 2;
    const middle = radius / Math.cos(taper);
    centres = [addScaled(low.point, low.normal, middle - growth), addScaled(high.point, high.normal, middle + growth)];
  }
  const axis = unit(sub(centres[1], centres[0]));
  const centre = addScaled(lerp(centres[0], centres[1], 0.5), axis, -radius * Math.tan(taper));
  return { centre, axis, away: unit(reject(site.frame.bisector, axis)), radius, taper };
}

/** Tangent at both ends of the ruling (Stute et al. 1979; Senatore 2007, §3.3.2.4), before the balancing shift. */
export const stute: Method = (site) => tangentTwice(site, 0, site.t, site.t);

/** Tangent at a quarter and at three quarters of it (Liu 1995; Senatore 2007, §3.3.2.3), before the balancing shift. */
export const liu: Method = (site) => tangentTwice(site, 0.25, site.t, site.t);

/** How far along each rail, in t, the three-point contact lies from the ruling if the rails are straight. */
function firstSlides({ ruled, t, frame, flank }: Site): number[] {
  const shift = endShift(frame, flank.radius);
  return [0, 1].map((side) => {
    const pace = length(reject(ruled.rail(side, t).first, frame.along));
    return ((side ? -1 : 1) * shift) / pace;
  });
}

/**
 * The two tangent points slide apart along the rails until the middle of the face is touched too (Gong et al. 2005;
 * Senatore 2007, §3.3.3.3). The paper holds one of them still, which gives the same path.
 */
export const threePoint: Method = (site) => {
  const { ruled, t, frame } = site;
  const [low, high] = firstSlides(site);
  const placed = ([slide]: number[]): Placement => tangentTwice(site, 0, t + slide * low, t + slide * high);
  const middleError = (unknowns: number[]): number[] | undefined => errorsAlong(ruled, t, placed(unknowns), [0.5]);
  const solution = newton(middleError, [1], 1e-7 * frame.twist);
  return solution ? placed(solution) : "no-solution";
};

/** The axis meets both offset rails and the offset ruling (Senatore 2007, §4.7.1). */
function onOffsetSurface(site: Site, centred: boolean): Placement | Misfit {
  const { t, frame, flank } = site;
  const slides = firstSlides(site);
  const placed = ([low, high]: number[]): Placement => tangentTwice(site, 0, t + low * slides[0], t + high * slides[1]);
  const misses = (unknowns: number[]): number[] => {
    const { centre, axis, away, radius } = placed(unknowns);
    const { point, normal } = facePoint(site, unknowns[2] ?? 0.5, t);
    const sphere = (radius + dot(sub(point, centre), axis) * Math.tan(flank.taper)) / Math.cos(flank.taper);
    const miss = sub(addScaled(point, normal, sphere), centre);
    const both = [dot(miss, away), frame.twist * dot(miss, cross(away, axis))];
    return centred ? both : [...both, frame.length * (dot(axis, frame.bisector) - Math.sin(flank.taper))];
  };
  const solution = newton(misses, centred ? [1, 1] : [1, 1, 0.5], 1e-7 * frame.twist);
  return solution ? placed(solution) : "no-solution";
}

/** With the axis square to the bisector of the normals (eq. 4.46). */
export const offsetImproved: Method = (site) => onOffsetSurface(site, false);

/** Through the middle of the offset ruling (eq. 4.47). */
export const offsetCentred: Method = (site) => onOffsetSurface(site, true);
