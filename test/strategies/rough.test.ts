import fc from "fast-check";
import { expect, test } from "vitest";
import { surfacePointAt } from "../../src/geometry/face.js";
import type { Part } from "../../src/geometry/part.js";
import { Memo } from "../../src/job/memo.js";
import { writePrograms } from "../../src/job/programs.js";
import { runJob } from "../../src/job/run.js";
import { proposeSequence } from "../../src/job/sequence.js";
import type { Vec3 } from "../../src/math/vec3.js";
import { CUT, PLUNGE, poseAt } from "../../src/path/toolpath.js";
import { planned, wholeJob } from "../support/jobs.js";
import { distancesToPath, readApt, scatter } from "../support/oracle.js";
import { cone, partOf, stitched, terraces, terrain } from "../support/shapes.js";
import { longCases } from "../support/system.js";

const rough = { faces: "all", strategy: "rough", allowance: 0.3 };
/** Two pockets 6 deep, with a rib of 2 between them. */
const ribbed = terraces(
  [0, 3, 23, 25, 45, 48],
  [0, 3, 23, 26],
  [
    [10, 10, 10, 10, 10],
    [10, 4, 10, 4, 10],
    [10, 10, 10, 10, 10],
  ],
);
/** A pocket with an island, which opens to one side over a step. */
const open = terraces(
  [0, 3, 13, 18, 28, 36],
  [0, 3, 13, 18, 28, 31],
  [
    [12, 12, 12, 12, 12],
    [12, 3, 3, 3, 6.5],
    [12, 3, 9.2, 3, 6.5],
    [12, 3, 3, 3, 6.5],
    [12, 12, 12, 12, 12],
  ],
);
const at = (...points: Vec3[]) => points.map((point) => ({ point, normal: point }));
const facesWhere = (part: Part, holds: (point: Vec3, normal: Vec3) => boolean) =>
  part.faces
    .filter((face) => {
      const { point, normal } = surfacePointAt(face, face.bounds.u[1] / 2, face.bounds.v[1] / 2);
      return holds(point, normal);
    })
    .map(({ id }) => id);

test.each([10, ...longCases(3, 6)])(
  "a 2 mm rib between two pockets stays whole with a %s mm tool, under an even allowance",
  (diameter) => {
    const { codes, path, moves } = planned(ribbed, { ...rough, tool: `flat:d${diameter}` });
    expect(codes.filter((code) => code !== "unreached")).toEqual([]);
    const onRib = [4.5, 7, 9.9].flatMap((z) =>
      [9, 13, 17].flatMap((y): Vec3[] => [
        [23, y, z],
        [25, y, z],
      ]),
    );
    const gaps = distancesToPath(path.tool, moves, at(...onRib, [24, 13, 10], [13, 13, 4], [0, 13, 1]));
    expect(Math.min(...gaps)).toBeGreaterThanOrEqual(0.3 - 0.002);
    expect(Math.max(...gaps)).toBeLessThan(0.37);
  },
);

test.each([
  ["offset", "helix", "flat:d6"],
  ["zigzag", "ramp", "bull:d6,r1"],
])("%s passes with a %s entry clear an open pocket round its island, and find each floor", (pattern, entry, tool) => {
  const { codes, path, moves, result } = planned(open, { ...rough, pattern, entry, tool });
  expect(codes.filter((code) => code !== "unreached")).toEqual([]);
  const floors = distancesToPath(
    path.tool,
    moves,
    at([8, 8, 3], [15.5, 23, 3], [15.5, 15.5, 9.2], [32, 15, 6.5], [1.5, 15, 12]),
  );
  for (const gap of floors) expect(gap).toBeCloseTo(0.3, 1);
  expect(
    Math.min(
      ...distancesToPath(
        path.tool,
        moves,
        open.faces.flatMap((face) => scatter(face, 4)),
      ),
    ),
  ).toBeGreaterThanOrEqual(0.298);
  expect(result.report.stock?.volume).toBeCloseTo(38 * 33 * 13, -2);
  // Stock is entered at 3°, or straight down through no more than a skin.
  const sinks = [...path.kinds.keys()]
    .filter((move) => path.kinds[move] === PLUNGE)
    .map((move) => [poseAt(path, move - 1).tip, poseAt(path, move).tip]);
  expect(sinks.length).toBeGreaterThan(0);
  for (const [a, b] of sinks)
    expect(a[2] - b[2]).toBeLessThanOrEqual(Math.hypot(a[0] - b[0], a[1] - b[1]) * 0.0525 || 0.5001);
});

