// Tries tools on a few faces, for the proposal.

import { chainFaces } from "../../geometry/chain.js";
import type { RuledFace } from "../../geometry/ruled.js";
import { angleBetween, clamp, toRadians } from "../../math/vec3.js";
import { resolveTool, type ToolSpec } from "../../tool/spec.js";
import { DIAMETERS, hasThickShank, sideStart } from "../../tool/tool.js";
import type { Question } from "../strategy.js";
import { approach } from "./approach.js";
import { layOut } from "./layout.js";
import type { Stop } from "./wall.js";

export const TWISTED = toRadians(2);
/** A proposed tool's error is within this share of the tolerance. */
const SAFE_SHARE = 0.8;
/** A tool is tried on this many faces, the large and twisted first. */
const FACES_TRIED = 3;
/** No default sets a tool further out of its holder than this many diameters. */
const LONGEST_REACH = 20;

export interface Trial {
  spec: ToolSpec;
  /** Share of the area that the tool gets to. */
  coverage: number;
  /** The error expected, in one pass unless more are asked for, mm. It takes time, so it is found on demand. */
  error: () => number;
}

export const holds = (trial: Trial, { formTolerance }: Question): boolean =>
  trial.error() <= SAFE_SHARE * formTolerance;

export function tryTool(question: Question, ruled: readonly RuledFace[], spec: ToolSpec): Trial {
  const areaOf = ({ face }: RuledFace): number => question.part.areas[face.id - 1];
  const request = { ...question, tool: resolveTool(spec), holderFixed: false };
  const tried = ruled
    .map((face) => ({ face, weight: areaOf(face) * (TWISTED + face.twist()) }))
    .sort((a, b) => b.weight - a.weight)
    .slice(0, FACES_TRIED)
    .map(({ face }) => ({ area: areaOf(face), from: approach(chainFaces(question.part, [face])[0], request) }));
  const covered = ({ station }: Stop): number =>
    typeof station !== "string" && angleBetween(station.axis, question.up) <= question.maxTilt + 1e-6
      ? station.covered
      : 0;
  const area = tried.reduce((sum, own) => sum + own.area, 0);
  const shares = tried.flatMap(({ area: own, from: { stops } }) =>
    stops.map((stop) => (own * covered(stop)) / stops.length / area),
  );
  const onePass = { ...request, passes: question.passes === "auto" ? 1 : question.passes };
  let error: number | undefined;
  return {
    spec,
    coverage: shares.reduce((sum, share) => sum + share, 0),
    error: () => (error ??= Math.max(0, ...tried.map(({ from }) => layOut(from, onePass).error))),
  };
}

const depthOf = (ruled: readonly RuledFace[]): number =>
  Math.max(1, ...ruled.map((face) => face.straightness().longest));

/** The stiffest tool that holds the tolerance and gets about as far as any; failing that, one about as good as the thinnest. */
export function sizeFlankTool(question: Question, ruled: readonly RuledFace[], twist: number): Trial {
  const depth = depthOf(ruled);
  // A twisted wall stands on a curved floor, which a flat end would mark. A ball leaves a strip as high as its radius.
  const [shape, thickest] = twist > TWISTED ? (["ball", depth / 4] as const) : (["flat", depth / 2] as const);
  const sizes = DIAMETERS.filter((size) => size <= Math.max(3, thickest) && size >= Math.min(DIAMETERS[0], depth / 15));
  const trials = sizes.map((diameter) => {
    const needed = 5 * Math.ceil((1.05 * depth + diameter / 2 + 1) / 5);
    return tryTool(question, ruled, {
      shape,
      diameter,
      fluteLength: clamp(needed, 3 * diameter, LONGEST_REACH * diameter),
    });
  });
  const widest = Math.max(...trials.map((trial) => trial.coverage));
  const wide = trials.filter((trial) => trial.coverage >= widest - 0.08);
  const thinnest = wide[wide.length - 1];
  return (
    wide.find((trial) => holds(trial, question)) ??
    wide.find((trial) => trial.error() < 1.15 * thinnest.error()) ??
    thinnest
  );
}

/** Passes below the first take the shank down the wall, so a stick-out that is left open grows with the wall. */
export function withReach(spec: ToolSpec, { passes }: Question, ruled: readonly RuledFace[]): ToolSpec {
  const tool = resolveTool(spec);
  const beyondFlutes = depthOf(ruled) + sideStart(tool) - tool.fluteLength;
  if (spec.stickOut !== undefined || passes === 1 || beyondFlutes <= 0 || hasThickShank(tool)) return spec;
  const wanted = Math.min(Math.ceil(tool.fluteLength + beyondFlutes + 10), LONGEST_REACH * tool.diameter);
  return wanted > tool.stickOut ? { ...spec, stickOut: wanted } : spec;
}
