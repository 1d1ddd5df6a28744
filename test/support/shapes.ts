// Parts made of plain data, so that most tests need no OpenCascade.
import type { Curve } from "../../src/geometry/curve.js";
import { type Brep, type Face, pointAt, type Trim, trimPoint } from "../../src/geometry/face.js";
import { buildPart, type Part } from "../../src/geometry/part.js";
import type { Surface } from "../../src/geometry/surface.js";
import { cross, distance, length, sub, unit, type Vec3 } from "../../src/math/vec3.js";

type Range = [number, number];

export interface Sheet {
  surface: Surface;
  u: Range;
  v: Range;
  reversed?: boolean;
  /** The four corners in the (u, v) plane, anticlockwise, if they are not those of its box. */
  outline?: Range[];
  /** Circles in the (u, v) plane: centre and radius. */
  holes?: [number, number, number][];
}

/** Sheets that share no edge, numbered from 1. */
export const partOf = (...sheets: Sheet[]): Part => buildPart(brepOf(sheets));

/** Sheets that share their straight edges wherever these have the same ends. */
export function stitched(...sheets: Sheet[]): Part {
  const { faces } = brepOf(sheets);
  const corners: Vec3[] = [];
  const cornerAt = (point: Vec3) => {
    const known = corners.findIndex((other) => distance(other, point) < 1e-6);
    return known >= 0 ? known : corners.push(point) - 1;
  };
  const edges: Brep["edges"] = [];
  for (const face of faces) {
    for (const trim of face.trims) {
      const [from, to] = [0, 1].map((share) => cornerAt(pointAt(face, ...trimPoint(trim, share))));
      // Two faces that look the same way run along their common edge in opposite directions.
      trim.edge = edges.findIndex((edge) => edge.corners[0] === to && edge.corners[1] === from);
      if (trim.edge < 0) trim.edge = edges.push({ faces: [], corners: [from, to] }) - 1;
      else {
        const [start, end] = [1, 0].map((share): Vec3 => [...trimPoint(trim, share), 0]);
        Object.assign(trim, { curve: { type: "line", origin: start, direction: sub(end, start) }, forward: false });
      }
      edges[trim.edge].faces.push(face.id);
    }
  }
  return buildPart({ faces, edges });
}

function brepOf(sheets: Sheet[]): Brep {
  const brep: Brep = { faces: [], edges: [] };
  for (const { surface, u, v, reversed = false, holes = [], outline } of sheets) {
    const id = brep.faces.length + 1;
    const base = brep.edges.length;
    const trim = (curve: Curve, last: number, forward: boolean, corners: Range): Trim => {
      return { edge: brep.edges.push({ faces: [id], corners }) - 1, curve, first: 0, last, forward };
    };
    const corners: Vec3[] = outline?.map(([x, y]): Vec3 => [x, y, 0]) ?? [
      [u[0], v[0], 0],
      [u[1], v[0], 0],
      [u[1], v[1], 0],
      [u[0], v[1], 0],
    ];
    const trims = [
      ...corners.map((origin, k) =>
        trim({ type: "line", origin, direction: sub(corners[(k + 1) % 4], origin) }, 1, true, [
          base + k,
          base + ((k + 1) % 4),
        ]),
      ),
      ...holes.map(([x, y, r], k) =>
        trim({ type: "ellipse", centre: [x, y, 0], x: [r, 0, 0], y: [0, r, 0] }, 2 * Math.PI, false, [
          base + 4 + k,
          base + 4 + k,
        ]),
      ),
    ];
    const kind: Face["kind"] = surface.type;
    brep.faces.push({ id, kind, surface, reversed, onSolid: false, bounds: { u, v }, trims });
  }
  return brep;
}

/** A rectangle spanned by two square sides. It looks along a × b. */
export function rectangle(origin: Vec3, a: Vec3, b: Vec3): Sheet {
  if (Math.abs(length(cross(a, b)) - length(a) * length(b)) > 1e-9) throw new Error("The sides must be square.");
  return { surface: { type: "plane", origin, x: unit(a), y: unit(b) }, u: [0, length(a)], v: [0, length(b)] };
}

/** Part of a cylinder or cone about Z, from its radius at z = 0 to its radius at `height`. It looks outward. */
export function cone(bottom: number, top: number, height: number, angles: Range): Sheet {
  const profile: Curve = { type: "line", origin: [bottom, 0, 0], direction: [top - bottom, 0, height] };
  return { surface: { type: "revolution", profile, origin: [0, 0, 0], axis: [0, 0, 1] }, u: angles, v: [0, 1] };
}