test("climbing runs anticlockwise in a pocket, and conventional the other way", () => {
  const faces = facesWhere(ribbed, ([x, , z], normal) => x < 23 && z === 4 && normal[2] > 0);
  const areaOf = (direction: string) => {
    const { path } = planned(ribbed, { ...rough, faces, tool: "flat:d6", direction });
    return [...path.kinds.keys()].reduce((sum, move) => {
      const [a, b] = [poseAt(path, Math.max(0, move - 1)).tip, poseAt(path, move).tip];
      return path.kinds[move] === CUT && b[2] < 10 ? sum + (a[0] - 13) * (b[1] - 13) - (a[1] - 13) * (b[0] - 13) : sum;
    }, 0);
  };
  expect([areaOf("climb") > 500, areaOf("conventional") < -500]).toEqual([true, true]);
});

test("a second, identical roughing is empty, and a smaller tool cuts only the corners", () => {
  const { report } = runJob(
    ribbed,
    wholeJob(["flat:d10", "flat:d10", "flat:d4"].map((tool, i) => ({ ...rough, tool, rest: i > 0 }))),
  );
  const [first, again, small] = report.operations;
  expect(again.moves).toBe(0);
  // Eight corners, each the difference of two fillets.
  expect((small.removed ?? 0) / (8 * (1 - Math.PI / 4) * (25 - 4) * 6)).toBeCloseTo(1, 0);
  expect(small.feedLength).toBeLessThan(first.feedLength);
  expect(report.status).toBe("incomplete");
});

test.each(["rough", "contour"])(
  "a slot narrower than the tool is an error for %s, and gives no program",
  (strategy) => {
    const slotted = terraces(
      [0, 10, 14, 24],
      [0, 3, 20, 23],
      [
        [8, 8, 8],
        [8, 6, 8],
        [8, 8, 8],
      ],
    );
    const faces = facesWhere(
      slotted,
      ([x, y, z], normal) => x > 9 && x < 15 && y > 2 && y < 21 && z < 8 && (strategy === "rough" || normal[2] === 0),
    );
    const result = runJob(slotted, wholeJob([{ faces, strategy, tool: "flat:d6" }], { stock: "box" }));
    expect(result.report).toMatchObject({
      status: "empty",
      problems: [{ message: expect.stringContaining("6 mm tool") }],
    });
    expect(writePrograms(result)).toEqual({});
  },
);

test("random hills are never cut below their allowance, whatever the tool and the set-up (seed 8)", () => {
  const heights = fc.array(fc.array(fc.integer({ min: 0, max: 14 }), { minLength: 4, maxLength: 4 }), {
    minLength: 4,
    maxLength: 4,
  });
  const property = fc.property(
    heights,
    fc.constantFrom("flat:d6", "bull:d6,r2", "ball:d8"),
    fc.constantFrom("z", "0.2,0.1,1"),
    (grid, tool, up) => {
      const { codes, errorsOn } = planned(
        partOf(terrain(24, grid)),
        { ...rough, tool: `${tool},l40` },
        { up, stock: "cylinder:2" },
      );
      expect(codes.filter((code) => code !== "unreached")).toEqual([]);
      expect(Math.min(...errorsOn(1, 150))).toBeGreaterThanOrEqual(0.298);
    },
  );
  fc.assert(property, { seed: 8, numRuns: 2 });
});

test("tools keep off a fixture, and a holder that hits one names it", () => {
  const fixtures = "box:20,-12,0,28,1,14";
  const { codes, path, moves } = planned(ribbed, { ...rough, tool: "flat:d6" }, { fixtures });
  expect(codes.filter((code) => code !== "unreached")).toEqual([]);
  expect(
    Math.min(...distancesToPath(path.tool, moves, at([20, -3, 2], [28, -3, 2], [24, 1, 12], [24, 0, 14]))),
  ).toBeGreaterThan(1);
  const { report } = planned(ribbed, { ...rough, tool: "flat:d6" }, { fixtures: "cylinder:24,-8,0,24,-8,45,6" });
  expect(report.problems[0]).toMatchObject({
    code: "holder-collision",
    message: expect.stringContaining("fixture 1"),
    face: undefined,
  });
});

