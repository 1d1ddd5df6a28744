import { expect, test } from "vitest";
import { compareMethods } from "../../src/job/compare.js";
import { findLargestTool } from "../../src/job/largest-tool.js";
import type { ToolSpec } from "../../src/tool/spec.js";
import { jobOf, largest, planned } from "../support/jobs.js";
import { liu, partOf, rectangle } from "../support/shapes.js";
import { longTest } from "../support/system.js";

const part = partOf(rectangle([100, 0, 0], [30, 0, 0], [0, 0, 20]), liu);
const operation = { faces: [1, 2], tool: "flat:d20,l60", tolerance: 0.005 };
const comparison = compareMethods(part, jobOf(operation));

test("every positioning is verified on the most twisted face, and the optimal one beats them all", () => {
  const { face, methods, twist } = comparison;
  expect([face, methods.length]).toEqual([2, 15]);
  expect(methods.toSorted((a, b) => a.band - b.band)[0].method).toBe("optimal");
  expect(methods.filter(({ unreached }) => unreached > 0)).toEqual([]);
  // At u = 1, the upper rail has a slope of 2 × 20.2324 / 23.014, and the lower one none.
  expect(twist[0].degrees).toBeCloseTo((180 / Math.PI) * Math.atan((2 * 20.2324) / 23.014), 0);
  expect(twist.at(-1)?.degrees).toBe(0);
});

test("the curve along a ruling is what the path leaves there, and has the predicted shape", () => {
  const { ruling, methods } = comparison;
  const { errors, gouge } = methods.find(({ method }) => method === "centred") as { errors: number[]; gouge: number };
  expect(-Math.min(...errors)).toBeCloseTo(gouge, 2);
  expect([ruling.shape, Math.sign(errors[4]), Math.sign(errors[18])]).toEqual([["left", "gouge"], 1, -1]);
});

longTest("the largest tool holds the tolerance, and one a tenth thicker does not", () => {
  const { estimate, verified } = comparison.largestTool;
  expect(estimate).toBeCloseTo((20 * 0.05) / 0.101, 0);
  const errorWith = (tool: ToolSpec) =>
    largest(planned(part, { ...operation, faces: [2], strategy: "flank", passes: 1, tool }).errorsOn(2, 1200));
  const tool = verified?.tool as ToolSpec;
  expect(errorWith(tool)).toBeLessThanOrEqual(0.05);
  expect(errorWith({ ...tool, diameter: 1.1 * tool.diameter })).toBeGreaterThan(0.05);
});

test("the search never names a tool that failed, and names none if all do", () => {
  const attempt = (fitsUpTo: number, floor: number) => (tool: ToolSpec) => ({
    tool,
    error: floor + tool.diameter / 1000,
    unreached: 0,
    usable: tool.diameter <= fitsUpTo,
  });
  const search = (own: ReturnType<typeof attempt>) =>
    findLargestTool(own({ shape: "ball", diameter: 6 }), 0.05, own).verified?.tool.diameter;
  expect(search(attempt(100, 0))).toBeGreaterThan(48);
  expect(search(attempt(12, 0))).toBeLessThanOrEqual(12);
  expect(search(attempt(12, 0))).toBeGreaterThan(10);
  expect(search(attempt(100, 0.06))).toBeUndefined();
});
