import { chainFaces } from "../../geometry/chain.js";
import type { Face } from "../../geometry/face.js";
import { totalArea } from "../../geometry/part.js";
import type { Ribbon } from "../../geometry/ribbon.js";
import { findRulings, NEARLY_RULED_BOW, type RuledFace } from "../../geometry/ruled.js";
import { InputError } from "../../math/errors.js";
import { formatMm } from "../../math/text.js";
import { distance, type Vec3 } from "../../math/vec3.js";
import { Clearance } from "../../path/clearance.js";
import { linkPasses } from "../../path/link.js";
import { orderPasses } from "../../path/order.js";
import type { Pass, Pose, Station } from "../../path/toolpath.js";
import { meshTarget, type Progress, type Target } from "../../verify/target.js";
import type { Plan, Request, Strategy } from "../strategy.js";
import { approach } from "./approach.js";
import { errorRemedy, explainGaps, type Traced } from "./explain.js";
import { layOut } from "./layout.js";
import { holderClearance } from "./obstacles.js";
import { isTooTight } from "./stance.js";
import { traceWall } from "./trace.js";

/** The limit on work. */
const MAX_FLANK_FACES = 500;

function rulingsOf(face: Face, up: Vec3): RuledFace {
  const ruled = findRulings(face, up, NEARLY_RULED_BOW);
  if (ruled) return ruled;
  throw new InputError(
    `Face ${face.id} (${face.kind}) is not ruled, nor nearly so: the side of a tool cannot lie along it. ` +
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

/** The faces as walls that a tool can follow without a stop. A hollow too tight for it ends a wall. */
function ribbonsOf({ part, faces, up, tool, allowance }: Omit<Request, "speeds">): Ribbon[] {
  return chainFaces(
    part,
    faces.map((face) => rulingsOf(face, up)),
    (ruled) => isTooTight(ruled, { tool, allowance }),
  );
}

/** All walls are cut at one level before any at the next, so that a thin one keeps its stiffness below the tool. */
function orderLevels(traced: readonly Traced[], { tool, direction }: Request): Pass[] {
  const ordered: Pass[] = [];
  for (let level = 0; traced.some(({ traces }) => level < traces.length); level++) {
    const climbing = traced.flatMap(({ traces }) => traces.at(level)?.passes ?? []);
    const passes = direction === "climb" ? climbing : climbing.map((pass) => pass.toReversed());
    const start = ordered.at(-1)?.at(-1) ?? passes.at(0)?.at(0);
    if (start && passes.length > 0) ordered.push(...orderPasses(passes, start.tip, tool.diameter, { oneWay: true }));
  }
  return ordered;
}

/** In an inside corner one pass ends where the next starts, within this distance (mm), and the tool stays down. */
const SAME_PLACE = 0.5;

function plan(request: Request, progress: Progress): Plan {
  const { part, faces, tool, tolerance, formTolerance, allowance, speeds } = request;
  const ribbons = ribbonsOf(request);
  const traced = ribbons.map((given, index) => {
    progress((0.9 * index) / ribbons.length);
    const from = approach(given, request);
    const { walls, error } = layOut(from, request);
    return { ribbon: from.stations.ribbon, traces: walls.map(traceWall), tried: from.stops, error };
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
    walls: new Map(traced.flatMap(({ ribbon }) => ribbon.faces.map((face) => [face.id, ribbon.faces[0].id]))),
    remedy: errorRemedy(Math.max(...traced.map(({ error }) => error)), request),
  };
  const clearance = new Clearance(part, tool, allowance, tolerance / 8);
  const bridge = (from: Station, to: Station): Pose[] | undefined => {
    const apart = distance(from.tip, to.tip) + tool.fluteLength * distance(from.axis, to.axis);
    if (apart > SAME_PLACE) return undefined;
    const depth = Math.min(...[from, to].map((pose) => clearance.contact(pose, pose, 0)?.distance ?? 0));
    return clearance.keeps(from, to, depth - tolerance / 4) ? [to] : undefined;
  };
  const path = linkPasses(orderLevels(traced, request), {
    clearance,
    holder: request.holderFixed ? holderClearance(part, request) : undefined,
    bridge,
    up: request.up,
    stock: request.stock,
    leftover: request.leftover,
    tolerance,
    speeds,
  });
  return {
    target,
    path,
    problems: explainGaps(traced, request),
    flank: {
      ribbons: traced.map(({ ribbon }) => ribbon),
      passes: Math.max(...traced.map(({ traces }) => traces.length)),
    },
  };
}

/** Five-axis milling of ruled faces with the side of the tool (Senatore 2007, ch. 3 and 4). */
export const flank: Strategy = { contact: "side", check, plan };
