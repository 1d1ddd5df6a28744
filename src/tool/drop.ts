// Lowers an upright tool onto flat triangles, by branch and bound.

import { type BoxTree, buildBoxTree, emptyBoxes, growBox, MAX_TREE_DEPTH } from "../geometry/box-tree.js";
import { clamp } from "../math/vec3.js";
import type { ToolEnd } from "./end.js";

/** Plain data. Z points at the spindle. */
export interface DropScene {
  /** Nine numbers for each triangle. */
  corners: Float64Array;
  tree: BoxTree;
  /** For each node, a plane z = a·x + b·y + c that is above all its triangles. */
  roofs: Float64Array;
}

/** A roof steeper than this bounds no better than the top of its box. */
const STEEPEST_ROOF = 8;

export function dropScene(corners: Float64Array): DropScene {
  const boxes = emptyBoxes(corners.length / 9);
  for (let at = 0; at < corners.length; at += 3)
    growBox(boxes, Math.floor(at / 9), corners[at], corners[at + 1], corners[at + 2]);
  const tree = buildBoxTree(boxes, 2);
  const { children, ranges, items } = tree;
  const roofs = new Float64Array(3 * children.length);
  const normal = new Float64Array(3);
  for (let node = 0; node < children.length; node++) {
    const sum = [0, 0, 1e-30];
    for (let i = ranges[2 * node]; i < ranges[2 * node + 1]; i++) {
      upwardNormal(corners, 9 * items[i], normal);
      for (let k = 0; k < 3; k++) sum[k] += normal[k];
    }
    const perRise = Math.hypot(sum[0], sum[1]) < STEEPEST_ROOF * sum[2] ? -1 / sum[2] : 0;
    const a = sum[0] * perRise;
    const b = sum[1] * perRise;
    let c = -Infinity;
    for (let i = ranges[2 * node]; i < ranges[2 * node + 1]; i++) {
      for (let at = 9 * items[i], end = at + 9; at < end; at += 3)
        c = Math.max(c, corners[at + 2] - a * corners[at] - b * corners[at + 1]);
    }
    roofs.set([a, b, c], 3 * node);
  }
  return { corners, tree, roofs };
}

function upwardNormal(corners: Float64Array, at: number, out: Float64Array): void {
  const ux = corners[at + 3] - corners[at];
  const uy = corners[at + 4] - corners[at + 1];
  const uz = corners[at + 5] - corners[at + 2];
  const vx = corners[at + 6] - corners[at];
  const vy = corners[at + 7] - corners[at + 1];
  const vz = corners[at + 8] - corners[at + 2];
  const sign = ux * vy < uy * vx ? -1 : 1;
  out[0] = sign * (uy * vz - uz * vy);
  out[1] = sign * (uz * vx - ux * vz);
  out[2] = sign * (ux * vy - uy * vx);
}

export class Dropper {
  /** For each node: the contact with its roof, from the tool's axis. */
  private readonly contacts: Float64Array;
  /** x, y, and the highest tip so far. */
  private readonly state = new Float64Array(3);
  private readonly normal = new Float64Array(3);
  private readonly nodes = new Uint32Array(2 * MAX_TREE_DEPTH);
  private readonly bounds = new Float64Array(2 * MAX_TREE_DEPTH);

  constructor(
    private readonly scene: DropScene,
    private readonly end: ToolEnd,
  ) {
    const { roofs } = scene;
    this.contacts = new Float64Array((2 * roofs.length) / 3);
    for (let node = 0; 3 * node < roofs.length; node++) {
      const slope = Math.hypot(roofs[3 * node], roofs[3 * node + 1]);
      const out = slope > 0 ? (0.999_999 * end.flat) / slope + end.corner / Math.hypot(1, slope) : 0;
      for (let k = 0; k < 2; k++) this.contacts[2 * node + k] = out * roofs[3 * node + k];
    }
  }

  /** The height of the tip where the tool comes to rest; `floor` if nothing stops it above that. */
  drop(x: number, y: number, floor = -Infinity): number {
    this.search(x, y, floor, false);
    return this.state[2];
  }

  /** True if the tool gets down to z. */
  clears(x: number, y: number, z: number): boolean {
    this.search(x, y, z, true);
    return this.state[2] === z;
  }

