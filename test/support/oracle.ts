// Slow, obvious versions of what the engine does fast. They share nothing with it but vectors and surface points.
import { type Face, type SurfacePoint, surfacePointAt } from "../../src/geometry/face.js";
import {
  addScaled,
  distance,
  dot,
  length,
  lerp,
  nearestOnSegment,
  slerp,
  sub,
  type Vec3,
} from "../../src/math/vec3.js";
import type { Pose } from "../../src/path/toolpath.js";
import type { Tool } from "../../src/tool/tool.js";

export interface AptMove extends Pose {
  rapid: boolean;
}

export function readApt(text: string): AptMove[] {
  const lines = text.split("\n");
  return lines.flatMap((line, i) => {
    if (!line.startsWith("GOTO/")) return [];
    const [x, y, z, a = 0, b = 0, c = 1] = line.slice(5).split(",").map(Number);
    return { tip: [x, y, z] as const, axis: [a, b, c] as const, rapid: lines[i - 1] === "RAPID" };
  });
}

/** To a cutter whose flutes have no end: the distance to its core's outline, less the corner radius. */
export function cutterDistance(tool: Tool, { tip, axis }: Pose, point: Vec3): number {
  const height = dot(sub(point, tip), axis);
  const flat: Vec3 = [length(addScaled(sub(point, tip), axis, -height)), height, 0];
  const corner: Vec3 = [tool.diameter / 2 - tool.cornerRadius, tool.cornerRadius, 0];
  const ends: Vec3[] = [
    [0, corner[1], 0],
    [corner[0] + 1e4 * Math.tan(tool.taper), corner[1] + 1e4, 0],
  ];
  const gap = Math.min(...ends.map((end) => distance(flat, lerp(corner, end, nearestOnSegment(flat, corner, end)))));
  const inside = height > corner[1] && flat[0] < corner[0] + (height - corner[1]) * Math.tan(tool.taper);
  return (inside ? -gap : gap) - tool.cornerRadius;
}

export function sweptByThirds(tool: Tool, from: Pose, to: Pose, point: Vec3): number {
  const at = (s: number) =>
    cutterDistance(tool, { tip: lerp(from.tip, to.tip, s), axis: slerp(from.axis, to.axis, s) }, point);
  let [low, high] = [0, 1];
  while (high - low > 1e-7) {
    const third = (high - low) / 3;
    if (at(low + third) < at(high - third)) high -= third;
    else low += third;
  }
  return at(low);
}

/** The signed distance from each point to all that the cutter sweeps. */
export function distancesToPath(tool: Tool, path: readonly Pose[], points: readonly SurfacePoint[]): number[] {
  const travels = path.map(
    (pose, i) => i && distance(pose.tip, path[i - 1].tip) + 100 * distance(pose.axis, path[i - 1].axis),
  );
  return points.map(({ point }) => {
    const atPoses = path.map((pose) => cutterDistance(tool, pose, point));
    let least = atPoses.reduce((a, b) => Math.min(a, b));
    for (let i = 1; i < path.length; i++) {
      if ((atPoses[i - 1] + atPoses[i] - travels[i]) / 2 < least)
        least = Math.min(least, sweptByThirds(tool, path[i - 1], path[i], point));
    }
    return least;
  });
}

/** Points spread evenly but not in rows, which could hide between passes. */
export function scatter(
  face: Face,
  count: number,
  keep: (u: number, v: number) => boolean = () => true,
): SurfacePoint[] {
  const { u, v } = face.bounds;
  return Array.from({ length: count }, (_, i): [number, number] => [
    u[0] + ((i * 0.7548776662) % 1) * (u[1] - u[0]),
    v[0] + ((i * 0.569840291) % 1) * (v[1] - v[0]),
  ])
    .filter((uv) => keep(...uv))
    .map((uv) => surfacePointAt(face, ...uv));
}