/** The upper half of a sphere, from its pole down to its upright rim. */
export function hemisphere(radius: number): Sheet {
  const profile: Curve = { type: "ellipse", centre: [0, 0, 0], x: [radius, 0, 0], y: [0, 0, radius] };
  return {
    surface: { type: "revolution", profile, origin: [0, 0, 0], axis: [0, 0, 1] },
    u: [0, 2 * Math.PI],
    v: [0, Math.PI / 2],
  };
}

/** A strip of a cylinder that lies along Y, round its top. */
export function ridge(radius: number, halfAngle: number, width: number): Sheet {
  const profile: Curve = { type: "ellipse", centre: [0, 0, -radius], x: [0, 0, radius], y: [radius, 0, 0] };
  return { surface: { type: "extrusion", profile, direction: [0, 1, 0] }, u: [-halfAngle, halfAngle], v: [0, width] };
}

export function spline(grid: Vec3[][], degrees: Range, weights?: number[][]): Sheet {
  const basis = (count: number, degree: number) => ({
    degree,
    periodic: false,
    knots: Float64Array.from({ length: count + degree + 1 }, (_, i) =>
      Math.min(1, Math.max(0, (i - degree) / (count - degree))),
    ),
  });
  const poles = Float64Array.from(
    grid.flatMap((row, i) => row.flatMap((pole, j) => [...pole, 1].map((x) => x * (weights?.[i][j] ?? 1)))),
  );
  const surface: Surface = {
    type: "bspline",
    u: basis(grid.length, degrees[0]),
    v: basis(grid[0].length, degrees[1]),
    poles,
  };
  return { surface, u: [0, 1], v: [0, 1] };
}

/** A bicubic sheet over a square, from the heights of its poles. It looks up. */
export function terrain(size: number, heights: number[][]): Sheet {
  const at = (i: number) => (size * i) / (heights.length - 1);
  return spline(
    heights.map((row, i) => row.map((z, j): Vec3 => [at(i), at(j), z])),
    [3, 3],
  );
}

/** The poles of the test surface of Senatore 2007, eq. 4.48: two on each of three rulings. */
export const LIU_POLES = [0, 0, 20.2324].map((y, i): Vec3[] => [
  [11.507 * i, 20.429, 0],
  [11.507 * i, y, 33.995],
]);
export const liu = spline(LIU_POLES, [2, 1]);

/** z = 8 sin(x/14) cos(y/11) over 100 mm, as near as a bicubic of 41 by 41 poles comes. */
export function wave(): Sheet {
  const spans = 38;
  const stops = Array.from({ length: spans + 3 }, (_, i) => {
    const knots = [i - 2, i - 1, i].map((knot) => Math.min(spans, Math.max(0, knot)));
    return (100 * (knots[0] + knots[1] + knots[2])) / 3 / spans;
  });
  return spline(
    stops.map((x) => stops.map((y): Vec3 => [x, y, 8 * Math.sin(x / 14) * Math.cos(y / 11)])),
    [3, 3],
  );
}

/** A block seen from above as a grid of level cells: `heights[j][i]` lies between `xs[i]`, `xs[i + 1]`, `ys[j]` and `ys[j + 1]`. */
export function terraces(xs: number[], ys: number[], heights: number[][]): Part {
  const sheets: Sheet[] = [];
  const heightAt = (i: number, j: number) => heights[j]?.[i] ?? 0;
  for (let j = 0; j + 1 < ys.length; j++) {
    for (let i = 0; i + 1 < xs.length; i++) {
      const z = heightAt(i, j);
      sheets.push(rectangle([xs[i], ys[j], z], [xs[i + 1] - xs[i], 0, 0], [0, ys[j + 1] - ys[j], 0]));
      const corners = [
        [i, j],
        [i + 1, j],
        [i + 1, j + 1],
        [i, j + 1],
      ].map(([a, b]): Vec3 => [xs[a], ys[b], 0]);
      [heightAt(i, j - 1), heightAt(i + 1, j), heightAt(i, j + 1), heightAt(i - 1, j)].forEach((low, side) => {
        const [from, to] = [corners[side], corners[(side + 1) % 4]];
        if (low < z) sheets.push(rectangle([from[0], from[1], low], sub(to, from), [0, 0, z - low]));
      });
    }
  }
  return stitched(...sheets);
}
