import { tightestHollow } from "../../geometry/part.js";
import { formatMm } from "../../math/text.js";
import { lerp } from "../../math/vec3.js";
import type { Problem } from "../../verify/problem.js";
import type { Request } from "../strategy.js";
import type { Trace } from "./trace.js";
import type { Wall } from "./wall.js";

type Cause = "hollow" | "no-position" | "blocked" | "flutes";

/** Something that a pass left out, at ruling t. The larger its size, the more it asks of the tool. */
interface Gap {
  cause: Cause;
  wall: Wall;
  t: number;
  size: number;
}

function gapsOf(wall: Wall, trace: Trace, { tool, allowance, part }: Request): Gap[] {
  const { ruled } = wall.setup;
  const gaps: Gap[] = [];
  const misfit = trace.misfits.at(trace.misfits.length >> 1);
  if (trace.passes.length === 0 || misfit) {
    const hollow = tightestHollow(part, ruled.face) - allowance;
    const cause = hollow < tool.diameter / 2 ? "hollow" : misfit ? "no-position" : "blocked";
    gaps.push({
      cause,
      wall,
      t: misfit?.t ?? (ruled.range[0] + ruled.range[1]) / 2,
      size: cause === "hollow" ? -hollow : 0,
    });
  }
  if (trace.flutes) gaps.push({ cause: "flutes", wall, t: trace.flutes.t, size: Math.ceil(trace.flutes.needed) });
  return gaps;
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
            ? `Use a tool under ${formatMm(-2 * size)} in diameter.`
            : "The allowance fills the hollow: leave less.",
      };
    case "no-position":
      return {
        code: "no-position",
        message: `On part of ${faces}, the tool cannot be made tangent to both edges, and the pass skips it.`,
        remedy: thinner,
      };
    case "blocked":
      return {
        code: "tool-does-not-fit",
        message: `The ${formatMm(tool.diameter)} tool cannot get to ${faces} from either side: the part is in the way.`,
        remedy: thinner,
      };
    case "flutes":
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
export function explainGaps(traced: readonly { wall: Wall; trace: Trace }[], request: Request): Problem[] {
  const gaps = traced.flatMap(({ wall, trace }) => gapsOf(wall, trace, request));
  return [...new Set(gaps.map(({ cause }) => cause))].map((cause) => {
    const own = gaps.filter((gap) => gap.cause === cause);
    const worst = own.reduce((a, b) => (b.size > a.size ? b : a));
    const ids = own.map(({ wall }) => wall.setup.ruled.face.id);
    const more = ids.length > FACES_NAMED ? ` and ${ids.length - FACES_NAMED} more` : "";
    const faces = `${ids.length > 1 ? "faces" : "face"} ${ids.slice(0, FACES_NAMED).join(", ")}${more}`;
    const { ruled } = worst.wall.setup;
    return {
      ...describe(worst, faces, request),
      status: "incomplete",
      face: ruled.face.id,
      point: lerp(...ruled.ruling(worst.t).ends, 0.5),
    };
  });
}