test.each([undefined, "box"])("a contour holds its tolerance on straight and round walls (stock: %s)", (stock) => {
  const faces = facesWhere(open, (_, normal) => normal[2] === 0);
  const block = planned(open, { faces, strategy: "contour", tool: "flat:d4,l14,stickout20", stepDown: 3 }, { stock });
  expect(block.codes.filter((code) => code !== "unreached")).toEqual([]);
  const walls = at([13, 15, 3.1], [18, 15, 9], [15, 3, 3.1], [32, 28, 6.6], [28, 15, 3.1], [36, 15, 0.1], [0, 15, 11]);
  for (const gap of distancesToPath(block.path.tool, block.moves, walls))
    expect(Math.abs(gap)).toBeLessThanOrEqual(0.002);
  expect(block.operation.unreached).toBeLessThan(0.08);

  const bore = stitched({ ...cone(5, 5, 6, [0, 2 * Math.PI]), reversed: true });
  const { report, errorsOn } = planned(bore, { strategy: "contour", tool: "bull:d6,r1", allowance: 0.1 }, { stock });
  expect(report.status).toBe("ok");
  for (const gap of errorsOn(1, 100)) expect(Math.abs(gap - 0.1)).toBeLessThanOrEqual(0.002);
});

test("requests that cannot be roughed or contoured are refused with the remedy", () => {
  expect(() => planned(open, { faces: [1], strategy: "contour" })).toThrow(/not an upright wall/);
  expect(() => planned(open, { ...rough, tool: "flat:d6", stepOver: 4 })).toThrow(/at most 3 mm/);
  expect(() => planned(open, { ...rough, tool: "flat:d6,l5", stepDown: 6 })).toThrow(/more than the 5 mm of flutes/);
  expect(() => planned(open, rough, { stock: "box:0,0,0,9000,9000,900" })).toThrow(/the limit/);
  expect(() => planned(open, rough, { stock: "box:5,0,0,1,9,9" })).toThrow(/low corner first/);
  expect(() => planned(open, rough, { stock: "body:1" })).toThrow(/sheet|leave no part/);
  expect(() => planned(open, rough, { fixtures: "box" })).toThrow(/needs its place/);
});

test("finishing in a block that nothing has roughed never rapids into it, and is not safe", () => {
  const { codes, report } = planned(
    partOf(
      terrain(
        12,
        [0, 0, 0, 0].map(() => [0, 1, 1, 0]),
      ),
    ),
    { tool: "ball:d4", strategy: "scallop", scallop: 0.1 },
    { stock: "box:-9,-9,0,21,21,9" },
  );
  expect([report.status, codes]).toEqual(["unsafe", ["heavy-cut"]]);
});

test("the proposed sequence finishes a part from its block, and an edit recomputes only what depends on it", () => {
  const { job, leftOut } = proposeSequence(ribbed, wholeJob([{}]));
  expect([leftOut, job.operations.map(({ strategy }) => strategy).slice(-3)]).toEqual([
    [],
    ["rough", "contour", "scallop"],
  ]);
  const memo = new Memo();
  const result = runJob(ribbed, job, undefined, { memo });
  expect(result.report.problems.filter(({ code }) => code !== "unreached")).toEqual([]);
  // All that stays above the part is within the fillets in eight corners.
  const fillets = 8 * (1 - Math.PI / 4) * ((result.report.operations.at(-2)?.tool.diameter ?? 0) / 2) ** 2 * 6;
  const above = (result.report.stock?.volumeLeft ?? 0) - (48 * 26 * 10 - 2 * 20 * 20 * 6);
  expect([above > 0, above < fillets]).toEqual([true, true]);
  expect(readApt(writePrograms(result).apt ?? "")).toHaveLength(
    result.report.operations.reduce((sum, { moves }) => sum + (moves && moves + 1), 0),
  );

  const edited = (index: number, change: object) => ({
    ...job,
    operations: job.operations.with(index, { ...job.operations.at(index), ...change } as never),
  });
  const count = (label: string) => memo.computed.filter((own) => own === label).length;
  runJob(ribbed, edited(0, { name: "Other" }), undefined, { memo });
  expect([count("plan"), count("cut"), count("verify")]).toEqual([0, 0, 0]);
  runJob(ribbed, edited(-1, { sweep: "one-way" }), undefined, { memo });
  expect([count("plan"), count("cut"), count("verify")]).toEqual([1, 1, 1]);
  runJob(ribbed, job, undefined, { memo });
  // The floors' own path does not depend on the stock.
  const deeper = edited(-2, { stepDown: 2.5 });
  const again = runJob(ribbed, deeper, undefined, { memo });
  expect([count("plan"), count("cut"), count("verify")]).toEqual([1, 2, 1]);
  expect(writePrograms(again)).toEqual(writePrograms(runJob(ribbed, deeper)));
});
