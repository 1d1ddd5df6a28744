// Finishing with the end of the tool (Senatore 2007, ch. 2).

import { pointAt, trimPoint } from "../../geometry/face.js";
import { totalArea } from "../../geometry/part.js";
import { InputError } from "../../math/errors.js";
import { defineTask, share } from "../../math/sharing.js";
import { minBy, spread } from "../../math/solvers.js";
import { formatMm } from "../../math/text.js";
import { angleBetween, distance, lerp, nearestOnSegment, readVec, unit, type Vec3 } from "../../math/vec3.js";
import { type LinkOptions, linkPasses } from "../../path/link.js";
import type { Pass, Station } from "../../path/toolpath.js";
import { leftBy } from "../../verify/spot-check.js";
import { meshTarget, type Progress, type Target } from "../../verify/target.js";
import type { Plan, Request, Strategy } from "../strategy.js";
import type { Layout } from "./cheapest.js";
import { type RegionCurve, stretchesOnFaces } from "./curves.js";
import { draftOf } from "./estimate.js";
import { Footprint } from "./footprint.js";
import { LAYOUTS } from "./layout.js";
import type { FinishName } from "./options.js";
import { deepRest, reachableRegions } from "./reachable.js";
import { type Batch, sweepOrder } from "./sweep.js";
import { between, Tip, type TipRequest } from "./tip.js";
import { touchUp } from "./touch-up.js";

/** The limit on work: the selected area, in squares of one step-over. */
const MAX_STEP_SQUARES = 1_000_000;

/** A link this long (mm) is still quicker at feed than up and over. */
const QUICKER_THAN_A_RETRACT = 20;
/** The axis turns no further than this (radians) while the tool stays down between two passes. */
const WIDEST_BRIDGE = 0.6;

function checkWork(length: number, { tool, scallop, ...request }: Request): void {
  const { step } = new Footprint({ ...request, tool, scallop });
  if (length / step <= MAX_STEP_SQUARES) return;
  throw new InputError(
    `These faces would take ${Math.round(length / 1000)} m of passes, which is over the limit for one operation. ` +
      `Allow a scallop of ${formatMm((1.05 * scallop * length) / step / MAX_STEP_SQUARES)} or more, use a larger or rounder tool, or select fewer faces.`,
  );
}

export function checkFinishing(request: Request): void {
  const { tool, scallop, part, faces } = request;
  if (scallop > tool.diameter / 8) {
    throw new InputError(
      `A scallop of ${formatMm(scallop)} is too high for a tool of ${formatMm(tool.diameter)}. ` +
        `Ask for at most ${formatMm(tool.diameter / 8)}, or use a larger tool.`,
    );
  }
  checkWork(totalArea(part, faces) / new Footprint(request).step, request);
}

/** The edge of the selected faces that is nearest to a point, as segments. */
function edgeNear({ faces }: Request, point: Vec3): [Vec3, Vec3][] | undefined {
  const edges = faces.flatMap((face) =>
    face.trims.map((trim) => {
      const points = spread(0, 1, 64).map((along) => pointAt(face, ...trimPoint(trim, along)));
      return points.slice(1).map((to, i): [Vec3, Vec3] => [points[i], to]);
    }),
  );
  return minBy(edges, (edge) =>
    Math.min(...edge.map(([a, b]) => distance(point, lerp(a, b, nearestOnSegment(point, a, b))))),
  );
}

/** Each pass comes as the tip, the normal and the axis of its stations. */
const FOLLOW = defineTask("follow", (request: TipRequest) => {
  const tip = new Tip(request);
  return ({ stretches, closed }: { stretches: Float64Array; closed: boolean }): Float64Array[] =>
    tip.follow(stretches, closed).map((pass) => {
      const numbers = new Float64Array(9 * pass.length);
      pass.forEach((station, i) => {
        numbers.set(station.tip, 9 * i);
        numbers.set(station.normal, 9 * i + 3);
        numbers.set(station.axis, 9 * i + 6);
      });
      return numbers;
    });
});

function followAll(layouts: readonly Layout[], request: TipRequest, progress: Progress): Map<RegionCurve, Pass[]> {
  const curves = layouts.flatMap(({ region, fill, borders }) =>
    [...fill, ...borders].map((curve) => ({ region, curve })),
  );
  const followed = share(FOLLOW, { ...request, earlier: undefined })(
    curves.map(({ region, curve }) => ({ stretches: stretchesOnFaces(region, curve), closed: curve.closed })),
    progress,
  );
  const passOf = (numbers: Float64Array): Pass =>
    Array.from({ length: numbers.length / 9 }, (_, i) => ({
      tip: readVec(numbers, 9 * i),
      axis: request.field ? readVec(numbers, 9 * i + 6) : request.up,
      normal: readVec(numbers, 9 * i + 3),
    }));
  return new Map(curves.map(({ curve }, i) => [curve, followed[i].map(passOf)]));
}

