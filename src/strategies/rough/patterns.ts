// The passes that clear one free area of one level (Senatore 2007, §1.3.2).

import { contains, grow, type Loop, type Point, type Shape, simplify, subtract } from "../../geometry/polygons.js";
import type { RoughPattern } from "./options.js";
import { CHORD } from "./space.js";

/** Passes to cut in any order, once those of the `inner` groups are done. A loop ends on its first point. */
export interface Group {
  lines: Point[][];
  /** True if they may be cut either way. */
  twoWay: boolean;
  inner: Group[];
}

/** Away from the walls, an offset may stray by this share of the step-over. */
const LOOSE = 0.02;

const closed = (loop: Loop): Point[] => [...loop, loop[0]];

/** Offsets of the walls, the furthest first: a pocket is cut from its middle out, and an open area from the air in. */
function offsets(area: Shape, walls: Loop[], frame: Loop, step: number): Group {
  const outermost: Group = { lines: area.map(closed), twoWay: false, inner: [] };
  let parents = [{ shape: area, group: outermost }];
  for (let grownWalls = walls; parents.length > 0; ) {
    grownWalls = simplify(grow(grownWalls, (1 - 2 * LOOSE) * step, LOOSE * step), LOOSE * step);
    const shapes = subtract(area, grownWalls);
    const outer = parents;
    parents = shapes.map((shape) => {
      const group: Group = { lines: shape.map(closed), twoWay: false, inner: [] };
      (outer.find((parent) => outer.length === 1 || contains(parent.shape, shape[0][0])) ?? outer[0]).group.inner.push(
        group,
      );
      return { shape, group };
    });
    grownWalls = subtract([frame], shapes.flat()).flat();
  }
  return outermost;
}

/** Lines along the area's longer side, and then its border. */
function zigzag(area: Shape, step: number): Group {
  const [xs, ys] = [0, 1].map((k) => area[0].map((point) => point[k]).sort((a, b) => a - b));
  const along = xs[xs.length - 1] - xs[0] >= ys[ys.length - 1] - ys[0] ? 0 : 1;
  const [low, high] = along ? [xs[0], xs[xs.length - 1]] : [ys[0], ys[ys.length - 1]];
  const count = Math.ceil((high - low) / step);
  const lines: Point[][] = [];
  for (let line = 1; line < count; line++) {
    const across = low + ((high - low) * line) / count;
    const ends = area
      .flatMap((loop) =>
        loop.flatMap((a, i) => {
          const b = loop[(i + 1) % loop.length];
          const [before, after] = [a[1 - along] - across, b[1 - along] - across];
          return before < 0 !== after < 0 ? a[along] + ((b[along] - a[along]) * before) / (before - after) : [];
        }),
      )
      .sort((a, b) => a - b)
      .map((end): Point => (along ? [across, end] : [end, across]));
    for (let k = 0; k + 1 < ends.length; k += 2) lines.push([ends[k], ends[k + 1]]);
  }
  return { lines: area.map(closed), twoWay: false, inner: [{ lines, twoWay: true, inner: [] }] };
}

/** `frame` is the edge of the grid, which lies in the air all round the stock. */
export function groupsOf(borders: readonly Loop[], frame: Loop, pattern: RoughPattern, step: number): Group[] {
  return subtract(simplify(borders, CHORD), []).map((area) => {
    // Simplified borders leave slivers along the frame, which are no walls.
    const walls = subtract([frame], area)
      .filter((shape) => grow(shape, -2 * CHORD, CHORD).length > 0)
      .flat();
    return pattern === "offset" && walls.length > 0 ? offsets(area, walls, frame, step) : zigzag(area, step);
  });
}
