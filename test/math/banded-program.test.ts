import fc from "fast-check";
import { expect, test } from "vitest";
import { Rows, solveBanded } from "../../src/math/banded-program.js";
import { objectiveOf, rowTimes, solveWithHighs } from "../support/highs.js";

/** The closed polyline of `knots` values that stays nearest to some data, with a cost on its bends. */
function fitting(data: number[], knots: number, stiffness: number) {
  const [limits, squares] = [new Rows(), new Rows()];
  data.forEach((value, i) => {
    const at = (knots * i) / data.length;
    const [knot, share] = [Math.floor(at), at % 1];
    for (const sign of [-1, 1]) {
      limits
        .put(knot, sign * (1 - share))
        .put((knot + 1) % knots, sign * share)
        .put(knots, -1)
        .end(sign * value);
    }
  });
  for (let knot = 0; knot < knots && stiffness > 0; knot++) {
    squares
      .put(knot, stiffness)
      .put((knot + 1) % knots, -stiffness)
      .end(0);
    squares.put(knot, 0.1).end(0.05);
  }
  return { cost: Float64Array.from({ length: knots + 1 }, (_, k) => Number(k === knots)), limits, squares };
}

test("linear and quadratic programs reach the optimum that HiGHS finds, within their limits", () => {
  const data = fc.array(
    fc.integer({ min: -300, max: 300 }).map((n) => n / 100),
    { minLength: 40, maxLength: 60 },
  );
  fc.assert(
    fc.property(data, fc.integer({ min: 4, max: 12 }), fc.constantFrom(0, 0.3, 2), (values, knots, stiffness) => {
      const program = fitting(values, knots, stiffness);
      const x = solveBanded(program, 1e-6) as Float64Array;
      expect(objectiveOf(program, x)).toBeCloseTo(objectiveOf(program, solveWithHighs(program)), 4);
      expect(
        Math.max(...program.limits.numbers.map((bound, row) => rowTimes(program.limits, row, x) - bound)),
      ).toBeLessThan(1e-6);
    }),
    { seed: 4, numRuns: 40 },
  );
});

test("limits that contradict each other give no solution", () => {
  const limits = new Rows();
  limits.put(0, 1).end(-1);
  limits.put(0, -1).end(-1);
  expect(solveBanded({ cost: Float64Array.of(1), limits, squares: new Rows() }, 1e-6)).toBeUndefined();
});
