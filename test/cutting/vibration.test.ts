import { readFileSync } from "node:fs";
import { Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { segmentsOf } from "../../src/cutting/beam.js";
import { modesOf } from "../../src/cutting/vibration/elements.js";
import { Milling } from "../../src/cutting/vibration/milling.js";
import { Newmark } from "../../src/cutting/vibration/newmark.js";
import { cutPolyhedron, type Polyhedron } from "../../src/cutting/vibration/polyhedron.js";
import { type Process, Regeneration } from "../../src/cutting/vibration/regeneration.js";
import { marginOf, stabilityOf } from "../../src/cutting/vibration/stability.js";
import { turningProcess } from "../../src/cutting/vibration/turning.js";
import { simulate, turningOf, turningSchema } from "../../src/job/simulation.js";
import { spread } from "../../src/math/solvers.js";
import { readVec } from "../../src/math/vec3.js";
import { lawOf, sideCut, toolOf } from "../support/cuts.js";
import { most } from "../support/machines.js";
import { copeau, longTest } from "../support/system.js";

const file = turningSchema.parse(JSON.parse(readFileSync("examples/turning.json", "utf8")));
const single = (value: number) => new Matrix([[value]]);

test("the turning test has its modes, its amplitudes fall with damping, and the step hardly matters", async () => {
  const report = JSON.parse((await copeau("simulate", "examples/turning.json", "--json")).stdout);
  expect([report.partFrequency / 372.9, report.toolFrequency / 6469]).toEqual([
    expect.closeTo(1, 3),
    expect.closeTo(1, 3),
  ]);
  const amplitudes: number[] = report.dampings.map(({ amplitude }: { amplitude: number }) => amplitude);
  expect(amplitudes.every((own, n) => n === 0 || own > amplitudes[n - 1])).toBe(true);
  const finer = simulate({ ...file, step: file.step / 2 }).report.dampings;
  finer.forEach(({ amplitude }, n) =>
    expect(Math.abs(amplitude - amplitudes[n])).toBeLessThanOrEqual(0.03 * amplitude),
  );
});

test("a spinning bar whirls at the two rates of the closed form", () => {
  const { structure } = turningProcess(turningOf(file, 0));
  const state = new Newmark(structure, 1e-5, 1e-12);
  state.positions[5] = 1e-4;
  // Its plane of vibration turns at half the spin, so a quarter of that turn later it has moved to the other angle.
  const seen: number[][] = [];
  for (let step = 0; step < 2600; step++) {
    state.advance((_, __, forces) => forces.fill(0));
    if (step > 2400) seen.push([Math.abs(state.positions[4]), Math.abs(state.positions[5])]);
  }
  expect([most(seen.map(([own]) => own)) > 0.95e-4, most(seen.map(([, own]) => own)) < 0.1e-4]).toEqual([true, true]);
});

test("a tool's first mode is that of a cantilever", () => {
  const [{ rate, stiffness }] = modesOf(segmentsOf(toolOf("flat:d10,l50,stickout50")), 1);
  const [rigidity, mass] = [(600_000 * Math.PI * 8 ** 4) / 64, 14.5e-9 * Math.PI * 16];
  expect([
    rate / (1.875_104 ** 2 * Math.sqrt(rigidity / mass / 50 ** 4)),
    stiffness / ((3.0906 * rigidity) / 50 ** 3),
  ]).toEqual([expect.closeTo(1, 3), expect.closeTo(1, 3)]);
});

test("a force that comes and goes between iterations gives an explicit step, not a hang", () => {
  const state = new Newmark({ mass: single(1), damping: single(0), stiffness: single(1) }, 0.1, 1e-9);
  state.advance((positions, _, forces) => forces.fill(positions[0] < 1e-3 ? 1 : 0));
  expect([state.explicitSteps, state.positions[0]]).toEqual([1, expect.closeTo(1 / 401, 9)]);
});

/** One mode of 500 Hz along the chip, and 1 mm of edge that never leaves the cut. */
function plunging(period: number, damping: number, clearance = 1.5): Process {
  const [rate, stiffness] = [1000 * Math.PI, 20_000];
  const edge = {
    reach: [-1],
    radial: [1],
    tangential: [0],
    axial: [0],
    width: 1,
    advance: 0.1,
    speed: 300,
    runOuts: [0],
    lacking: 0,
  };
  const structure = {
    mass: single(stiffness / rate ** 2),
    damping: single((2 * damping * stiffness) / rate),
    stiffness: single(stiffness),
  };
  return {
    structure,
    law: lawOf("kt1,kr1000"),
    period,
    steps: Array.from({ length: Math.round(14_000 * period) }, () => [edge]),
    clearance,
  };
}

test.each([0.01, 0.05])("the least limit of stability is 2kζ(1 + ζ)/K, at a damping of %s", (damping) => {
  const limit = Math.min(
    ...spread(0.008, 0.01, 12).map((period) => marginOf(plunging(period, damping), 1000 * Math.PI * damping, 1, 0.01)),
  );
  expect(Math.abs(limit / ((2 * 20_000 * damping * (1 + damping)) / 1000) - 1)).toBeLessThan(0.05);
});

test("the clearance face limits the chatter of a slow cut", () => {
  const [free, rubbing] = [1.5, 0.05].map((clearance) => {
    const process = plunging(0.0095, 0.005, clearance);
    const [cut, positions] = [new Regeneration(process), new Float64Array(process.steps.length)];
    for (let period = 0; period < 200; period++) cut.run(positions);
    return most(positions) + most(positions.map((own) => -own));
  });
  expect(rubbing).toBeLessThan(0.7 * free);
});

test("a slot with four teeth against one mode of the part has that limit too, and a better speed is found", () => {
  // Such a slot pushes the wall by Kr × width × its own displacement, at every moment.
  const slot = sideCut("flat:d30,l10,stickout10,teeth4,helix0", 1, [0, Math.PI], 0.05, 1);
  const milling = new Milling(slot, lawOf("kt500,kr500"), { frequency: 500, stiffness: 10_000, damping: 0.02 });
  const { chatters, margins, better } = stabilityOf(milling, 500 / 4 / 2.75, 200);
  expect(Math.abs(Math.min(...margins) / ((2 * 10_000 * 0.02 * 1.02) / 500) - 1)).toBeLessThan(0.05);
  expect([chatters, (better?.margin ?? 0) > 1.15]).toEqual([true, true]);
});

/** The highest of the polyhedron across the feed, at a place along it and a height. */
function wallAt({ positions, triangles }: Polyhedron, x: number, z: number) {
  let highest = -Infinity;
  for (let at = 0; at < triangles.length; at += 3) {
    const [a, b, c] = [0, 1, 2].map((k) => readVec(positions, 3 * triangles[at + k]));
    const area = (b[0] - a[0]) * (c[2] - a[2]) - (b[2] - a[2]) * (c[0] - a[0]);
    const [s, t] = [
      ((x - a[0]) * (c[2] - a[2]) - (z - a[2]) * (c[0] - a[0])) / area,
      ((b[0] - a[0]) * (z - a[2]) - (b[2] - a[2]) * (x - a[0])) / area,
    ];
    if (s >= 0 && t >= 0 && s + t <= 1) highest = Math.max(highest, a[1] + s * (b[1] - a[1]) + t * (c[1] - a[1]));
  }
  return highest;
}

const ARC: [number, number] = [Math.PI - Math.acos(0.9), Math.PI];
const onWall = (chip: number) =>
  new Milling(sideCut("flat:d10,teeth2,helix0", 2, ARC, chip, 2), lawOf("kt800,kr280"), {
    thickness: 3,
    height: 25,
    modulus: 70,
    density: 2700,
    damping: 0.05,
  });

test("a flexible wall is cut without false steps: the polyhedron is the edge's way in the undeformed frame, and the dexels' chips", async () => {
  const milling = onWall(0.2);
  const history = milling.historyAt(190, 8);
  const solid = await cutPolyhedron(milling.engagement, history, 12, { detail: 240, levels: 2 });
  const [step, lead] = [Math.PI / history.steps, (ARC[0] + ARC[1]) / 2 / Math.PI + 1];
  const way = Array.from({ length: 13 * 8 * history.steps }, (_, n) => {
    const [[x, y], angle] = [history.at(n / 8, 1), (n / 8) * step];
    return [
      x + 0.2 * (angle / Math.PI - lead) + 5 * Math.sin(angle) * (Math.cos(angle) > 0 ? -1 : 1),
      y - 5 * Math.abs(Math.cos(angle)),
    ];
  });
  const gaps = spread(0.6, 1.4, 80).map((x) => {
    const crossings = way
      .slice(1)
      .flatMap((to, n) =>
        (way[n][0] - x) * (to[0] - x) <= 0 && to[1] < -4
          ? way[n][1] + ((to[1] - way[n][1]) * (x - way[n][0])) / (to[0] - way[n][0])
          : [],
      );
    return Math.abs(wallAt(solid, x, 1) - Math.min(...crossings));
  });
  const swing = spread(0, history.steps, 200).map((own) => history.at(own, 1)[1]);
  expect([most(swing) + most(swing.map((own) => -own)) > 0.01, most(gaps) < 0.0003]).toEqual([true, true]);
  const { min, max } = solid.block;
  const removed =
    ((max[0] - min[0]) * (max[1] - min[1]) * (max[2] - min[2]) - solid.volume) / (max[0] - min[0]) / (max[2] - min[2]);
  expect((removed * 2 * 0.2) / history.removed).toBeCloseTo(1, 0.8);
});

longTest("the polyhedron stays closed over 1,000 tooth passes", async () => {
  const milling = onWall(0.02);
  const { triangles, volume } = await cutPolyhedron(milling.engagement, milling.historyAt(170, 40), 1000, {
    detail: 24,
    levels: 2,
  });
  const edges = new Map<string, number>();
  triangles.forEach((from, h) => {
    const to = triangles[h % 3 === 2 ? h - 2 : h + 1];
    const key = [Math.min(from, to), Math.max(from, to)].join();
    edges.set(key, (edges.get(key) ?? 0) + Math.sign(to - from) + 10);
  });
  expect([new Set(edges.values()), triangles.length > 3000, volume > 0]).toEqual([new Set([20]), true, true]);
});
