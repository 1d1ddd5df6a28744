import { expect, test } from "vitest";
import { complianceOf, segmentsOf } from "../../src/cutting/beam.js";
import { loadsOf } from "../../src/cutting/forces.js";
import { Engager } from "../../src/cutting/stock/engager.js";
import { runJob } from "../../src/job/run.js";
import { spread } from "../../src/math/solvers.js";
import { distance } from "../../src/math/vec3.js";
import { CUT } from "../../src/path/toolpath.js";
import { dexelsOf } from "../../src/verify/stock/dexels.js";
import { cutStock } from "../../src/verify/stock/simulate.js";
import { lawOf, sideCut, sWall, toolOf } from "../support/cuts.js";
import { cuts, planned, wholeJob } from "../support/jobs.js";
import { most } from "../support/machines.js";
import { liu, partOf, rectangle, terraces } from "../support/shapes.js";
import { longTest } from "../support/system.js";

test("a steel cantilever bends by the closed form, and a stepped one by the sum of its steps", () => {
  expect(100 * complianceOf(segmentsOf(toolOf("flat:d6,l30,stickout30,modulus210")), 0, 0)).toBeCloseTo(0.1645, 3);
  const rigidity = (diameter: number) => (600_000 * Math.PI * diameter ** 4) / 64;
  const exact = 20 ** 3 / 3 / rigidity(8) + (50 ** 3 - 20 ** 3) / 3 / rigidity(10);
  expect(complianceOf(segmentsOf(toolOf("flat:d10,l20,stickout50")), 0, 0) / exact).toBeCloseTo(1, 9);
});

test.each([0, 30, 50])("mean slotting forces are those of the closed form, with a helix of %s°", (helix) => {
  const { mean, torque } = loadsOf(
    sideCut(`flat:d10,teeth3,helix${helix}`, 4, [0, Math.PI], 0.05),
    lawOf("kt800,kr300,ka200,kte20,kre30"),
  );
  const [perChip, perEdge] = [(3 * 4 * 0.05) / 4, (3 * 4) / Math.PI];
  const exact = [
    -300 * perChip - 30 * perEdge,
    800 * perChip + 20 * perEdge,
    (-200 * 3 * 4 * 0.05) / Math.PI,
    5 * (800 * 0.05 * perEdge + (20 * 3 * 4) / 2),
  ];
  [...mean, torque].forEach((own, k) => expect(own / exact[k]).toBeCloseTo(1, 2));
});

const wall = partOf(rectangle([0, 0, 0], [40, 0, 0], [0, 0, 4]));
const engagementsOf = ({ cut, loads }: NonNullable<ReturnType<typeof runJob>["operations"][0]["cutting"]>) => {
  const engager = new Engager(cut);
  return loads.places.filter((place) => cut.path.kinds[Math.ceil(place)] === CUT).map((place) => engager.at(place));
};

test.each([
  ["climb", 1],
  ["conventional", 0],
])("%s milling of a skin has the angles of its width, and each level only its own depth", (direction, exit) => {
  const { result } = planned(
    wall,
    { strategy: "contour", tool: "flat:d6", stepDown: 2, skin: 1, direction },
    { material: "steel" },
  );
  const middles = engagementsOf(result.operations[0].cutting as never).filter(({ tip }) => Math.abs(tip[0] - 20) < 10);
  expect(new Set(middles.map(({ tip }) => tip[2].toFixed(1))).size).toBeGreaterThan(1);
  for (const { slices, tip } of middles) {
    const [[from, to]] = slices[0].arcs;
    expect([to - from, [from, to][exit]]).toEqual([
      expect.closeTo(Math.acos(2 / 3), 2),
      expect.closeTo(exit * Math.PI, 2),
    ]);
    expect(slices.reduce((sum, { width }) => sum + width, 0)).toBeLessThan(2.03);
    expect(tip[2]).toBeLessThan(4);
  }
});

