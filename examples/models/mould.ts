import {
  basicFaceExtrusion,
  drawRoundedRectangle,
  type Face,
  makeBox,
  makeCylinder,
  type Shape3D,
  type Sketch,
  Vector,
} from "replicad";
import { splineFace, type Xyz } from "./spline-face.js";

const TOP = 24;
const GRID = 7;

/** A bicubic sheet with a dome off centre and a gentle roll. */
function floorSheet(): Face {
  const stops = (half: number): number[] => Array.from({ length: GRID }, (_, i) => half * ((2 * i) / (GRID - 1) - 1));
  const height = (x: number, y: number): number =>
    9 + 9 * Math.exp(-((x + 10) ** 2 / 260 + y ** 2 / 130)) + 0.0012 * x * y;
  return splineFace(
    stops(45).map((x) => stops(33).map((y): Xyz => [x, y, height(x, y)])),
    [3, 3],
  );
}

/** The cavity of a soap-dish mould: drafted walls, a free-form floor, fillets and an ejector hole. */
export function mould(): Shape3D {
  const outline = (grown: number, z: number): Sketch =>
    drawRoundedRectangle(62 + 2 * grown, 40 + 2 * grown, 13 + grown).sketchOnPlane("XY", z) as Sketch;
  const walls = outline(0, 2).loftWith(outline(5, TOP + 6), { ruled: true });
  const plug = walls
    .intersect(basicFaceExtrusion(floorSheet(), new Vector([0, 0, 50])))
    .fillet(5, (edge) => edge.when(({ element }) => element.boundingBox.bounds[1][2] < TOP));
  return makeBox([-45, -34, 0], [45, 34, TOP])
    .cut(plug)
    .fillet(2, (edge) => edge.inPlane("XY", TOP).inBox([-40, -30, 0], [40, 30, 2 * TOP]))
    .cut(makeCylinder(4, 2 * TOP, [17, 0, -1]));
}
