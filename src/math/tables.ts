// A list of numbers as a function of its index: straight between entries, and straight on past both ends.

import { clamp } from "./vec3.js";

export function valueAtIndex(values: ArrayLike<number>, index: number): number {
  const i = clamp(Math.floor(index), 0, values.length - 2);
  return values[i] + (index - i) * (values[i + 1] - values[i]);
}

/** The inverse of `valueAtIndex`, for rising values. */
export function indexOfValue(values: ArrayLike<number>, value: number): number {
  let [low, high] = [0, values.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (value < values[middle]) high = middle;
    else low = middle;
  }
  return low + (value - values[low]) / (values[high] - values[low]);
}

export function runningSums(values: readonly number[]): number[] {
  let sum = 0;
  return values.map((value) => (sum += value));
}

/** The top or bottom of the parabola through an entry and its neighbours, if the entry is itself a top or a bottom. */
export function refineExtreme(values: ArrayLike<number>, index: number): { index: number; value: number } {
  const [before, value, after] = [values[index - 1], values[index], values[index + 1]];
  if (!((value - before) * (value - after) > 0)) return { index, value };
  const shift = (before - after) / (2 * (before - 2 * value + after));
  return { index: index + shift, value: value + (shift * (after - before)) / 4 };
}
