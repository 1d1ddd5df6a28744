import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import * as replicad from "replicad";
import type { OpenCascadeInstance, TopoDS_Shape } from "replicad-opencascadejs";
import { beforeAll, describe, expect, test } from "vitest";
import { splineFace, type Xyz } from "../../examples/models/spline-face.js";
import { importStep, readShape, startOpenCascade } from "../../src/cad/import-step.js";
import { readBrep, subShapes } from "../../src/cad/read-brep.js";
import { GeometryReader } from "../../src/cad/read-geometry.js";
import { cleanStepText, MAX_STEP_BYTES } from "../../src/cad/step-text.js";
import { surfacePointAt } from "../../src/geometry/face.js";
import { buildPart, type Part, sampleFace } from "../../src/geometry/part.js";
import { DU, DV, evaluateSurface, newJet } from "../../src/geometry/surface.js";
import { cross, distance, dot, readVec, scale, sub, unit } from "../../src/math/vec3.js";
import { NO_SHARED, NO_SHARED_NOTE, SHARED } from "../support/system.js";

let oc: OpenCascadeInstance;
let block: string;
const stepOf = (shape: replicad.AnyShape) => shape.blobSTEP().text();
const bytes = (text: string, encoding: BufferEncoding = "utf8") => Buffer.from(text, encoding);
const sizeOf = ({ box }: Part) => sub(box.max, box.min);

beforeAll(async () => {
  oc = await startOpenCascade();
  replicad.setOC(oc);
  block = await stepOf(replicad.makeBox([0, 0, 0], [30, 20, 10]).cut(replicad.makeBox([20, -1, 5], [31, 21, 11])));
});

function read(file: Uint8Array) {
  const shape = readShape(oc, cleanStepText(file)) as TopoDS_Shape;
  return { shape, part: buildPart(readBrep(oc, shape)) };
}

/** The largest differences from OpenCascade's own points, normals, derivatives (relative) and face areas (relative). */
function differences({ shape, part }: ReturnType<typeof read>) {
  const geometry = new GeometryReader(oc);
  const worst = { point: 0, normal: 0, derivative: 0, area: 0 };
  const own = newJet();
  subShapes(oc, shape, "TopAbs_FACE").forEach((topology, index) => {
    const face = part.faces[index];
    const adaptor = new oc.BRepAdaptor_Surface(oc.TopoDS.Face(topology), true);
    for (const uv of sampleFace(part, face, 8)) {
      const theirs = geometry.jet(adaptor, ...uv);
      const { point, normal } = surfacePointAt(face, ...uv);
      const outward = scale(
        unit(cross(readVec(theirs, DU), readVec(theirs, DV))),
        topology.Orientation() === "TopAbs_REVERSED" ? -1 : 1,
      );
      evaluateSurface(face.surface, ...uv, own);
      const size = Math.max(...theirs.subarray(3).map(Math.abs));
      worst.point = Math.max(worst.point, distance(point, readVec(theirs, 0)));
      worst.normal = Math.max(worst.normal, distance(normal, outward));
      worst.derivative = Math.max(
        worst.derivative,
        ...own.subarray(3).map((value, k) => Math.abs(value - theirs[3 + k]) / size),
      );
    }
    const properties = new oc.GProp_GProps();
    oc.BRepGProp.SurfaceProperties(topology, properties, 1e-6, false);
    worst.area = Math.max(
      worst.area,
      Math.abs(part.areas[index] - properties.Mass()) / (2 + Math.abs(properties.Mass())),
    );
  });
  return worst;
}

function expectAgreement(imported: ReturnType<typeof read>) {
  const { point, normal, derivative, area } = differences(imported);
  expect(Math.max(point, normal)).toBeLessThan(1e-7);
  expect(derivative).toBeLessThan(1e-6);
  expect(area).toBeLessThan(0.005);
}

