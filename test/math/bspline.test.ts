import fc from "fast-check";
import { expect, test } from "vitest";
import { BASIS_STRIDE, evaluateBasis } from "../../src/math/bspline.js";

function coxDeBoor(knots: number[], i: number, degree: number, t: number): number {
  if (degree === 0) return t >= knots[i] && t < knots[i + 1] ? 1 : 0;
  const term = (rise: number, run: number, j: number) => (run ? (rise / run) * coxDeBoor(knots, j, degree - 1, t) : 0);
  return (
    term(t - knots[i], knots[i + degree] - knots[i], i) +
    term(knots[i + degree + 1] - t, knots[i + degree + 1] - knots[i + 1], i + 1)
  );
}

test("basis functions and derivatives match the recursive definition, with repeated knots (seed 1)", () => {
  const inner = fc.uniqueArray(fc.integer({ min: 1, max: 9 }), { maxLength: 5 });
  const property = fc.property(
    fc.integer({ min: 1, max: 6 }),
    inner,
    fc.integer({ min: 0, max: 99 }),
    (degree, stops, at) => {
      const repeated = stops.flatMap((stop) => Array<number>(1 + (stop % degree)).fill(stop)).sort((a, b) => a - b);
      const knots = [...Array<number>(degree + 1).fill(0), ...repeated, ...Array<number>(degree + 1).fill(10)];
      const [t, step, out] = [at / 10 + 0.05, 1e-4, new Float64Array(3 * BASIS_STRIDE)];
      const first = evaluateBasis({ degree, knots: Float64Array.from(knots), periodic: false }, t, out);
      for (let i = 0; i <= degree; i++) {
        const [before, value, after] = [-step, 0, step].map((shift) => coxDeBoor(knots, first + i, degree, t + shift));
        expect(out[i]).toBeCloseTo(value, 12);
        expect(out[BASIS_STRIDE + i]).toBeCloseTo((after - before) / (2 * step), 5);
        expect(out[2 * BASIS_STRIDE + i]).toBeCloseTo((after - 2 * value + before) / step ** 2, 4);
      }
    },
  );
  fc.assert(property, { seed: 1 });
});
