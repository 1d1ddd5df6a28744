import type { Face } from "../../geometry/face.js";
import { totalArea } from "../../geometry/part.js";
import { findRulings, type RuledFace } from "../../geometry/ruled.js";
import { InputError } from "../../math/errors.js";
import { formatMm } from "../../math/text.js";
import { type Vec3 } from "../../math/vec3.js";
import { Clearance } from "../../path/clearance.js";
import { linkPasses } from "../../path/link.js";
import { orderPasses } from "../../path/order.js";
import { meshTarget, type Progress, type Target } from "../../verify/target.js";
import type { Plan, Request, Strategy } from "../strategy.js";
import { centred } from "./centred.js";
import { explainGaps } from "./explain.js";
import type { Positioning } from "./positioning.js";
import { traceWall } from "./trace.js";
import { openWall, type Wall } from "./wall.js";

export const FLANK_METHODS: Record<Request["method"], Positioning> = { centred };
/** The limit on work. */
export const MAX_FLANK_FACES = 500;

function rulingsOf(face: Face, up: Vec3): RuledFace {
  const ruled = findRulings(face, up);
  if (ruled) return ruled;
  throw new InputError(
    `Face ${face.id} (${face.kind}) is not ruled: the side of a tool cannot lie along it. ` +
      "Finish it with the scallop strategy and a ball, or leave it out.",
  );
}

function check({ faces, up, formTolerance, tolerance }: Request): void {
  if (faces.length > MAX_FLANK_FACES) {
    throw new InputError(
      `One flank operation takes at most ${MAX_FLANK_FACES} faces, not ${faces.length}. Split it in several.`,
    );
  }
  if (formTolerance < tolerance) {
    throw new InputError(
      `The form tolerance (${formatMm(formTolerance)}) is below the chord tolerance (${formatMm(tolerance)}), which is part of it. ` +
        "Raise the first or lower the second.",
    );
  }
  for (const face of faces) rulingsOf(face, up);
}

export function wallFor(face: Face, request: Omit<Request, "faces" | "speeds">): Wall {
  const { part, tool, allowance, tolerance, up } = request;
  const clearance = new Clearance(part, tool, allowance, tolerance / 8);
  const base = { ruled: rulingsOf(face, up), positioning: FLANK_METHODS[request.method], clearance, tolerance };
  return openWall(base, up, request.formTolerance);
}

function plan(request: Request, progress: Progress): Plan {
  const { part, faces, tolerance, formTolerance, allowance, speeds } = request;
  const traced = faces.map((face, index) => {
    progress((0.9 * index) / faces.length);
    const wall = wallFor(face, request);
    return { wall, trace: traceWall(wall) };
  });
  const grain = Math.sqrt(totalArea(part, faces) / (10_000 * Math.sqrt(faces.length)));
  const target: Target = {
    part,
    faces,
    mesh: meshTarget(part, faces, grain),
    allowance,
    tolerance,
    leftover: request.leftover,
    contact: "side",
    nominalLeft: tolerance,
    maxLeft: formTolerance,
    maxGouge: formTolerance,
    grain,
  };
  const unordered = traced.flatMap(({ trace }) => trace.passes);
  const passes =
    unordered.length > 0 ? orderPasses(unordered, unordered[0][0].tip, request.tool.diameter, { oneWay: true }) : [];
  const path = linkPasses(passes, {
    clearance: traced[0].wall.setup.clearance,
    up: request.up,
    stock: request.stock,
    leftover: request.leftover,
    tolerance,
    speeds,
  });
  return { target, path, problems: explainGaps(traced, request) };
}

/** Five-axis milling of ruled faces with the side of the tool (Senatore 2007, ch. 3 and 4). */
export const flank: Strategy = { contact: "side", check, plan };
