import { expect, test } from "vitest";
import { cross, dot, sub, type Vec3 } from "../../../src/math/vec3.js";
import { CUT, poseAt } from "../../../src/path/toolpath.js";
import { cuts, largest, planned } from "../../support/jobs.js";
import { cone, partOf, rectangle, spline } from "../../support/shapes.js";
import { longCases } from "../../support/system.js";

const settings = { strategy: "flank", tool: "flat:d10,l40", tolerance: 0.002 };

test.each(["bull:d8,r2,l40", ...longCases("flat:d10,l40", "taper:d6,r3,a4,l40")])(
  "%s cuts a cone within the chord tolerance",
  (tool) => {
    const { report, errorsOn } = planned(partOf(cone(20, 14, 20, [0, 2 * Math.PI])), { ...settings, tool });
    expect(largest(errorsOn(1, 500))).toBeLessThanOrEqual(0.002);
    expect(report).toMatchObject({ status: "ok", machine: "generic-ac" });
  },
);

const wall = rectangle([0, 0, 0], [30, 0, 0], [0, 0, 20]);
const level = (z: number) => rectangle([-20, -30, z], [70, 0, 0], [0, 30, 0]);

test("the tool climbs along an upright wall in three axes, past both ends, with its tip on the floor", () => {
  const { path, report, errorsOn } = planned(partOf(wall, level(0)), settings);
  const [first, last] = [poseAt(path, path.kinds.indexOf(CUT) - 1), cuts(path).at(-1)];
  expect(report).toMatchObject({ status: "ok", machine: "generic-3axis" });
  expect(Math.min(first.tip[0], last?.tip[0] ?? 0)).toBeLessThan(0);
  expect(Math.max(first.tip[0], last?.tip[0] ?? 0)).toBeGreaterThan(30);
  expect(Math.abs(first.tip[2])).toBeLessThan(0.001);
  // The wall looks along −Y, and must be on the right of a clockwise cutter.
  expect(dot(cross([0, 0, 1], sub(last?.tip as Vec3, first.tip)), [0, -1, 0])).toBeGreaterThan(0);
  expect(Math.min(...errorsOn(2, 500))).toBeGreaterThanOrEqual(-0.002);
});

test("the tip follows a sloping floor, and a ball's strip is reported", () => {
  const ramp = rectangle([-20, -30, -1], [70, 0, 7], [0, 30, 0]);
  const { errorsOn } = planned(partOf(wall, ramp), settings);
  expect(Math.min(...errorsOn(2, 2000))).toBeGreaterThanOrEqual(-0.002);
  const { operation, report } = planned(partOf(wall, level(0)), { ...settings, tool: "ball:d8,l40" });
  expect(Math.abs(operation.unreached - 4 / 20)).toBeLessThan(0.01);
  expect(report.problems).toMatchObject([{ code: "unreached", message: expect.stringContaining("strip") }]);
});

test("the band that a floor's allowance covers is not counted as unreached", () => {
  expect(planned(partOf(wall, level(0)), { ...settings, allowance: 0.5 }).report.problems).toEqual([]);
});

test("the tool comes from the open side, even if the machine then cannot tilt so far", () => {
  const { path, codes } = planned(partOf(wall, level(20)), settings);
  expect(cuts(path)[0].axis[2]).toBeCloseTo(-1, 9);
  expect(codes).toEqual(["machine-travel"]);
  expect(planned(partOf(wall, level(20)), settings, { up: "-z" }).report.status).toBe("ok");
});

test("the pass stops short of a wall across it", () => {
  const across = rectangle([30, -30, -5], [0, 0, 30], [0, 30, 0]);
  const { operation, errorsOn } = planned(partOf(wall, across), settings);
  expect(Math.min(...errorsOn(2, 1500))).toBeGreaterThanOrEqual(-0.002);
  expect(Math.abs(operation.unreached - 5 / 30)).toBeLessThan(0.01);
  expect(operation.status).toBe("incomplete");
});

test("in one pass, short flutes cut the upper part only, and the length that they need cures it", () => {
  const { report, operation } = planned(partOf(wall), { ...settings, tool: "flat:d10,l12", passes: 1 });
  expect(Math.abs(operation.unreached - 8 / 20)).toBeLessThan(0.02);
  expect(report.problems[0]).toMatchObject({ code: "flutes-too-short", needs: { fluteLength: 21 } });
  expect(planned(partOf(wall), { ...settings, tool: "flat:d10,l21", passes: 1 }).report.status).toBe("ok");
});

