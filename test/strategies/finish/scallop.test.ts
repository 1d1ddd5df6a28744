import fc from "fast-check";
import { expect, test } from "vitest";
import { distance, type Vec3 } from "../../../src/math/vec3.js";
import { CUT, poseAt, type Toolpath } from "../../../src/path/toolpath.js";
import { tipTouching } from "../../../src/tool/tool.js";
import { planned } from "../../support/jobs.js";
import { cutterDistance, distancesToPath, scatter } from "../../support/oracle.js";
import { partOf, rectangle, ridge, type Sheet, terrain } from "../../support/shapes.js";
import { RUNS_LONG_TESTS } from "../../support/system.js";

const [RADIUS, SCALLOP, TOLERANCE] = [3, 0.04, 0.002];
const settings = { strategy: "scallop", tool: "ball:d6", scallop: SCALLOP, tolerance: TOLERANCE };

/** The median gap between the ball centres of neighbouring passes, where they cross the plane y = 20. */
function centreStep(path: Toolpath): number {
  const centres: Vec3[] = [];
  for (let move = 1; move < path.kinds.length; move++) {
    const [from, to] = [poseAt(path, move - 1).tip, poseAt(path, move).tip];
    if (path.kinds[move] === CUT && from[1] < 20 !== to[1] < 20) centres.push([from[0], 0, from[2]]);
  }
  centres.sort((a, b) => a[0] - b[0]);
  const gaps = centres.slice(1).map((centre, i) => distance(centre, centres[i]));
  return gaps.sort((a, b) => a - b)[gaps.length >> 1];
}

/**
 * The two-step solve of Senatore 2007, §2.2.1, across a cylinder (hollow if its radius is negative): from a ball
 * centre to the crest on the offset surface, then to the next centre.
 */
function exactCentreStep(cylinder: number, scallop: number): number {
  const [centres, crests] = [cylinder + RADIUS, cylinder + scallop];
  const halfAngle = Math.acos((centres ** 2 + crests ** 2 - RADIUS ** 2) / (2 * centres * crests));
  return 2 * Math.abs(centres) * Math.sin(halfAngle);
}

test.each([0, 45, 80])("on a plane at %s°, the step-over is that of the closed form", (degrees) => {
  const slope = (degrees * Math.PI) / 180;
  const { path, report, errorsOn } = planned(
    partOf(rectangle([0, 0, 0], [12 * Math.cos(slope), 0, 12 * Math.sin(slope)], [0, 40, 0])),
    settings,
  );
  const ratio = centreStep(path) / (2 * Math.sqrt(2 * RADIUS * SCALLOP - SCALLOP ** 2));
  expect(ratio).toBeGreaterThan(0.975);
  expect(ratio).toBeLessThanOrEqual(1);
  expect(report.status).toBe("ok");
  expect(Math.max(...errorsOn(1, 1500))).toBeLessThanOrEqual(SCALLOP);
});

test.each([4, 15, -6, -15])(
  "across a cylinder of radius %s, the step-over is that of the exact two-step solve",
  (radius) => {
    const { path } = planned(partOf(ridge(radius, Math.min(1, 7 / Math.abs(radius)), 40)), {
      ...settings,
      flip: radius < 0,
    });
    expect(centreStep(path)).toBeGreaterThan(exactCentreStep(radius, 0.93 * SCALLOP));
    expect(centreStep(path)).toBeLessThan(exactCentreStep(radius, SCALLOP));
  },
);

test.each([
  ["scallop", "ball:d6", RUNS_LONG_TESTS ? 4 : 2],
  ["scallop", "bull:d6,r1.5", RUNS_LONG_TESTS ? 4 : 1],
  ["scallop", "flat:d4", 1],
  ["parallel", "bull:d6,r2", 1],
  ["isoparametric", "ball:d6", 1],
  ["waterline", "ball:d6", 1],
])("%s with %s: random faces with a random hole get neither a gouge nor a gap (seed 4)", (strategy, tool, numRuns) => {
  const heights = fc.array(
    fc.array(
      fc.integer({ min: -12, max: 12 }).map((n) => n / 10),
      { minLength: 5, maxLength: 5 },
    ),
    { minLength: 5, maxLength: 5 },
  );
  const centre = fc.integer({ min: 30, max: 70 }).map((n) => n / 100);
  const property = fc.property(heights, centre, centre, fc.constantFrom(0.05, 0.15, 0.25), (grid, x, y, r) => {
    const part = partOf({ ...terrain(24, grid), holes: [[x, y, r]] });
    const { report, operation, path, moves } = planned(part, { ...settings, strategy, tool });
    const points = scatter(part.faces[0], 700, (u, v) => Math.hypot(u - x, v - y) > r);
    const errors = distancesToPath(path.tool, moves, points);
    expect(report.status).toBeOneOf(tool.startsWith("ball") ? ["ok"] : ["ok", "incomplete"]);
    expect(Math.min(...errors)).toBeGreaterThanOrEqual(-TOLERANCE);
    // Material may stay only where the tool, set on that very point, would cut the face elsewhere.
    const dense = scatter(part.faces[0], 20_000, (u, v) => Math.hypot(u - x, v - y) > r);
    const fits = ({ point, normal }: (typeof points)[0]) => {
      const pose = { tip: tipTouching(path.tool, point, normal, [0, 0, 1]), axis: [0, 0, 1] as const };
      return dense.every((other) => cutterDistance(path.tool, pose, other.point) > -1e-5);
    };
    const gaps = errors.filter((error, i) => error > 0.9 * SCALLOP && fits(points[i]));
    expect(Math.max(0, ...gaps)).toBeLessThanOrEqual(SCALLOP + TOLERANCE);
    // The verifier must have seen at least what the oracle sees.
    expect(operation.error.left).toBeGreaterThanOrEqual(0.985 * Math.max(0, ...gaps));
    expect(operation.error.gouge).toBeGreaterThanOrEqual(-Math.min(...errors) - 3e-4);
  });
  fc.assert(property, { seed: 4, numRuns, endOnFailure: true });
});

