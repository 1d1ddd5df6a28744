import type { Part } from "../geometry/part.js";
import { findRulings, NEARLY_RULED_BOW } from "../geometry/ruled.js";
import { minBy } from "../math/solvers.js";
import { rounded } from "../math/text.js";
import { toDegrees } from "../math/vec3.js";
import { METHOD_NAMES, type MethodName } from "../strategies/flank/options.js";
import type { ToolSpec } from "../tool/spec.js";
import type { Status } from "../verify/problem.js";
import { type Attempt, findLargestTool, type LargestTool, MAX_ATTEMPTS } from "./largest-tool.js";
import type { JobResult } from "./outcome.js";
import { resolveOperation } from "./resolve.js";
import type { RulingProfile } from "./rulings.js";
import { type JobProgress, runJob } from "./run.js";
import type { Job, Operation } from "./schema.js";
import { settleUp } from "./settle.js";

const COMPARISON_VERSION = 1;

/** One positioning, planned and verified. Lengths in mm. */
export interface MethodRow {
  method: MethodName;
  /** What a job with it would end as. */
  status: Status;
  gouge: number;
  left: number;
  /** Their sum. */
  band: number;
  unreached: number;
  /** Along the comparison's `ruling`. */
  errors: RulingProfile["errors"];
}

export interface Comparison {
  version: typeof COMPARISON_VERSION;
  face: number;
  tool: ToolSpec;
  passes: number | "auto";
  formTolerance: number;
  twist: { position: number; degrees: number }[];
  /** The most twisted one that the tool gets to. */
  ruling: Omit<RulingProfile, "errors" | "face">;
  methods: MethodRow[];
  /** For the operation's own positioning. */
  largestTool: LargestTool & { method: MethodName };
}

/** Below this twist (degrees) no tool that fits is too thick. */
const LEAST_TWIST = 0.5;

function attemptOf({ report }: JobResult, tool: ToolSpec): Attempt {
  const [{ error, unreached }] = report.operations;
  const usable = report.problems.every(
    ({ status, code }) => code.startsWith("machine") || (status !== "unsafe" && status !== "empty"),
  );
  return { tool, error: Math.max(error.gouge, error.left), unreached, usable };
}

/** Plans and verifies every positioning on the most twisted face of a job's first operation, with one tool. */
export function compareMethods(
  part: Part,
  whole: Job,
  onProgress: (progress: JobProgress) => void = () => {},
): Comparison {
  const [first] = whole.operations;
  const given: Operation = { ...first, strategy: "flank", rest: false, passes: first.passes ?? 1 };
  const job = settleUp(part, { ...whole, operations: [given] });
  const { request, tool: chosen } = resolveOperation(part, job, 0);
  const twists = request.faces.map((face) => ({
    id: face.id,
    twist: findRulings(face, request.up, NEARLY_RULED_BOW)?.twist() ?? 0,
  }));
  const { id: face, twist } = minBy(twists, (own) => -rounded(own.twist, 4)) as (typeof twists)[number];

  let done = 0;
  function run(stage: string, change: Partial<Operation>, rulings: boolean): JobResult {
    onProgress({ share: done++ / (METHOD_NAMES.length + MAX_ATTEMPTS), stage });
    return runJob(part, { ...job, operations: [{ ...given, faces: [face], ...change }] }, undefined, { rulings });
  }
  // A proposed tool is set well out of its holder, so that the holder decides nothing.
  const tool = {
    ...chosen,
    fluteLength: request.tool.fluteLength,
    stickOut: given.tool ? request.tool.stickOut : 1000,
  };
  const results = METHOD_NAMES.map((method) => run(`Trying ${method}`, { method, tool }, true));
  const own = results[METHOD_NAMES.indexOf(given.method)];
  const { rulings } = own.operations[0];
  const reachedTwist = ({ errors, twist: degrees }: RulingProfile): number =>
    degrees * errors.filter((error) => error !== null).length;
  const shown = minBy(rulings.keys(), (index) => -reachedTwist(rulings[index])) as number;
  const { errors: _errors, face: _face, ...ruling } = rulings[shown];

  const attempt = (other: ToolSpec): Attempt =>
    attemptOf(run(`Trying a ${other.diameter} mm tool`, { tool: other }, false), other);
  const largest =
    toDegrees(twist) < LEAST_TWIST
      ? { estimate: null, verified: null }
      : findLargestTool(attemptOf(own, tool), given.formTolerance, attempt);
  const asGiven = (spec: ToolSpec): ToolSpec => ({ ...spec, stickOut: given.tool ? spec.stickOut : undefined });
  return {
    version: COMPARISON_VERSION,
    face,
    tool: asGiven(tool),
    passes: request.passes,
    formTolerance: given.formTolerance,
    twist: rulings.map(({ position, twist: degrees }) => ({ position, degrees })),
    ruling,
    methods: results.map(({ report, operations }, index) => {
      const [{ error, unreached }] = report.operations;
      // A positioning that fails may come to the face from its other end.
      const [profile] = operations[0].rulings.filter(({ ends }) => String(ends) === String(ruling.ends));
      const errors = profile?.errors ?? rulings[shown].errors.map(() => null);
      return {
        method: METHOD_NAMES[index],
        status: report.status,
        ...error,
        band: rounded(error.gouge + error.left, 5),
        unreached,
        errors,
      };
    }),
    largestTool: {
      method: given.method,
      ...largest,
      verified: largest.verified && { ...largest.verified, tool: asGiven(largest.verified.tool) },
    },
  };
}
