import { spread } from "../../math/solvers.js";
import { addScaled, cross, distance, dot, length, lerp, polylineLength, sub } from "../../math/vec3.js";
import { chordError, thin } from "../../path/thin.js";
import type { Pass, Pose } from "../../path/toolpath.js";
import { sideRadius } from "../../tool/tool.js";
import type { Misfit } from "./positioning.js";
import type { Wall, WallStation } from "./wall.js";

/** The tool runs this far past a free end, beyond what its skew needs (mm). */
const RUN_PAST = 0.5;
/** Rulings closer than this (mm) are not told apart. If the tool still jumps between them, the pass is broken. */
const FINEST_STEP = 0.004;
/** Shares of the chord tolerance: between every other sampled ruling, then for thinning. */
const SAMPLING_SHARE = 0.5;
const THINNING_SHARE = 0.5;

interface Stop {
  t: number;
  station: WallStation | Misfit | "blocked";
}

export interface Trace {
  /** Climb milling, in order. */
  passes: Pass[];
  /** Rulings of the face where the positioning gave no tool. */
  misfits: { t: number; reason: Misfit }[];
  /** The longest flutes that any ruling asked for, and that ruling. */
  flutes?: { t: number; needed: number };
}

/** The parameters at which a pass starts and ends: past the face, so that the skewed tool finishes its corners. */
function runRange({ setup: { ruled, clearance } }: Wall): [number, number] {
  const radius = sideRadius(clearance.tool, clearance.tool.fluteLength) + clearance.allowance;
  const past = (t: number): number => {
    const speeds = [ruled.rail(0, t), ruled.rail(1, t)].map(({ first }) => length(first));
    const pace = Math.max(Math.min(...speeds), Math.max(...speeds) / 2);
    const run = (RUN_PAST + (radius * Math.sin(ruled.ruling(t).twist / 2)) / 2) / pace;
    // A rail is continued by a parabola, which holds for a small turn only.
    const turning =
      Math.max(...([0, 1] as const).map((side) => length(ruled.rail(side, t).second))) / Math.max(...speeds);
    return Math.min(run, 0.3 / turning, (ruled.range[1] - ruled.range[0]) / 2) || 0;
  };
  const [from, to] = ruled.range;
  return [from - (ruled.closed ? 0 : past(from)), to + past(to)];
}

/** Walks the tool along a wall, finely enough for the chord tolerance. */
export function traceWall(wall: Wall): Trace {
  const { ruled, clearance, tolerance } = wall.setup;
  const { tool } = clearance;
  const stopAt = (t: number): Stop => ({ t, station: wall.stationAt(t) });
  const middleOf = (t: number): Pose["tip"] => lerp(ruled.rail(0, t).point, ruled.rail(1, t).point, 0.5);
  const railStep = (a: Stop, b: Stop): number =>
    Math.max(...([0, 1] as const).map((side) => distance(ruled.rail(side, a.t).point, ruled.rail(side, b.t).point)));
  const top = ({ tip, axis }: Pose): Pose["tip"] => addScaled(tip, axis, tool.fluteLength);

  // An error in depth counts for as much of it as the floor feels.
  const missBy = (from: WallStation, to: WallStation, skipped: WallStation): number => {
    const give = 1 - Math.max(from.firmness, to.firmness, skipped.firmness);
    const slid = ({ tip, axis }: Pose): Pose => ({
      tip: addScaled(tip, axis, -give * dot(sub(tip, skipped.tip), skipped.axis)),
      axis,
    });
    return chordError(slid(from), slid(to), skipped, tool.fluteLength);
  };

  const stops: Stop[] = [];
  const breaks = new Set<Stop>();
  function advance(from: Stop, to: Stop): void {
    const [a, b] = [from.station, to.station];
    const placed = typeof a !== "string" && typeof b !== "string";
    if (railStep(from, to) < FINEST_STEP) {
      if (placed && Math.max(distance(a.tip, b.tip), distance(top(a), top(b))) > 100 * FINEST_STEP) breaks.add(to);
    } else if (typeof a !== "string" || typeof b !== "string") {
      const middle = stopAt((from.t + to.t) / 2);
      const smooth =
        placed &&
        typeof middle.station !== "string" &&
        missBy(a, b, middle.station) <= SAMPLING_SHARE * tolerance &&
        // A jump along the axis passes for a straight move, but its middle is not half-way.
        distance(middle.station.tip, lerp(a.tip, b.tip, 0.5)) <
          0.2 * distance(a.tip, b.tip) + tolerance / middle.station.firmness;
      if (!smooth) {
        advance(from, middle);
        advance(middle, to);
        return;
      }
      stops.push(middle);
    }
    stops.push(to);
  }

  const range = runRange(wall);
  const width = polylineLength(spread(...range, 32).map(middleOf));
  const steps = Math.min(4000, Math.max(32, Math.ceil(width / (tool.diameter / 4))));
  for (const t of spread(...range, steps)) {
    if (stops.length === 0) stops.push(stopAt(t));
    else advance(stops[stops.length - 1], stopAt(t));
  }

  const trace: Trace = { passes: [], misfits: [] };
  const onFace = (t: number): boolean => t > ruled.range[0] && t < ruled.range[1];
  const runs: { t: number; station: WallStation }[][] = [[]];
  for (const stop of stops) {
    const { t, station } = stop;
    if (typeof station === "string" || breaks.has(stop)) runs.push([]);
    if (typeof station !== "string") runs[runs.length - 1].push({ t, station });
    if (!onFace(t) || station === "blocked") continue;
    if (typeof station === "string") trace.misfits.push({ t, reason: station });
    else if ((station.flutesNeeded ?? 0) > (trace.flutes?.needed ?? 0))
      trace.flutes = { t, needed: station.flutesNeeded ?? 0 };
  }

  for (const run of runs) {
    const cutting = run.filter(({ t }) => onFace(t));
    if (polylineLength(cutting.map(({ t }) => middleOf(t))) < Math.min(0.1, width / 10)) continue;
    const pass = thin(
      run.map(({ station }) => station),
      (from, to, skipped) => missBy(from, to, skipped) <= THINNING_SHARE * tolerance,
    );
    // A clockwise cutter climbs when the material is on its right, seen from the spindle.
    const { t, station } = cutting[cutting.length >> 1];
    const ahead = sub(middleOf(t + 1e-4 * (range[1] - range[0])), middleOf(t));
    if (dot(cross(station.axis, ahead), station.normal) > 0) trace.passes.push(pass);
    else trace.passes.unshift(pass.reverse());
  }
  return trace;
}
