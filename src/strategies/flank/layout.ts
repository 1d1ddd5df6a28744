// How many passes a ribbon gets, and how the tool stands in each.

import { Strip } from "../../geometry/ribbon.js";
import { rulingAt } from "../../geometry/ruled.js";
import { spread } from "../../math/solvers.js";
import { clamp, distance } from "../../math/vec3.js";
import { hasThickShank, sideStart } from "../../tool/tool.js";
import { type Approach, type FlankRequest, roughStance } from "./approach.js";
import { Envelope } from "./envelope.js";
import { POSITIONINGS } from "./methods/table.js";
import { optimise } from "./optimal/optimise.js";
import { MAX_PASSES } from "./options.js";
import { defaultTipClearance, OVERRUN_ABOVE, OVERRUN_BELOW } from "./stance.js";
import { Wall } from "./wall.js";

/** The most passes that are tried to hold the form tolerance. */
const MAX_PASSES_FOR_ERROR = 10;
/** The estimate may miss a peak between its samples, so it must be within this share of the tolerance. */
const SAFE_SHARE = 0.95;
/** More passes must take this share off the error to be worth their time. */
const LEAST_GAIN = 0.15;

export interface Layout {
  /** One for each pass, from the top down. */
  walls: Wall[];
  /** The largest error expected, mm. */
  error: number;
}

/** The share of the ribbon down to which the tool gets anywhere. */
function lowestShare({ stops }: Approach): number {
  const reaches = stops.flatMap(({ station }) => (typeof station === "string" ? [] : station));
  if (reaches.length === 0 || reaches.some(({ covered }) => covered > 0.9)) return 0;
  return clamp(Math.min(...reaches.map(({ reach }) => reach)) - 0.1, 0, 0.9);
}

function layOutIn(count: number, from: Approach, request: FlankRequest): Layout {
  const { part, tolerance, holderFixed, method } = request;
  const { stations, reach, developable } = from;
  // The gouges are estimates, and a tool that is a little deeper than expected must not be lifted for it.
  const looseness =
    from.looseness + Math.min(request.fit === "no-gouge" ? tolerance / 2 : request.formTolerance / 4, from.laidError);
  const borders = spread(1, count > 1 ? lowestShare(from) : 0, count);
  let stances = borders.slice(1).map((low, i) => {
    const stance = roughStance(new Strip(stations.ribbon, low, borders[i]), request, i === count - 1, developable);
    return method === "optimal" || developable
      ? stance
      : stance.following((t, flank) => POSITIONINGS[method](stance.strip, t, flank));
  });
  const envelopes = developable ? [] : stances.map((stance) => new Envelope(stance, stations, reach));
  if (method === "optimal" && !developable) stances = optimise(envelopes, request.fit, tolerance);
  else for (const envelope of envelopes) envelope.measure();
  const error = Math.max(0, ...envelopes.map((envelope) => envelope.worst()));
  // A gouge is measured to the tool's nearest surface. A deep one would read too small if that were the tool's end.
  if (method !== "optimal" && error > OVERRUN_BELOW && request.tipClearance === undefined) {
    return layOutIn(count, from, { ...request, tipClearance: sideStart(request.tool) + error });
  }
  return {
    walls: stances.map((stance, i) => {
      const gouges = envelopes.at(i)?.gouges() ?? stations.ts.map(() => from.laidError);
      return new Wall({ part, stance, stations, tolerance, gouges, looseness, holderFixed });
    }),
    error,
  };
}

/** The fewest passes in which the flutes cover what the tool can get to. */
function passesForFlutes(from: Approach, request: FlankRequest): number {
  const { tool } = request;
  const { stations, stops } = from;
  const { ribbon } = stations;
  const fluteShare = (height: number, clearance: number): number =>
    (tool.fluteLength - clearance - OVERRUN_ABOVE) / height;
  const heightAt = (t: number): number => distance(...rulingAt(ribbon, t).ends);
  const reachesAll = stops.every(({ t, station }) => {
    const [bottom, top] = ribbon.extent(t);
    const corner = sideStart(tool);
    return typeof station === "string" || top - Math.max(bottom, station.reach) <= fluteShare(heightAt(t), corner);
  });
  if (reachesAll || hasThickShank(tool)) return 1;
  // The tool is skewed on a twisted face, and needs a little more than the ruling's length.
  const tallest = Math.max(...stations.onFace(4).map(heightAt)) * (from.developable ? 1 : 1.05);
  const each = fluteShare(tallest, defaultTipClearance(tool));
  return each > 0 ? Math.min(MAX_PASSES, Math.ceil((1 - lowestShare(from)) / each)) : 1;
}

/** With `auto`, the fewest passes that hold the form tolerance; failing that, as many as are worth it. */
export function layOut(from: Approach, request: FlankRequest): Layout {
  if (request.passes !== "auto") return layOutIn(request.passes, from, request);
  const allowed = SAFE_SHARE * Math.max(request.formTolerance - request.tolerance, request.formTolerance / 2);
  let count = passesForFlutes(from, request);
  let best = layOutIn(count, from, request);
  for (let latest = best, idle = 0; best.error > allowed && count < MAX_PASSES_FOR_ERROR && idle < 2; ) {
    // At best the error falls with the cube of the number of passes, so no fewer than this can hold.
    count = clamp(Math.ceil(count * Math.cbrt(latest.error / allowed) - 0.2), count + 1, MAX_PASSES_FOR_ERROR);
    latest = layOutIn(count, from, request);
    if (latest.error <= Math.max(allowed, (1 - LEAST_GAIN) * best.error)) [best, idle] = [latest, 0];
    else idle++;
  }
  return best;
}
