import { expect, test } from "vitest";
import { cross, dot, sub, unit, type Vec3 } from "../../../src/math/vec3.js";
import { CUT, poseAt, type Toolpath } from "../../../src/path/toolpath.js";
import { coarseMesh } from "../../../src/strategies/finish/estimate.js";
import { studyIsophotes } from "../../../src/strategies/finish/isophotes.js";
import { connectedRegions, regionOf } from "../../../src/strategies/finish/region.js";
import { planned } from "../../support/jobs.js";
import { hemisphere, partOf, rectangle, ridge, spline, stitched } from "../../support/shapes.js";

const SCALLOP = 0.04;
const settings = { strategy: "scallop", tool: "bull:d8,r2", scallop: SCALLOP };
const slope = (degrees: number, length = 30) => {
  const angle = (degrees * Math.PI) / 180;
  return partOf(rectangle([0, 0, 0], [length * Math.cos(angle), 0, length * Math.sin(angle)], [0, 30, 0]));
};

/** The cutting moves that are over `least` mm long. */
const strokes = (path: Toolpath, least: number) =>
  [...path.kinds.keys()]
    .filter((move) => path.kinds[move] === CUT)
    .map((move) => ({ from: poseAt(path, move - 1).tip, run: sub(poseAt(path, move).tip, poseAt(path, move - 1).tip) }))
    .filter(({ run }) => Math.hypot(...run) > least);
const percentile = (values: number[], share: number) =>
  values.toSorted((a, b) => a - b)[Math.floor(share * values.length)];

test.each([
  [45, "bull:d8,r2", "x"],
  [45, "bull:d8,r2", "y"],
  [20, "bull:d8,r2", "1,1,0"],
  [80, "bull:d8,r2", "y"],
  [30, "flat:d8", "x"],
])("on a plane at %s°, %s going along %s leaves the cusp that was asked for", (degrees, tool, along) => {
  const { operation, report, errorsOn } = planned(slope(degrees), { ...settings, tool, along });
  expect(report.status).toBe("ok");
  expect(Math.abs(operation.error.left / SCALLOP - 1)).toBeLessThan(tool.startsWith("flat") ? 0.08 : 0.06);
  expect(Math.max(...errorsOn(1, 600))).toBeLessThanOrEqual(operation.error.left * 1.01);
});

test("left to itself, a bull-nose goes down a slope, a step of its effective radius apart", () => {
  const { path, operation } = planned(slope(15), settings);
  const lines = strokes(path, 25)
    .filter(({ run }) => Math.abs(run[1]) < 0.01)
    .map(({ from }) => from[1])
    .sort((a, b) => a - b);
  // Senatore 2007, §2.3.5: straight downhill, the radius is r + (R − r) / sin(slope).
  const step = 2 * Math.sqrt(2 * SCALLOP * (2 + 2 / Math.sin(Math.PI / 12)));
  expect((lines[4] - lines[3]) / step).toBeCloseTo(0.98, 1);
  expect(operation.firstPass).toMatch(/cut/);
});

test("a level plane is cut with the whole flat, and nothing is left", () => {
  const { operation, errorsOn } = planned(slope(0), settings);
  expect(Math.max(...errorsOn(1, 800).map(Math.abs))).toBeLessThan(SCALLOP / 2);
  expect(operation.feedLength).toBeLessThan(400);
});

test.each(["ball:d8", "bull:d8,r2"])("%s finishes a hemisphere from its summit to its upright rim", (tool) => {
  const { report, operation, errorsOn, retracts } = planned(stitched(hemisphere(9)), { ...settings, tool });
  const errors = errorsOn(1, 900);
  expect([report.status, operation.unreached]).toEqual(["ok", 0]);
  expect(Math.abs(operation.error.left / SCALLOP - 1)).toBeLessThan(0.05);
  expect(Math.min(...errors)).toBeGreaterThanOrEqual(-0.002);
  expect(percentile(errors, 0.98)).toBeGreaterThan(0.8 * SCALLOP);
  expect(retracts).toBeLessThanOrEqual(2);
});

test("a hollow that would take the heel is unreached, and is not gouged", () => {
  const { report, operation, errorsOn } = planned(partOf(ridge(-20, 0.6, 15)), { ...settings, flip: true });
  expect(Math.min(...errorsOn(1, 1000))).toBeGreaterThanOrEqual(-0.002);
  expect(report.problems).toMatchObject([{ code: "unreached" }]);
  // The rim touches both sides when its centres, 2 mm from the axis, lie on a radius of 20 − 2.
  expect(operation.unreached).toBeLessThan(Math.asin(2 / 18) / 0.6);
  expect(operation.unreached).toBeGreaterThan(0.05);
});

