import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { zipSync } from "fflate";
import { expect, test } from "vitest";
import { ToolStore } from "../../server/stores/tools.js";
import { readLibraries } from "../../src/tool/libraries/read.js";
import { execute, longTest, NO_SHARED, ROOT, SHARED, scratchFolder } from "../support/system.js";

const scratch = scratchFolder();
const cli = (home: string, ...words: string[]) =>
  execute(process.execPath, [join(ROOT, "dist", "cli.js"), ...words], { COPEAU_HOME: scratch(home) });
const read = (name: string, content: string | Uint8Array, options = {}) =>
  readLibraries([{ name, bytes: Buffer.from(content) }], options);

const fusion = JSON.stringify({
  data: [
    {
      type: "bull nose end mill",
      unit: "inches",
      description: "Half inch",
      geometry: { DC: 0.5, RE: 0.06, LCF: 1, LB: 2, NOF: 4, SFDM: 0.5 },
      holder: {
        unit: "millimeters",
        segments: [
          { height: 30, "lower-diameter": 28, "upper-diameter": 34 },
          { height: 20, "lower-diameter": 48, "upper-diameter": 48 },
        ],
      },
    },
    { type: "lollipop mill", unit: "millimeters", geometry: { DC: 6 }, "post-process": { number: 9 } },
  ],
});

test("a Fusion library is read in its own units, zipped or not, and a shape that is not supported is named", () => {
  const entries = read("shop.json", fusion);
  expect(entries).toMatchObject([
    {
      name: "Half inch",
      spec: {
        shape: "bull",
        diameter: 12.7,
        cornerRadius: expect.closeTo(1.524),
        stickOut: 50.8,
        teeth: 4,
        holderDiameter: 48,
        holderLength: 50,
      },
    },
    { name: "lollipop mill 9", unsupported: expect.stringContaining("lollipop") },
  ]);
  expect(read("shop.tools", zipSync({ "tools.json": Buffer.from(fusion) }))).toEqual(entries);
  expect(read("shop.json", Buffer.from(`\ufeff${fusion}`, "utf16le"))).toEqual(entries);
});

test("a FreeCAD bit may use decimal commas and any unit", () => {
  const bit = {
    name: "Nose",
    shape: "Bullnose.FCStd",
    parameter: { Diameter: "0,25 in", FlatRadius: "2175 µm", CuttingEdgeHeight: "2 cm", Flutes: "0" },
  };
  expect(read("nose.fctb", JSON.stringify(bit))).toMatchObject([
    { spec: { diameter: 6.35, cornerRadius: expect.closeTo(1), fluteLength: 20, teeth: undefined } },
  ]);
  expect(read("nose.fctb", JSON.stringify({ ...bit, parameter: { Diameter: "6 furlongs" } }))).toMatchObject([
    { unsupported: expect.stringContaining("furlongs") },
  ]);
});

test("a LinuxCNC table gives a shape only where a comment or the user does", () => {
  const table = Buffer.from(
    "t1 p1 d0.25 ;Ball nose\r\n\r\n;a note\r\nT2 P2 D0.5 ;Fräser\r\nT3 P3 D0.1 ;drill\r\n",
    "latin1",
  );
  expect(read("tool.tbl", table).map((entry) => "spec" in entry)).toEqual([true, false, false]);
  expect(read("tool.tbl", table, { shape: "flat", inch: true })).toMatchObject([
    { spec: { shape: "ball", diameter: 6.35 } },
    { name: "T2 Fräser", spec: { shape: "flat", diameter: 12.7 } },
    { unsupported: expect.stringContaining("drill") },
  ]);
});

test.each([
  ["notes.txt", "hello", /not a tool library/],
  ["cut.json", '{"data": [', /not valid JSON/],
  ["empty.tools", "PK\u0003\u0004", /archive without/],
  ["tool.tbl", "T1 D3\nP2 D4", /Line 2 has no tool number/],
])("%s is refused with the cause", (name, content, message) => expect(() => read(name, content)).toThrow(message));

test("an import replaces nothing, and a damaged library is never overwritten", async () => {
  const store = new ToolStore(scratch("store"));
  await store.save("Half  inch", "ball:d6");
  expect((await store.import(read("shop.json", fusion))).added).toEqual(["Half inch (2)"]);
  expect((await store.import(read("shop.json", fusion))).skipped[0].reason).toMatch(/already/);
  expect(await store.find("HALF INCH")).toEqual({ shape: "ball", diameter: 6 });

  mkdirSync(scratch("newer"));
  writeFileSync(scratch("newer", "tools.json"), '{"version":2}');
  await expect(new ToolStore(scratch("newer")).save("a", "ball:d6")).rejects.toThrow(/newer Copeau/);
  expect(readFileSync(scratch("newer", "tools.json"), "utf8")).toBe('{"version":2}');
});

longTest("a tool that is added on the command line is planned with by name", async () => {
  expect((await cli("cli", "tools", "add", "Big bull", "bull:d10,r2,stickout45")).code).toBe(0);
  const words = [
    "plan",
    join(ROOT, "examples", "mould.step"),
    "--faces",
    "5",
    "--strategy",
    "scallop",
    "--scallop",
    "0.2",
    "--out",
    scratch("out"),
  ];
  const { stdout } = await cli("cli", ...words, "--tool", "big BULL", "--rest-tool", "ball:d6");
  expect(stdout).toMatch(/1\. Scallop finishing, bull:d10,r2,l30,stickout45[\s\S]*2\. Rest finishing, ball:d6/);
  expect(await cli("cli", ...words, "--tool", "small bull")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("not a tool of the library"),
  });
});

test.skipIf(NO_SHARED)("a public FreeCAD library comes in with its bits", async () => {
  const { stdout } = await cli(
    "public",
    "tools",
    "import",
    join(SHARED, "programs", "tools_freecad", "Library", "Default.fctl"),
  );
  expect(stdout).toMatch(/Skipped New Dovetail: Its shape, "dovetail", is not supported[\s\S]*7 added, 8 skipped/);
  expect(await new ToolStore(scratch("public")).find("New Torus")).toMatchObject({
    shape: "bull",
    diameter: 5,
    cornerRadius: 1,
    stickOut: 33,
  });
});
