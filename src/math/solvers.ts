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

/** A zero between two values where the signs differ, by false position (Illinois). Undefined without one, or on NaN. */
export function findRoot(f: (x: number) => number, from: number, to: number, precision: number): number | undefined {
  let [a, b, atA, atB] = [from, to, f(from), f(to)];
  if (!(atA * atB <= 0)) return undefined;
  for (let step = 0; step < 60 && Math.abs(b - a) > precision && atB !== 0; step++) {
    const x = b - (atB * (b - a)) / (atB - atA);
    const atX = f(x);
    if (Number.isNaN(atX)) return undefined;
    [a, atA] = atX * atB < 0 ? [b, atB] : [a, atA / 2];
    [b, atB] = [x, atX];
  }
  return b;
}

/** The lowest point of a function that has one valley, by golden section. */
export function minimise(f: (x: number) => number, from: number, to: number, precision: number): number {
  const golden = (Math.sqrt(5) - 1) / 2;
  let [near, far] = [from, to];
  let best = far + golden * (near - far);
  let lowest = f(best);
  while (Math.abs(far - near) > precision) {
    const x = near + golden * (far - near);
    const value = f(x);
    if (value < lowest) [near, best, lowest] = [best, x, value];
    else [near, far] = [x, near];
  }
  return best;
}

/** Of one to three rows. */
function determinant(rows: number[][]): number {
  if (rows.length === 1) return rows[0][0];
  const minor = (k: number): number[][] => rows.slice(1).map((row) => row.toSpliced(k, 1));
  return rows[0].reduce((sum, entry, k) => sum + (k % 2 ? -entry : entry) * determinant(minor(k)), 0);
}

/** Newton's method on one to three unknowns of the order of 1. Undefined if the residuals do not come within `precision`. */
export function newton(
  residuals: (unknowns: number[]) => number[] | undefined,
  start: number[],
  precision: number,
): number[] | undefined {
  const probe = 1e-5;
  let unknowns = start;
  for (let step = 0; step < 40; step++) {
    const at = unknowns;
    const here = residuals(at);
    if (!here || here.every((value) => Math.abs(value) < precision)) return here && at;
    const slopes = at.map(
      (x, k) => residuals(at.with(k, x + probe))?.map((value, i) => (value - here[i]) / probe) ?? [],
    );
    const steps = at.map((_, k) => -determinant(slopes.with(k, here)) / determinant(slopes));
    const longest = Math.max(...steps.map(Math.abs));
    if (!Number.isFinite(longest)) return undefined;
    unknowns = at.map((x, k) => x + steps[k] * Math.min(1, 0.3 / longest));
  }
  return undefined;
}
