import { expect, test } from "vitest";
import { DRAWING_LIMITS } from "../../server/onshape/assumptions.js";
import { type Drawing, drawingOf } from "../../server/onshape/drawing.js";
import { distance, readVec, type Vec3 } from "../../src/math/vec3.js";
import { planned } from "../support/jobs.js";
import { liu, partOf, rectangle, ridge } from "../support/shapes.js";

const inMm = (shape: number[]) =>
  Array.from({ length: shape.length / 3 }, (_, i) =>
    readVec(
      shape.map((x) => 1000 * x),
      3 * i,
    ),
  );

function drawn(...args: Parameters<typeof planned>) {
  const { groups }: Drawing = JSON.parse(drawingOf(args[0], planned(...args).result).json);
  return { curves: groups[0].shapes.map(inMm), bands: groups.slice(1) };
}

test("patches float just above a curved face, on the side that is machined", () => {
  const middleOf = (p: Vec3[]) =>
    [0, 2].map((k) =>
      p.reduce((sum, point, i) => sum + (point[k] * [1, 2, 1][i % 3] * [1, 2, 1][Math.floor(i / 3)]) / 16, 0),
    );
  for (const [radius, flip] of [
    [10, false],
    [-10, true],
  ] as const) {
    const { bands } = drawn(partOf(ridge(radius, 1, 20)), {
      tool: "ball:d6",
      scallop: 0.05,
      strategy: "scallop",
      flip,
    });
    const middles = bands.flatMap(({ shapes }) => shapes.map(inMm).map(middleOf));
    expect(middles.length).toBeLessThanOrEqual(DRAWING_LIMITS.patches);
    for (const [x, z] of middles) expect(Math.hypot(x, z + radius)).toBeCloseTo(Math.abs(radius + 0.08), 3);
  }
});

test("bands show where the face is out of tolerance, and where it is unreached", () => {
  const names = drawn(partOf(liu), { tool: "flat:d20,l60", method: "centred" }).bands.map(({ name }) => name);
  expect(names).toEqual(
    expect.arrayContaining(["Copeau: over 50 µm too deep", "Copeau: over 50 µm left", "Copeau: up to 25 µm left"]),
  );
  const { bands } = drawn(partOf(rectangle([0, 0, 0], [30, 0, 0], [0, 0, 20])), { tool: "flat:d6,l10", passes: 1 });
  const heights =
    bands.find(({ name }) => name === "Copeau: unreached")?.shapes.map((shape) => inMm(shape)[4][2]) ?? [];
  expect(Math.abs(Math.max(...heights) - 10)).toBeLessThan(1);
});

test("no curve repeats a point or doubles back on itself", () => {
  const { curves } = drawn(partOf({ ...rectangle([0, 0, 0], [30, 0, 0], [0, 24, 0]), holes: [[15, 12, 4]] }), {
    tool: "ball:d6",
    scallop: 0.03,
  });
  const gaps = curves.flatMap((curve) =>
    curve.flatMap((point, i) => curve.slice(i + 1, i + 3).map((later) => distance(point, later))),
  );
  expect(curves.length).toBeGreaterThan(10);
  expect(Math.min(...gaps)).toBeGreaterThan(0.009);
});
