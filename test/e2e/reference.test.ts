// The command line on public parts, measured by a checker that shares no code with Copeau.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, expect, test } from "vitest";
import {
  copeau,
  execute,
  longTest,
  NO_SHARED,
  NO_SHARED_NOTE,
  onPath,
  SHARED,
  scratchFolder,
} from "../support/system.js";

const scratch = scratchFolder();
const partPath = (name: string) => join(SHARED, "parts", `${name}.step`);
const script = async (name: string, ...words: string[]) =>
  (await execute(process.execPath, [join(SHARED, "check", name), ...words])).stdout;

beforeEach(({ skip }) => skip(NO_SHARED, NO_SHARED_NOTE));

async function plan(name: string, flags: string) {
  const out = scratch(name);
  const { code } = await copeau("plan", partPath(name), ...flags.split(" "), "--out", out);
  const report = JSON.parse(readFileSync(join(out, "report.json"), "utf8"));
  /** On the part's own sample file, or on samples of the given faces. */
  async function check(faces?: string, count = 0) {
    const samples = faces ? join(out, "samples.xyzn") : join(SHARED, "parts", `${name}.xyzn.gz`);
    if (faces) writeFileSync(samples, await script("sample-part.mjs", partPath(name), faces, String(count)));
    const figures = JSON.parse(await script("check-toolpath.mjs", join(out, "toolpath.apt"), samples));
    // The checker prints null for a percentile that falls among the uncut.
    return { ...figures, left90: figures.left90 ?? Infinity, left99: figures.left99 ?? Infinity };
  }
  return { code, report, operation: report.operations[0], check };
}

function expectAgreement(reported: Record<string, number>, measured: Record<string, number>) {
  for (const key of ["gouge", "left"]) {
    expect(Math.abs(reported[key] - measured[key])).toBeLessThanOrEqual(Math.max(0.002, 0.03 * measured[key]));
  }
}

test("flank on the surface of Liu: the band of the centred positioning, as reported", async () => {
  const { code, operation, check } = await plan(
    "analytic/liu",
    "--faces 1 --strategy flank --method centred --tool flat:d20,l60 --tolerance 0.001 --force",
  );
  const measured = await check();
  expect(measured.band).toBeGreaterThanOrEqual(0.4);
  expect(measured.band).toBeLessThanOrEqual(0.45);
  expect([measured.uncut, code]).toEqual([0, 1]);
  expectAgreement(operation.error, measured);
});

longTest("the optimal pass on it halves that band, and a few passes hold 0.02", async () => {
  const flags = "--faces 1 --strategy flank --tool flat:d20,l60 --tolerance 0.001";
  const one = await plan("analytic/liu", `${flags} --passes 1 --force`);
  const measured = await one.check();
  expect(measured.band).toBeLessThanOrEqual(0.205);
  expectAgreement(one.operation.error, measured);
  const several = await plan("analytic/liu", `${flags} --form-tolerance 0.02`);
  const { gouge, left, uncut } = await several.check();
  expect(Math.max(gouge, left)).toBeLessThanOrEqual(0.02);
  expect([several.code, several.operation.passes, uncut]).toEqual([0, 3, 0]);
});

longTest(
  "flank on blades that run into a hub of their own: what is free is cut, and nothing else is touched",
  async () => {
    const { code, operation, check } = await plan(
      "real/impeller_kj66_shapr3d",
      "--faces 1,3 --strategy flank --up y --tool ball:d4,l30",
    );
    expect((await check("all", 20_000)).gouge).toBeLessThanOrEqual(0.02);
    expect([code, operation.status]).toEqual([0, "incomplete"]);
    expect(operation.unreached).toBeLessThan(0.5);
  },
);

test("flank on a helicoid", async () => {
  const { code, check } = await plan(
    "analytic/helicoid",
    "--faces 1 --strategy flank --tool flat:d40,l70 --tolerance 0.001",
  );
  const { band, uncut } = await check();
  expect(band).toBeLessThanOrEqual(0.02);
  expect([uncut, code]).toEqual([0, 0]);
});