test("short flutes go down a wall in as few passes as they can, from the top", () => {
  const { path, operation, errorsOn } = planned(partOf(wall), { ...settings, tool: "flat:d6,l8" });
  const levels = [...new Set(cuts(path).map(({ tip }) => Number(tip[2].toFixed(2))))];
  expect(levels).toEqual([12.83, 6.17, -0.5]);
  expect(operation).toMatchObject({ status: "ok", passes: 3, unreached: 0 });
  expect(operation.tool.stickOut).toBeGreaterThan(21.5);
  expect(largest(errorsOn(1, 300))).toBeLessThan(1e-4);
});

test.each([
  ["a thick shank", "flat:d4,l9,shank6", { fluteLength: 21 }, 9],
  ["the holder", "flat:d10,l12,stickout15", { stickOut: 22 }, 14],
])("%s is kept off the wall, and the length that would do is named", (_, tool, needs, depth) => {
  const { path, report } = planned(partOf(wall), { ...settings, tool });
  expect(20 - Math.min(...cuts(path).map(({ tip }) => tip[2]))).toBeCloseTo(depth, 0);
  expect(report).toMatchObject({
    status: "incomplete",
    problems: expect.arrayContaining([expect.objectContaining({ needs })]),
  });
  const cured = { ...report.operations[0].tool, ...needs, stickOut: 22 };
  expect(planned(partOf(wall), { ...settings, tool: cured }).report.status).toBe("ok");
});

test("conventional milling runs the same path backwards", () => {
  const [climb, conventional] = ["climb", "conventional"].map(
    (direction) => planned(partOf(wall), { ...settings, direction }).moves,
  );
  expect(conventional.map(({ tip }) => tip)).toEqual(climb.map(({ tip }) => tip).reverse());
});

test("the tip clearance sets how far a taper goes below the wall", () => {
  const { path, errorsOn } = planned(partOf(wall), { ...settings, tool: "taper:d6,r3,a4,l40", tipClearance: 7 });
  const [{ tip, axis }] = cuts(path);
  expect(dot(sub([tip[0], 0, 0], tip), axis)).toBeCloseTo(7, 6);
  expect(largest(errorsOn(1, 300))).toBeLessThan(1e-3);
});

test("a bore takes a tool that fits, and names the size for one that does not", () => {
  const bore = partOf({ ...cone(4, 4, 10, [0, 2 * Math.PI]), reversed: true });
  const { report, programs } = planned(bore, settings);
  expect(report.status).toBe("empty");
  expect(report.problems.find(({ code }) => code === "tool-does-not-fit")?.remedy).toMatch(/radius 4 mm.*under 8 mm/);
  expect(programs).toEqual({});
  const { errorsOn } = planned(bore, { ...settings, tool: "flat:d7" });
  expect(largest(errorsOn(1, 500))).toBeLessThanOrEqual(0.002);
});

test("between opposite walls, the tool swings round the part and never under it", () => {
  const blade = (side: number) =>
    spline(
      [
        [
          [10 * side, 0, 0],
          [30 * side, 0, -5],
        ],
        [
          [10 * side, 0, 10],
          [30 * side, 3 * side, 6],
        ],
      ],
      [1, 1],
    );
  const hub = cone(10, 10, 12, [0, 2 * Math.PI]);
  const { path, codes } = planned(
    partOf(blade(1), blade(-1), hub),
    { ...settings, faces: [1, 2], tool: "ball:d4,l30" },
    { up: "z" },
  );
  expect(codes.filter((code) => code !== "unreached")).toEqual([]);
  expect(Math.min(...[...path.kinds.keys()].map((move) => poseAt(path, move).axis[2]))).toBeGreaterThan(-0.5);
});

test("a face that is not ruled is refused", () => {
  const dome = spline(
    [0, 1, 2].map((i) => [0, 1, 2].map((j): Vec3 => [10 * i, 10 * j, i === 1 && j === 1 ? 12 : 0])),
    [2, 2],
  );
  expect(() => planned(partOf(dome), settings)).toThrow(/Face 1 .* is not ruled.*scallop/);
});
