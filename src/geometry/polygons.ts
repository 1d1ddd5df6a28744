// Closed loops in a plane, and their offsets. The inside is on the left.

import {
  booleanOpWithPolyTree,
  ClipType,
  EndType,
  FillRule,
  inflatePaths,
  isPositive,
  JoinType,
  type Paths64,
  PointInPolygonResult,
  type PolyPath64,
  PolyTree64,
  pointInPolygon,
  ramerDouglasPeuckerPaths,
  union,
} from "clipper2-ts";
import { minBy } from "../math/solvers.js";

export type Point = readonly [x: number, y: number];
export type Loop = Point[];
/** A connected area: its outer loop, then its holes. */
export type Shape = Loop[];

/** Clipper works in whole numbers. */
const PER_MM = 1e5;

const toPaths = (loops: readonly Loop[]): Paths64 =>
  loops.map((loop) => loop.map(([x, y]) => ({ x: Math.round(x * PER_MM), y: Math.round(y * PER_MM) })));
const toLoops = (paths: Paths64): Loop[] => paths.map((path) => path.map(({ x, y }) => [x / PER_MM, y / PER_MM]));

function shapesUnder(parent: PolyPath64): Shape[] {
  const childrenOf = (node: PolyPath64): PolyPath64[] => Array.from({ length: node.count }, (_, i) => node.child(i));
  return childrenOf(parent).flatMap((outer) => [
    toLoops([outer, ...childrenOf(outer)].map((node) => node.polygon ?? [])),
    ...childrenOf(outer).flatMap(shapesUnder),
  ]);
}

export function subtract(loops: readonly Loop[], taken: readonly Loop[]): Shape[] {
  const tree = new PolyTree64();
  booleanOpWithPolyTree(ClipType.Difference, toPaths(loops), toPaths(taken), tree, FillRule.Positive);
  return shapesUnder(tree);
}

/** With round corners whose chords stray by `tolerance` mm. */
export function grow(loops: readonly Loop[], by: number, tolerance: number): Loop[] {
  return toLoops(inflatePaths(toPaths(loops), by * PER_MM, JoinType.Round, EndType.Polygon, 2, tolerance * PER_MM));
}

/** The outline of some convex pieces, whichever way round each is given. */
export function unite(pieces: readonly Loop[]): Loop[] {
  return toLoops(
    union(
      toPaths(pieces).map((path) => (isPositive(path) ? path : path.reverse())),
      FillRule.Positive,
    ),
  );
}

/** Each loop is thinned as two open halves, since the library's thinning of a closed line loses corners. */
export function simplify(loops: readonly Loop[], tolerance: number): Loop[] {
  return loops
    .map((loop) => {
      const far = minBy(loop.keys(), (i) => -gapBetween(loop[0], loop[i])) ?? 0;
      const halves = toPaths([loop.slice(0, far + 1), [...loop.slice(far), loop[0]]]);
      return toLoops(ramerDouglasPeuckerPaths(halves, tolerance * PER_MM)).flatMap((half) => half.slice(0, -1));
    })
    .filter((loop) => loop.length > 2);
}

/** A point on the border counts as inside. */
export function contains(shape: Shape, point: Point): boolean {
  const [[at], ...paths] = toPaths([[point], ...shape]);
  return paths.every(
    (path, i) =>
      pointInPolygon(at, path) !== (i === 0 ? PointInPolygonResult.IsOutside : PointInPolygonResult.IsInside),
  );
}

export const gapBetween = (a: Point, b: Point): number => Math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2);
export const pointBetween = (a: Point, b: Point, share: number): Point => [
  a[0] + share * (b[0] - a[0]),
  a[1] + share * (b[1] - a[1]),
];
export const lengthOf = (line: readonly Point[]): number =>
  line.reduce((sum, point, i) => sum + (i && gapBetween(line[i - 1], point)), 0);

/** A closed line, whose last point is its first, started again where it is nearest to a point. */
export function startedNear(line: readonly Point[], [x, y]: Point): Point[] {
  let best = { gap: Infinity, index: 0, point: line[0] };
  for (let index = 1; index < line.length; index++) {
    const [ax, ay] = line[index - 1];
    const [bx, by] = line[index];
    const share = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2 || 1);
    const point = pointBetween(line[index - 1], line[index], Math.max(0, Math.min(1, share)));
    if (gapBetween(point, [x, y]) < best.gap) best = { gap: gapBetween(point, [x, y]), index, point };
  }
  const between = [...line.slice(best.index), ...line.slice(1, best.index)].filter(
    (point) => gapBetween(point, best.point) > 1e-6,
  );
  return [best.point, ...between, best.point];
}

/** The stretches of a line whose steps are kept. In a closed line, the stretch over its start is one. */
export function stretchesOf<T>(line: readonly T[], kept: readonly boolean[], closed: boolean): T[][] {
  const stretches: T[][] = [];
  kept.forEach((own, i) => {
    if (own && !kept[i - 1]) stretches.push([line[i]]);
    if (own) stretches[stretches.length - 1].push(line[i + 1]);
  });
  if (closed && stretches.length > 1 && kept[0] && kept.at(-1))
    stretches[0] = [...(stretches.pop() as T[]), ...stretches[0].slice(1)];
  return stretches;
}

/** The same line in steps of at most `longest`. */
export const inSteps = (line: readonly Point[], longest: number): Point[] =>
  line.flatMap((point, i) => {
    const count = i && Math.ceil(gapBetween(line[i - 1], point) / longest);
    return i
      ? Array.from({ length: count }, (_, step) =>
          step + 1 < count ? pointBetween(line[i - 1], point, (step + 1) / count) : point,
        )
      : [point];
  });

/** Drops the points inside straight stretches. */
export const straightened = (line: readonly Point[]): Point[] =>
  line.filter((point, i) => {
    if (i === 0 || i === line.length - 1) return true;
    const [ax, ay, bx, by] = [
      point[0] - line[i - 1][0],
      point[1] - line[i - 1][1],
      line[i + 1][0] - point[0],
      line[i + 1][1] - point[1],
    ];
    return Math.abs(ax * by - ay * bx) > 1e-9 * (ax * bx + ay * by) || ax * bx + ay * by <= 0;
  });
