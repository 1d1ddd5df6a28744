// Proposes the operations that take a block to all that one set-up can finish of the part.

import { type Face, surfacePointAt } from "../geometry/face.js";
import { machinableFaces, type Part, sampleFace } from "../geometry/part.js";
import { InputError } from "../math/errors.js";
import { finishDiameter } from "../strategies/finish/sizing.js";
import { Tip } from "../strategies/finish/tip.js";
import { isFloor, isUpright } from "../strategies/rough/attitude.js";
import { USUAL_ALLOWANCE } from "../strategies/rough/options.js";
import { contourTool, floorTool, roughTool } from "../strategies/rough/sizing.js";
import type { Question } from "../strategies/strategy.js";
import { resolveTool, type ToolSpec } from "../tool/spec.js";
import { questionOf } from "./resolve.js";
import { furnish } from "./scene.js";
import { type Job, type Operation, operationSchema } from "./schema.js";
import { settleUp } from "./settle.js";
import { USUAL_MARGIN } from "./solids.js";

const MOST_ROUGHING_TOOLS = 3;

export interface Sequence {
  job: Job;
  /** The faces that no operation finishes: hidden in this set-up, or too small for the tools. */
  leftOut: number[];
}

/** The faces that a tool can touch somewhere. */
function touched(question: Question, faces: readonly Face[], spec: ToolSpec): Face[] {
  const tip = new Tip({ ...question, tool: resolveTool(spec) });
  return faces.filter((face) =>
    sampleFace(question.part, face, 30).some((uv) => tip.canTouch(surfacePointAt(face, ...uv))),
  );
}

/** The scallop and the tolerances are those of the job's first operation. Tools are left to be proposed. */
export function proposeSequence(part: Part, given: Job): Sequence {
  const { scallop, tolerance, formTolerance } = given.operations[0];
  const operation = (name: string, faces: readonly Face[] | "all", rest: object): Operation =>
    operationSchema.parse({
      name,
      faces: faces === "all" ? faces : faces.map(({ id }) => id),
      scallop,
      tolerance,
      formTolerance,
      ...rest,
    });
  const stock = given.stock ?? { shape: "box", margin: USUAL_MARGIN };
  const job = settleUp(part, { ...given, stock, operations: [operation("", "all", {})] });
  const question = questionOf(part, job, job.operations[0]);
  const on = (faces: Face[]): Question => ({ ...question, faces });
  const seen = touched(question, question.faces, { shape: "ball", diameter: 0.5 });
  if (seen.length === 0) throw new InputError("No face of the part looks towards the spindle. Set another side up.");
  const walls = seen.filter((face) => isUpright(question.part, face, question.up));
  const floors = seen.filter((face) => isFloor(question.part, face, question.up));

  /** Each try drops the faces that its tool cannot touch, which may change the tool for those that stay. */
  const settled = (faces: Face[], toolFor: (own: Question) => ToolSpec): { faces: Face[]; tool?: ToolSpec } => {
    if (faces.length === 0) return { faces };
    const tool = toolFor(on(faces));
    const kept = touched(question, faces, tool);
    return kept.length === faces.length ? { faces, tool } : settled(kept, toolFor);
  };
  const main = settled(walls, contourTool);
  const level = settled(floors, floorTool);
  const curved = settled(
    seen.filter((face) => !walls.includes(face) && !floors.includes(face)),
    (own) => ({ shape: "ball", diameter: finishDiameter(own)[0] }),
  );

  // Roughing must get wherever a finishing tool's end will, or that tool would meet solid stock.
  const smallest = Math.min(...[main, level, curved].map(({ tool }) => tool?.diameter ?? Infinity));
  const sizes = [roughTool(question).diameter];
  for (let [last] = sizes; sizes.length < MOST_ROUGHING_TOOLS && last > Math.max(2, smallest - 2 * USUAL_ALLOWANCE); ) {
    const { diameter } = roughTool({ ...question, earlierDiameter: last });
    if (diameter >= last) break;
    sizes.push((last = diameter));
  }
  // Walls that are roughed all along take deeper steps.
  const isRoughed = sizes[sizes.length - 1] <= smallest - 2 * USUAL_ALLOWANCE;
  const stepDown = isRoughed && main.tool ? 1.5 * main.tool.diameter : undefined;
  const finishes: [string, Face[], object][] = [
    ["Walls", main.faces, { strategy: "contour", stepDown }],
    ["Floors", level.faces, { strategy: "scallop" }],
    ["Curved faces", curved.faces, { strategy: "scallop" }],
  ];
  const operations = [
    ...sizes.map((_, index) =>
      operation(index ? "Rest roughing" : "Roughing", "all", {
        strategy: "rough",
        rest: index > 0,
        allowance: USUAL_ALLOWANCE,
      }),
    ),
    ...finishes.filter(([, faces]) => faces.length > 0).map((own) => operation(...own)),
  ];
  const done = new Set(finishes.flatMap(([, faces]) => faces.map(({ id }) => id)));
  return {
    job: { ...job, operations },
    leftOut: machinableFaces(furnish(part, job)).flatMap(({ id }) => (done.has(id) ? [] : id)),
  };
}
