import { addScaled, clamp, distance, dot, sub, type Vec3 } from "../math/vec3.js";
import { type Pose, poseBetween } from "./toolpath.js";

/**
 * How far the move between two poses misses a third, mm: the worse of the tip and the point `reach` up the axis,
 * so that rotary motion counts.
 */
export function chordError(from: Pose, to: Pose, pose: Pose, reach: number): number {
  const top = ({ tip, axis }: Pose): Vec3 => addScaled(tip, axis, reach);
  const [tipMove, topMove] = [sub(to.tip, from.tip), sub(top(to), top(from))];
  const ahead = dot(sub(pose.tip, from.tip), tipMove) + dot(sub(top(pose), top(from)), topMove);
  const nearest = poseBetween(from, to, clamp(ahead / (dot(tipMove, tipMove) + dot(topMove, topMove) || 1), 0, 1));
  return Math.max(distance(nearest.tip, pose.tip), distance(top(nearest), top(pose)));
}

/** Keeps both ends, and as few points between as `covers` allows: it says if a move may stand in for a point. */
export function thin<T>(points: readonly T[], covers: (from: T, to: T, skipped: T) => boolean): T[] {
  const reaches = (from: number, to: number): boolean => {
    for (let i = from + 1; i < to; i++) if (!covers(points[from], points[to], points[i])) return false;
    return true;
  };
  const kept = points.slice(0, 1);
  for (let from = 0; from < points.length - 1; ) {
    let good = from + 1;
    let bad = from + 2;
    while (bad < points.length && reaches(from, bad)) [good, bad] = [bad, Math.min(points.length, 2 * bad - from)];
    while (bad - good > 1) {
      const middle = (good + bad) >> 1;
      if (reaches(from, middle)) good = middle;
      else bad = middle;
    }
    kept.push(points[good]);
    from = good;
  }
  return kept;
}
