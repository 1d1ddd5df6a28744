/**
 * A bounding-volume hierarchy over boxes, in flat arrays. Node 0 is the root. A box is six numbers:
 * the three minima, then the three maxima.
 */
export interface BoxTree {
  boxes: Float64Array;
  /** The first child of each node, the second following it; 0 for a leaf. */
  children: Uint32Array;
  /** Each node holds `items[ranges[2n]]` up to, but not including, `items[ranges[2n + 1]]`. */
  ranges: Uint32Array;
  items: Uint32Array;
}

export function emptyBoxes(count: number): Float64Array {
  const boxes = new Float64Array(6 * count).fill(Infinity);
  for (let at = 3; at < boxes.length; at += 6) boxes[at] = boxes[at + 1] = boxes[at + 2] = -Infinity;
  return boxes;
}

/** Grows one box to hold a point. */
export function growBox(boxes: Float64Array, box: number, x: number, y: number, z: number): void {
  const at = 6 * box;
  if (x < boxes[at]) boxes[at] = x;
  if (y < boxes[at + 1]) boxes[at + 1] = y;
  if (z < boxes[at + 2]) boxes[at + 2] = z;
  if (x > boxes[at + 3]) boxes[at + 3] = x;
  if (y > boxes[at + 4]) boxes[at + 4] = y;
  if (z > boxes[at + 5]) boxes[at + 5] = z;
}

/** Past this depth nodes are halved by count, so that no input makes the tree deeper than `MAX_TREE_DEPTH`. */
const SPATIAL_DEPTH = 32;
export const MAX_TREE_DEPTH = 64;

export function buildBoxTree(itemBoxes: Float64Array, leafSize: number): BoxTree {
  const count = itemBoxes.length / 6;
  const items = new Uint32Array(count).map((_, i) => i);
  const capacity = Math.max(1, 2 * count);
  const boxes = new Float64Array(6 * capacity);
  const children = new Uint32Array(capacity);
  const ranges = new Uint32Array(2 * capacity);
  const centres = emptyBoxes(1);
  const centre = (item: number, k: number): number => itemBoxes[6 * item + k] + itemBoxes[6 * item + 3 + k];
  let nodes = 1;

  function partition(start: number, end: number): number {
    for (let k = 0; k < 6; k++) centres[k] = k < 3 ? Infinity : -Infinity;
    for (let i = start; i < end; i++) {
      growBox(centres, 0, centre(items[i], 0), centre(items[i], 1), centre(items[i], 2));
    }
    let axis = 0;
    for (let k = 1; k < 3; k++) if (centres[3 + k] - centres[k] > centres[3 + axis] - centres[axis]) axis = k;
    const threshold = (centres[axis] + centres[3 + axis]) / 2;
    let middle = start;
    for (let i = start; i < end; i++) {
      const item = items[i];
      if (centre(item, axis) >= threshold) continue;
      items[i] = items[middle];
      items[middle++] = item;
    }
    return middle;
  }

  function absorb(node: number, source: Float64Array, at: number): void {
    growBox(boxes, node, source[at], source[at + 1], source[at + 2]);
    growBox(boxes, node, source[at + 3], source[at + 4], source[at + 5]);
  }

  function build(node: number, start: number, end: number, depth: number): void {
    for (let k = 0; k < 6; k++) boxes[6 * node + k] = k < 3 ? Infinity : -Infinity;
    ranges[2 * node] = start;
    ranges[2 * node + 1] = end;
    if (end - start <= leafSize) {
      for (let i = start; i < end; i++) absorb(node, itemBoxes, 6 * items[i]);
      return;
    }
    let middle = depth < SPATIAL_DEPTH ? partition(start, end) : start;
    if (middle === start || middle === end) middle = (start + end) >> 1;
    const child = nodes;
    nodes += 2;
    children[node] = child;
    build(child, start, middle, depth + 1);
    build(child + 1, middle, end, depth + 1);
    absorb(node, boxes, 6 * child);
    absorb(node, boxes, 6 * child + 6);
  }

  build(0, 0, count, 0);
  return {
    boxes: boxes.slice(0, 6 * nodes),
    children: children.slice(0, nodes),
    ranges: ranges.slice(0, 2 * nodes),
    items,
  };
}

/** The items of every leaf whose box comes within `reach` of a point. */
export function itemsNear(tree: BoxTree, point: ArrayLike<number>, reach: number): number[] {
  const { boxes, children, ranges, items } = tree;
  const found: number[] = [];
  const pending = [0];
  for (let node = pending.pop(); node !== undefined; node = pending.pop()) {
    let gapSquared = 0;
    for (let k = 0; k < 3; k++) {
      gapSquared += Math.max(0, boxes[6 * node + k] - point[k], point[k] - boxes[6 * node + 3 + k]) ** 2;
    }
    if (gapSquared > reach * reach) continue;
    if (children[node]) pending.push(children[node], children[node] + 1);
    else for (let i = ranges[2 * node]; i < ranges[2 * node + 1]; i++) found.push(items[i]);
  }
  return found;
}
