// Takes bodies out of a part's collision model, and adds others to it.

import type { Mesh } from "./mesh/mesh.js";
import { boxOf, type Part } from "./part.js";
import { buildPatchTree } from "./patches.js";

/** The ids of all faces that are joined to some faces through edges. */
export function bodyOf(part: Part, ids: readonly number[]): Set<number> {
  const body = new Set(ids);
  for (const id of body) {
    for (const { edge } of part.faces[id - 1].trims) for (const other of part.edges[edge].faces) body.add(other);
  }
  return body;
}

/** `part` without the triangles of `dropped`, and with the faces of `added` numbered on from its own. */
export function reassemble(part: Part, dropped: ReadonlySet<number>, added: readonly Part[]): Part {
  const whole: Part = { ...part, faces: [], edges: [], joins: [], areas: [] };
  const lists: Record<keyof Mesh, number[]> = {
    positions: [],
    normals: [],
    uvs: [],
    triangles: [],
    faces: [],
    middles: [],
    edges: [],
    places: [],
  };
  for (const own of [part, ...added]) {
    const { mesh } = own;
    const [firstFace, firstEdge] = [whole.faces.length, whole.edges.length];
    const firstCorner = whole.edges.reduce((most, { corners }) => Math.max(most, corners[0] + 1, corners[1] + 1), 0);
    for (const face of own.faces)
      whole.faces.push({
        ...face,
        id: face.id + firstFace,
        trims: face.trims.map((trim) => ({ ...trim, edge: trim.edge + firstEdge })),
      });
    for (const { faces, corners } of own.edges)
      whole.edges.push({
        faces: faces.map((id) => id + firstFace),
        corners: [corners[0] + firstCorner, corners[1] + firstCorner],
      });
    whole.joins = whole.joins.concat(own.joins);
    whole.areas = whole.areas.concat(own.areas);

    const numbers = new Map<number, number>();
    const numberOf = (vertex: number): number => {
      const known = numbers.get(vertex);
      if (known !== undefined) return known;
      const place = mesh.places[vertex] === vertex ? undefined : numberOf(mesh.places[vertex]);
      numbers.set(vertex, lists.places.length);
      lists.positions.push(...mesh.positions.subarray(3 * vertex, 3 * vertex + 3));
      lists.normals.push(...mesh.normals.subarray(3 * vertex, 3 * vertex + 3));
      lists.uvs.push(...mesh.uvs.subarray(2 * vertex, 2 * vertex + 2));
      return lists.places.push(place ?? lists.places.length) - 1;
    };
    mesh.faces.forEach((face, triangle) => {
      if (own === part && dropped.has(face)) return;
      lists.faces.push(face + firstFace);
      lists.middles.push(...mesh.middles.subarray(9 * triangle, 9 * triangle + 9));
      for (let h = 3 * triangle; h < 3 * triangle + 3; h++) {
        lists.triangles.push(numberOf(mesh.triangles[h]));
        lists.edges.push(mesh.edges[h] < 0 ? -1 : mesh.edges[h] + firstEdge);
      }
    });
  }
  const mesh: Mesh = {
    positions: new Float64Array(lists.positions),
    normals: new Float64Array(lists.normals),
    uvs: new Float64Array(lists.uvs),
    triangles: new Uint32Array(lists.triangles),
    faces: new Uint32Array(lists.faces),
    middles: new Float64Array(lists.middles),
    edges: new Int32Array(lists.edges),
    places: new Uint32Array(lists.places),
  };
  return { ...whole, mesh, tree: buildPatchTree(mesh), box: boxOf(mesh.positions, mesh.middles) };
}
