// Boxes and cylinders as parts, for blanks and fixtures.

import { addScaled, cross, distance, perpendicular, scale, sub, unit, type Vec3 } from "../math/vec3.js";
import type { Curve } from "./curve.js";
import type { Brep, Face } from "./face.js";
import { type Axes, outOfAxes } from "./frame.js";
import { buildPart, type Part } from "./part.js";
import type { Surface } from "./surface.js";

type Range = readonly [number, number];

/** Adds a face that shares no edge. Its border is its box in (u, v), or the circle in that box. */
function addFace(brep: Brep, surface: Surface, u: Range, v: Range, isDisc = false): void {
  const [id, base] = [brep.faces.length + 1, brep.edges.length];
  const corners: Vec3[] = [
    [u[0], v[0], 0],
    [u[1], v[0], 0],
    [u[1], v[1], 0],
    [u[0], v[1], 0],
  ];
  const curves: Curve[] = isDisc
    ? [{ type: "ellipse", centre: [0, 0, 0], x: [u[1], 0, 0], y: [0, v[1], 0] }]
    : corners.map((origin, k) => ({ type: "line", origin, direction: sub(corners[(k + 1) % 4], origin) }));
  const trims: Face["trims"] = curves.map((curve, k) => ({
    edge: brep.edges.push({ faces: [id], corners: [base + k, base + ((k + 1) % curves.length)] }) - 1,
    curve,
    first: 0,
    last: isDisc ? 2 * Math.PI : 1,
    forward: true,
  }));
  brep.faces.push({ id, kind: surface.type, surface, reversed: false, onSolid: true, bounds: { u, v }, trims });
}

/** The corners are along `axes`. */
export function boxPart({ min, max }: Part["box"], axes: Axes): Part {
  const brep: Brep = { faces: [], edges: [] };
  for (const k of [0, 1, 2]) {
    const sides = [(k + 1) % 3, (k + 2) % 3];
    for (const [a, b] of [sides, sides.toReversed()]) {
      const origin = addScaled(outOfAxes(axes, min), axes[k], a === sides[0] ? max[k] - min[k] : 0);
      addFace(brep, { type: "plane", origin, x: axes[a], y: axes[b] }, [0, max[a] - min[a]], [0, max[b] - min[b]]);
    }
  }
  return buildPart(brep);
}

export function cylinderPart(from: Vec3, to: Vec3, radius: number): Part {
  const brep: Brep = { faces: [], edges: [] };
  const axis = unit(sub(to, from));
  const x = perpendicular(axis);
  const profile: Curve = { type: "line", origin: addScaled(from, x, radius), direction: axis };
  addFace(brep, { type: "revolution", profile, origin: from, axis }, [0, 2 * Math.PI], [0, distance(from, to)]);
  for (const [origin, sign] of [
    [from, -1],
    [to, 1],
  ] as const)
    addFace(
      brep,
      { type: "plane", origin, x, y: scale(cross(axis, x), sign) },
      [-radius, radius],
      [-radius, radius],
      true,
    );
  return buildPart(brep);
}
