// Where an upright tool may stand at each level, from the heights to which it drops on a grid.

import { gapBetween, type Loop, type Point, pointBetween } from "../../geometry/polygons.js";
import { bisect } from "../../math/solvers.js";
import { Dropper, type DropScene } from "../../tool/drop.js";
import { ToolEnd } from "../../tool/end.js";
import { hasThickShank, type Tool } from "../../tool/tool.js";

/** How far facets and the chords of a border may stray, mm. */
export const SAG = 0.015;
export const CHORD = 0.008;
/** Sideways, the tool is taken as wider by this, so that neither ever costs any of the allowance. */
const MARGIN = SAG + 3 * CHORD;
/** A floor holds the tool at exactly its own level. */
const ON_LEVEL = 1e-6;

export interface Grid {
  origin: Point;
  pitch: number;
  columns: number;
  rows: number;
}

/** Plain data, along the set-up's axes. */
export interface SpaceModel {
  part: DropScene;
  /** If only some faces are roughed: those, and how far beside them the tool's axis may go, mm. */
  bounds?: { faces: DropScene; reach: number };
  tool: Tool;
  allowance: number;
  grid: Grid;
}

export class Space {
  private readonly cutter: Dropper;
  private readonly shank?: Dropper;
  private readonly bounds?: Dropper;

  constructor(private readonly model: SpaceModel) {
    const { part, bounds, tool, allowance } = model;
    this.cutter = new Dropper(part, new ToolEnd(tool.diameter / 2 + allowance + MARGIN, tool.cornerRadius + allowance));
    if (hasThickShank(tool))
      this.shank = new Dropper(part, new ToolEnd(tool.shankDiameter / 2 + allowance + MARGIN, 0));
    this.bounds = bounds && new Dropper(bounds.faces, new ToolEnd(bounds.reach, 0));
  }

  /** The lowest that the tip may go; Infinity out of bounds. */
  heightAt([x, y]: Point): number {
    const { allowance, tool } = this.model;
    if (this.bounds?.clears(x, y, -Infinity)) return Infinity;
    return allowance + Math.max(this.cutter.drop(x, y), (this.shank?.drop(x, y) ?? -Infinity) - tool.fluteLength);
  }

  isFree(point: Point, level: number): boolean {
    const z = level + ON_LEVEL - this.model.allowance;
    return (
      this.cutter.clears(point[0], point[1], z) &&
      this.shank?.clears(point[0], point[1], z + this.model.tool.fluteLength) !== false &&
      !this.bounds?.clears(point[0], point[1], -Infinity)
    );
  }

  nodeAt(i: number, j: number): Point {
    const { origin, pitch } = this.model.grid;
    return [origin[0] + i * pitch, origin[1] + j * pitch];
  }

  /** Numbers the connected free areas of a level from 1, and gives the first node of each. */
  areasAt(heights: Float64Array, level: number): { labels: Uint32Array; seeds: number[] } {
    const { columns } = this.model.grid;
    const labels = new Uint32Array(heights.length);
    const seeds: number[] = [];
    const pending: number[] = [];
    const take = (node: number): void => {
      if (labels[node] !== 0 || !(heights[node] <= level + ON_LEVEL)) return;
      labels[node] = seeds.length;
      pending.push(node);
    };
    for (let seed = 0; seed < heights.length; seed++) {
      if (labels[seed] || !(heights[seed] <= level + ON_LEVEL)) continue;
      seeds.push(seed);
      take(seed);
      for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
        if (node % columns > 0) take(node - 1);
        if (node % columns < columns - 1) take(node + 1);
        if (node >= columns) take(node - columns);
        if (node + columns < heights.length) take(node + columns);
      }
    }
    return { labels, seeds };
  }

  /** The loops round each area, by its number less one. They run along the grid's edge where an area is open. */
  bordersAt(labels: Uint32Array, level: number): Loop[][] {
    const { columns, rows } = this.model.grid;
    const labelAt = (i: number, j: number): number =>
      i < 0 || j < 0 || i >= columns || j >= rows ? -1 : labels[j * columns + i];
    const [stepX, stepY] = [
      [1, 0, -1, 0],
      [0, 1, 0, -1],
    ];
    const seen = new Uint8Array(4 * labels.length);
    const borders: Loop[][] = [];
    for (let start = 0; start < seen.length; start++) {
      const label = labels[start >> 2];
      let i = (start >> 2) % columns;
      let j = Math.floor((start >> 2) / columns);
      let way = start & 3;
      if (!label || seen[start] || labelAt(i + stepX[way], j + stepY[way]) === label) continue;
      // From a free node, looking at a blocked one: the border goes on to the left.
      const crossings: { point: Point; onWall: boolean }[] = [];
      for (let at = start; !seen[at]; at = 4 * (j * columns + i) + way) {
        seen[at] = 1;
        const onWall = labelAt(i + stepX[way], j + stepY[way]) === 0;
        const free = this.nodeAt(i, j);
        crossings.push({
          point: onWall ? this.edgeBetween(free, this.nodeAt(i + stepX[way], j + stepY[way]), level) : free,
          onWall,
        });
        const left = (way + 1) & 3;
        if (labelAt(i + stepX[left], j + stepY[left]) !== label) way = left;
        else {
          [i, j] = [i + stepX[left], j + stepY[left]];
          if (labelAt(i + stepX[way], j + stepY[way]) === label)
            [i, j, way] = [i + stepX[way], j + stepY[way], (way + 3) & 3];
        }
      }
      (borders[label - 1] ??= []).push(
        crossings.flatMap(({ point, onWall }, n) => {
          const after = crossings[(n + 1) % crossings.length];
          return onWall && after.onWall ? [point, ...this.between(point, after.point, level, 0)] : [point];
        }),
      );
    }
    return borders;
  }

  private edgeBetween(free: Point, blocked: Point, level: number): Point {
    const isFree = (share: number): boolean => this.isFree(pointBetween(free, blocked, share), level);
    return pointBetween(free, blocked, bisect(isFree, 0, 1, CHORD / 4 / gapBetween(free, blocked)));
  }

  /** The points that bring a chord of the border near enough to it. This is what finds its corners. */
  private between(from: Point, to: Point, level: number, depth: number): Point[] {
    const span = gapBetween(from, to);
    if (span < 4 * CHORD || depth > 7) return [];
    const aside = (by: number): Point => [
      (from[0] + to[0]) / 2 + (by * (to[1] - from[1])) / span,
      (from[1] + to[1]) / 2 - (by * (to[0] - from[0])) / span,
    ];
    const sign = !this.isFree(aside(-CHORD), level) ? -1 : this.isFree(aside(CHORD), level) ? 1 : 0;
    const far = [0.25, 1, 3].find((share) => sign !== 0 && this.isFree(aside(sign * share * span), level) === sign < 0);
    if (!far) return [];
    const [near, away] = [aside(sign * CHORD), aside(sign * far * span)];
    const middle = sign > 0 ? this.edgeBetween(near, away, level) : this.edgeBetween(away, near, level);
    return [...this.between(from, middle, level, depth + 1), middle, ...this.between(middle, to, level, depth + 1)];
  }
}
