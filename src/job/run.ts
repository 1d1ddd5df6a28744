import { surfacePointAt } from "../geometry/face.js";
import type { Mesh } from "../geometry/mesh/mesh.js";
import { type Part, sampleFace } from "../geometry/part.js";
import { MACHINES, type MachineName } from "../machine/machine.js";
import { firstLeaning, type Motion, planMotion } from "../machine/motion.js";
import { setupFor } from "../machine/setup.js";
import { minBy } from "../math/solvers.js";
import { rounded } from "../math/text.js";
import { addScaled, dot, toDegrees, unit, type Vec3 } from "../math/vec3.js";
import { writeApt } from "../nc/apt.js";
import { POSTS } from "../nc/posts.js";
import type { Program } from "../nc/program.js";
import { feedLength } from "../path/toolpath.js";
import type { Plan, Request } from "../strategies/strategy.js";
import { STRATEGIES } from "../strategies/table.js";
import { clearingStickOut, depthBelowPart } from "../verify/collisions.js";
import { splitIntoPieces } from "../verify/pieces.js";
import { isExportable, type Problem, STATUSES, worstStatus } from "../verify/problem.js";
import type { Progress } from "../verify/target.js";
import { type Verification, verify } from "../verify/verify.js";
import { holdingNotes, type OperationReport, REPORT_VERSION, type Report } from "./report.js";
import { resolveJob, restBasis } from "./resolve.js";
import { profileRulings, type RulingProfile } from "./rulings.js";
import type { Job, SetJob } from "./schema.js";
import { settleJob } from "./settle.js";

export interface JobProgress {
  /** From 0 to 1, over the whole job. */
  share: number;
  stage: string;
}

export interface JobResult {
  /** As planned: with its set-up chosen, and its faces sorted into operations. */
  job: SetJob;
  report: Report;
  operations: { motion: Motion; mesh: Mesh; map: Float32Array; rulings: RulingProfile[] }[];
}

/** The share of a job's time that planning takes; verifying takes the rest. */
const PLANNING_SHARE = 0.6;

const roundedPoint = ([x, y, z]: Vec3, decimals: number): Vec3 => [
  rounded(x, decimals),
  rounded(y, decimals),
  rounded(z, decimals),
];

/** Plans every operation, fits it to the machine, and verifies what the machine would then run. Rulings are profiled on request. */
export function runJob(
  part: Part,
  given: Job,
  onProgress: (progress: JobProgress) => void = () => {},
  wanted = { rulings: false },
): JobResult {
  const job = settleJob(part, given);
  const resolved = resolveJob(part, job);
  const setup = setupFor(unit(job.up), job.origin);
  const stage = (verb: string, index: number, from: number, span: number): Progress => {
    const label = resolved.length > 1 ? `${verb} operation ${index + 1} of ${resolved.length}` : verb;
    const report = (share: number): void =>
      onProgress({ share: from + (span * (index + share)) / resolved.length, stage: label });
    report(0);
    return report;
  };
  const plans: Plan[] = [];
  for (const [index, { strategy, request }] of resolved.entries()) {
    const basis = restBasis(job, index).map((other) => ({ target: plans[other].target, path: plans[other].path }));
    const earlier = basis.length > 0 ? basis : undefined;
    const plan = STRATEGIES[strategy].plan({ ...request, earlier }, stage("Planning", index, 0, PLANNING_SHARE));
    // A proposed tool is set out as far as its path needs. The user's own tool is never changed.
    const stickOut = request.holderFixed ? undefined : clearingStickOut(plan.target, splitIntoPieces(plan.path));
    plans.push(stickOut ? { ...plan, path: { ...plan.path, tool: { ...request.tool, stickOut } } } : plan);
  }
  const leans = plans.some(({ path, target }) => firstLeaning(path, setup.axes[2], target.tolerance) >= 0);
  const machine: MachineName = job.machine !== "auto" ? job.machine : leans ? "generic-ac" : "generic-3axis";
  const tools = [...new Set(plans.map(({ path }) => JSON.stringify(path.tool)))];

  const outcomes = plans.map(({ target, path, problems: planned, flank, firstPass }, index) => {
    const { name, strategy, reason, request } = resolved[index];
    const progress = stage("Verifying", index, PLANNING_SHARE, 1 - PLANNING_SHARE);
    const motion = planMotion(path, MACHINES[machine], setup, target.tolerance);
    const verified =
      path.kinds.length > 0 || target.earlier
        ? verify(target, motion.path, progress)
        : nothingCut(request, target.mesh, planned);
    // What a later rest operation takes over is for that one to report.
    const takenOver = resolved.some(
      (later, other) =>
        restBasis(job, other).includes(index) &&
        request.faces.every((face) => later.request.faces.some(({ id }) => id === face.id)),
    );
    const problems = [
      ...motion.problems,
      ...planned,
      ...verified.problems.filter(({ code }) => !takenOver || code !== "unreached"),
    ];
    const error = { gouge: rounded(verified.gouge, 5), left: rounded(verified.left, 5) };
    const { taper, ...dimensions } = path.tool;
    const summary: OperationReport = {
      name,
      status: worstStatus(problems),
      strategy,
      reason,
      firstPass,
      ...(flank && { method: request.method, passes: flank.passes }),
      faces: request.faces.map((face) => face.id),
      tool: { ...dimensions, taperAngle: rounded(toDegrees(taper), 6) },
      toolNumber: tools.indexOf(JSON.stringify(path.tool)) + 1,
      spindle: rounded(60 * request.speeds.spindle, 0),
      feed: rounded(60 * request.speeds.feed, 1),
      allowance: target.allowance,
      error,
      allowed: { gouge: rounded(target.maxGouge, 6), left: rounded(target.maxLeft, 6) },
      unreached: rounded(verified.unreached, 5),
      feedLength: rounded(feedLength(motion.path), 3),
      moves: Math.max(0, motion.path.kinds.length - 1),
      seconds: rounded(
        motion.seconds.reduce((sum, seconds) => sum + seconds, 0),
        2,
      ),
      belowPart: rounded(depthBelowPart(part, motion.path, setup.axes[2]), 2),
      layers: { toolpath: error },
    };
    const rulings = flank && wanted.rulings ? profileRulings(flank.ribbons, target, motion.path) : [];
    return { summary, problems, result: { motion, mesh: target.mesh, map: verified.map, rulings } };
  });

  const problems = outcomes
    .flatMap((outcome, operation) =>
      outcome.problems.map((problem) => ({
        ...problem,
        point: problem.point && roundedPoint(problem.point, 4),
        operation,
      })),
    )
    .sort((a, b) => STATUSES.indexOf(a.status) - STATUSES.indexOf(b.status));
  const report: Report = {
    version: REPORT_VERSION,
    status: worstStatus(problems),
    part: job.part.replace(/^.*[\\/]/, ""),
    machine,
    setup: { origin: setup.origin, x: roundedPoint(setup.axes[0], 9), z: roundedPoint(setup.axes[2], 9) },
    seconds: rounded(
      outcomes.reduce((sum, { summary }) => sum + summary.seconds, 0),
      2,
    ),
    problems,
    operations: outcomes.map(({ summary }) => summary),
  };
  return { job, report, operations: outcomes.map(({ result }) => result) };
}

