import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { loadPart } from "../../server/cli/part.js";
import { budgetNotes } from "../../server/report/budget.js";
import { deflectionAt } from "../../src/cutting/deflection/bend.js";
import { Deflector } from "../../src/cutting/deflection/deflection.js";
import { Memo } from "../../src/job/memo.js";
import type { JobResult } from "../../src/job/outcome.js";
import { setPointsFor } from "../../src/job/programs.js";
import { runJob } from "../../src/job/run.js";
import { Sway } from "../../src/machine/errors/modes.js";
import { gaugeLength } from "../../src/machine/kinematics.js";
import { MACHINES } from "../../src/machine/presets.js";
import { Drives } from "../../src/machine/servo/drives.js";
import { minBy } from "../../src/math/solvers.js";
import { add, addScaled, distance, dot, readVec, rotate, sub, unit, type Vec3 } from "../../src/math/vec3.js";
import { CUT, poseAtPlace } from "../../src/path/toolpath.js";
import { newSweepResult, sweptDistance } from "../../src/tool/sweep.js";
import { cutterSection } from "../../src/tool/tool.js";
import { jobOf, planned } from "../support/jobs.js";
import { most, rowsOf } from "../support/machines.js";
import { partOf, rectangle } from "../support/shapes.js";
import { copeau, longTest, scratchFolder } from "../support/system.js";
import { LOCATION, virtualPoint } from "../support/virtual.js";

const scratch = scratchFolder();
const modes = [{ axis: "Y", direction: [0, 1, 0], sag: 6, frequency: 35 }];
const machine = {
  ...MACHINES["generic-ac"],
  errors: {
    location: LOCATION,
    motion: {
      EXX: [
        [-100, -10],
        [100, 10],
      ],
    },
    modes,
  },
};
const TRUTH = { ...LOCATION, EXX: (x: number) => x / 10 };
const part = await loadPart("examples/impeller.step");

/**
 * The errors at some vertices, by the whole chain at once: the exported set-points go through the drives and the exact
 * virtual machine, the bent tool is swept along what comes out, and its distance is measured.
 */
function simulated(result: JobResult, vertices: number[]) {
  const [{ mesh, planned: nominal, cutting }, { faces }] = [result.operations[0], result.report.operations[0]];
  const { tool } = nominal.path;
  const values = Float64Array.from(rowsOf(setPointsFor(result, 0) ?? []).flat());
  const [drives, count] = [new Drives(result.machine), values.length / 5];
  const batch = { width: 5, values, places: new Float64Array(count), cuts: new Uint8Array(count) };
  const { real } = drives.follow(
    batch,
    drives.loops.map((loop, k) => loop.restingAt(values[k])),
  );
  const [sways, zero] = [
    new Sway(result.machine, values).follow(batch),
    virtualPoint(TRUTH, [0, 0, 0, 0, 0], gaugeLength(tool)),
  ];
  const poses = Float64Array.from(
    Array.from({ length: count }, (_, n) => {
      const joints = [...real.subarray(5 * n, 5 * n + 5)];
      const [tip, above] = [0, 1].map((height) => virtualPoint(TRUTH, joints, gaugeLength(tool), height));
      return [
        ...add(sub(tip, zero), rotate(rotate(readVec(sways, 3 * n), [1, 0, 0], -joints[3]), [0, 0, 1], -joints[4])),
        ...unit(sub(above, tip)),
      ];
    }).flat(),
  );
  const deflector = new Deflector({
    part,
    faces,
    contact: "side",
    allowance: 0,
    mayTilt: true,
    cut: (cutting as NonNullable<typeof cutting>).cut,
  });
  const stations = deflector
    .survey(2000, { isNominal: result.report.operations[0].budget.compensated.length > 0 })
    .filter(({ place }) => nominal.path.kinds[Math.ceil(place)] === CUT);
  const [cutter, hit] = [cutterSection(tool), newSweepResult()];
  return vertices.map((vertex) => {
    const point = readVec(mesh.positions, 3 * vertex);
    const heightOn = (place: number) =>
      dot(sub(point, poseAtPlace(nominal.path, place).tip), poseAtPlace(nominal.path, place).axis);
    const { bend, place } = minBy(stations, (own) => {
      const [{ tip, axis }, height] = [poseAtPlace(nominal.path, own.place), heightOn(own.place)];
      return distance(point, addScaled(tip, axis, Math.max(tool.cornerRadius, height)));
    }) as (typeof stations)[0];
    const bent: Vec3 = sub(point, deflectionAt(bend, heightOn(place)));
    let least = Infinity;
    for (let n = 0; n < count - 1; n++) least = Math.min(least, sweptDistance(cutter, poses, 6 * n, ...bent, hit));
    return least;
  });
}