  private search(x: number, y: number, floor: number, stopAtFirst: boolean): void {
    const { state, nodes, bounds } = this;
    const { children, ranges, items } = this.scene.tree;
    state[0] = x;
    state[1] = y;
    state[2] = floor;
    nodes[0] = 0;
    this.bound(0, 0);
    for (let top = items.length > 0 ? 1 : 0; top > 0; ) {
      const node = nodes[--top];
      if (!(bounds[top] > state[2])) continue;
      const child = children[node];
      if (child) {
        this.bound(child, top);
        this.bound(child + 1, top + 1);
        const first = bounds[top];
        const second = bounds[top + 1];
        const swapped = first > second ? 1 : 0;
        nodes[top] = child + swapped;
        bounds[top++] = swapped ? second : first;
        nodes[top] = child + 1 - swapped;
        bounds[top++] = swapped ? first : second;
        continue;
      }
      for (let i = ranges[2 * node]; i < ranges[2 * node + 1]; i++) this.restOnTriangle(9 * items[i]);
      if (stopAtFirst && state[2] > floor) return;
    }
  }

  /** Leaves in `bounds[slot]` a height above which no triangle of the node holds the tip. */
  private bound(node: number, slot: number): void {
    const { state, end, bounds } = this;
    const {
      roofs,
      tree: { boxes },
    } = this.scene;
    const left = boxes[6 * node] - state[0];
    const front = boxes[6 * node + 1] - state[1];
    const right = boxes[6 * node + 3] - state[0];
    const back = boxes[6 * node + 4] - state[1];
    const nearest = clamp(0, left, right) ** 2 + clamp(0, front, back) ** 2;
    bounds[slot] = nearest > end.radius * end.radius ? -Infinity : boxes[6 * node + 5] - end.riseAt(nearest);
    if (!(bounds[slot] > state[2])) return;

    // The roof less the tool's end is concave, so its tangent plane near the contact is above it.
    const x = clamp(this.contacts[2 * node], left, right);
    const y = clamp(this.contacts[2 * node + 1], front, back);
    const out = Math.sqrt(x * x + y * y);
    if (out >= end.radius) return;
    const onCorner = out - end.flat;
    const depth = onCorner > 0 ? Math.sqrt(end.corner * end.corner - onCorner * onCorner) : end.corner;
    const steepness = onCorner > 0 ? onCorner / (depth * out) : 0;
    const alongX = roofs[3 * node] - steepness * x;
    const alongY = roofs[3 * node + 1] - steepness * y;
    const own =
      roofs[3 * node] * (x + state[0]) +
      roofs[3 * node + 1] * (y + state[1]) +
      roofs[3 * node + 2] -
      end.corner +
      depth +
      alongX * ((alongX > 0 ? right : left) - x) +
      alongY * ((alongY > 0 ? back : front) - y);
    if (own < bounds[slot]) bounds[slot] = own;
  }

  private restOnTriangle(at: number): void {
    const { state, end, normal } = this;
    const { corners } = this.scene;
    const { segment } = end;
    upwardNormal(corners, at, normal);
    const lean = Math.sqrt(normal[0] * normal[0] + normal[1] * normal[1]);
    const size = Math.sqrt(lean * lean + normal[2] * normal[2]);
    if (normal[2] > 1e-9 * size) {
      const out = lean > 1e-12 * size ? -end.flat / lean - end.corner / size : 0;
      const x = state[0] + out * normal[0] - corners[at];
      const y = state[1] + out * normal[1] - corners[at + 1];
      const onPlane =
        corners[at + 2] - (normal[0] * x + normal[1] * y) / normal[2] - end.corner * (1 - normal[2] / size);
      if (onPlane <= state[2]) return;
      const ux = corners[at + 3] - corners[at];
      const uy = corners[at + 4] - corners[at + 1];
      const vx = corners[at + 6] - corners[at];
      const vy = corners[at + 7] - corners[at + 1];
      const u = (x * vy - y * vx) / (ux * vy - uy * vx);
      const v = (ux * y - uy * x) / (ux * vy - uy * vx);
      if (u >= 0 && v >= 0 && u + v <= 1) {
        state[2] = onPlane;
        return;
      }
    }
    for (let from = at; from < at + 9; from += 3) {
      const to = from === at + 6 ? at : from + 3;
      segment[0] = corners[from] - state[0];
      segment[1] = corners[from + 1] - state[1];
      segment[2] = corners[from + 2];
      for (let k = 0; k < 3; k++) segment[3 + k] = corners[to + k] - corners[from + k];
      end.restOn(state[2]);
      if (segment[6] > state[2]) state[2] = segment[6];
    }
  }
}
