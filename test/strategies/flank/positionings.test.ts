import { expect, test } from "vitest";
import { spread } from "../../../src/math/solvers.js";
import { dot, length, reject, sub, type Vec3 } from "../../../src/math/vec3.js";
import { POSITIONINGS } from "../../../src/strategies/flank/methods/table.js";
import type { Placement } from "../../../src/strategies/flank/positioning.js";
import { predictErrors } from "../../../src/strategies/flank/prediction.js";
import { band, largest, planned } from "../../support/jobs.js";
import { ribbonOf } from "../../support/ribbons.js";
import { liu, partOf, spline } from "../../support/shapes.js";

type Method = keyof typeof POSITIONINGS;
const part = partOf(liu);
const ribbon = ribbonOf(part);
const SHARES = spread(0, 1, 40);
const tOf = (u: number) => (1 - u) * ribbon.length;

/** By brute force on eq. 4.48 itself: the least gap between the cutter and the curve at each v. */
function errorsOf(method: Method, u: number, flank = { radius: 10, taper: 0 }) {
  const { centre, axis, radius, taper } = POSITIONINGS[method](ribbon, tOf(u), flank) as Placement;
  const gap = (point: Vec3) =>
    length(reject(sub(point, centre), axis)) - radius - dot(sub(point, centre), axis) * Math.tan(taper);
  const at = (s: number, v: number): Vec3 => [23.014 * s, (1 - v) * 20.429 + v * 20.2324 * s * s, 33.995 * v];
  return SHARES.map((v) => Math.min(...spread(u - 0.5, u + 0.5, 2000).map((s) => gap(at(s, v)))));
}

// Senatore 2007, table 4.49: material left and gouge at u = 0.5, then at u = 0.9.
test.each<[Method, number[]]>([
  ["offset-improved", [0.0236, 0.0428, 0.056, 0.2833]],
  ["offset-centred", [0.0433, 0.0294, 0.2205, 0.1192]],
  ["improved", [0.0326, 0.0328, 0.1277, 0.1894]],
  ["centred", [0.0296, 0.0349, 0.1216, 0.1948]],
])("%s has the errors that the thesis prints", (method, printed) => {
  const found = [0.5, 0.9]
    .map((u) => errorsOf(method, u))
    .flatMap((errors) => [Math.max(...errors), -Math.min(...errors)]);
  found.forEach((error, i) => expect(Math.abs(error / printed[i] - 1)).toBeLessThan(0.05));
});

test.each<[Method, number]>([
  ["least-squares", 0.2787],
  ["minimax", 0.2161],
])("the %s correction narrows the band at u = 0.9 to within 12 %% of table 4.53", (method, printed) =>
  expect(Math.abs(band(errorsOf(method, 0.9)) / printed - 1)).toBeLessThan(0.12),
);

test.each([0, 0.07])("each positioning meets the condition that defines it, with a taper of %s", (taper) => {
  const of = (method: Method) => errorsOf(method, 0.7, { radius: 10, taper });
  for (const method of [
    "improved",
    "centred",
    "balanced",
    "three-point",
    "offset-improved",
    "offset-centred",
  ] as const) {
    const errors = of(method);
    // The last three are tangent to the face on its rails, which is not quite the same.
    expect(largest([errors[0], errors[40]]), method).toBeLessThan(method.includes("-") ? 0.02 : 1e-4);
  }
  expect(Math.abs(of("three-point")[20])).toBeLessThan(1e-4);
  expect(Math.abs(of("software")[40])).toBeLessThan(taper ? 0.1 : 1e-4);
  expect(of("standard")[0]).toBeCloseTo(of("standard")[40], 3);
  for (const method of ["balanced", "chiou", "minimax"] as const) {
    expect(-Math.min(...of(method)) / Math.max(...of(method)), method).toBeCloseTo(1, 0.4);
  }
  expect(band(of("menzel"))).toBeLessThan(band(of("liu")) / 2);
});

// Whole-face bands from an independent implementation.
test.each([
  ["software", 20, 3.52],
  ["standard", 20, 1.4],
  ["stute", 20, 1.61],
  ["liu", 20, 1.13],
  ["improved", 20, 0.429],
  ["centred", 20, 0.426],
  ["centred", 6, 0.124],
])("%s with a %s mm tool leaves a band of %s, which the report states", (method, diameter, reference) => {
  const { operation, errorsOn } = planned(part, {
    strategy: "flank",
    method,
    tool: `flat:d${diameter},l60`,
    tolerance: 0.004,
  });
  const { gouge, left } = operation.error;
  expect(Math.abs((gouge + left) / reference - 1)).toBeLessThan(0.05);
  const measured = band(errorsOn(1, 500));
  expect(measured).toBeGreaterThan(0.8 * (gouge + left));
  expect(measured).toBeLessThan(gouge + left + 0.001);
  expect(operation).toMatchObject({ unreached: 0, passes: 1, status: "out-of-tolerance" });
});

test("plane sections predict the shape of the centred error", () => {
  for (const u of [0.3, 0.6, 0.9]) {
    const measured = errorsOf("centred", u);
    const predicted = predictErrors(ribbon, tOf(u), { radius: 10, taper: 0 }, SHARES) as number[];
    expect(largest(predicted.map((error, i) => error - measured[i]))).toBeLessThan(0.2 * largest(measured));
  }
  // A face that is twisted alike about its middle is gouged on both sides of it (§4.6.2, surface 1).
  const saddle = spline(
    [-1, 1].map((x) => [-1, 1].map((z): Vec3 => [20 * x, 8 * x * z, 20 * z])),
    [1, 1],
  );
  const middle = ribbonOf(partOf(saddle));
  const [lower, upper] = predictErrors(middle, middle.length / 2, { radius: 20, taper: 0 }, [0.2, 0.8]) as number[];
  expect(Math.max(lower, upper)).toBeLessThan(-0.005);
});

test("where a positioning has no solution, the pass is broken and the report says so", () => {
  // A quarter turn of twist in 12 mm, against a 50 mm tool.
  const sharp = spline(
    [-1, 1].map((x) => [-1, 1].map((z): Vec3 => [15 * x, 6 * (x + 1) * z + 9 * x * z, 6 * z])),
    [1, 1],
  );
  const { codes, operation } = planned(partOf(sharp), {
    strategy: "flank",
    method: "offset-improved",
    tool: "flat:d50,l80",
    tolerance: 0.02,
  });
  expect(codes).toContain("no-position");
  expect(operation.unreached).toBeGreaterThan(0);
});
