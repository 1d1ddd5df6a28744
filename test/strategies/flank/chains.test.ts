import { expect, test } from "vitest";
import { add, lerp, sub, type Vec3 } from "../../../src/math/vec3.js";
import { cuts, largest, planned } from "../../support/jobs.js";
import { LIU_POLES, rectangle, type Sheet, spline, stitched } from "../../support/shapes.js";
import { longTest } from "../../support/system.js";

const settings = { strategy: "flank", faces: "all", tool: "flat:d8,l40" };

/** The corner k of a square with rounded corners, turned by `angle`: the three poles of its arc. */
function arc(k: number, half: number, radius: number, z: number, angle = 0): Vec3[] {
  const [cos, sin] = [Math.cos((k * Math.PI) / 2 + angle), Math.sin((k * Math.PI) / 2 + angle)];
  const poles = [
    [half, half - radius],
    [half, half],
    [half - radius, half],
  ];
  return poles.map(([x, y]) => [x * cos - y * sin, x * sin + y * cos, z]);
}

const between = (foot: Vec3[], top: Vec3[]): Sheet =>
  spline(
    foot.map((pole, i) => [pole, top[i]]),
    [foot.length - 1, 1],
    foot.map((_, i) => Array(2).fill(foot.length === 3 && i === 1 ? Math.SQRT1_2 : 1)),
  );

/** Eight faces round a rounded square, 15 mm high. With a twist, the top is turned and the flats are no longer planes. */
function ring(radius: number, { inward = false, twist = 0 } = {}) {
  const sheets = [0, 1, 2, 3].flatMap((k) => {
    const [foot, top] = [arc(k, 15, radius, 0), arc(k, 15, radius, 15, twist)];
    const [nextFoot, nextTop] = [arc(k + 1, 15, radius, 0)[0], arc(k + 1, 15, radius, 15, twist)[0]];
    const flat = twist
      ? between([foot[2], nextFoot], [top[2], nextTop])
      : rectangle(foot[2], sub(nextFoot, foot[2]), [0, 0, 15]);
    return [between(foot, top), flat];
  });
  return stitched(...sheets.map((sheet) => ({ ...sheet, reversed: inward })));
}

const onAll = (errorsOn: (face: number, count: number) => number[]) =>
  [1, 2, 3, 4, 5, 6, 7, 8].flatMap((face) => errorsOn(face, 80));

test.each([
  ["a boss", 5, false, 4 * 20 + 2 * Math.PI * 9],
  ["a pocket", 5, true, 4 * 20 + 2 * Math.PI * 1],
  ["a pocket whose corners are the tool's own size", 4, true, 4 * 22],
])("the tangent faces round %s are one closed pass, in three axes", (_, radius, inward, perimeter) => {
  const { report, retracts, errorsOn, path } = planned(ring(radius, { inward }), settings);
  expect(report).toMatchObject({ status: "ok", machine: "generic-3axis" });
  expect(retracts).toBe(1);
  expect(largest(onAll(errorsOn))).toBeLessThanOrEqual(0.002);
  // Twice the area that the tip goes round: a climbing cutter goes clockwise round a boss.
  const tips = cuts(path).map(({ tip }) => tip);
  const swept = tips.reduce(
    (sum, [x, y], i) => sum + x * tips[(i + 1) % tips.length][1] - y * tips[(i + 1) % tips.length][0],
    0,
  );
  expect(swept > 0).toBe(inward);
  expect(report.operations[0].feedLength).toBeGreaterThan(perimeter);
  expect(report.operations[0].feedLength).toBeLessThan(perimeter + 35);
});

test("corners that are too tight are named, and the tool stays down through them", () => {
  const { report, retracts, errorsOn } = planned(ring(2, { inward: true }), settings);
  expect(report.status).toBe("incomplete");
  expect(report.problems[0]).toMatchObject({
    message: expect.stringContaining("faces 1, 3, 5, 7"),
    remedy: expect.stringContaining("radius 2 mm"),
  });
  expect(retracts).toBe(1);
  expect(Math.min(...onAll(errorsOn))).toBeGreaterThanOrEqual(-0.002);
});

longTest("a twisted ring is one pass too, and the optimiser beats the centred positioning on it", () => {
  const part = ring(6, { twist: 0.5 });
  const [optimal, centred] = ["optimal", "centred"].map((method) =>
    planned(part, { ...settings, method, tool: "flat:d16,l30" }),
  );
  expect([optimal.retracts, centred.retracts, optimal.report.status]).toEqual([1, 1, "ok"]);
  expect(largest(onAll(optimal.errorsOn))).toBeLessThan(0.85 * largest(onAll(centred.errorsOn)));
});

test("a twisted face that is split in two is cut as if it were whole", () => {
  const middles = (a: Vec3[], b: Vec3[]) => a.map((pole, j) => lerp(pole, b[j], 0.5));
  const [before, after] = [middles(LIU_POLES[0], LIU_POLES[1]), middles(LIU_POLES[1], LIU_POLES[2])];
  const halves = [
    [LIU_POLES[0], before, middles(before, after)],
    [middles(before, after), after, LIU_POLES[2]],
  ];
  const { operation, retracts } = planned(stitched(...halves.map((poles) => spline(poles, [2, 1]))), {
    ...settings,
    tool: "flat:d20,l60",
    passes: 1,
  });
  expect(retracts).toBe(1);
  expect(operation.unreached).toBe(0);
  expect(Math.abs((operation.error.gouge + operation.error.left) / 0.201 - 1)).toBeLessThan(0.02);
});

test("a plane between fillets that lean apart follows their edges", () => {
  const side = (sense: number): Sheet => {
    const foot = [
      [0, 0, 0],
      [5, 0, 0],
      [5, 5, 0],
    ].map(([x, y]): Vec3 => [sense * (10 + x), y, 0]);
    const ordered = sense > 0 ? foot : foot.toReversed();
    return between(
      ordered,
      ordered.map((pole) => add(pole, [3 * sense, 0, 15])),
    );
  };
  const trapezium: Sheet = {
    ...rectangle([-13, 0, 0], [26, 0, 0], [0, 0, 15]),
    outline: [
      [3, 0],
      [23, 0],
      [26, 15],
      [0, 15],
    ],
  };
  const part = stitched(side(-1), trapezium, side(1));
  const { retracts, errorsOn } = planned(part, settings);
  expect(retracts).toBe(1);
  expect(
    largest([1, 2, 3].flatMap((face) => errorsOn(face, 100, (u) => face !== 2 || (u > 3 && u < 23)))),
  ).toBeLessThanOrEqual(0.002);
});