function nothingCut({ part, faces, up }: Request, mesh: Mesh, known: readonly Problem[]): Verification {
  const samples = faces.flatMap((face) => sampleFace(part, face, 20).map((uv) => surfacePointAt(face, ...uv)));
  const facing = unit(samples.reduce((sum: Vec3, { normal }) => addScaled(sum, normal, 1), [0, 0, 0]));
  const main = minBy([0, 1, 2], (k) => -Math.abs(facing[k])) as number;
  const flip = faces.some((face) => face.onSolid) ? "" : ", or flip to the sheet's other side";
  const lookAway = samples.every(({ normal }) => dot(normal, up) < 0.01) && dot(facing, up) < -0.01;
  const problem: Problem = {
    code: "empty",
    status: "empty",
    message: `Nothing is cut: ${lookAway && known.length === 0 ? "the selected faces look away from the spindle" : "the tool reaches none of the selected faces"}.`,
    remedy:
      known[0]?.remedy ??
      (lookAway
        ? `Set the part up with ${facing[main] < 0 ? "-" : ""}${"xyz"[main]} up${flip}.`
        : "Use a smaller tool, or set another side up."),
    face: faces[0].id,
    point: samples[0]?.point,
  };
  return {
    gouge: 0,
    left: 0,
    unreached: 1,
    map: new Float32Array(mesh.places.length).fill(Number.NaN),
    problems: [problem],
  };
}

export interface Programs {
  apt?: string;
  /** Missing when the machine cannot run the path at all. */
  gcode?: string;
}

/** Writes the programs of a result. One that is unsafe, empty or out of tolerance gives none, unless forced. */
export function writePrograms({ job, report, operations }: JobResult, { force = false } = {}): Programs {
  const cutting = operations.flatMap(({ motion }, index) => {
    const { name, toolNumber } = report.operations[index];
    return motion.path.kinds.length > 0 ? { name, toolNumber, motion, tolerance: job.operations[index].tolerance } : [];
  });
  if (cutting.length === 0 || !(force || isExportable(report.status))) return {};
  const program: Program = {
    name: report.part,
    machine: MACHINES[report.machine],
    setup: setupFor(unit(job.up), job.origin),
    warnings: [
      ...report.problems
        .filter(({ status }) => !isExportable(status))
        .map(({ message }) => `EXPORTED BY OVERRIDE. ${message}`),
      ...holdingNotes(report),
    ],
    operations: cutting,
  };
  return {
    apt: writeApt(program),
    gcode: cutting.every(({ motion }) => motion.joints) ? POSTS[job.post].write(program) : undefined,
  };
}
