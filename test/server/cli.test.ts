import { existsSync, mkdirSync, readdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { copeau, longTest, ROOT, scratchFolder } from "../support/system.js";

const scratch = scratchFolder();
const [IMPELLER, MOULD] = ["impeller", "mould"].map((name) => join(ROOT, "examples", `${name}.step`));
const read = (...parts: string[]) => readFileSync(scratch(...parts), "utf8");
const listing = (folder: string) => readdirSync(scratch(folder)).sort();
const ALL_FILES = ["program.nc", "report.html", "report.json", "setup.html", "toolpath.apt"];
const BLADE = ["--faces", "1", "--tool", "ball:d4,l22"];

beforeAll(() => {
  writeFileSync(scratch("empty.step"), "");
  writeFileSync(scratch("cut.step"), readFileSync(MOULD).subarray(0, 50_000));
  writeFileSync(scratch("mesh.step"), "solid a\nfacet normal 0 0 1\n");
  writeFileSync(scratch("broken.json"), '{\n"version": 1,\n}');
  writeFileSync(scratch("huge.step"), "");
  truncateSync(scratch("huge.step"), 101 * 2 ** 20);
});

test("faces lists each face, as a table and as JSON", async () => {
  const faces = JSON.parse((await copeau("faces", IMPELLER, "--json")).stdout);
  expect(faces).toHaveLength(40);
  expect(faces[0]).toEqual({
    id: 1,
    kind: "bspline",
    area: expect.closeTo(489, 0),
    ruled: true,
    twist: expect.closeTo(28, 0),
  });
  expect(faces[1]).toMatchObject({ kind: "torus", ruled: false, twist: null });
  expect((await copeau("faces", IMPELLER)).stdout).toMatch(/^ +1 +bspline +488\.\d\d +yes +27\.\d°$/m);
});

longTest("compare prints a table with a chart, or JSON", async () => {
  const flags = [...BLADE, "--tolerance", "0.02", "--form-tolerance", "0.03"];
  const table = await copeau("compare", IMPELLER, ...flags);
  expect(table.stdout).toMatch(/^software +\d{3} .* █{20}/m);
  const { stdout } = await copeau(
    "compare",
    MOULD,
    "--faces",
    "8",
    "--tool",
    "flat:d6,l30",
    "--tolerance",
    "0.05",
    "--json",
  );
  expect(JSON.parse(stdout)).toMatchObject({ version: 1, face: 8, largestTool: { estimate: null } });
  expect(table.stdout).toMatch(/^Twist \(°\) +27\.\d[\s\S]*Largest tool that holds ±0.03 mm with optimal: Ø/m);
  expect(await copeau("compare", IMPELLER, "--faces", "2")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("not ruled"),
  });
});

test("advise names the set-up, and compares tools", async () => {
  const { stdout } = await copeau("advise", MOULD, "--faces", "8", "--scallop", "0.1");
  expect(stdout).toMatch(/For the least drift: turn by \d\d\.\d°, for slopes up to 0\.0°/);
  expect(stdout).toMatch(/^ +bull:d3,r0.75 +\d\.\d\d m +100\.0 % +\d+ mm$/m);
});

