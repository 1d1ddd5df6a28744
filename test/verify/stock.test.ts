import fc from "fast-check";
import { expect, test } from "vitest";
import { stlOf } from "../../server/report/stl.js";
import { closedFacets } from "../../src/geometry/facets.js";
import type { Part } from "../../src/geometry/part.js";
import { boxPart, cylinderPart } from "../../src/geometry/primitives.js";
import { cross, dot, readVec, unit, type Vec3 } from "../../src/math/vec3.js";
import { RAPID } from "../../src/path/toolpath.js";
import { resolveTool, type ToolSpec } from "../../src/tool/spec.js";
import { dexelsOf, holdsMaterial, volumeOf } from "../../src/verify/stock/dexels.js";
import { cutStock } from "../../src/verify/stock/simulate.js";
import { surfaceOf } from "../../src/verify/stock/surface.js";
import { pathOf } from "../support/jobs.js";
import { slowNeedle } from "../support/slow.js";

const AXES = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
] as const;
const UP: Vec3 = [0, 0, 1];
const gridOf = (part: Part, pitch: number, scattered = true) =>
  dexelsOf(
    closedFacets(part.mesh, () => true, 0.01),
    AXES,
    () => pitch,
    scattered,
  );
const BLOCK = boxPart({ min: [0, 0, 0], max: [60, 40, 20] }, AXES);
const flat = resolveTool({ shape: "flat", diameter: 10, fluteLength: 40 });
const along = (axis: Vec3, ...tips: Vec3[]) => tips.map((tip) => ({ tip, axis }));
const [SIN, COS] = [0.5, Math.sqrt(0.75)];

test.each([
  ["a slot", along(UP, [-10, 20.07, 15], [70, 20.07, 15]), 60 * 10 * 5],
  // A wedge as wide as the tool, and the tool itself where it stops.
  ["a ramp", along(UP, [10, 20, 20], [50, 20, 14]), (10 * 40 * 6) / 2 + Math.PI * 25 * 6],
  // Across the move, a rectangle whose foot has its middle 8 mm under the top.
  ["a tool tilted 30°", along([0, SIN, COS], [-10, 15, 12], [70, 15, 12]), (60 * 10 * 8) / COS],
])("%s in one move removes the volume of its closed form", (_, poses, volume) => {
  const dexels = gridOf(BLOCK, 0.3);
  const before = volumeOf(dexels);
  const { removed, problems } = cutStock(dexels, pathOf(flat, poses));
  expect(Math.abs(removed / volume - 1)).toBeLessThan(0.003);
  expect(before - volumeOf(dexels)).toBeCloseTo(removed, 0);
  expect(problems).toEqual([]);
});

test("a cylinder that lies on its side is filled to its volume", () => {
  expect(
    volumeOf(gridOf(cylinderPart([0, 0, 0], [30, 30, 0], 10), 0.3)) / (Math.PI * 100 * Math.hypot(30, 30)),
  ).toBeCloseTo(1, 2);
});

const TOOLS: ToolSpec[] = [
  { shape: "flat", diameter: 8 },
  { shape: "ball", diameter: 8 },
  { shape: "bull", diameter: 8, cornerRadius: 1.5 },
  { shape: "taper", diameter: 4, cornerRadius: 2, taperAngle: 6 },
];