describe("every kind of surface agrees with OpenCascade", () => {
  const outline = () =>
    replicad
      .draw([5, 0])
      .lineTo([15, 0])
      .bezierCurveTo(
        [10, 20],
        [
          [22, 6],
          [6, 12],
        ],
      )
      .lineTo([5, 20])
      .close();
  const hill = () =>
    splineFace(
      [0, 1, 2, 3].map((i) => [0, 1, 2, 3].map((j): Xyz => [10 * i, 10 * j, ((i * j) % 3) * 2])),
      [3, 3],
    );
  const sketch = (drawing: replicad.Drawing, z = 0) => drawing.sketchOnPlane("XY", z) as replicad.Sketch;
  const shapes: [string, () => replicad.AnyShape][] = [
    ["sphere", () => replicad.makeSphere(9)],
    ["cone", () => replicad.draw([0, 0]).lineTo([8, 0]).lineTo([0, 15]).close().sketchOnPlane("XZ").revolve()],
    ["torus", () => replicad.makeCylinder(10, 8).fillet(2)],
    ["extrusion", () => sketch(outline()).extrude(12)],
    ["extrusion", () => sketch(replicad.drawEllipse(9, 4)).extrude(12)],
    ["revolution", () => outline().sketchOnPlane("XZ").revolve()],
    ["offset", () => replicad.makeOffset(hill(), 1.5)],
    // Closed and rational.
    [
      "bspline",
      () =>
        sketch(replicad.drawCircle(9)).loftWith(
          [sketch(replicad.drawEllipse(7, 4), 8), sketch(replicad.drawCircle(5), 20)],
          { ruled: false },
        ),
    ],
  ];

  test.each(shapes)("%s, placed and mirrored", async (kind, make) => {
    for (const shape of [make().rotate(33, [1, 2, 3], [1, -2, 0.5]).translate(40, -7, 3), make().mirror("YZ")]) {
      const imported = read(bytes(await stepOf(shape)));
      expect(imported.part.faces.map((face) => face.kind)).toContain(kind);
      expectAgreement(imported);
    }
  });
});

test("normals point out of a solid, and edges know how their faces meet", () => {
  const { part } = read(bytes(block));
  // By the divergence theorem, the flux of the position through the faces is three times the volume.
  const flux = part.faces.map((face) => {
    const { point, normal } = surfacePointAt(face, ...sampleFace(part, face, 1)[0]);
    return dot(point, normal) * part.areas[face.id - 1];
  });
  expect(flux.reduce((a, b) => a + b) / 3).toBeCloseTo(30 * 20 * 10 - 10 * 20 * 5, 6);
  expect(part.joins.toSorted()).toEqual(["concave", ...Array<string>(17).fill("convex")]);
  expect(part.edges.every((edge) => edge.faces.length === 2) && part.faces.every((face) => face.onSolid)).toBe(true);
});

test("centimetres become millimetres", () => {
  expect(distance(sizeOf(read(bytes(block.replaceAll(".MILLI.", ".CENTI."))).part), [300, 200, 100])).toBeLessThan(
    1e-9,
  );
});

test.each<[string, (text: string) => Buffer]>([
  ["a byte-order mark", (text) => bytes(`\ufeff${text}`)],
  ["CRLF and blank lines", (text) => bytes(`\r\n${text.replaceAll(";\n", ";\r\n\r\n")}`)],
  ["UTF-16", (text) => bytes(`\ufeff${text}`, "utf16le")],
  ["UTF-16, big-endian, unmarked", (text) => bytes(text, "utf16le").swap16()],
  ["Latin-1 names", (text) => bytes(text.replace("PRODUCT('", "PRODUCT('pièce #99999 "), "latin1")],
  ["lower case", (text) => bytes(text.toLowerCase())],
])("a file with %s reads like a clean one", (_, resave) => {
  expect(read(resave(block)).part.areas).toEqual(read(bytes(block)).part.areas);
});

