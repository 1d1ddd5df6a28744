import type { Part } from "../../src/geometry/part.js";
import type { JobResult } from "../../src/job/outcome.js";
import { InputError } from "../../src/math/errors.js";
import { formatMm } from "../../src/math/text.js";
import { distance, lerp, nearestOnSegment, type Vec3 } from "../../src/math/vec3.js";
import { thin } from "../../src/path/thin.js";
import { CUT, poseAt, type Toolpath } from "../../src/path/toolpath.js";
import { rgbOf } from "../report/palette.js";
import { DRAWING_LIMITS, DRAWN_NAME } from "./assumptions.js";
import { bandedPatches } from "./patches.js";

/**
 * What the custom feature reads. It stays in users' documents, so a later script must still draw this version.
 * Each shape is its points in metres, three numbers each; a patch has nine.
 */
export interface Drawing {
  version: 1;
  groups: { name: string; kind: "curves" | "patches"; colour: number[]; shapes: number[][] }[];
}

const CURVE_COLOUR = "#0c2f57";
/** mm. Onshape refuses a segment of no length, and a drawing needs no finer detail. */
const SHORTEST_SEGMENT = 0.01;

/** The tip's track along each pass. A trip out and back is left out: a polyline may not lie on itself. */
function passesOf(path: Toolpath): Vec3[][] {
  const passes: Vec3[][] = [];
  path.kinds.forEach((kind, move) => {
    if (kind !== CUT) return;
    if (path.kinds[move - 1] !== CUT) passes.push([poseAt(path, move - 1).tip]);
    const pass = passes[passes.length - 1];
    const { tip } = poseAt(path, move);
    if (pass.length > 1 && distance(tip, pass[pass.length - 2]) < SHORTEST_SEGMENT) pass.pop();
    else if (distance(tip, pass[pass.length - 1]) >= SHORTEST_SEGMENT) pass.push(tip);
  });
  return passes.filter((pass) => pass.length > 1);
}

const inMetres = (points: readonly Vec3[]): number[] => points.flat().map((mm) => Number((mm / 1000).toFixed(7)));
const channels = (colour: readonly number[]): number[] => colour.map((value) => Number((value / 255).toFixed(3)));

/** A result, cut down to what a feature can draw. The note says what was left out. */
export function drawingOf(part: Part, result: JobResult): { json: string; note: string } {
  const all = result.operations.flatMap(({ motion }) => passesOf(motion.path));
  if (all.length === 0) throw new InputError("This result has no pass to draw.");
  const every = Math.ceil(all.length / DRAWING_LIMITS.curves);
  let curves = all.filter((_, index) => index % every === 0);
  const whole = curves;
  let tolerance = SHORTEST_SEGMENT / 2;
  do {
    tolerance *= 2;
    curves = whole.map((pass) =>
      thin(
        pass,
        (from, to, skipped) => distance(lerp(from, to, nearestOnSegment(skipped, from, to)), skipped) <= tolerance,
      ),
    );
  } while (curves.reduce((sum, curve) => sum + curve.length, 0) > DRAWING_LIMITS.curvePoints);

  const { bands, partial } = bandedPatches(part, result);
  const drawing: Drawing = {
    version: 1,
    groups: [
      {
        name: `${DRAWN_NAME}pass`,
        kind: "curves",
        colour: channels(rgbOf(CURVE_COLOUR)),
        shapes: curves.map(inMetres),
      },
      ...bands.map(({ name, colour, patches }) => ({
        name: DRAWN_NAME + name,
        kind: "patches" as const,
        colour: channels(colour),
        shapes: patches.map(inMetres),
      })),
    ],
  };
  const notes = [
    `Its curves are within ${formatMm(tolerance)} of the passes${every > 1 ? `, one pass in ${every}` : ""}.`,
    partial ? "Its map leaves the smallest patches out." : "",
  ];
  return { json: JSON.stringify(drawing), note: notes.join(" ").trim() };
}
