// A placement is measured, and then shifted and tipped by a straight line fitted to its error.

import { minBy } from "../../../math/solvers.js";
import { add, addScaled, dot, reject, scale, sub, unit, type Vec3 } from "../../../math/vec3.js";
import type { Misfit, Placement } from "../positioning.js";
import { type CurvePoint, centred, errorCurve } from "./improved.js";
import type { Method, Site } from "./method.js";
import { facePoint, tangentTwice } from "./offset.js";

/** The error at the middle of the ruling, and its rise over the whole ruling. */
type Line = readonly [middle: number, rise: number];

function leastSquaresLine(points: readonly CurvePoint[]): Line {
  const mean = (of: (point: CurvePoint) => number): number =>
    points.reduce((sum, point) => sum + of(point), 0) / points.length;
  const [x, y] = [mean(([share]) => share), mean(([, error]) => error)];
  const rise = mean(([share, error]) => (share - x) * (error - y)) / mean(([share]) => (share - x) ** 2);
  return [y + rise * (0.5 - x), rise];
}

/** The narrowest band that holds some points lies along two of them. */
function minimaxLine(points: readonly CurvePoint[]): Line {
  const rises = points.flatMap((a) => points.filter((b) => b[0] > a[0]).map((b) => (b[1] - a[1]) / (b[0] - a[0])));
  const bands = rises.map((rise) => {
    const rests = points.map(([share, error]) => error - rise * (share - 0.5));
    return { rise, low: Math.min(...rests), high: Math.max(...rests) };
  });
  const { rise, low, high } = minBy(bands, (band) => band.high - band.low) as (typeof bands)[number];
  return [(low + high) / 2, rise];
}

/** Takes a line out of the error, by moving the cutter in the plane of its axis and `towards`. */
function corrected({ frame }: Site, placement: Placement, [middle, rise]: Line, towards: Vec3): Placement {
  const direction = unit(reject(towards, placement.axis));
  const move = scale(direction, -1 / dot(direction, placement.away));
  const axis = unit(addScaled(placement.axis, move, rise / dot(sub(frame.ends[1], frame.ends[0]), placement.axis)));
  return {
    ...placement,
    centre: addScaled(placement.centre, move, middle),
    axis,
    away: unit(reject(placement.away, axis)),
  };
}

/** The centred positioning, corrected about axes that are square to the cutter's (Senatore 2007, §4.8.2). */
function correctCentred(
  site: Site,
  fit: (points: CurvePoint[], lobes: CurvePoint[]) => Line,
  rounds = 1,
): Placement | Misfit {
  const placement = rounds > 1 ? correctCentred(site, fit, rounds - 1) : centred(site);
  if (typeof placement === "string") return placement;
  const curve = errorCurve(site, placement);
  if (!curve) return "too-tight";
  // The move follows the normals at the two extremes, each by the size of its error (eq. 4.51).
  const [lower, upper] = curve.lobes.map(([share, error]) =>
    scale(facePoint(site, share, site.t).normal, Math.abs(error) + 1e-9),
  );
  return corrected(site, placement, fit(curve.points, curve.lobes), unit(add(lower, upper)));
}

/** Fitted to five points of the error: its two ends, its two extremes, and the zero between them (§4.8.1.1). */
export const leastSquares: Method = (site) =>
  correctCentred(site, (_, [lower, upper]) =>
    leastSquaresLine([[0, 0], lower, [(lower[0] + upper[0]) / 2, 0], upper, [1, 0]]),
  );

/** The largest error is made least (§4.8.1.2). The face leans from the move, so one round falls short. */
export const minimax: Method = (site) => correctCentred(site, minimaxLine, 3);

/**
 * Tangent at both ends of the ruling, then moved by its error in the plane of the axis and the lower rail's normal
 * (Chiou 2004; Senatore 2007, §3.3.3.1). The thesis does not say by how much: here, so that the error is least.
 */
export const chiou: Method = (site) => {
  const placement = tangentTwice(site, 0, site.t, site.t);
  const curve = errorCurve(site, placement);
  return curve ? corrected(site, placement, minimaxLine(curve.points), site.frame.normals[0]) : "too-tight";
};