const floor = rectangle([0, 0, 0], [20, 0, 0], [0, 20, 0]);
const wallAt = (x: number, height: number): Sheet => rectangle([x, -5, 0], [0, 0, height], [0, 30, 0]);

test("a wall that is not selected is spared, and the strip at its foot is reported", () => {
  const { operation, report, errorsOn } = planned(partOf(floor, wallAt(20, 10)), settings);
  expect(Math.min(...errorsOn(2, 1000))).toBeGreaterThanOrEqual(-TOLERANCE);
  const strip = RADIUS - Math.sqrt(2 * RADIUS * SCALLOP - SCALLOP ** 2);
  expect(Math.abs(operation.unreached - strip / 20)).toBeLessThan(0.006);
  expect(report.status).toBe("incomplete");
  expect(report.problems).toMatchObject([{ code: "unreached", face: 1 }]);
  expect(report.problems[0].point?.[0]).toBeGreaterThan(20 - strip);
});

test("a pin far thinner than the mesh, and a roof over the face, are both avoided", () => {
  const pin = rectangle([7.13, 6.71, 0], [0.05, 0, 0], [0, 0, 0.06]);
  const roof = rectangle([16, 0, 9], [10, 0, 0], [0, 20, 0]);
  const { errorsOn, report } = planned(partOf(floor, pin, roof), settings);
  expect(Math.min(...errorsOn(2, 50), ...errorsOn(3, 500))).toBeGreaterThanOrEqual(-TOLERANCE);
  expect(report.status).toBe("incomplete");
});

test("an allowance stays on the face and on its neighbours", () => {
  const { errorsOn } = planned(partOf(floor, wallAt(20, 10)), { ...settings, allowance: 0.3 });
  for (const face of [1, 2]) expect(Math.min(...errorsOn(face, 600))).toBeGreaterThanOrEqual(0.3 - TOLERANCE);
  expect(Math.max(...errorsOn(1, 600, (u) => u < 16))).toBeLessThanOrEqual(0.3 + SCALLOP + TOLERANCE);
});

test("a sheet that looks down is empty, with the remedy, until it is flipped", () => {
  const part = partOf({ ...floor, reversed: true });
  const { report, programs } = planned(part, settings);
  expect(report).toMatchObject({ status: "empty", problems: [{ remedy: expect.stringMatching(/-z up, or flip/) }] });
  expect(programs).toEqual({});
  expect(planned(part, { ...settings, flip: true }).report.status).toBe("ok");
  expect(planned(part, settings, { up: "-z" }).report.status).toBe("ok");
});

test("a holder that hits is located, and the stick-out that it names cures it", () => {
  const part = partOf(floor, wallAt(20, 37));
  const [problem] = planned(part, settings).report.problems;
  expect(problem).toMatchObject({ code: "holder-collision", status: "unsafe", face: 2 });
  expect(problem.needs?.stickOut).toBeOneOf([38, 39]);
  expect(planned(part, { ...settings, tool: `ball:d6,stickout${problem.needs?.stickOut}` }).codes).toEqual([
    "unreached",
  ]);
  expect(planned(part, { ...settings, tool: undefined }).codes).toEqual(["unreached"]);
});

test("requests that it cannot take are refused with the remedy", () => {
  expect(() => planned(partOf(floor), { ...settings, rest: true })).toThrow(/needs an earlier operation/);
  expect(() => planned(partOf(floor), { ...settings, scallop: 2 })).toThrow(/at most 0.75 mm/);
  const field = partOf(rectangle([0, 0, 0], [2000, 0, 0], [0, 2000, 0]));
  expect(() => planned(field, settings)).toThrow(/over the limit.*Allow a scallop of/);
});