test("flags and a job file in UTF-16 give the same files, byte for byte", async () => {
  const byFlags = await copeau(
    "plan",
    IMPELLER,
    ...BLADE,
    "--tolerance",
    "0.0001in",
    "--name",
    "<b>&",
    "--out",
    scratch("flags"),
  );
  expect(byFlags).toMatchObject({
    code: 0,
    stderr: "",
    stdout: expect.stringMatching(/^In tolerance where the tool reaches/),
  });
  const operations = [
    { faces: [1], tool: { shape: "ball", diameter: 4, fluteLength: 22 }, tolerance: "0.0001in", name: "<b>&" },
  ];
  mkdirSync(scratch("jobs"));
  writeFileSync(scratch("impeller.step"), readFileSync(IMPELLER));
  writeFileSync(
    scratch("jobs", "a.JSON"),
    `\ufeff${JSON.stringify({ version: 1, part: "..\\impeller.step", operations })}\r\n`,
    "utf16le",
  );
  expect((await copeau("plan", scratch("jobs", "a.JSON"), "--out", scratch("job"))).code).toBe(0);
  expect(listing("job")).toEqual(ALL_FILES);
  for (const name of ALL_FILES) expect(read("job", name) === read("flags", name), name).toBe(true);

  const range = { gouge: expect.any(Number), left: expect.any(Number) };
  const figures = { unreached: expect.any(Number), feedLength: expect.any(Number), seconds: expect.any(Number) };
  expect(JSON.parse(read("job", "report.json"))).toMatchObject({
    version: 1,
    status: "incomplete",
    problems: [{ code: "unreached", face: 1, operation: 0 }],
    operations: [{ error: range, layers: { toolpath: range }, ...figures }],
  });
  const page = read("job", "report.html");
  expect(page.match(/src="data:image\/png/g)).toHaveLength(2);
  expect(page).not.toMatch(/<b>&|<script|https?:/);
});

test("an unsafe result exits with 1, and leaves a program only with --force", async () => {
  const unsafe = [
    "plan",
    MOULD,
    "--faces",
    "8",
    "--tool",
    "ball:d4,l5,stickout6",
    "--strategy",
    "scallop",
    "--out",
    scratch("unsafe"),
  ];
  expect((await copeau(...unsafe, "--force")).code).toBe(1);
  expect(listing("unsafe")).toEqual(ALL_FILES);
  writeFileSync(scratch("unsafe", "setpoints.csv"), "t,X,Y,Z\n");
  const { code, stdout } = await copeau(...unsafe);
  expect(code).toBe(1);
  expect(stdout).toMatch(
    /^Not safe to run[\s\S]*needs \d+ mm stick-out[\s\S]*setpoints.csv in that folder is not from this run[\s\S]*--force/,
  );
  expect(listing("unsafe")).toEqual(["report.html", "report.json", "setpoints.csv"]);
});

test.each<[string, () => string[], RegExp]>([
  ["a missing file", () => [scratch("none.step"), ...BLADE], /none\.step: there is no such file/],
  ["a folder", () => [scratch(), ...BLADE], /it is a folder/],
  ["an empty file", () => [scratch("empty.step"), ...BLADE], /is empty/],
  ["a truncated file", () => [scratch("cut.step"), ...BLADE], /truncated/],
  ["an STL file", () => [scratch("mesh.step"), ...BLADE], /STL/],
  ["a file over the limit", () => [scratch("huge.step"), ...BLADE], /limit is 100 MB/],
  ["a broken job", () => [scratch("broken.json")], /not valid JSON/],
  ["no faces", () => [MOULD], /--faces is missing/],
  ["an unknown face", () => [MOULD, "--faces", "33"], /no face 33: the part has faces 1 to 32/],
  ["a face that is not ruled", () => [IMPELLER, "--faces", "2", "--strategy", "flank"], /Face 2 .* not ruled/],
  ["a flipped solid", () => [MOULD, "--faces", "5", "--flip"], /belongs to a solid/],
  ["a negative value", () => [MOULD, "--faces", "5", "--scallop", "-1"], /--scallop: -1 mm is out of range/],
  ["a tool of no size", () => [MOULD, "--faces", "5", "--tool", "ball:d0"], /--tool \(diameter\): 0 mm/],
  ["too much work", () => [MOULD, "--faces", "all", "--tool", "ball:d0.5", "--scallop", "0.0005"], /over the limit/],
  ["an unknown flag", () => [MOULD, "--faces", "5", "--scalop", "1"], /unknown option/],
])("%s exits with 2, one message and no file", async (_, words, message) => {
  const { code, stdout, stderr } = await copeau("plan", ...words(), "--out", scratch("refused"));
  expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(existsSync(scratch("refused"))).toBe(false);
});

test("an output folder that is a file is refused before any work", async () => {
  const { code, stderr } = await copeau("plan", MOULD, "--faces", "5", "--out", scratch("empty.step"));
  expect([code, stderr]).toEqual([2, expect.stringContaining("it is a file, not a folder")]);
});
