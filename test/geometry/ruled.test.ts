import { expect, test } from "vitest";
import { findRulings, type RuledFace, rulingAt } from "../../src/geometry/ruled.js";
import { angleBetween, lerp, sub, toDegrees, unit, type Vec3 } from "../../src/math/vec3.js";
import { cone, partOf, rectangle, type Sheet, spline, terrain } from "../support/shapes.js";

const rulingsOf = (sheet: Sheet, up: Vec3 = [0, 0, 1]) => findRulings(partOf(sheet).faces[0], up);
const low: Vec3[] = [
  [0, 0, 0],
  [10, 3, 0],
  [20, 0, 0],
];
const high: Vec3[] = [
  [0, 0, 30],
  [10, 9, 30],
  [20, 20, 30],
];
const cubicRows = low.map((foot, i) => [0, 0.2, 0.7, 1].map((share) => lerp(foot, high[i], share)));

test("rulings are found by shape, whatever the degree and the direction", () => {
  const transposed = cubicRows[0].map((_, j) => cubicRows.map((row) => row[j]));
  const twists = [
    spline(
      low.map((foot, i) => [foot, high[i]]),
      [2, 1],
    ),
    spline(cubicRows, [2, 3]),
    spline(transposed, [3, 2]),
  ].map((sheet) => rulingsOf(sheet)?.twist() ?? 0);
  expect(twists[0]).toBeGreaterThan(0.5);
  expect(twists[1]).toBeCloseTo(twists[0], 9);
  expect(twists[2]).toBeCloseTo(twists[0], 9);
});

test("the twist of a skew quadrilateral is the angle between its level sides", () => {
  const sheet = spline(
    [
      [
        [0, 0, 0],
        [0, 0, 40],
      ],
      [
        [10, 0, 0],
        [10, 10, 40],
      ],
    ],
    [1, 1],
  );
  expect(toDegrees(rulingsOf(sheet)?.twist() ?? 0)).toBeCloseTo(45, 6);
});

test("a cone has no twist, even up to its apex, and a full turn is closed", () => {
  const ruled = rulingsOf(cone(10, 0, 20, [0, 2 * Math.PI]));
  expect(ruled?.twist()).toBeLessThan(1e-9);
  expect(ruled?.closed).toBe(true);
});

test("a plane is ruled along its steepest line", () => {
  const { ends } = rulingAt(rulingsOf(rectangle([0, 0, 0], [10, 0, 10], [-10, 0, 10])) as RuledFace, 0);
  expect(angleBetween(unit(sub(ends[1], ends[0])), [0, 0, 1])).toBeLessThan(1e-9);
});

test("a doubly curved face is not ruled", () => {
  expect(
    rulingsOf(
      terrain(20, [
        [0, 0, 0, 0],
        [0, 1, 1, 0],
        [0, 1, 1, 0],
        [0, 0, 0, 0],
      ]),
    ),
  ).toBeUndefined();
});