test("on an impeller's blade the total map is the whole chain simulated at once, and compensation brings it down", () => {
  const memo = new Memo();
  const [plain, corrected] = [undefined, "deflection,machine,servo"].map((compensate) => {
    const job = jobOf({ faces: [1], tool: "ball:d4,l22", feed: 1500, compensate }, {
      machine,
      material: "aluminium",
    } as never);
    const result = runJob(part, job, undefined, { memo });
    const { map } = result.operations[0].layers.total as { map: Float32Array };
    const vertices = [...map.keys()].filter((vertex) => vertex % 23 === 0 && !Number.isNaN(map[vertex]));
    const direct = simulated(result, vertices);
    const gaps = vertices.map((vertex, n) => Math.abs(map[vertex] - direct[n])).sort((a, b) => a - b);
    expect(gaps[Math.floor(0.95 * gaps.length)]).toBeLessThan(0.002);
    return { job, report: result.report.operations[0], size: most(direct.map(Math.abs)) };
  });
  expect([plain.report.budget.unknown, plain.size > 0.04, corrected.size < 0.2 * plain.size]).toEqual([[], true, true]);
  expect(memo.computed).toEqual(["sort", "chain"]);
  const { before, after } = corrected.report.servo as NonNullable<typeof corrected.report.servo>;
  expect(after.mean).toBeLessThan(0.15 * before.mean);
  expect([plain, corrected].map(({ job, report }) => budgetNotes(report, job.operations[0]))).toMatchObject([
    { sentence: expect.stringMatching(/is the machine's geometry/), remedy: { label: "Compensate the machine" } },
    { sentence: expect.stringMatching(/is the swing of the cutting force/), remedy: { change: { feed: 750 } } },
  ]);
});

const plate = partOf(rectangle([0, 0, 0], [8, 0, 0], [0, 6, 3]));
const finishing = { tool: "ball:d4,stickout50", scallop: 0.02, strategy: "parallel" };

test("a layer without data is unknown, typical values say so, and the remedy lessens the largest cause", () => {
  const bare = planned(plate, finishing);
  expect([bare.operation.budget.unknown, Object.keys(bare.operation.layers)]).toEqual([
    ["servo", "machine", "deflection"],
    ["toolpath", "interpolation"],
  ]);
  const setup = { material: "steel", machine: "generic-3axis" };
  const { operation, result } = planned(plate, finishing, setup);
  const { rows, remedy, sentence } = budgetNotes(operation, result.job.operations[0]);
  expect(rows.map(({ note }) => note).slice(2, 5)).toEqual([
    "from typical values",
    "unknown: calibrate the machine",
    expect.stringMatching(/typical coefficients, an assumed 0.2 mm/),
  ]);
  expect(sentence).toMatch(/the largest is the bending of the tool/);
  const sizes = [operation, planned(plate, { ...finishing, ...remedy?.change }, setup).operation].map(({ layers }) =>
    most(Object.values(layers.deflection ?? {})),
  );
  expect(sizes[1]).toBeLessThan(0.3 * sizes[0]);
  expect(() => planned(plate, { ...finishing, compensate: "machine" }, setup)).toThrow(/no known errors/);
  expect(() => planned(plate, { ...finishing, compensate: "servo" })).toThrow(/Choose a preset machine/);
  expect(() => planned(plate, { ...finishing, compensate: "toolpath" })).toThrow(/Choose deflection, machine, servo/);
});

longTest("the command line, on two threads: corrections, a schedule of gains, chatter and a texture", async () => {
  const [out, file] = [scratch("out"), scratch("machine.json")];
  writeFileSync(file, JSON.stringify(machine));
  const { code, stdout } = await copeau(
    ...`plan examples/impeller.step --faces 1 --tool ball:d4,l22 --feed 2000 --material aluminium --compensate servo,machine,deflection --servo-by gains --chatter --texture 24.5,-20.9,36.3,0.5 --threads 2`.split(
      " ",
    ),
    "--machine",
    file,
    "--out",
    out,
  );
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(
      /The largest cause.*If the tool did not bend.*Texture: Sa .*Chatter: Its heaviest cut.*surface.stl/s,
    ),
  ]);
  const [points, gains] = ["setpoints", "gains"].map((name) => readFileSync(`${out}/${name}.csv`, "utf8").split("\n"));
  expect([gains.length, gains[0]]).toEqual([points.length, expect.stringMatching(/^t,X gain,X feedForward,Y/)]);
});