test.each<[string, () => Uint8Array, RegExp]>([
  ["empty", () => bytes(" \n"), /is empty/],
  ["truncated", () => bytes(block.slice(0, block.length / 2)), /truncated/],
  ["missing a record", () => bytes(block.replace(/^#\d+ = PLANE.*\n/m, "")), /damaged: it refers to #\d+/],
  ["garbled", () => bytes(block.replace(/CARTESIAN_POINT\('',\(30\./, "CARTESIAN_POINT('',((,30.")), /damaged/],
  ["with a face that cannot be built", () => bytes(block.replace(/= PLANE\(/, "= PLAIN(")), /damaged/],
  [
    "without faces",
    () =>
      bytes(
        `${block.slice(0, block.indexOf("DATA;"))}DATA;\n#1=CARTESIAN_POINT('',(0.,0.,0.));\nENDSEC;\nEND-ISO-10303-21;`,
      ),
    /holds no face/,
  ],
  ["in kilometres", () => bytes(block.replaceAll(".MILLI.", ".KILO.")), /Check the unit/],
  ["IGES", () => bytes(`${"An IGES file".padEnd(72)}S0000001\n`), /an IGES file, not STEP/],
  ["text STL", () => bytes("solid a\n facet normal 0 0 1\n"), /an STL mesh/],
  ["binary STL", () => Buffer.concat([Buffer.alloc(80, "x"), Buffer.of(1, 0, 0, 0), Buffer.alloc(50)]), /an STL mesh/],
  ["prose", () => bytes("Dear colleague,"), /not a STEP file/],
  ["too large", () => new Uint8Array(MAX_STEP_BYTES + 1), /limit is 100 MB/],
])("a file that is %s is refused", async (_, file, message) => {
  await expect(importStep(file())).rejects.toMatchObject({
    name: "InputError",
    message: expect.stringMatching(message),
  });
});

test("a broken colour or a stray face outside the shape does no harm", async () => {
  const stray = "#90001 = STYLED_ITEM('',(#90999),#1);\n#90002 = ADVANCED_FACE('',(),#90998,.T.);\nENDSEC;\nEND-ISO";
  const part = await importStep(bytes(block.replace(/ENDSEC;\s*END-ISO/, stray)));
  expect(part.faces).toHaveLength(8);
});

describe("public parts", () => {
  const folders = [join(SHARED, "parts", "real"), join(SHARED, "onshape", "samples")];
  const files = NO_SHARED
    ? [["", ""]]
    : folders.flatMap((folder) =>
        readdirSync(folder)
          .filter((name) => name.endsWith(".step"))
          .map((name) => [name, folder]),
      );

  test.for(files)("%s has its listed faces and box, and agrees with OpenCascade", ([name, folder], { skip }) => {
    skip(NO_SHARED, NO_SHARED_NOTE);
    const row = readFileSync(join(folder, "SOURCES.md"), "utf8")
      .split("\n")
      .find((line) => line.startsWith("|") && line.split("|")[1].includes(name));
    const cells = row?.split("|") ?? [];
    const counts = cells[cells.length > 6 ? 7 : 2].match(/\d+/g) ?? [];
    const imported = read(readFileSync(join(folder, name)));
    expect(imported.part.faces).toHaveLength(counts.reduce((sum, count) => sum + Number(count), 0));
    expect(new Set(imported.part.mesh.faces).size).toBe(imported.part.faces.length);
    const listed = cells[11]?.split("x").map(Number) ?? [];
    // The listed boxes are rounded to 0.1 mm and come from a coarse mesh, which can only fall short of the faces.
    for (const [k, size] of listed.entries()) {
      expect(sizeOf(imported.part)[k]).toBeGreaterThan(size - 0.051);
      expect(sizeOf(imported.part)[k]).toBeLessThan(1.001 * size + 0.051);
    }
    expectAgreement(imported);
  });
});