/** The passes of a layout. A family starts from its first level, so that it sweeps its region once. */
function batchesOf({ fill, borders, inOrder }: Layout, passes: Map<RegionCurve, Pass[]>, oneWay: boolean): Batch[] {
  const levels: Batch[] = [];
  fill
    .toSorted((a, b) => a.level - b.level)
    .forEach((curve, index, sorted) => {
      if (index === 0 || ((inOrder || oneWay) && curve.level !== sorted[index - 1].level))
        levels.push({ passes: [], fromFirst: index === 0 });
      levels[levels.length - 1].passes.push(...(passes.get(curve) ?? []));
    });
  return [...levels, { passes: borders.flatMap((curve) => passes.get(curve) ?? []), fromFirst: false }];
}

export function finishTarget(request: Request): Target {
  const { part, faces, up, scallop, tolerance, allowance, earlier, leftover } = request;
  const { step } = new Footprint(request);
  return {
    part,
    faces,
    // Passes are traced on the exact faces, so a triangle may span three of them.
    mesh: meshTarget(part, faces, 1.5 * step),
    allowance,
    tolerance,
    leftover,
    earlier,
    up,
    contact: "tip",
    nominalLeft: scallop,
    maxLeft: scallop + tolerance,
    maxGouge: tolerance,
    grain: step,
  };
}

export function planFinishing(
  strategy: FinishName,
  request: Request & TipRequest,
  target: Target,
  progress: Progress,
  isOffStock?: LinkOptions["isOffStock"],
): Plan & { passes: Pass[] } {
  const { up, tolerance, speeds, earlier, leftover, field } = request;
  const tip = new Tip(request);
  const { step } = tip.footprint;
  progress(0.1);
  const regions = reachableRegions(target.mesh, tip, strategy, { earlier: earlier && leftBy(earlier) });
  progress(0.2);
  const options = {
    tip,
    along: request.along && unit(request.along),
    edge: request.firstEdge && edgeNear(request, request.firstEdge),
  };
  const layouts = regions.flatMap((region) => LAYOUTS[strategy](region, options));
  const length = layouts.reduce((sum, layout) => sum + layout.length, 0);
  checkWork(length / 2, request);

  const followed = followAll(layouts, request, (done) => progress(0.3 + 0.3 * done));
  const batches = layouts.flatMap((layout) => batchesOf(layout, followed, request.sweep !== "zigzag"));
  const touchUps = touchUp(
    batches.flatMap(({ passes }) => passes),
    target,
    tip,
    (done) => progress(0.6 + 0.35 * done),
  );
  const longestBridge = Math.max(
    2 * tip.radius,
    5 * step,
    request.sweep === "zigzag" && !field ? QUICKER_THAN_A_RETRACT : 0,
  );
  const bridge = (from: Station, to: Station): Station[] | undefined =>
    distance(from.tip, to.tip) <= longestBridge &&
    angleBetween(from.axis, to.axis) < WIDEST_BRIDGE &&
    isOffStock?.(between(from, to, 0.5)) !== false
      ? tip.detour(from, to)
      : undefined;
  const passes = sweepOrder([...batches, { passes: touchUps, fromFirst: false }], request, step);
  const path = linkPasses(passes, {
    holder: tip.holder,
    isOffStock,
    clearance: tip.clearance,
    stock: request.stock,
    leftover,
    up,
    tolerance,
    speeds,
    bridge,
  });
  const largest = minBy(layouts, (layout) => -layout.length);
  return {
    target,
    path,
    passes,
    problems: earlier ? deepRest(regions, request, leftBy(earlier)) : [],
    firstPass: largest && `${largest.start}${layouts.length > 1 ? `, in the largest of ${layouts.length} zones` : ""}`,
  };
}

export const finishing = (strategy: FinishName): Strategy => ({
  contact: "tip",
  check: checkFinishing,
  draft: (request) => draftOf(request, strategy),
  plan(request, progress) {
    const { passes: _, ...plan } = planFinishing(strategy, request, finishTarget(request), progress);
    return plan;
  },
});
