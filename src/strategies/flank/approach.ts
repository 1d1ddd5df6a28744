// From which end of its rulings the tool comes to a ribbon, and how far down it gets.

import { type Ribbon, Strip } from "../../geometry/ribbon.js";
import { rulingAt } from "../../geometry/ruled.js";
import { spread } from "../../math/solvers.js";
import { indexOfValue } from "../../math/tables.js";
import { clamp, dot, sub, unit } from "../../math/vec3.js";
import { sideRadius } from "../../tool/tool.js";
import type { Request } from "../strategy.js";
import { Envelope, type Reach } from "./envelope.js";

import { defaultTipClearance, roughCourse, Stance } from "./stance.js";
import { Stations } from "./stations.js";
import { type Stop, Wall } from "./wall.js";

export type FlankRequest = Omit<Request, "faces" | "speeds">;

export interface Approach {
  stations: Stations;
  looseness: number;
  /** The tool at a few rulings, on the rough course. */
  stops: Stop[];
  /** The share of the faces that it covers there. */
  coverage: number;
  reach: Reach;
  /** How deep a tool laid along the rulings would cut, at most, mm. */
  laidError: number;
  /** True if that is within a quarter of the chord tolerance, so that nothing needs solving. */
  developable: boolean;
}

/** A side must cover this much more of the face to be preferred to the one that faces the spindle. */
const CLEARLY_BETTER = 0.1;
/** The same for a side that lies towards the table, which calls for another set-up. */
const WORTH_A_SETUP = 0.7;
const TOWARDS_TABLE = 0.5;
const TRIED_RULINGS = 16;

const largestRadius = ({ tool, allowance }: FlankRequest): number => sideRadius(tool, tool.fluteLength) + allowance;

/** A strip on the rough course. Only the lowest strip has the user's tip clearance: the others overlap a little. */
export function roughStance(strip: Strip, request: FlankRequest, isLowest: boolean, developable: boolean): Stance {
  const tipClearance = (isLowest ? request.tipClearance : undefined) ?? defaultTipClearance(request.tool);
  return new Stance(strip, request, roughCourse(strip, !developable), tipClearance);
}

function errorLaidAlong(ribbon: Ribbon, request: FlankRequest): number {
  const errors = ribbon.links.map(
    ({ ruled }) => largestRadius(request) * (1 - Math.cos(ruled.twist() / 2)) + ruled.straightness().gap,
  );
  return Math.max(...errors);
}

/** The reach runs straight between tried rulings. Beside a blocked one, that of its neighbour holds. */
function reachFrom(stops: readonly Stop[]): Reach {
  const ts = stops.map(({ t }) => t);
  const reaches = stops.map(({ station }) => (typeof station === "string" ? undefined : station.reach));
  return (t) => {
    const index = clamp(indexOfValue(ts, t), 0, ts.length - 1);
    const [before, after] = [reaches[Math.floor(index)], reaches[Math.ceil(index)]];
    return before === undefined || after === undefined ? (before ?? after) : before + (index % 1) * (after - before);
  };
}

function trySide(ribbon: Ribbon, request: FlankRequest, looseness: number): Approach {
  const { part, tolerance, holderFixed } = request;
  const stations = new Stations(ribbon, largestRadius(request));
  const laidError = errorLaidAlong(ribbon, request);
  const developable = laidError <= tolerance / 4;
  const stance = roughStance(new Strip(ribbon, 0, 1), request, true, developable);
  const pastFlutes = request.passes !== 1;
  const gouges = developable
    ? stations.ts.map(() => laidError)
    : new Envelope(stance, stations, () => 0, pastFlutes).measure().gouges();
  const wall = new Wall({ part, stance, stations, tolerance, gouges, looseness, holderFixed, pastFlutes });
  const stops = ribbon.scatter(TRIED_RULINGS).map((t) => wall.stopAt(t));
  // A holder in the way calls for a longer tool, not for another side.
  const coveredAt = ({ station, needs }: Stop): number =>
    needs?.stickOut ? 1 : typeof station === "string" ? 0 : station.covered;
  const covered = stops.reduce((sum, stop) => sum + coveredAt(stop), 0);
  const padded = stops.length > 1 ? stops : [stops[0], { ...stops[0], t: stops[0].t + 1 }];
  return {
    stations,
    looseness,
    stops,
    coverage: covered / stops.length,
    reach: reachFrom(padded),
    laidError,
    developable,
  };
}

/** Takes the tool in from the open side of a ribbon; from the side of `up` if both are open. */
export function approach(ribbon: Ribbon, request: FlankRequest): Approach {
  const rise = spread(0, ribbon.length, 8).reduce((sum, t) => {
    const { ends } = rulingAt(ribbon, t);
    return sum + dot(unit(sub(ends[1], ends[0])), request.up) / 9;
  }, 0);
  const sides = rise >= 0 ? [ribbon, ribbon.turnedOver()] : [ribbon.turnedOver(), ribbon];
  let best: Approach | undefined;
  for (const side of sides) {
    const margin = side === sides[1] && Math.abs(rise) > TOWARDS_TABLE ? WORTH_A_SETUP : CLEARLY_BETTER;
    // Files leave steps between tangent faces, and one proud edge would block the whole face.
    for (const looseness of [0, request.formTolerance / 2]) {
      if (best && best.coverage + margin >= 1) return best;
      const tried = trySide(side, request, looseness);
      if (!best || tried.coverage > best.coverage + (best.coverage > 0 || margin === WORTH_A_SETUP ? margin : 0))
        best = tried;
    }
  }
  return best as Approach;
}