longTest("the chips of roughing and of a ball add up to the volume that the stock's needles lose", () => {
  const part = terraces(
    [0, 4, 20, 24],
    [0, 4, 16, 20],
    [
      [4, 4, 4],
      [4, 1, 4],
      [4, 4, 4],
    ],
  );
  const floor = part.faces.filter(
    (_, n) =>
      Math.abs(part.mesh.positions[3 * part.mesh.triangles[3 * part.mesh.faces.indexOf(n + 1)] + 2] - 1) < 1e-9 &&
      part.mesh.normals[3 * part.mesh.triangles[3 * part.mesh.faces.indexOf(n + 1)] + 2] > 0.9,
  );
  const operations = [
    { strategy: "rough", tool: "flat:d5", allowance: 0.4 },
    { faces: floor.map(({ id }) => id), strategy: "parallel", tool: "ball:d3", scallop: 0.1 },
  ];
  const result = runJob(part, wholeJob(operations, { stock: "box:0,0,0,24,20,4", coefficients: "kt1000,kr0" }));
  const dexels = dexelsOf(
    result.blank as Float64Array,
    [
      [1, 0, 0],
      [0, 1, 0],
      [0, 0, 1],
    ],
    () => 0.1,
    true,
  );
  for (const { cutting, motion, machining } of result.operations) {
    const { cut } = cutting as NonNullable<typeof cutting>;
    const engager = new Engager(cut);
    // With this law, a joule removes a cubic millimetre.
    let joules = 0;
    machining.timing.durations.forEach((duration, move) => {
      const steps = move && Math.ceil(12 * duration);
      for (let n = 0; n < steps; n++)
        joules +=
          (loadsOf(engager.at(move - (n + 0.5) / steps), cut.law, 8).torque *
            2 *
            Math.PI *
            cut.path.spindleSpeed *
            duration) /
          steps /
          1000;
    });
    const ratio = joules / cutStock(dexels, motion.path, { checked: false }).removed;
    expect(Math.abs(ratio - 1)).toBeLessThan(0.08);
  }
});

test("a straight tooth alone in a light cut bends the tool by its edge force, at the moment that it makes the wall", () => {
  const tool = "flat:d6,l30,stickout30,modulus210,helix0,teeth2";
  const { operation } = planned(
    wall,
    { strategy: "contour", tool, stepDown: 5, skin: 1 },
    { coefficients: "kt1,kr0,kre2" },
  );
  const beam = segmentsOf(toolOf(tool));
  // Half of the step at which the tooth leaves is in the cut.
  const bottom = spread(0.5, 4.5, 4).reduce((sum, height) => sum + complianceOf(beam, 0.5, height) * 2 * 0.8, 0) / 2;
  expect(Math.abs(operation.layers.deflection?.left ?? 0) / bottom).toBeCloseTo(1, 0.6);
});

const CONDITIONS = [6, 20].flatMap((diameter) => [0.005, 0.02].map((chip) => ({ diameter, chip })));

test.each(CONDITIONS)(
  "each correction leaves at most 0.005 mm on convex and concave arcs: Ø$diameter, $chip mm a tooth",
  ({ diameter, chip }) => {
    const tool = `flat:d${diameter},teeth4,modulus210`;
    const base = { faces: [1, 2], strategy: "contour", tool, stepDown: 1, skin: 3, spindle: 1250, feed: 5000 * chip };
    for (const correction of ["mirror", "global", "local"]) {
      const { operation, codes } = planned(
        sWall(15, 1),
        { ...base, compensate: "deflection", correction },
        { material: "steel" },
      );
      expect([operation.budget.compensated, codes.includes("compensation-diverges")]).toEqual([["deflection"], false]);
      expect(most(Object.values(operation.layers.deflection ?? { gouge: 1 }))).toBeLessThan(0.005);
    }
  },
);

test("a flank pass is moved and leaned, its layer falls by 90 %, and the gouge of a stiff tool is told", () => {
  const base = {
    strategy: "flank",
    tool: "flat:d10,l45,teeth4",
    passes: 1,
    formTolerance: 0.3,
    skin: 0.5,
    tolerance: 0.01,
  };
  const [plain, own] = [{}, { compensate: "deflection" }].map((more) =>
    planned(partOf(liu), { ...base, ...more }, { material: "steel" }),
  );
  const [before, after] = [plain, own].map(({ operation }) => most(Object.values(operation.layers.deflection ?? {})));
  expect([before > 0.05, after < 0.1 * before]).toEqual([true, true]);
  const [from, to] = [plain, own].map(({ path }) => cuts(path).at(-9) ?? cuts(path)[0]);
  expect(distance(from.axis, to.axis)).toBeGreaterThan(1e-4);
  const [deepest, stiff] = [plain, own].map(({ errorsOn }) => most(errorsOn(1, 400).map((error) => -error)));
  const told = Number(/would cut ([\d.]+) mm/.exec(own.report.problems.map(({ message }) => message).join())?.[1]);
  expect([stiff > deepest + 0.02, told >= stiff - 0.002, told < 1.25 * stiff]).toEqual([true, true, true]);
});

test("a correction that diverges is refused, and one without a material is not begun", () => {
  const base = {
    strategy: "contour",
    tool: "flat:d3,l60,modulus210,teeth6",
    skin: 2,
    stepDown: 4,
    compensate: "deflection",
  };
  const { report, codes, operation } = planned(wall, base, { material: "steel" });
  expect([report.status, codes, operation.budget.compensated]).toEqual([
    "out-of-tolerance",
    ["compensation-diverges"],
    [],
  ]);
  expect(() => planned(wall, base)).toThrow(/Choose the material/);
});
