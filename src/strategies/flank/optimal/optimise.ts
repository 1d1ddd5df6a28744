// Optimises all passes of a wall at once, on their envelopes: the idea of Lartigue et al. 2003 (Senatore 2007, §3.3.3.2).

import { solveBanded } from "../../../math/banded-program.js";
import type { Envelope } from "../envelope.js";
import { POSITIONINGS } from "../methods/table.js";
import type { Fit } from "../options.js";
import type { Misfit, Placement } from "../positioning.js";
import type { Stance } from "../stance.js";
import { ERROR, KINDS, OffsetSplines, SKEW } from "./offsets.js";
import { type Demand, demandsOf, programOf, rangeOf, SKEW_STEP } from "./program.js";

const MAX_ROUNDS = 16;
/** In the first round, far from the optimum, seams and exact rails are held this many times more loosely. */
const FIRST_LOOSENESS = 8;
/** The rounds end when one changes the merit by less than this share. */
const SETTLED = 0.01;
const PROGRAM_PRECISION = 2e-3;
/** In t, which is about mm. */
const NUDGES = [0, 0.002, -0.002, 0.02, -0.02];

/** The centred positioning, unless it fails somewhere or does much worse than the envelope's own rough course. */
function startOf(envelope: Envelope): Stance {
  const { stance, stations } = envelope;
  // On the very joint of two faces there may be no solution, and one just beside it is as good.
  const place = (t: number, nudges = NUDGES): Placement | Misfit => {
    const placement = POSITIONINGS.centred(stance.strip, t + nudges[0], stance.flankAt(t));
    return typeof placement === "string" && nudges.length > 1 ? place(t, nudges.slice(1)) : placement;
  };
  const known = new Map(stations.ts.map((t) => [t, place(t)]));
  if ([...known.values()].some((placement) => typeof placement === "string")) return stance;
  const centred = stance.following((t) => known.get(t) ?? place(t));
  return envelope.measure(centred).worst() <= 1.5 * envelope.measure(stance).worst() ? centred : stance;
}

/** The largest error, plus a quarter of the mean one. A demand that is missed counts several times over. */
function meritOf(demands: readonly Demand[]): { merit: number; largest: number; missed: number } {
  let [largest, sum, count, missed] = [0, 0, 0, 0];
  const counted = demands.filter(({ counts }) => counts);
  for (const demand of counted) {
    const [low, high] = rangeOf(demand);
    largest = Math.max(largest, -low, demand.high ? high : 0);
    if (demand.high) [sum, count] = [sum + Math.abs(low), count + 1];
  }
  for (const demand of counted) {
    const [low, high] = rangeOf(demand);
    const over = demand.high ? high - demand.high[0] - demand.high[1] * largest : 0;
    missed = Math.max(missed, over, demand.low[0] + Math.min(0, demand.low[1]) * largest - low);
  }
  return { merit: largest + sum / (count || 1) / 4 + 5 * missed, largest, missed };
}

/**
 * Moves the axis by the B-splines that make the largest error least, by sequential linear programs with a smoothness
 * term. Strips go from the top down. Their envelopes are left measured for the result.
 */
export function optimise(envelopes: readonly Envelope[], fit: Fit, tolerance: number): Stance[] {
  const splines = new OffsetSplines(envelopes[0].stations, envelopes.map(startOf));

  function measure(offsets: Float64Array): { offsets: Float64Array } & ReturnType<typeof meritOf> {
    splines.stances(offsets).forEach((stance, strip) => void envelopes[strip].measure(stance));
    return { offsets, ...meritOf(demandsOf(envelopes, fit, tolerance)) };
  }
  let latest = measure(new Float64Array(splines.size));
  let best = latest;
  let lastStep = latest.offsets;
  const moveLimits = new Float64Array(splines.size).fill(SKEW_STEP);
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const size = Math.max(tolerance, ...envelopes.map((envelope) => envelope.worst()));
    const demands = demandsOf(envelopes, fit, tolerance, round === 0 ? FIRST_LOOSENESS : 1);
    const { offsets, merit } = latest;
    const program = programOf(demands, { splines, offsets, moveLimits, size, floor: tolerance / 8 });
    const solution = solveBanded(program, PROGRAM_PRECISION);
    if (!solution) break;
    const step = offsets.map((_, i) => (i % KINDS === ERROR ? 0 : size * solution[i]));
    // The error is not linear in the skew. Where a step undoes the one before, and in the end, steps are shortened.
    for (let i = SKEW; i < step.length; i += KINDS) {
      if (step[i] * lastStep[i] < 0 || round > MAX_ROUNDS / 2) moveLimits[i] /= 2;
    }
    lastStep = step;
    latest = measure(offsets.map((offset, i) => offset + step[i]));
    if (latest.merit < best.merit) best = latest;
    const slight = SETTLED * latest.merit + tolerance / 20;
    // A short step that lands where the program said it would has reached the optimum.
    const landed = Math.abs(size * solution[splines.size] - latest.largest) + latest.missed < slight / 2;
    const short = step.every(
      (move, i) => i % KINDS !== SKEW || Math.abs(move) < (moveLimits[i] * splines.levers[0]) / 4,
    );
    if (round > 0 && (Math.abs(latest.merit - merit) < slight || (landed && short))) break;
  }
  if (best !== latest) measure(best.offsets);
  return splines.stances(best.offsets);
}
