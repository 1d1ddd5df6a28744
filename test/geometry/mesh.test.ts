import { expect, test } from "vitest";
import { findTwins } from "../../src/geometry/mesh/half-edges.js";
import { buildPart } from "../../src/geometry/part.js";
import { loadPatch } from "../../src/geometry/patches.js";
import { cross, dot, norm, readVec, sub } from "../../src/math/vec3.js";
import { cone, partOf, rectangle, type Sheet, spline } from "../support/shapes.js";

const dome: Sheet = {
  surface: {
    type: "revolution",
    origin: [0, 0, 0],
    axis: [0, 0, 1],
    profile: { type: "ellipse", centre: [0, 0, 0], x: [20, 0, 0], y: [0, 0, 20] },
  },
  u: [0, 2 * Math.PI],
  v: [0, Math.PI / 2],
};
const plate = rectangle([0, 0, 0], [40, 0, 0], [0, 30, 0]);

test.each([
  [
    "a plate with two holes",
    {
      ...plate,
      holes: [
        [10, 10, 5],
        [28, 18, 9],
      ],
    } as Sheet,
    1200 - Math.PI * (25 + 81),
  ],
  ["a plate whose hole touches its border", { ...plate, holes: [[35, 15, 5]] } as Sheet, 1200 - Math.PI * 25],
  ["a hemisphere with its pole", dome, 2 * Math.PI * 400],
  ["a cone with its apex", cone(10, 0, 20, [0, 2 * Math.PI]), Math.PI * 10 * Math.hypot(10, 20)],
])("%s has its exact area", (_, sheet, area) => {
  expect(partOf(sheet).areas[0] / area).toBeCloseTo(1, 3);
});

test("trims that cross each other still leave the face in the collision model", () => {
  const { areas } = partOf({ ...plate, holes: [[35.01, 15, 5]] });
  expect(areas[0] / (1200 - Math.PI * 25)).toBeCloseTo(1, 2);
});

test("a face whose border encloses nothing is refused, not left out", () => {
  const { faces, edges } = partOf(plate);
  const flattened = { ...faces[0], id: 2, trims: [faces[0].trims[0], { ...faces[0].trims[0], forward: false }] };
  expect(() => buildPart({ faces: [faces[0], flattened], edges })).toThrow(/face 2 encloses nothing/);
});

test("curved triangles stay within 0.3 µm of a sphere", () => {
  const { mesh } = partOf(dome);
  const patch = new Float64Array(18);
  let worst = 0;
  for (let triangle = 0; triangle < mesh.faces.length; triangle++) {
    loadPatch(mesh, triangle, patch);
    for (const [a, b] of [
      [1 / 3, 1 / 3],
      [0.2, 0],
      [0.1, 0.7],
    ]) {
      const at = (k: number) =>
        patch[k] +
        a * patch[3 + k] +
        b * patch[6 + k] +
        a * a * patch[9 + k] +
        a * b * patch[12 + k] +
        b * b * patch[15 + k];
      worst = Math.max(worst, Math.abs(norm(at(0), at(1), at(2)) - 20));
    }
  }
  expect(worst).toBeGreaterThan(0);
  expect(worst).toBeLessThan(3e-4);
});

test("a small bump in a large flat spline is not missed", () => {
  const grid = Array.from({ length: 120 }, (_, i) =>
    Array.from({ length: 120 }, (_, j) => [2 * i, 2 * j, i === 47 && j === 71 ? 9 : 0] as const),
  );
  // A uniform cubic passes its pole at (2/3)² of its height.
  expect(partOf(spline(grid, [3, 3])).box.max[2]).toBeCloseTo(4, 1);
});

test.each([false, true])("triangles turn outward and are open only along edges (reversed: %s)", (reversed) => {
  const { mesh } = partOf({ ...cone(10, 6, 20, [0, 4]), reversed });
  const twins = findTwins(mesh.triangles, mesh.places.length);
  expect([...twins].map((twin) => twin < 0)).toEqual([...mesh.edges].map((edge) => edge >= 0));
  for (let h = 0; h < mesh.triangles.length; h += 3) {
    const [a, b, c] = [0, 1, 2].map((k) => readVec(mesh.positions, 3 * mesh.triangles[h + k]));
    expect(dot(cross(sub(b, a), sub(c, a)), [a[0], a[1], 0]) > 0).toBe(!reversed);
  }
});
