import { spread } from "../../math/solvers.js";
import { addScaled, cross, distance, dot, lerp, polylineLength, sub } from "../../math/vec3.js";
import { chordError, thin } from "../../path/thin.js";
import type { Pass, Pose } from "../../path/toolpath.js";
import type { Needs, Stop, Wall, WallStation } from "./wall.js";

/** Rulings closer than this (mm) are not told apart. If the tool still jumps between them, the pass is broken. */
const FINEST_STEP = 0.004;
/** Shares of the chord tolerance: between every other sampled ruling, then for thinning. */
const SAMPLING_SHARE = 0.5;
const THINNING_SHARE = 0.5;

export interface Trace {
  /** Climb milling, in order. */
  passes: Pass[];
  /** Rulings of the faces where the positioning gave no tool, or jumped. */
  misfits: number[];
  /** The most that any ruling asked of the tool, and that ruling. */
  needs: { [Key in keyof Needs]?: { t: number; size: number } };
}

/** True if the tool jumps only in depth, as it does at a ledge. Any other jump is the positioning's. */
function isStepDown({ station: from }: Stop, to: WallStation): boolean {
  if (typeof from === "string") return true;
  const sideways = dot(sub(to.tip, from.tip), cross(to.normal, to.axis));
  return distance(from.axis, to.axis) < 0.01 && Math.abs(sideways) < 50 * FINEST_STEP;
}

/** Walks the tool along a wall, finely enough for the chord tolerance. */
export function traceWall(wall: Wall): Trace {
  const { stance, stations, tolerance } = wall.setup;
  const { strip } = stance;
  const { ribbon } = strip;
  const { tool } = stance.cutter;

  const middleOf = (t: number): Pose["tip"] => strip.rail(0.5, t).point;
  const railStep = (a: Stop, b: Stop): number =>
    Math.max(...([0, 1] as const).map((side) => distance(strip.rail(side, a.t).point, strip.rail(side, b.t).point)));
  const top = ({ tip, axis }: Pose): Pose["tip"] => addScaled(tip, axis, tool.fluteLength);

  // An error in depth counts for as much of it as the floor feels.
  const missBy = (from: WallStation, to: WallStation, skipped: WallStation): number => {
    const give = 1 - Math.max(from.firmness, to.firmness, skipped.firmness);
    const slid = ({ tip, axis }: Pose): Pose => ({
      tip: addScaled(tip, axis, -give * dot(sub(tip, skipped.tip), skipped.axis)),
      axis,
    });
    return chordError(slid(from), slid(to), skipped, Math.max(skipped.height, tool.diameter));
  };

  const stops: Stop[] = [];
  const breaks = new Set<Stop>();
  function advance(from: Stop, to: Stop): void {
    const [a, b] = [from.station, to.station];
    const placed = typeof a !== "string" && typeof b !== "string";
    if (railStep(from, to) < FINEST_STEP) {
      if (placed && Math.max(distance(a.tip, b.tip), distance(top(a), top(b))) > 100 * FINEST_STEP) breaks.add(to);
    } else if (typeof a !== "string" || typeof b !== "string") {
      const middle = wall.stopAt(
        (from.t + to.t) / 2,
        placed ? Math.max(a.drop, b.drop) + 0.002 + Math.abs(a.drop - b.drop) / 4 : undefined,
      );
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

  const width = polylineLength(spread(...stations.run, 32 * ribbon.links.length).map(middleOf));
  const steps = Math.min(4000, Math.max(32, Math.ceil(width / (tool.diameter / 4))));
  const joints = ribbon.closed
    ? ribbon.joints.slice(1).map((t) => (t < stations.run[0] ? t + ribbon.length : t))
    : ribbon.joints.slice(1, -1);
  const ts = [...spread(...stations.run, steps), ...joints].sort((a, b) => a - b);
  for (const t of ts) {
    if (stops.length === 0) stops.push(wall.stopAt(t));
    else advance(stops[stops.length - 1], wall.stopAt(t));
  }

  const trace: Trace = { passes: [], misfits: [], needs: {} };
  const onFace = (t: number): boolean => ribbon.closed || (t > 0 && t < ribbon.length);
  const runs: { t: number; station: WallStation }[][] = [[]];
  stops.forEach((stop, index) => {
    const { t, station, needs } = stop;
    if (typeof station === "string" || breaks.has(stop)) runs.push([]);
    if (typeof station !== "string") runs[runs.length - 1].push({ t, station });
    if (!onFace(t)) return;
    if (
      typeof station === "string" ? station !== "blocked" : breaks.has(stop) && !isStepDown(stops[index - 1], station)
    )
      trace.misfits.push(t);
    for (const key of ["fluteLength", "stickOut"] as const) {
      const size = needs?.[key] ?? 0;
      if (size > (trace.needs[key]?.size ?? 0)) trace.needs[key] = { t, size };
    }
  });

  for (const run of runs) {
    const cutting = run.filter(({ t }) => onFace(t) && strip.extent(t)[0] < strip.extent(t)[1]);
    if (polylineLength(cutting.map(({ t }) => middleOf(t))) < Math.min(0.1, width / 10)) continue;
    // Where the trimmed face leaves the strip, the pass soon ends.
    const [from, to] = [cutting[0].t - tool.diameter, cutting[cutting.length - 1].t + tool.diameter];
    trace.passes.push(
      thin(
        run.filter(({ t }) => t >= from && t <= to).map(({ station }) => station),
        (from, to, skipped) => missBy(from, to, skipped) <= THINNING_SHARE * tolerance,
      ),
    );
  }
  return trace;
}
