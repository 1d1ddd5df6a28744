import Constrainautor from "@kninnug/constrainautor";
import Delaunator from "delaunator";
import type { Outline } from "./outline.js";

/** An even-odd test against the outline, with its sides sorted into bands of v. */
function insideTest({ nodes, sides }: Outline): (u: number, v: number) => boolean {
  const low = nodes.reduce((least, node) => Math.min(least, node.v), Infinity);
  const high = nodes.reduce((most, node) => Math.max(most, node.v), -Infinity);
  const bands = Array.from({ length: Math.ceil(Math.sqrt(sides.length)) + 1 }, (): Outline["sides"] => []);
  const bandOf = (v: number): number => Math.floor(((v - low) / (high - low || 1)) * (bands.length - 1));
  for (const side of sides) {
    const [a, b] = [bandOf(nodes[side.from].v), bandOf(nodes[side.to].v)];
    for (let band = Math.min(a, b); band <= Math.max(a, b); band++) bands[band].push(side);
  }
  return (u, v) => {
    let inside = false;
    for (const side of bands[bandOf(v)] ?? []) {
      const a = nodes[side.from];
      const b = nodes[side.to];
      if (a.v > v !== b.v > v && u < a.u + ((v - a.v) / (b.v - a.v)) * (b.u - a.u)) inside = !inside;
    }
    return inside;
  };
}

/** Triangles between the outline's own nodes that fill it, anticlockwise in (u, v). */
export function triangulate(outline: Outline): number[] {
  const { nodes, sides } = outline;
  const stretchU = Math.sqrt(nodes.reduce((sum, node) => sum + node.uu, 0) / nodes.length) || 1;
  const stretchV = Math.sqrt(nodes.reduce((sum, node) => sum + node.vv, 0) / nodes.length) || 1;
  const coordinates: number[] = [];
  const nodeOfPoint: number[] = [];
  const seen = new Map<string, number>();
  let extent = 1;
  // Where loops touch, two nodes fall on one spot, and the triangulation can hold only one.
  const pointOfNode = nodes.map((node, index) => {
    const x = (node.u - nodes[0].u) * stretchU;
    const y = (node.v - nodes[0].v) * stretchV;
    const key = `${Math.round(x * 1e8)} ${Math.round(y * 1e8)}`;
    const known = seen.get(key);
    if (known !== undefined) return known;
    extent = Math.max(extent, Math.abs(x), Math.abs(y));
    coordinates.push(x, y);
    seen.set(key, nodeOfPoint.length);
    return nodeOfPoint.push(index) - 1;
  });
  // A far frame keeps straight borders off the convex hull, where rounding would grow flat triangles.
  for (const x of [-3, 3]) for (const y of [-3, 3]) coordinates.push(x * extent, y * extent);

  const delaunay = new Delaunator(coordinates);
  const constrainer = new Constrainautor(delaunay);
  for (const side of sides) {
    if (pointOfNode[side.from] === pointOfNode[side.to]) continue;
    try {
      constrainer.constrainOne(pointOfNode[side.from], pointOfNode[side.to]);
    } catch {
      // Sloppy trims cross each other. The side is left out, and the even-odd test still fills the face.
    }
  }

  const inside = insideTest(outline);
  const triangles: number[] = [];
  for (let t = 0; t < delaunay.triangles.length; t += 3) {
    const corners = [2, 1, 0].map((k) => nodeOfPoint[delaunay.triangles[t + k]]);
    if (corners.some((corner) => corner === undefined)) continue;
    const [a, b, c] = corners.map((corner) => nodes[corner]);
    if (inside((a.u + b.u + c.u) / 3, (a.v + b.v + c.v) / 3)) triangles.push(...corners);
  }
  return triangles;
}