test.each(TOOLS)("a $shape leaves on each needle what the slow sweep does, upright or turning (seed 7)", (spec) => {
  const tool = resolveTool({ ...spec, fluteLength: 200 });
  const share = fc.integer({ min: -100, max: 100 }).map((n) => n / 100);
  const property = fc.property(
    fc.array(fc.tuple(share, share, share), { minLength: 3, maxLength: 3 }),
    fc.boolean(),
    (offsets, leans) => {
      const poses = offsets.map(([x, y, z]) => ({
        tip: [30 + 5 * x, 20 + 5 * y, 8 + 4 * z] as const,
        axis: leans ? unit([0.9 + 0.1 * y, 0.1 * x, 1]) : UP,
      }));
      const dexels = gridOf(BLOCK, 2.5);
      cutStock(dexels, pathOf(tool, poses));
      for (let i = 9; i < 17; i++) {
        for (let j = 6; j < 10; j++) {
          const slow = slowNeedle(tool, poses, dexels.startX[j] + 2.5 * i, dexels.startY[i] + 2.5 * j, 20, 12).filter(
            ([, gap]) => Math.abs(gap) > 0.005,
          );
          expect(slow.map(([z]) => holdsMaterial(dexels, j * dexels.columns + i, z))).toEqual(
            slow.map(([, gap]) => gap > 0),
          );
        }
      }
    },
  );
  fc.assert(property, { seed: 7, numRuns: 4 });
});

test("a tunnel keeps its roof, and the mesh and the STL of the stock are closed round the same volume", async () => {
  const dexels = gridOf(BLOCK, 0.5, false);
  cutStock(dexels, pathOf(flat, along([0, -1, 0], [20, -5, 10], [20, 25, 10], [40, 25, 10])));
  expect(volumeOf(dexels) / (48_000 - 25 * (200 + 25 * Math.PI))).toBeCloseTo(1, 2);
  expect([4, 10, 16].map((z) => holdsMaterial(dexels, 20 * dexels.columns + 60, z))).toEqual([true, false, true]);

  const mesh = surfaceOf(dexels);
  const sides = Array.from(mesh.triangles, (from, h) => [from, mesh.triangles[h % 3 === 2 ? h - 2 : h + 1]]);
  expect(new Set(sides.map(([a, b]) => `${a} ${b}`))).toEqual(new Set(sides.map(([a, b]) => `${b} ${a}`)));
  const stl = Buffer.from(await stlOf(mesh));
  let volume = 0;
  for (let at = 84; at < stl.length; at += 50) {
    const numbers = Array.from({ length: 12 }, (_, n) => stl.readFloatLE(at + 4 * n));
    volume += dot(readVec(numbers, 3), cross(readVec(numbers, 6), readVec(numbers, 9))) / 6;
  }
  expect(volume / volumeOf(dexels)).toBeCloseTo(1, 2);
});

test("a rapid through the stock is located, and one through an earlier cut is not", () => {
  const dexels = gridOf(BLOCK, 0.3);
  const slot = along(UP, [-10, 20, 15], [70, 20, 15]);
  cutStock(dexels, pathOf(flat, slot));
  expect(cutStock(dexels, pathOf(flat, slot, RAPID)).problems).toEqual([]);
  const [problem] = cutStock(dexels, pathOf(flat, [...slot, ...along(UP, [70, 8, 19], [50, 8, 19])], RAPID)).problems;
  expect(problem).toMatchObject({ code: "rapid-collision", status: "unsafe", move: 3 });
  expect(problem.point?.[2]).toBeGreaterThan(19);
});

test("shank and holder in the stock are named with the lengths that would clear it", () => {
  const short = resolveTool({ shape: "flat", diameter: 6, fluteLength: 8, stickOut: 14 });
  const problemsOf = (tool: typeof short, ...tips: Vec3[]) =>
    cutStock(gridOf(BLOCK, 0.3), pathOf(tool, along(UP, ...tips))).problems;
  expect(problemsOf(short, [-20, 20, 5], [30, 20, 5])).toMatchObject([
    { code: "shank-collision", needs: { fluteLength: 15 } },
    { code: "holder-collision", needs: { stickOut: 16 } },
  ]);
  expect(problemsOf({ ...short, fluteLength: 15, stickOut: 16 }, [-20, 20, 5], [30, 20, 5])).toEqual([]);
  // Straight down and up, the shank only follows the cutter.
  expect(problemsOf(short, [30, 20, 25], [30, 20, 8], [30, 20, 25])).toEqual([]);
});
