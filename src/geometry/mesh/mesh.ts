import { InputError } from "../../math/errors.js";
import { cross, length, lerp, readVec, sub } from "../../math/vec3.js";
import { type Brep, type Face, pointAt, surfacePointAt } from "../face.js";
import { next } from "./half-edges.js";
import { outliner } from "./outline.js";
import { refine } from "./refine.js";
import type { MeshQuality } from "./sizing.js";
import { triangulate } from "./triangulate.js";

/** Curved triangles on exact faces. Each face has its own vertices, and its triangles follow each other. */
export interface Mesh {
  positions: Float64Array;
  normals: Float64Array;
  uvs: Float64Array;
  /** Anticlockwise, seen from outside. */
  triangles: Uint32Array;
  /** The face id of each triangle. */
  faces: Uint32Array;
  /** The face's point half-way along each half-edge. With the corners they make a quadratic patch. */
  middles: Float64Array;
  /** The edge that each half-edge lies on; −1 inside a face. */
  edges: Int32Array;
  /** For each vertex, the first vertex at the same place of the topology, on whatever face. */
  places: Uint32Array;
}

const MAX_TRIANGLES = 3_000_000;

/** Meshes faces from their trims. Neighbours share their border nodes. */
export function meshFaces(brep: Brep, faces: readonly Face[], quality: MeshQuality): Mesh {
  const outlineOf = outliner(brep, quality);
  const firstAtPlace = new Map<string, number>();
  const pieces: Mesh[] = [];
  let vertexCount = 0;
  let triangleCount = 0;
  for (const face of faces) {
    const outline = outlineOf(face);
    const { nodes, sides } = outline;
    const triangles = nodes.length >= 3 ? triangulate(outline) : [];
    if (!refine(face, nodes, triangles, quality, MAX_TRIANGLES - triangleCount)) {
      throw new InputError(
        `The model needs over ${MAX_TRIANGLES.toLocaleString("en")} triangles (reached at face ${face.id}). ` +
          "Export only the part to machine, or remove its fine detail.",
      );
    }
    if (face.reversed) triangles.reverse();

    const piece = allocate(nodes.length, triangles.length / 3);
    nodes.forEach((node, i) => {
      piece.positions.set(node.point, 3 * i);
      piece.normals.set(surfacePointAt(face, node.u, node.v).normal, 3 * i);
      piece.uvs.set([node.u, node.v], 2 * i);
      const place = outline.places[i];
      if (place && !firstAtPlace.has(place)) firstAtPlace.set(place, vertexCount + i);
      piece.places[i] = firstAtPlace.get(place) ?? vertexCount + i;
    });
    const sideKey = (a: number, b: number): number => Math.min(a, b) * nodes.length + Math.max(a, b);
    const sideAt = new Map(sides.map((side) => [sideKey(side.from, side.to), side]));
    triangles.forEach((vertex, h) => {
      const [a, b] = [nodes[vertex], nodes[triangles[next(h)]]];
      const side = vertex < outline.places.length ? sideAt.get(sideKey(vertex, triangles[next(h)])) : undefined;
      piece.triangles[h] = vertexCount + vertex;
      piece.edges[h] = side?.edge ?? -1;
      const flat = quality.tolerance === Infinity;
      const middle = flat
        ? lerp(a.point, b.point, 0.5)
        : (side?.middle ?? pointAt(face, (a.u + b.u) / 2, (a.v + b.v) / 2));
      for (let k = 0; k < 3; k++) piece.middles[3 * h + k] = middle[k];
    });
    piece.faces.fill(face.id);
    pieces.push(piece);
    vertexCount += nodes.length;
    triangleCount += triangles.length / 3;
  }

  const mesh = allocate(vertexCount, triangleCount);
  for (const key of Object.keys(mesh) as (keyof Mesh)[]) {
    let offset = 0;
    for (const piece of pieces) {
      mesh[key].set(piece[key], offset);
      offset += piece[key].length;
    }
  }
  return mesh;
}

function allocate(vertices: number, triangles: number): Mesh {
  return {
    positions: new Float64Array(3 * vertices),
    normals: new Float64Array(3 * vertices),
    uvs: new Float64Array(2 * vertices),
    triangles: new Uint32Array(3 * triangles),
    faces: new Uint32Array(triangles),
    middles: new Float64Array(9 * triangles),
    edges: new Int32Array(3 * triangles),
    places: new Uint32Array(vertices),
  };
}

/** Area of a curved triangle in mm², by the three-point rule at the middles of its sides. */
export function triangleArea(mesh: Mesh, triangle: number): number {
  let area = 0;
  for (let h = 3 * triangle; h < 3 * triangle + 3; h++) {
    const [a, b, c] = [h, next(h), next(next(h))].map((at) => readVec(mesh.positions, 3 * mesh.triangles[at]));
    const [ab, bc, ca] = [h, next(h), next(next(h))].map((at) => readVec(mesh.middles, 3 * at));
    const inward = (k: number): number => 2 * (bc[k] + ca[k] - ab[k]) - a[k] - c[k];
    area += length(cross(sub(b, a), [inward(0), inward(1), inward(2)])) / 6;
  }
  return area;
}
