import { type SurfacePoint, surfacePointAt } from "../../geometry/face.js";
import { buildFans, type Fans, findTwins } from "../../geometry/mesh/half-edges.js";
import type { Mesh } from "../../geometry/mesh/mesh.js";
import { type Part, TANGENT_WITHIN } from "../../geometry/part.js";
import { bisect } from "../../math/solvers.js";
import { angleBetween, distance, readVec } from "../../math/vec3.js";

/** A point where the ball touches a face. */
export interface Touch extends SurfacePoint {
  face: number;
  u: number;
  v: number;
}

/** A connected patch that the ball can roll over: tangent faces are joined, sharp edges and obstacles end it. */
export interface Region {
  /** Vertex numbers, shared across tangent edges and seams. */
  triangles: number[];
  /** The corner of each triangle on that triangle's own face. */
  touches: Touch[];
  vertexCount: number;
  twins: Int32Array;
  fans: Fans;
}

/** A point between two touches of one face. `known` is returned if it is that point already. */
export function touchBetween(part: Part, from: Touch, to: Touch, share: number, known?: Touch): Touch {
  const [u, v] = [from.u + share * (to.u - from.u), from.v + share * (to.v - from.v)];
  if (known?.face === from.face && Math.abs(known.u - u) + Math.abs(known.v - v) < 1e-12) return known;
  const { point, normal } = surfacePointAt(part.faces[from.face - 1], u, v);
  return { point, normal, face: from.face, u, v };
}

/** Joins the vertices that share a place and a normal. Returns the first of each such group. */
function weld(mesh: Mesh): number[] {
  const groups = new Map<number, number[]>();
  return Array.from(mesh.places, (place, vertex) => {
    if (place === vertex) return vertex;
    const known = groups.get(place) ?? [place];
    const normal = readVec(mesh.normals, 3 * vertex);
    const match = known.find((other) => angleBetween(normal, readVec(mesh.normals, 3 * other)) < TANGENT_WITHIN);
    if (match === undefined) groups.set(place, [...known, vertex]);
    return match ?? vertex;
  });
}

/** Cuts a mesh back to where `canTouch` holds, finding that border within `precision` mm. */
export function reachableRegions(
  part: Part,
  mesh: Mesh,
  canTouch: (touch: Touch) => boolean,
  precision: number,
): Region[] {
  const welded = weld(mesh);
  const vertexTouches = Array.from<Touch>({ length: welded.length });
  mesh.triangles.forEach((vertex, h) => {
    vertexTouches[vertex] ??= {
      point: readVec(mesh.positions, 3 * vertex),
      normal: readVec(mesh.normals, 3 * vertex),
      face: mesh.faces[Math.floor(h / 3)],
      u: mesh.uvs[2 * vertex],
      v: mesh.uvs[2 * vertex + 1],
    };
  });
  const verdicts = new Map<number, boolean>();
  const isFree = (vertex: number): boolean => {
    const free = verdicts.get(welded[vertex]) ?? canTouch(vertexTouches[vertex]);
    verdicts.set(welded[vertex], free);
    return free;
  };

  const cuts = new Map<number, { vertex: number; share: number }>();
  function cut(free: number, blocked: number): [vertex: number, touch: Touch] {
    const [from, to] = [vertexTouches[free], vertexTouches[blocked]];
    const key = welded[free] * welded.length + welded[blocked];
    let known = cuts.get(key);
    if (!known) {
      const finest = Math.min(0.05, precision / distance(from.point, to.point));
      const share = bisect((t) => canTouch(touchBetween(part, from, to, t)), 0, 1, finest);
      known = { vertex: welded.length + cuts.size, share: Math.max(share, finest / 8) };
      cuts.set(key, known);
    }
    return [known.vertex, touchBetween(part, from, to, known.share)];
  }

  const triangles: number[] = [];
  const touches: Touch[] = [];
  for (let first = 0; first < mesh.triangles.length; first += 3) {
    const corners = [0, 1, 2].map((k) => mesh.triangles[first + k]);
    if (new Set(corners.map((corner) => welded[corner])).size < 3) continue;
    const polygon: [number, Touch][] = [];
    corners.forEach((corner, k) => {
      const following = corners[(k + 1) % 3];
      if (isFree(corner)) polygon.push([welded[corner], vertexTouches[corner]]);
      if (isFree(corner) !== isFree(following))
        polygon.push(isFree(corner) ? cut(corner, following) : cut(following, corner));
    });
    for (let k = 2; k < polygon.length; k++) {
      for (const [vertex, touch] of [polygon[0], polygon[k - 1], polygon[k]]) {
        triangles.push(vertex);
        touches.push(touch);
      }
    }
  }
  return connectedRegions(triangles, touches, welded.length + cuts.size);
}

function connectedRegions(triangles: number[], touches: Touch[], vertexCount: number): Region[] {
  const twins = findTwins(triangles, vertexCount);
  const seen = new Uint8Array(triangles.length / 3);
  const regions: Region[] = [];
  for (let seed = 0; seed < seen.length; seed++) {
    if (seen[seed]) continue;
    seen[seed] = 1;
    const members = [seed];
    const numbers = new Map<number, number>();
    const own: Pick<Region, "triangles" | "touches"> = { triangles: [], touches: [] };
    for (const member of members) {
      for (let h = 3 * member; h < 3 * member + 3; h++) {
        if (!numbers.has(triangles[h])) numbers.set(triangles[h], numbers.size);
        own.triangles.push(numbers.get(triangles[h]) as number);
        own.touches.push(touches[h]);
        const neighbour = Math.floor(twins[h] / 3);
        if (neighbour < 0 || seen[neighbour]) continue;
        seen[neighbour] = 1;
        members.push(neighbour);
      }
    }
    const count = numbers.size;
    regions.push({
      ...own,
      vertexCount: count,
      twins: findTwins(own.triangles, count),
      fans: buildFans(own.triangles, count),
    });
  }
  return regions;
}