test("passes start from the edge that is given", () => {
  const trapezium = partOf(
    spline(
      [
        [
          [0, 0, 0],
          [0, 20, 0],
        ],
        [
          [30, 10, 0],
          [30, 20, 0],
        ],
      ],
      [1, 1],
    ),
  );
  const { path, operation } = planned(trapezium, { ...settings, tool: "ball:d8", firstEdge: [15, 4, 0] });
  const along = strokes(path, 5).filter(({ run }) => Math.abs(dot(unit(run), unit([3, 1, 0]))) > 0.999);
  expect(along.length).toBeGreaterThan(10);
  expect(operation.firstPass).toBe("the given edge");
});

const dome = partOf(
  spline(
    [0, 1, 2].map((i) => [0, 1, 2].map((j): Vec3 => [12 * i, 12 * j, (i === 1 ? 7 : 0) + (j === 1 ? 5 : 0)])),
    [2, 2],
  ),
);
const onDome = { ...settings, tool: "ball:d8" };

test("parallel passes lie in planes: of the tool's path, or else of its contact", () => {
  const straying = (planesOn: string) => {
    const { path, report } = planned(dome, { ...onDome, strategy: "parallel", along: "1,1,0", planesOn });
    expect(report.status).toBe("ok");
    return percentile(
      strokes(path, 0.05).map(({ run }) => Math.abs(dot(unit(run), unit([1, -1, 0])))),
      0.5,
    );
  };
  expect(straying("offset")).toBeLessThan(0.002);
  expect(straying("surface")).toBeGreaterThan(0.01);
});

test("waterline passes are level and go down in order, and the summit is finished too", () => {
  const { path, report, errorsOn } = planned(stitched(hemisphere(9)), { ...onDome, strategy: "waterline" });
  const steep = strokes(path, 0.05).filter(({ from }) => from[2] < 7.5 && from[2] > -3.9);
  expect(
    percentile(
      steep.map(({ run }) => Math.abs(unit(run)[2])),
      0.9,
    ),
  ).toBeLessThan(0.02);
  expect(Math.max(...steep.map(({ from }, i) => from[2] - steep[Math.max(0, i - 1)].from[2]))).toBeLessThan(0.1);
  expect([report.status, Math.max(...errorsOn(1, 500)) <= SCALLOP + 0.002]).toEqual(["ok", true]);
});

test.each(["climb", "conventional"])("one-way passes all %s", (direction) => {
  const { path } = planned(slope(0, 10), { ...onDome, sweep: "one-way", direction, along: "y" });
  const fill = strokes(path, 25).slice(0, 6);
  // Seen from above, a climbing cutter has the uncut material, and so its next pass, on its right.
  const nextOnRight = fill
    .slice(1)
    .map(({ from }, i) => dot(cross(fill[i].run, [0, 0, 1]), sub(from, fill[i].from)) > 0);
  expect(nextOnRight).toEqual(Array(5).fill(direction === "climb"));
});

test("downhill passes never climb, and still finish the face", () => {
  const { path, report } = planned(dome, { ...onDome, sweep: "downhill", along: "x", scallop: 0.1 });
  const [rises, falls] = [1, -1].map((sign) =>
    strokes(path, 0).reduce((sum, { run }) => sum + Math.max(0, sign * run[2]), 0),
  );
  expect(rises).toBeLessThan(0.05 * falls);
  expect(report.status).toBe("ok");
});

test("a face whose isophotes are straight at one end and round at the other is told apart there", () => {
  // A tile along X whose last quarter rounds off like a dome.
  const drops = [0, 0, 0, 0, 0, 0, 0, 0, 2, 6, 12];
  const part = partOf(
    spline(
      drops.map((drop, i) => [0, 1, 2].map((j): Vec3 => [8 * i, 15 * j, (j === 1 ? 12 : 0) - drop])),
      [2, 2],
    ),
  );
  const [region] = connectedRegions(regionOf(coarseMesh({ part, faces: part.faces }, 1500), () => true));
  const { zones, direction } =
    studyIsophotes(region, [0, 0, 1], 80, new Float64Array(region.triangles.length).fill(1)) ?? {};
  const signsAt = (x: number) => [
    ...new Set(
      region.touches.flatMap(({ point }, h) =>
        Math.abs(point[0] - x) < 2 && Math.abs(point[1] - 15) < 5 ? Math.sign(zones?.[region.triangles[h]] ?? 0) : [],
      ),
    ),
  ];
  expect([signsAt(10), signsAt(63)]).toEqual([[1], [-1]]);
  expect(Math.abs(direction?.[0] ?? 0)).toBeGreaterThan(0.95);
});
