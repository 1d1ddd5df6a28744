import { expect, test } from "vitest";
import { spread } from "../../src/math/solvers.js";
import { chordError, thin } from "../../src/path/thin.js";
import type { Pose } from "../../src/path/toolpath.js";

const within = (tolerance: number) => (from: Pose, to: Pose, pose: Pose) => chordError(from, to, pose, 50) <= tolerance;

test("a circle keeps as many chords as its sagitta asks for", () => {
  const poses = spread(0, 2 * Math.PI, 20_000).map(
    (t): Pose => ({ tip: [10 * Math.cos(t), 10 * Math.sin(t), 0], axis: [0, 0, 1] }),
  );
  expect(thin(poses, within(0.01)).length - 1).toBe(Math.ceil(Math.PI / Math.acos(1 - 0.01 / 10)));
});

test("rotary motion counts although the tip runs straight", () => {
  const leaning = (lean: (t: number) => number) =>
    spread(0, 1, 2000).map((t): Pose => ({ tip: [40 * t, 0, 0], axis: [0, Math.sin(lean(t)), Math.cos(lean(t))] }));
  expect(
    thin(
      leaning((t) => 0.3 * t),
      within(0.01),
    ),
  ).toHaveLength(2);
  // A parabola of 0.3 rad, 50 mm up the axis, sags 3.75 mm: n chords divide that by n².
  const chords =
    thin(
      leaning((t) => 0.3 * t * t),
      within(0.01),
    ).length - 1;
  expect(chords).toBeGreaterThanOrEqual(Math.sqrt(3.75 / 0.01) * 0.85);
  expect(chords).toBeLessThanOrEqual(Math.sqrt(3.75 / 0.01) * 1.1);
});

test("a there-and-back move keeps its turning point", () => {
  const poses = [0, 1, 2, 3, 2, 1].map((x): Pose => ({ tip: [x, 0, 0], axis: [0, 0, 1] }));
  expect(thin(poses, within(0.01)).map(({ tip }) => tip[0])).toEqual([0, 3, 1]);
});
