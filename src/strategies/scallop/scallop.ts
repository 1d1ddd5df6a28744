import { totalArea } from "../../geometry/part.js";
import { InputError } from "../../math/errors.js";
import { formatMm } from "../../math/text.js";
import { distance } from "../../math/vec3.js";
import { linkPasses } from "../../path/link.js";
import { orderPasses } from "../../path/order.js";
import type { Pass } from "../../path/toolpath.js";
import { endsInBall } from "../../tool/tool.js";
import { meshTarget, type Progress, type Target } from "../../verify/target.js";
import type { Plan, Request, Strategy } from "../strategy.js";
import { Ball } from "./ball.js";
import { planeStepOver } from "./field.js";
import { layOut } from "./layout.js";
import { reachableRegions } from "./region.js";
import { touchUp } from "./touch-up.js";

/** The passes aim this far below the scallop asked for: chords and the mesh add the rest. */
const AIM = 0.97;
/** The limit on work: the selected area, in squares of one step-over. */
export const MAX_STEP_SQUARES = 1_000_000;

const stepOf = ({ tool, allowance, scallop }: Request): number =>
  planeStepOver(tool.cornerRadius + allowance, AIM * scallop);

function check(request: Request): void {
  const { tool, scallop, part, faces } = request;
  if (!endsInBall(tool)) {
    throw new InputError(
      `The scallop strategy needs a ball-ended tool, and this one is ${tool.shape}. ` +
        `Use ball:d${Number(tool.diameter.toFixed(3))}, or the flank strategy on ruled faces.`,
    );
  }
  if (scallop > tool.cornerRadius / 4) {
    throw new InputError(
      `A scallop of ${formatMm(scallop)} is too high for a ball of ${formatMm(tool.diameter)}. ` +
        `Ask for at most ${formatMm(tool.cornerRadius / 4)}, or use a larger ball.`,
    );
  }
  const area = totalArea(part, faces);
  const step = stepOf(request);
  if (area / step ** 2 > MAX_STEP_SQUARES) {
    throw new InputError(
      `These faces would take ${Math.round(area / step / 1000)} m of passes ${formatMm(step)} apart, which is over the limit for one operation. ` +
        `Allow a scallop of ${formatMm((1.05 * scallop * area) / step ** 2 / MAX_STEP_SQUARES)} or more, use a larger ball, or select fewer faces.`,
    );
  }
}

function plan(request: Request, progress: Progress): Plan {
  const { part, faces, up, scallop, tolerance, allowance, speeds } = request;
  const step = stepOf(request);
  const ball = new Ball(request, step);
  const target: Target = {
    part,
    faces,
    mesh: meshTarget(part, faces, step),
    allowance,
    tolerance,
    leftover: request.leftover,
    contact: "tip",
    nominalLeft: scallop,
    maxLeft: scallop + tolerance,
    maxGouge: tolerance,
    grain: step,
  };
  progress(0.1);
  const regions = reachableRegions(part, target.mesh, (touch) => ball.canTouch(touch), step / 100);
  progress(0.25);

  const total = regions.reduce((sum, region) => sum + region.triangles.length, 0);
  let done = 0;
  const groups = regions.flatMap((region) => {
    const { fill, borders } = layOut(region, up, ball.radius, step);
    const inner = fill
      .sort((a, b) => a.level - b.level)
      .flatMap((curve) => {
        done += region.triangles.length / fill.length;
        progress(0.25 + (0.35 * done) / total);
        return ball.follow(region, curve);
      });
    return [inner, borders.flatMap((curve) => ball.follow(region, curve))];
  });
  groups.push(touchUp(groups.flat(), target, ball, (share) => progress(0.6 + 0.35 * share)));

  const passes: Pass[] = [];
  for (const [index, group] of groups.entries()) {
    if (group.length === 0) continue;
    // A family starts from its first level, so that it sweeps the region once. The others start nearby.
    const isFill = index % 2 === 0 && index < groups.length - 1;
    const start = (isFill ? undefined : passes.at(-1)?.at(-1)) ?? group[0][0];
    for (const pass of orderPasses(group, start.tip, step)) passes.push(pass);
  }
  const longestBridge = Math.max(2 * ball.radius, 5 * step);
  const path = linkPasses(passes, {
    clearance: ball.clearance,
    stock: request.stock,
    leftover: request.leftover,
    up,
    tolerance,
    speeds,
    bridge: (from, to) => (distance(from.tip, to.tip) <= longestBridge ? ball.detour(from, to) : undefined),
  });
  return { target, path, problems: [] };
}

/** Three-axis finishing with a ball, at a constant scallop height (Senatore 2007, §2.2.1). */
export const scallop: Strategy = { contact: "tip", check, plan };
