// Slow, obvious versions of the tuned kernels.

import { next, previous } from "../../src/geometry/mesh/half-edges.js";
import type { Pose } from "../../src/path/toolpath.js";
import { throughSide } from "../../src/strategies/finish/field.js";
import type { Region } from "../../src/strategies/finish/region.js";
import type { Tool } from "../../src/tool/tool.js";
import { sweptByThirds } from "./oracle.js";

function highest(f: (x: number) => number): number {
  let [low, high] = [0, 1];
  while (high - low > 1e-10) {
    const third = (high - low) / 3;
    if (f(low + third) > f(high - third)) high -= third;
    else low += third;
  }
  return f(low);
}

/** The tip's height on triangles: the highest of z less the tool's end over each, which is concave. */
export function slowDrop(corners: Float64Array, radius: number, corner: number, x: number, y: number): number {
  const rise = (out: number) =>
    out > radius
      ? corner + 1e5 * (out - radius)
      : corner - Math.sqrt(Math.max(0, corner ** 2 - Math.max(0, out - radius + corner) ** 2));
  let best = -Infinity;
  for (let at = 0; at < corners.length; at += 9) {
    const misses = (k: number, own: number) =>
      [-1, 1].some((sign) => [0, 3, 6].every((n) => sign * (corners[at + n + k] - own) > radius));
    if (misses(0, x) || misses(1, y)) continue;
    const point = (u: number, v: number, k: number) =>
      (1 - u) * corners[at + k] + u * ((1 - v) * corners[at + 3 + k] + v * corners[at + 6 + k]);
    best = Math.max(
      best,
      highest((u) => highest((v) => point(u, v, 2) - rise(Math.hypot(point(u, v, 0) - x, point(u, v, 1) - y)))),
    );
  }
  return best;
}

/** What a path leaves of a needle from 0 to `top`, as the signed distance at each of `count` heights. */
export function slowNeedle(
  tool: Tool,
  path: readonly Pose[],
  x: number,
  y: number,
  top: number,
  count: number,
): [z: number, gap: number][] {
  return Array.from({ length: count }, (_, n) => {
    const z = (top * (n + 0.5)) / count;
    return [z, Math.min(...path.slice(1).map((to, i) => sweptByThirds(tool, path[i], to, [x, y, z])))];
  });
}

/** Relaxes every corner of every triangle until none improves. */
export function slowDistance({ triangles }: Region, lengths: Float64Array, field: Float64Array): void {
  for (let changed = true; changed; ) {
    changed = false;
    triangles.forEach((a, h) => {
      const [b, c] = [triangles[next(h)], triangles[previous(h)]];
      const value = throughSide(field[a], field[b], lengths[h], lengths[previous(h)], lengths[next(h)]);
      if (!(value < field[c] - 1e-6)) return;
      field[c] = value;
      changed = true;
    });
  }
}

/** A grid of triangles on z = height(x, y), with its vertices shaken. */
export function shakenMesh(size: number, squares: number, height: (x: number, y: number) => number): Float64Array {
  const vertex = (i: number, j: number) => {
    const [x, y] = [i + 0.3 * Math.sin(12.9 * i + 78.2 * j), j + 0.3 * Math.sin(39.3 * i + 11.1 * j)].map(
      (own) => (own * size) / squares,
    );
    return [x, y, height(x, y)];
  };
  const corners: number[] = [];
  for (let i = 0; i < squares; i++) {
    for (let j = 0; j < squares; j++)
      corners.push(
        ...vertex(i, j),
        ...vertex(i + 1, j),
        ...vertex(i + 1, j + 1),
        ...vertex(i, j),
        ...vertex(i + 1, j + 1),
        ...vertex(i, j + 1),
      );
  }
  return new Float64Array(corners);
}
