// The cutter touches the ruling, and turns about a normal there until it is tangent to both rails.

import { MODEL_TOLERANCE } from "../../../geometry/part.js";
import { findRoot, minimise, spread } from "../../../math/solvers.js";
import { refineExtreme } from "../../../math/tables.js";
import {
  errorsAlong,
  firstTurn,
  gapAt,
  lying,
  type Misfit,
  type Placement,
  TANGENCY_PRECISION,
  touchRail,
} from "../positioning.js";
import type { Method, Site } from "./method.js";
import { tangentTwice } from "./offset.js";

/**
 * Newton's method on the turn and one more unknown, which starts at 0 and stays within ±1. The rails are at `inset`
 * from the ends of the ruling. They are taken exactly, where the thesis takes plane sections.
 */
function turnOntoRails(
  { ruled, t, frame, flank }: Site,
  placed: (other: number, turn: number) => Placement,
  inset = 0,
): Placement | Misfit {
  const probe = 1e-5 * frame.twist;
  let [other, turn] = [0, firstTurn(frame, flank)];
  let starts = [t, t];
  for (let step = 0; step < 40; step++) {
    const placement = placed(other, turn);
    const [low, high] = [
      touchRail(ruled, inset, starts[0], placement),
      touchRail(ruled, 1 - inset, starts[1], placement),
    ];
    if (!low || !high) return "too-tight";
    starts = [low.t, high.t];
    // A touch is a minimum along its rail, so it may be held still while the derivatives are taken.
    const gaps = (at: Placement): number[] => [gapAt(low.point, at), gapAt(high.point, at)];
    const [g0, g1] = gaps(placement);
    // Rails have tiny steps where faces meet, so the last tries ask for less.
    const precision = step < 20 ? TANGENCY_PRECISION * Math.min(1, 10 * frame.twist) : MODEL_TOLERANCE;
    if (Math.abs(g0) + Math.abs(g1) < precision) return placement;
    const [o0, o1] = gaps(placed(other + 1e-5, turn));
    const [t0, t1] = gaps(placed(other, turn + probe));
    const determinant = (o0 - g0) * (t1 - g1) - (o1 - g1) * (t0 - g0);
    const otherStep = (1e-5 * (g1 * (t0 - g0) - g0 * (t1 - g1))) / determinant;
    const turnStep = (probe * (g0 * (o1 - g1) - g1 * (o0 - g0))) / determinant;
    const damping = Math.min(1, 0.125 / Math.abs(otherStep), 0.1 / Math.abs(turnStep));
    other += damping * otherStep;
    turn += damping * turnStep;
    if (!(Math.abs(other) < 1 && Math.abs(turn) < 1.2)) break;
  }
  return "no-solution";
}

/** The touch on the ruling is given, and the normal there is found. */
function pivotedAt(site: Site, share: number, inset = 0): Placement | Misfit {
  const { frame, flank } = site;
  return turnOntoRails(site, (roll, turn) => lying(frame, flank, share, roll * frame.twist, turn), inset);
}

/** The normal is the bisector, and the touch on the ruling is found (Monies et al. 2002; Senatore 2007, §4.2). */
export const improved: Method = (site) =>
  turnOntoRails(site, (offCentre, turn) => lying(site.frame, site.flank, 0.5 + offCentre / 2, 0, turn));

/** The touch is at the middle of the ruling (Senatore 2007, §4.4). */
export const centred: Method = (site) => pivotedAt(site, 0.5);

/** A share of the ruling, and the error there. */
export type CurvePoint = readonly [share: number, error: number];
const CURVE_SHARES = spread(0, 1, 12);

/** The error along the ruling, and the extremes of its lowest and its highest lobe. */
export function errorCurve(
  site: Site,
  placement: Placement,
): { points: CurvePoint[]; lobes: CurvePoint[] } | undefined {
  const errors = errorsAlong(site.ruled, site.t, placement, CURVE_SHARES);
  if (!errors) return undefined;
  const turns = [...errors.keys()].filter((i) => (errors[i] - errors[i - 1]) * (errors[i] - errors[i + 1]) > 0);
  const lobes = [turns.at(0), turns.at(-1)].map((turn): CurvePoint => {
    const { index, value } = refineExtreme(errors, turn ?? 6);
    return [index / 12, value];
  });
  return { points: CURVE_SHARES.map((share, i) => [share, errors[i]]), lobes };
}

/** The touch is moved until the errors on its two sides are as large (Senatore 2007, §4.4.2). */
export const balanced: Method = (site) => {
  const imbalance = (share: number): number => {
    const placement = pivotedAt(site, share);
    const lobes = typeof placement === "string" ? undefined : errorCurve(site, placement)?.lobes;
    return lobes ? Math.abs(lobes[0][1]) - Math.abs(lobes[1][1]) : Number.NaN;
  };
  // Where the error is too small to have a shape, or has no balance, the middle is as good.
  const share = findRoot(imbalance, 0.35, 0.65, 1e-5);
  return pivotedAt(site, share ?? 0.5);
};

/**
 * Two tangent points move in along the ruling to where the error is least. They then slide apart along the face,
 * until the ruling is touched too (Menzel et al. 2003; Senatore 2007, §3.3.2.5).
 */
export const menzel: Method = (site) => {
  const largestError = (inset: number): number => {
    const errors = errorsAlong(site.ruled, site.t, tangentTwice(site, inset, site.t, site.t), [0, 0.5, 1]);
    return errors ? Math.max(...errors.map(Math.abs)) : Infinity;
  };
  return pivotedAt(site, 0.5, minimise(largestError, 0, 0.3, 1e-5));
};
