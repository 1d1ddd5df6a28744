import type { Ribbon } from "../../geometry/ribbon.js";
import { formatMm } from "../../math/text.js";
import type { Vec3 } from "../../math/vec3.js";
import type { Problem } from "../../verify/problem.js";
import type { Request } from "../strategy.js";
import { type Cutter, isTooTight } from "./stance.js";
import type { Trace } from "./trace.js";
import type { Stop } from "./wall.js";

type Cause = "hollow" | "no-position" | "blocked" | "fluteLength" | "stickOut";

/** Something that a pass left out, at ruling t. The larger its size, the more it asks of the tool. */
interface Gap {
  cause: Cause;
  face: number;
  point: Vec3;
  size: number;
}

/** The passes of one ribbon, from the top down. */
export interface Traced {
  ribbon: Ribbon;
  traces: Trace[];
  /** The tool at a few rulings, tried all the way down: the passes stop where it is held up. */
  tried: Stop[];
}

function gapsOf({ ribbon, traces, tried }: Traced, cutter: Cutter): Gap[] {
  const gapAt = (cause: Cause, t: number, size = 0): Gap => ({
    cause,
    size,
    face: ribbon.faceAt(t).id,
    point: ribbon.rail(0.5, t).point,
  });
  const hollows = ribbon.links.flatMap(({ ruled }, index) => {
    const middle = (ribbon.joints[index] + ribbon.joints[index + 1]) / 2;
    return isTooTight(ruled, cutter) ? gapAt("hollow", middle, cutter.allowance - ruled.tightestRadius()) : [];
  });
  const misfits = traces
    .flatMap((trace) => trace.misfits)
    .filter((t) => !hollows.some(({ face }) => face === ribbon.faceAt(t).id));
  const needs = (["fluteLength", "stickOut"] as const).flatMap((cause) =>
    traces.flatMap(({ needs: { [cause]: need } }) => (need ? gapAt(cause, need.t, Math.ceil(need.size)) : [])),
  );
  const held = tried.flatMap(({ t, needs: need }) =>
    need?.stickOut ? gapAt("stickOut", t, Math.ceil(need.stickOut)) : [],
  );
  const gaps = [
    ...hollows,
    ...held,
    ...(misfits.length > 0 ? [gapAt("no-position", misfits[misfits.length >> 1])] : []),
    ...needs,
  ];
  return gaps.length === 0 && traces.every(({ passes }) => passes.length === 0)
    ? [gapAt("blocked", ribbon.length / 2)]
    : gaps;
}

function describe(
  { cause, size }: Gap,
  faces: string,
  { tool }: Request,
): Pick<Problem, "code" | "message" | "remedy" | "needs"> {
  const thinner = "Use a thinner tool, or the scallop strategy.";
  switch (cause) {
    case "hollow":
      return {
        code: "tool-does-not-fit",
        message: `The ${formatMm(tool.diameter)} tool does not fit ${faces}, hollow with a radius of ${formatMm(Math.max(0, -size))}.`,
        remedy:
          size < 0
            ? `A tool of radius ${formatMm(-size)} or less fits: use one under ${formatMm(-2 * size)} in diameter.`
            : "The allowance fills the hollow: leave less.",
      };
    case "no-position":
      return {
        code: "no-position",
        message: `On part of ${faces}, the positioning has no smooth solution, and the pass is broken there.`,
        remedy: "Use a thinner tool, another positioning, or the scallop strategy.",
      };
    case "blocked":
      return {
        code: "tool-does-not-fit",
        message: `The ${formatMm(tool.diameter)} tool cannot get to ${faces} from either side: the part is in the way.`,
        remedy: thinner,
      };
    case "stickOut":
      return {
        code: "stick-out-too-short",
        message: `The holder would hit the part, so the tool is kept from some of ${faces}.`,
        remedy: `The tool needs ${size} mm stick-out (it has ${formatMm(tool.stickOut)}), or a slimmer holder.`,
        needs: { stickOut: size },
      };
    case "fluteLength":
      return {
        code: "flutes-too-short",
        message: `The ${formatMm(tool.fluteLength)} flutes cut only the upper part of ${faces}.`,
        remedy: `The tool needs ${size} mm flutes.`,
        needs: { fluteLength: size },
      };
  }
}

const FACES_NAMED = 6;

/** What the passes left out: one problem for each cause, placed on its worst face. */
export function explainGaps(traced: readonly Traced[], request: Request): Problem[] {
  const gaps = traced.flatMap((own) => gapsOf(own, request));
  return [...new Set(gaps.map(({ cause }) => cause))].map((cause) => {
    const own = gaps.filter((gap) => gap.cause === cause);
    const worst = own.reduce((a, b) => (b.size > a.size ? b : a));
    const ids = [...new Set(own.map(({ face }) => face))];
    const more = ids.length > FACES_NAMED ? ` and ${ids.length - FACES_NAMED} more` : "";
    const faces = `${ids.length > 1 ? "faces" : "face"} ${ids.slice(0, FACES_NAMED).join(", ")}${more}`;

    return {
      ...describe(worst, faces, request),
      status: "incomplete",
      face: worst.face,
      point: worst.point,
    };
  });
}

/** What to do if the form tolerance is not held. `error` is the largest expected, mm. */
export function errorRemedy(error: number, { tool, passes, method, formTolerance }: Request): string {
  // The error grows about in proportion to the radius (Senatore 2007, §4.5.1).
  const diameter = (0.9 * tool.diameter * formTolerance) / error;
  const thinner = `a thinner tool${diameter < tool.diameter && !tool.taper ? ` (about ${formatMm(Number(diameter.toPrecision(2)))})` : ""}`;
  if (method !== "optimal")
    return `Use the optimal positioning, more passes or ${thinner}, or allow more with the form tolerance.`;
  return passes === "auto"
    ? "Up to ten passes do not hold it. Finish it by point milling, with the scallop strategy and a ball, or try a thinner tool."
    : `Use more passes or ${thinner}, or allow more with the form tolerance.`;
}
