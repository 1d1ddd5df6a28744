import FlatQueue from "flatqueue";
import { distance, dot } from "../../math/vec3.js";
import { type Face, pointAt, surfacePointAt } from "../face.js";
import { findTwins, next, previous } from "./half-edges.js";
import { type MeshNode, type MeshQuality, meshNode, quarterGap, relativeLength, SHORTEST_SIDE } from "./sizing.js";

const doubleArea = (a: MeshNode, b: MeshNode, c: MeshNode): number =>
  (b.u - a.u) * (c.v - a.v) - (b.v - a.v) * (c.u - a.u);

/**
 * Splits the inner sides of a face's triangulation, longest first, until all meet the quality. Flips keep it
 * Delaunay in the sizing metric, which stretches triangles along the straight direction of a fillet.
 * Grows `nodes` and `triangles` in place, and returns false if it ran out of `budget` triangles.
 */
export function refine(
  face: Face,
  nodes: MeshNode[],
  triangles: number[],
  quality: MeshQuality,
  budget: number,
): boolean {
  const twins = Array.from(findTwins(triangles, nodes.length));
  const queue = new FlatQueue<number>();
  const waiting: boolean[] = triangles.map(() => false);
  const from = (h: number): MeshNode => nodes[triangles[h]];
  const lengthOf = (h: number): number => relativeLength(from(h), from(next(h)));

  function link(h: number, twin: number): void {
    twins[h] = twin;
    if (twin >= 0) twins[twin] = h;
  }

  /** Queues one half of each inner side of a triangle. */
  function review(triangle: number): void {
    for (let own = 3 * triangle; own < 3 * triangle + 3; own++) {
      const h = Math.min(own, twins[own]);
      if (h < 0) continue;
      const size = lengthOf(h);
      // Flat triangles are split for their size alone.
      waiting[h] = size > 1 || quality.tolerance < Infinity;
      if (waiting[h]) queue.push(h, -size);
    }
  }

  function shouldFlip(h: number): boolean {
    if (twins[h] < 0) return false;
    const a = from(h);
    const b = from(next(h));
    const c = from(previous(h));
    const d = from(previous(twins[h]));
    const first = doubleArea(c, a, d);
    const second = doubleArea(d, b, c);
    if (Math.min(first, second) <= 1e-9 * (first + second)) return false;
    const uu = a.uu + b.uu + c.uu + d.uu;
    const uv = a.uv + b.uv + c.uv + d.uv;
    const vv = a.vv + b.vv + c.vv + d.vv;
    const product = (apex: MeshNode): number => {
      const au = a.u - apex.u;
      const av = a.v - apex.v;
      const bu = b.u - apex.u;
      const bv = b.v - apex.v;
      return uu * au * bu + uv * (au * bv + av * bu) + vv * av * bv;
    };
    // The two angles that face the side add up to over π exactly when their cotangents add up below 0.
    return product(c) * doubleArea(b, a, d) + product(d) * doubleArea(a, b, c) < 0;
  }

  /** Swaps the diagonal. Afterwards h and `next(twin)` face the corner that h faced. */
  function flip(h: number): void {
    const twin = twins[h];
    const [beforeH, beforeTwin] = [previous(h), previous(twin)];
    const [outerH, outerTwin] = [twins[beforeH], twins[beforeTwin]];
    triangles[h] = triangles[beforeTwin];
    triangles[twin] = triangles[beforeH];
    link(h, outerTwin);
    link(twin, outerH);
    link(beforeH, beforeTwin);
  }

  function restoreDelaunay(pending: number[], touched: Set<number>): void {
    for (let h = pending.pop(); h !== undefined; h = pending.pop()) {
      touched.add(Math.floor(h / 3));
      if (!shouldFlip(h)) continue;
      const twin = twins[h];
      flip(h);
      pending.push(h, next(twin));
    }
  }

  function split(h: number): void {
    const a = from(h);
    const b = from(next(h));
    const middle = nodes.push(meshNode(face, [(a.u + b.u) / 2, (a.v + b.v) / 2], quality)) - 1;
    const halves = [h, twins[h]];
    const added = halves.map((half) => {
      const after = next(half);
      const fresh = triangles.push(middle, triangles[after], triangles[previous(half)]) - 3;
      twins.push(-1, -1, -1);
      waiting.push(false, false, false);
      triangles[after] = middle;
      link(fresh + 1, twins[after]);
      link(fresh + 2, after);
      return fresh;
    });
    link(halves[0], added[1]);
    link(halves[1], added[0]);
    const touched = new Set<number>();
    restoreDelaunay([previous(halves[0]), previous(halves[1]), added[0] + 1, added[1] + 1], touched);
    for (const triangle of touched) review(triangle);
  }

  /** True when a corner lies on the side that faces it. Splitting that side would stack nodes without end. */
  function isFlat(h: number): boolean {
    const [a, b, c] = [from(h), from(next(h)), from(previous(h))];
    const side = lengthOf(h) ** 2;
    const stretch = Math.sqrt(Math.max(0, (a.uu + b.uu) * (a.vv + b.vv) - (a.uv + b.uv) ** 2)) / 2;
    return (
      doubleArea(a, b, c) * stretch < 1e-7 * side && Math.max(relativeLength(a, c), relativeLength(b, c)) ** 2 <= side
    );
  }

  function needsSplit(h: number): boolean {
    const a = from(h);
    const b = from(next(h));
    const tooLong = lengthOf(h) > 1;
    if (tooLong && distance(a.point, b.point) > SHORTEST_SIDE) return true;
    if (!tooLong && (face.surface.type === "plane" || quality.tolerance === Infinity)) return false;
    const middle = pointAt(face, (a.u + b.u) / 2, (a.v + b.v) / 2);
    if (distance(a.point, middle) + distance(middle, b.point) < SHORTEST_SIDE) return false;
    if (tooLong) return true;
    const strays = (near: MeshNode, far: MeshNode): boolean => {
      const { point, normal } = surfacePointAt(face, 0.75 * near.u + 0.25 * far.u, 0.75 * near.v + 0.25 * far.v);
      return Math.abs(dot(quarterGap(near.point, middle, far.point, point), normal)) > quality.tolerance;
    };
    return strays(a, b) || strays(b, a);
  }

  for (let triangle = 0; 3 * triangle < triangles.length; triangle++) review(triangle);
  let spareFlips = 10 * triangles.length;
  while (queue.length > 0) {
    const priority = queue.peekValue();
    const h = queue.pop() as number;
    // A flip may have put another side in this slot since it was queued.
    if (!waiting[h] || twins[h] < 0 || priority !== -lengthOf(h)) continue;
    waiting[h] = false;
    if (!needsSplit(h)) continue;
    const twin = twins[h];
    if (!isFlat(h) && !isFlat(twin)) split(h);
    else if (shouldFlip(h) && spareFlips-- > 0) {
      flip(h);
      for (const half of [h, twin]) review(Math.floor(half / 3));
    }
    if (triangles.length > 3 * budget) return false;
  }
  return true;
}
