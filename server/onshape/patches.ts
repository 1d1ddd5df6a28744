import { type Face, surfacePointAt, type Uv } from "../../src/geometry/face.js";
import { type Mesh, meshFaces, triangleArea } from "../../src/geometry/mesh/mesh.js";
import { type Part, totalArea } from "../../src/geometry/part.js";
import type { JobResult } from "../../src/job/outcome.js";
import type { ErrorRange } from "../../src/job/report.js";
import { minBy } from "../../src/math/solvers.js";
import { add, addScaled, distance, readVec, scale, type Vec3 } from "../../src/math/vec3.js";
import { colourAt, legendPosition, microns, type Rgb, rgbOf, UNREACHED_COLOUR } from "../report/palette.js";
import { DRAWING_LIMITS } from "./assumptions.js";

/** Patches float this far above their face (mm), so that it does not show through. */
const LIFT = 0.08;
/** Bands within the tolerance, on each side of zero. */
const STEPS = 4;

export interface Band {
  name: string;
  colour: Rgb;
  /** Nine control points each. */
  patches: Vec3[][];
}

interface Cell {
  face: Face;
  corners: Uv[];
  centre: Vec3;
  area: number;
  errors: number[];
}

/** A cell shows its worst error, or that it is unreached if most of it is. */
function bandOf(errors: readonly number[], allowed: ErrorRange): Omit<Band, "patches"> {
  const reached = errors.filter((error) => !Number.isNaN(error));
  const limitOf = (error: number): number => (error < 0 ? -allowed.gouge : allowed.left);
  const worst = minBy(reached, (error) => -error / limitOf(error)) ?? 0;
  const limit = limitOf(worst);
  const side = worst < 0 ? "too deep" : "left";
  if (worst / limit > 1)
    return { name: `over ${microns(Math.abs(limit))} µm ${side}`, colour: colourAt(worst < 0 ? 0 : 1) };
  if (2 * reached.length < errors.length) return { name: "unreached", colour: rgbOf(UNREACHED_COLOUR) };
  const step = Math.ceil((STEPS * worst) / limit);
  // Near zero the sign is noise, and two colours would speckle the face.
  if (step <= 1) return { name: `within ${100 / STEPS} % of the tolerance`, colour: colourAt(0.5) };
  const name = `up to ${microns(Math.abs((step * limit) / STEPS))} µm ${side}`;
  return { name, colour: colourAt(legendPosition(((step - 0.5) * limit) / STEPS, allowed)) };
}

const mean = (...points: Uv[]): Uv =>
  [0, 1].map((k) => points.reduce((sum, point) => sum + point[k], 0) / points.length) as [number, number];

/** Each triangle as three quadrilaterals: a patch with a collapsed side has no normal there, and may be refused. */
function cellsOf(part: Part, mesh: Mesh): Cell[] {
  return Array.from(mesh.faces).flatMap((id, triangle) => {
    const face = part.faces[id - 1];
    const uvs = [0, 1, 2].map(
      (k): Uv => [mesh.uvs[2 * mesh.triangles[3 * triangle + k]], mesh.uvs[2 * mesh.triangles[3 * triangle + k] + 1]],
    );
    return uvs.map((corner, k) => {
      const corners = [corner, mean(corner, uvs[(k + 1) % 3]), mean(corner, uvs[(k + 2) % 3]), mean(...uvs)];
      return {
        face,
        corners,
        centre: surfacePointAt(face, ...mean(...corners)).point,
        area: triangleArea(mesh, triangle) / 3,
        errors: [],
      };
    });
  });
}

/** The biquadratic through nine lifted points of a cell. */
function controlPoints({ face, corners: [a, b, c, d] }: Cell, lift: number): Vec3[] {
  const through = ([start, middle, end]: Vec3[]): Vec3[] => [
    start,
    addScaled(scale(middle, 2), add(start, end), -0.5),
    end,
  ];
  const rows = [
    [a, b],
    [mean(a, c), mean(b, d)],
    [c, d],
  ].map(([from, to]) =>
    through(
      [from, mean(from, to), to].map((uv) => {
        const { point, normal } = surfacePointAt(face, ...uv);
        return addScaled(point, normal, lift);
      }),
    ),
  );
  return [0, 1, 2].flatMap((column) => through(rows.map((row) => row[column])));
}

function coarseCells(part: Part, faces: Face[], budget: number): Cell[] {
  const side = Math.sqrt((12 * totalArea(part, faces)) / budget);
  for (let coarser = 1; ; coarser *= 1.4) {
    const quality = {
      maxEdge: side * coarser,
      maxTurn: Math.min(1.3, 0.6 * coarser),
      tolerance: Infinity,
      sag: (side * coarser) / 15,
      polesPerSide: Infinity,
    };
    const mesh = meshFaces(part, faces, quality);
    if (3 * mesh.faces.length <= budget || coarser > 8) return cellsOf(part, mesh);
  }
}

/** The error map as a few hundred patches in bands of colour. A face shows the last operation that cuts it. */
export function bandedPatches(part: Part, { job, operations, report }: JobResult): { bands: Band[]; partial: boolean } {
  const bands = new Map<string, Band>();
  const budget = Math.floor(DRAWING_LIMITS.patches / operations.length);
  let partial = false;
  operations.forEach(({ mesh, map }, index) => {
    const { faces: ids, allowed } = report.operations[index];
    const later = new Set(report.operations.slice(index + 1).flatMap(({ faces }) => faces));
    const faces = ids.filter((id) => !later.has(id)).map((id) => part.faces[id - 1]);
    const cells = faces.length > 0 ? coarseCells(part, faces, budget) : [];
    for (const face of faces) {
      const own = cells.filter((cell) => cell.face === face);
      const vertices = [
        ...new Set(mesh.triangles.subarray(3 * mesh.faces.indexOf(face.id), 3 * mesh.faces.lastIndexOf(face.id) + 3)),
      ];
      const gap = (vertex: number, cell: Cell): number => distance(readVec(mesh.positions, 3 * vertex), cell.centre);
      for (const vertex of vertices) minBy(own, (cell) => gap(vertex, cell))?.errors.push(map[vertex]);
      for (const cell of own)
        if (cell.errors.length === 0) cell.errors.push(map[minBy(vertices, (vertex) => gap(vertex, cell)) ?? 0]);
    }
    partial ||= cells.length > budget;
    const lift = job.operations[index].flip ? -LIFT : LIFT;
    for (const cell of cells.sort((a, b) => b.area - a.area).slice(0, budget)) {
      const band = bandOf(cell.errors, allowed);
      const key = `${band.name} ${band.colour.join()}`;
      if (!bands.has(key)) bands.set(key, { ...band, patches: [] });
      bands.get(key)?.patches.push(controlPoints(cell, lift));
    }
  });
  return { bands: [...bands.values()], partial };
}
