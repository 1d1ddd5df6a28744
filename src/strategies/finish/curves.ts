import { next, previous } from "../../geometry/mesh/half-edges.js";
import { lerp, type Vec3 } from "../../math/vec3.js";
import type { Region } from "./region.js";

/** A point on a side of a region: its half-edge, and the share along it. */
export type Crossing = readonly [halfEdge: number, share: number];

/** A curve over a region, as its stretches across triangles, in order. */
export interface RegionCurve {
  stretches: [from: Crossing, to: Crossing][];
  closed: boolean;
  level: number;
}

/** A curve as a polyline: on the faces, or through other points that are given for each corner. */
export function pointsOf({ touches }: Region, { stretches }: RegionCurve, corners?: readonly Vec3[]): Vec3[] {
  const at = ([h, share]: Crossing): Vec3 =>
    lerp(corners?.[h] ?? touches[h].point, corners?.[next(h)] ?? touches[next(h)].point, share);
  return [at(stretches[0][0]), ...stretches.map(([, to]) => at(to))];
}

/** The curves along which a field is a whole number. Level sets cannot loop or cross. */
export function levelCurves({ triangles, twins }: Region, field: Float64Array): RegionCurve[] {
  const at = (h: number): number => field[triangles[h]];
  const cross = (h: number, level: number): Crossing => [h, (level - at(h)) / (at(next(h)) - at(h))];
  // One flag for each level that rises through each half-edge.
  const firstFlag = new Uint32Array(triangles.length + 1);
  for (let h = 0; h < triangles.length; h++) {
    const rising = Math.floor(at(next(h))) - Math.floor(at(h));
    firstFlag[h + 1] = firstFlag[h] + (rising > 0 && rising < Infinity ? rising : 0);
  }
  const visited = new Uint8Array(firstFlag[triangles.length]);
  const flagOf = (h: number, level: number): number => firstFlag[h] + level - Math.floor(at(h)) - 1;
  const curves: RegionCurve[] = [];

  // A curve enters each triangle by the side on which the field rises through its level.
  function trace(entry: number, level: number): void {
    const stretches: RegionCurve["stretches"] = [];
    let h = entry;
    while (h >= 0 && visited[flagOf(h, level)] === 0) {
      visited[flagOf(h, level)] = 1;
      const exit = at(previous(h)) < level ? next(h) : previous(h);
      stretches.push([cross(h, level), cross(exit, level)]);
      h = twins[exit];
    }
    if (stretches.length > 0) curves.push({ stretches, closed: h === entry, level });
  }

  for (const fromBorder of [true, false]) {
    for (let h = 0; h < triangles.length; h++) {
      if (twins[h] < 0 !== fromBorder || !Number.isFinite(at(h) + at(next(h)))) continue;
      for (let level = Math.floor(at(h)) + 1; level <= at(next(h)); level++) trace(h, level);
    }
  }
  return curves;
}

/** The loops round a region and round its holes. */
export function borderCurves({ twins }: Region): RegionCurve[] {
  const visited = new Uint8Array(twins.length);
  const curves: RegionCurve[] = [];
  for (let start = 0; start < twins.length; start++) {
    const stretches: RegionCurve["stretches"] = [];
    for (let h = start; twins[h] < 0 && !visited[h]; ) {
      visited[h] = 1;
      stretches.push([
        [h, 0],
        [h, 1],
      ]);
      h = next(h);
      while (twins[h] >= 0) h = next(twins[h]);
    }
    if (stretches.length > 0) curves.push({ stretches, closed: true, level: 0 });
  }
  return curves;
}
