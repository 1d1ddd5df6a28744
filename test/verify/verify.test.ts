import { expect, test } from "vitest";
import type { Part } from "../../src/geometry/part.js";
import type { Vec3 } from "../../src/math/vec3.js";
import { CUT, PathBuilder, RAPID, type Toolpath } from "../../src/path/toolpath.js";
import { resolveTool, type ToolSpec } from "../../src/tool/spec.js";
import { meshTarget, type Target } from "../../src/verify/target.js";
import { verify } from "../../src/verify/verify.js";
import { planned } from "../support/jobs.js";
import { partOf, rectangle, terrain } from "../support/shapes.js";

const floor = rectangle([0, 0, 0], [12, 0, 0], [0, 12, 0]);
const ball: ToolSpec = { shape: "ball", diameter: 6 };

function targetOf(part: Part, changes: Partial<Target> = {}): Target {
  const faces = part.faces.slice(0, 1);
  const limits = { allowance: 0, leftover: 0, tolerance: 0.002, nominalLeft: 0.05, maxLeft: 0.052, maxGouge: 0.002 };
  return { part, faces, mesh: meshTarget(part, faces, 1), contact: "tip", grain: 1, ...limits, ...changes };
}

function pathOf(spec: ToolSpec, ...moves: [kind: number, tip: Vec3, axis?: Vec3][]): Toolpath {
  const builder = new PathBuilder();
  for (const [kind, tip, axis = [0, 0, 1] as const] of moves) builder.add({ tip, axis }, { kind, feed: 10 });
  return builder.build(resolveTool(spec), 100);
}

function raster(rows: number[]): Toolpath {
  const moves = rows.flatMap((y, i) => [-4, 16].map((x): [number, Vec3] => [CUT, [i % 2 ? 12 - x : x, y, 0]]));
  return pathOf(ball, ...moves);
}
const cusp = (step: number) => 3 - Math.sqrt(9 - step ** 2 / 4);
const rows = Array.from({ length: 14 }, (_, i) => i * 0.97);

test("the crest between straight passes has the height of the closed form, all over the map", () => {
  const { left, gouge, unreached, map, problems } = verify(targetOf(partOf(floor)), raster(rows));
  expect(left / cusp(0.97)).toBeCloseTo(1, 2);
  expect([gouge, unreached, problems]).toEqual([0, 0, []]);
  expect(Math.max(...map) / cusp(0.97)).toBeCloseTo(1, 2);
});

test("one missing pass is material left, not an unreached area", () => {
  const { left, unreached, problems } = verify(targetOf(partOf(floor)), raster(rows.toSpliced(5, 1)));
  expect(left / cusp(1.94)).toBeCloseTo(1, 2);
  expect(unreached).toBe(0);
  expect(problems).toMatchObject([{ code: "material-left", status: "out-of-tolerance", face: 1 }]);
  expect(problems[0].point?.[1]).toBeCloseTo(5 * 0.97, 1);
});

test("a planned path pushed 0.05 mm into the part is a located gouge", () => {
  const part = partOf(
    terrain(12, [
      [0, 0, 0, 0],
      [0, 1, 2, 0],
      [0, 1, -1, 0],
      [0, 0, 0, 0],
    ]),
  );
  const { path } = planned(part, { strategy: "scallop", tool: "ball:d6", scallop: 0.05 });
  expect(verify(targetOf(part), path).problems).toEqual([]);
  const { gouge, problems, map } = verify(targetOf(part), {
    ...path,
    poses: path.poses.map((x, i) => (i % 6 === 2 ? x - 0.05 : x)),
  });
  expect(Math.abs(gouge - 0.05)).toBeLessThan(0.002);
  expect(problems).toMatchObject([{ code: "gouge", status: "unsafe", face: 1, move: expect.any(Number) }]);
  expect(Math.min(...map)).toBeLessThan(-0.04);
});

test("a rapid through a thin fin is caught, although both its ends are far from it", () => {
  const part = partOf(floor, rectangle([6, 0, 0], [0, 0, 4], [0, 0.3, 0]));
  const path = pathOf(
    { shape: "flat", diameter: 0.5, fluteLength: 10 },
    [RAPID, [-300, 0.1, 2]],
    [RAPID, [300, 0.1, 2]],
  );
  const [problem] = verify(targetOf(part), path).problems;
  expect(problem).toMatchObject({ code: "rapid-collision", status: "unsafe", face: 2, move: 1 });
  expect(problem.point?.[0]).toBeCloseTo(6, 6);
});

test("a swing of the axis is swept, although both its ends are clear", () => {
  const part = partOf(floor, rectangle([5.9, 5, 14], [0.2, 0, 0], [0, 2, 0]));
  const lean = (side: number): Vec3 => [side * Math.SQRT1_2, 0, Math.SQRT1_2];
  const at = (...sides: number[]) =>
    verify(targetOf(part), pathOf(ball, ...sides.map((side): [number, Vec3, Vec3] => [CUT, [6, 6, 2], lean(side)])));
  expect(at(-1, -1).gouge + at(1, 1).gouge).toBe(0);
  expect(at(-1, 1).gouge).toBeCloseTo(3, 1);
});

test.each([
  ["shank-collision", { ...ball, fluteLength: 8, shankDiameter: 10, stickOut: 60 }, { fluteLength: 20 }],
  ["holder-collision", { ...ball, fluteLength: 8, stickOut: 15 }, { stickOut: 21 }],
])("a %s on a 20 mm wall names the length that clears it", (code, spec, needs) => {
  const part = partOf(floor, rectangle([10, 0, 0], [0, 0, 20], [0, 12, 0]));
  const { problems } = verify(targetOf(part), pathOf(spec, [CUT, [6, 0, 0]], [CUT, [6, 12, 0]]));
  expect(problems[0]).toMatchObject({ code, status: "unsafe", face: 2 });
  const [[key, least]] = Object.entries(needs);
  expect(problems[0].needs?.[key as "stickOut"]).toBeOneOf([least, least + 1]);
});

test("errors count from the allowance", () => {
  const { gouge } = verify(targetOf(partOf(floor), { allowance: 0.2 }), raster(rows));
  expect(gouge).toBeCloseTo(0.2, 4);
});

test("a rapid through what an earlier operation left is caught", () => {
  const path = pathOf(ball, [RAPID, [0, 6, 2]], [RAPID, [12, 6, 2]]);
  const rapids = (leftover: number) =>
    verify(targetOf(partOf(floor), { leftover }), path).problems.filter(({ code }) => code === "rapid-collision");
  expect(rapids(1.9)).toEqual([]);
  expect(rapids(2.1)).toMatchObject([{ status: "unsafe", message: expect.stringContaining("stock") }]);
});
