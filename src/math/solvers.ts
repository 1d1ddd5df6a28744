/**
 * Narrows the border between a value where `holds` is true and one where it is false, to within `precision`.
 * Returns a value on the true side.
 */
export function bisect(holds: (x: number) => boolean, good: number, bad: number, precision: number): number {
  while (Math.abs(good - bad) > precision) {
    const middle = (good + bad) / 2;
    if (holds(middle)) good = middle;
    else bad = middle;
  }
  return good;
}

/** The item with the lowest score; the first one on a tie. */
export function minBy<T>(items: Iterable<T>, score: (item: T) => number): T | undefined {
  let best: T | undefined;
  let lowest = Infinity;
  for (const item of items) {
    const value = score(item);
    if (best === undefined || value < lowest) {
      best = item;
      lowest = value;
    }
  }
  return best;
}

/** `steps + 1` evenly spaced values, both ends included. */
export function spread(from: number, to: number, steps: number): number[] {
  return Array.from({ length: steps + 1 }, (_, i) => from + ((to - from) * i) / steps);
}