longTest("scallop on a wave: the cusp is held on a short path, as reported", async () => {
  const { code, operation, check } = await plan(
    "analytic/wave",
    "--faces 1 --strategy scallop --tool ball:d8 --scallop 0.01 --tolerance 0.002",
  );
  const measured = await check();
  expect(measured.gouge).toBeLessThanOrEqual(0.002);
  expect(measured.left).toBeLessThanOrEqual(0.012);
  expect(measured.left99).toBeLessThanOrEqual(0.0105);
  expect(measured.feedLength).toBeLessThanOrEqual(20_500);
  expect([measured.uncut, code]).toEqual([0, 0]);
  expect(operation.feedLength).toBeCloseTo(measured.feedLength, 1);
  expectAgreement(operation.error, measured);
});

test.each([
  ["bull:d8,r2", 3450],
  ["ball:d8", 3650],
])("scallop on the tile with %s: passes follow the rulings, in under %s mm", async (tool, length) => {
  const { code, check } = await plan("analytic/tile", `--faces 1 --strategy scallop --tool ${tool} --scallop 0.05`);
  const measured = await check();
  expect(measured.feedLength).toBeLessThanOrEqual(length);
  expect(measured.left).toBeLessThanOrEqual(0.0505);
  expect(measured.gouge).toBeLessThanOrEqual(0.002);
  expect([measured.uncut, code]).toEqual([0, 0]);
});

longTest("flank on a propeller blade: the hub is spared, and the strip beside it is reported", async () => {
  const { code, report, check } = await plan(
    "real/propeller_ruled_solidworks",
    "--faces 12 --strategy flank --up x --tool ball:d4,l45",
  );
  expect((await check("12", 4000)).left90).toBeLessThanOrEqual(0.03);
  expect((await check("all", 30_000)).gouge).toBeLessThanOrEqual(0.035);
  expect(code).toBe(0);
  expect(report.problems).toContainEqual(expect.objectContaining({ code: "unreached", face: 12 }));
});

longTest("scallop on a mouse cover, over two trimmed faces", async () => {
  const { code, check } = await plan(
    "real/mouse_cover_onshape_metres",
    "--faces 3,9 --strategy scallop --tool ball:d6 --scallop 0.01 --tolerance 0.002",
  );
  expect((await check("3,9", 5000)).left90).toBeLessThanOrEqual(0.0105);
  expect((await check("all", 15_000)).gouge).toBeLessThanOrEqual(0.003);
  expect(code).toBe(0);
});

longTest("a leaning bull-nose holds the wave's scallop on a quarter less path than a ball", async () => {
  const { code, check } = await plan("analytic/wave", "--faces 1 --strategy multiaxis --tool bull:d8,r2 --threads 2");
  const measured = await check();
  expect([measured.gouge < 0.002, measured.left99 < 0.0105, measured.uncut, code]).toEqual([true, true, 0, 0]);
  expect(measured.feedLength).toBeLessThan(0.75 * 20_360);
});

longTest("the impeller from its blank is safe, by the checker and by LinuxCNC's interpreter", async ({ skip }) => {
  const [out, samples, tools] = [scratch("wheel"), scratch("wheel.xyzn"), scratch("tools.tbl")];
  expect((await copeau("plan", "examples/impeller-whole.json", "--threads", "2", "--out", out)).code).toBe(0);
  writeFileSync(samples, await script("sample-part.mjs", "examples/impeller.step", "all", "8000"));
  expect(JSON.parse(await script("check-toolpath.mjs", join(out, "toolpath.apt"), samples)).gouge).toBeLessThan(0.01);
  skip(!onPath("rs274"), "rs274 is not on PATH");
  writeFileSync(tools, "T1 P1 Z0 D0.25\nT2 P2 Z0 D0.25\n");
  expect((await execute("rs274", ["-g", "-t", tools, join(out, "program.nc")], { HOME: scratch() })).code).toBe(0);
});

longTest("an assembly is machined whole, though a contour of it ramps in the air", async () => {
  const { code, check } = await plan("real/assembly_as1_bspline_cylinders", "--whole --threads 2");
  expect([code, (await check("all", 3000)).gouge < 0.003]).toEqual([0, true]);
});

longTest("stock that stays beside a wall, above the first level, is one stair high and no fault", async () => {
  const flags = "--faces all --strategy rough --tool flat:d16,l48,stickout102 --threads 2";
  expect((await plan("real/impeller_kj66_shapr3d", flags)).code).toBe(0);
});
