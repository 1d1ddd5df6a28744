import { expect, test } from "vitest";
import { advise } from "../../src/job/advice.js";
import { overlaysOf } from "../../src/job/overlays.js";
import { writePrograms } from "../../src/job/programs.js";
import { runJob } from "../../src/job/run.js";
import { parseJob } from "../../src/job/schema.js";
import { toRadians } from "../../src/math/vec3.js";
import { jobOf, planned } from "../support/jobs.js";
import { distancesToPath, readApt, scatter } from "../support/oracle.js";
import { liu, partOf, rectangle, ridge, type Sheet } from "../support/shapes.js";

/** Its normals run from −25° to 65°, as in Senatore 2007, §2.3.4. */
const arch: Sheet = { ...ridge(20, 1, 15), u: [toRadians(-25), toRadians(65)] };

test("normals from −25° to 65° call for a turn of 20°, and slope by 45° at most after it", () => {
  const { setups } = advise(partOf(arch), jobOf({ scallop: 0.1 }));
  expect(setups.current.largestSlope).toBeCloseTo(65, 1);
  expect(setups.leastLargestSlope).toMatchObject({ turn: expect.closeTo(20, 1), largestSlope: expect.closeTo(45, 1) });
  expect(setups.leastMeanSlope.meanSlope).toBeCloseTo(22.5, 0);
  const { report, result } = planned(
    partOf(arch),
    { strategy: "scallop", tool: "ball:d6", scallop: 0.1 },
    { up: "auto" },
  );
  expect([report.setup.z[0], report.status]).toEqual([expect.closeTo(Math.sin(toRadians(20)), 3), "ok"]);
  expect(result.job.up).toEqual(setups.leastLargestSlope.up);
});

test("the two criteria differ where a small steep face stands beside a large level one", () => {
  const part = partOf(
    rectangle([0, 0, 0], [40, 0, 0], [0, 20, 0]),
    rectangle([-2, 0, -2 * Math.sqrt(3)], [2, 0, 2 * Math.sqrt(3)], [0, 20, 0]),
  );
  const { setups, tools } = advise(part, jobOf({ faces: "all", scallop: 0.05 }));
  expect([setups.leastLargestSlope.turn, setups.leastMeanSlope.turn]).toEqual([expect.closeTo(30, 1), 0]);
  expect(tools[1].tool.shape).toBe("bull");
  expect(tools[1].length).toBeLessThan(0.6 * tools[0].length);
});

const trough: Sheet = { ...ridge(-5, 1, 20), reversed: true };

test("the largest ball, the length and the stick-out that are advised hold when the path is planned", () => {
  const part = partOf(trough, rectangle([12, 0, 0], [0, 0, 40], [0, 20, 0]));
  const operation = { tool: "ball:d6", scallop: 0.02, strategy: "scallop" };
  const { largestBall, tools, visible } = advise(part, jobOf(operation));
  expect([largestBall, visible]).toEqual([expect.closeTo(10, 0), 1]);
  const { operation: real } = planned(part, { ...operation, tool: `ball:d6,stickout${tools[0].stickOut}` });
  expect(real.status).toBe("ok");
  expect(Math.abs(tools[0].length / real.feedLength - 1)).toBeLessThan(0.15);
  expect(planned(part, { ...operation, tool: `ball:d6,stickout${tools[0].stickOut - 2}` }).codes).toContain(
    "holder-collision",
  );
});

test("overlays give the slope, the curvature and the reach of the faces", () => {
  const { slope, curvature, reach } = overlaysOf(partOf(trough), jobOf({ tool: "ball:d12" }));
  expect(Math.max(...slope)).toBeCloseTo(180 / Math.PI, 3);
  expect(curvature[0]).toBeCloseTo(-1 / 5, 6);
  expect(reach.filter(Number.isNaN).length / reach.length).toBeGreaterThan(0.9);
});

test("a rest operation cuts only the hollow that the first tool left, and the two finish the face", () => {
  const part = partOf({ ...ridge(-20, 0.6, 15), reversed: true });
  const operations = [{ tool: "bull:d8,r2" }, { tool: "ball:d8", rest: true }].map((own) => ({
    faces: [1],
    strategy: "scallop",
    scallop: 0.03,
    ...own,
  }));
  const result = runJob(part, parseJob({ version: 1, part: "trough", operations }));
  const [first, rest] = result.report.operations;
  expect(result.report).toMatchObject({ status: "ok", problems: [] });
  expect([first.unreached > 0.05, rest.unreached]).toEqual([true, 0]);
  const programs = (writePrograms(result).apt ?? "").split("CUTTER").slice(1).map(readApt);
  const [big, small] = programs.map((moves, i) =>
    distancesToPath(result.operations[i].motion.path.tool, moves, scatter(part.faces[0], 800)),
  );
  expect(Math.max(...big.map((error, i) => Math.min(error, small[i])))).toBeLessThanOrEqual(0.032);
  expect(small.filter((error) => error < 0.03).length / small.length).toBeLessThan(first.unreached + 0.3);
});

test("a rest operation with nothing to do makes no move, and one that meets deep material warns", () => {
  const run = (sheet: Sheet) => {
    const operations = [{ tool: "ball:d30" }, { tool: "ball:d4", rest: true }].map((own) => ({
      faces: [1],
      strategy: "scallop",
      scallop: 0.1,
      ...own,
    }));
    return runJob(partOf(sheet), parseJob({ version: 1, part: "rest", operations })).report;
  };
  expect(run(arch)).toMatchObject({ status: "ok", operations: [{}, { moves: 0 }] });
  expect(run({ ...ridge(-5, 1.4, 10), reversed: true }).problems.map(({ code }) => code)).toContain("deep-rest");
});

test("auto sorts a blade and a gentle slope into two operations, and its result plans to the same program", () => {
  const part = partOf(liu, rectangle([60, 0, 0], [30, 0, 5], [0, 30, 0]));
  const { result, report, programs } = planned(part, { faces: "all", scallop: 0.05, tolerance: 0.01 });
  expect(report.operations).toMatchObject([
    { strategy: "flank", faces: [1] },
    { faces: [2], tool: { shape: "bull" }, reason: expect.stringMatching(/% sooner than a ball/) },
  ]);
  expect(writePrograms(runJob(part, parseJob(result.job))).apt).toBe(programs.apt);
});
