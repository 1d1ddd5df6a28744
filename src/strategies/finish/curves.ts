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
  const corner = (h: number): Vec3 => (corners ? corners[h] : touches[h].point);
  const at = (crossing: Crossing): Vec3 => lerp(corner(crossing[0]), corner(next(crossing[0])), crossing[1]);
  const points = [at(stretches[0][0])];
  for (const stretch of stretches) points.push(at(stretch[1]));
  return points;
}

/** A curve as plain numbers: the face of each stretch, then the (u, v) of its two ends. */
export function stretchesOnFaces({ touches }: Region, { stretches }: RegionCurve): Float64Array {
  const numbers = new Float64Array(5 * stretches.length);
  stretches.forEach((ends, i) => {
    numbers[5 * i] = touches[ends[0][0]].face;
    for (let end = 0; end < 2; end++) {
      const from = touches[ends[end][0]];
      const to = touches[next(ends[end][0])];
      numbers[5 * i + 1 + 2 * end] = from.u + ends[end][1] * (to.u - from.u);
      numbers[5 * i + 2 + 2 * end] = from.v + ends[end][1] * (to.v - from.v);
    }
  });
  return numbers;
}

/** The curves along which a field is a whole number. Level sets cannot loop or cross. */
export function levelCurves({ triangles, twins }: Region, field: Float64Array): RegionCurve[] {
  const at = (h: number): number => field[triangles[h]];
  const cross = (h: number, level: number): Crossing => [h, (level - at(h)) / (at(next(h)) - at(h))];
  // One flag for each level that rises through each half-edge.
  const floors = field.map(Math.floor);
  const firstFlag = new Uint32Array(triangles.length + 1);
  const risers: number[] = [];
  for (let h = 0; h < triangles.length; h++) {
    const rising = floors[triangles[next(h)]] - floors[triangles[h]];
    const counts = rising > 0 && rising < Infinity;
    firstFlag[h + 1] = firstFlag[h] + (counts ? rising : 0);
    if (counts) risers.push(h);
  }
  const visited = new Uint8Array(firstFlag[triangles.length]);
  const flagOf = (h: number, level: number): number => firstFlag[h] + level - floors[triangles[h]] - 1;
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
    for (const h of risers) {
      if (twins[h] < 0 !== fromBorder) continue;
      for (let level = floors[triangles[h]] + 1; level <= floors[triangles[next(h)]]; level++) {
        if (visited[flagOf(h, level)] === 0) trace(h, level);
      }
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
