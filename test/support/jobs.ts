import type { Part } from "../../src/geometry/part.js";
import { writePrograms } from "../../src/job/programs.js";
import { runJob } from "../../src/job/run.js";
import { type JobInput, parseJob } from "../../src/job/schema.js";
import { CUT, LEAD, PathBuilder, type Pose, poseAt, RAPID, type Toolpath } from "../../src/path/toolpath.js";
import type { Tool } from "../../src/tool/tool.js";
import { distancesToPath, readApt, scatter } from "./oracle.js";

export function jobOf(operation: Partial<JobInput["operations"][0]>, setup: Partial<JobInput> = {}) {
  return parseJob({ version: 1, part: "test.step", ...setup, operations: [{ faces: [1], ...operation }] });
}

/** Runs one operation, and reads its exported APT back. */
export function planned(part: Part, ...job: Parameters<typeof jobOf>) {
  const result = runJob(part, jobOf(...job));
  const programs = writePrograms(result, { force: true });
  const moves = readApt(programs.apt ?? "");
  const { path } = result.operations[0].motion;
  /** The oracle's signed errors at scattered points of a face. */
  const errorsOn = (face: number, count: number, keep?: (u: number, v: number) => boolean) =>
    distancesToPath(path.tool, moves, scatter(part.faces[face - 1], count, keep));
  /** How often the tool leaves the part. */
  const stages = [...path.kinds].filter((kind) => kind !== LEAD);
  const retracts = stages.filter((kind, move) => kind === CUT && stages[move + 1] !== CUT).length;
  const codes = result.report.problems.map(({ code }) => code);
  return {
    result,
    report: result.report,
    operation: result.report.operations[0],
    codes,
    programs,
    moves,
    path,
    errorsOn,
    retracts,
  };
}

/** The ends of the cutting moves. */
export const cuts = (path: Toolpath) =>
  [...path.kinds.keys()].filter((move) => path.kinds[move] === CUT).map((move) => poseAt(path, move));

export const band = (errors: number[]) => Math.max(0, ...errors) - Math.min(0, ...errors);
export const largest = (errors: number[]) => Math.max(...errors.map(Math.abs));

/** A path through poses, the first reached by a rapid. */
export function pathOf(tool: Tool, poses: readonly Pose[], kind: number = CUT): Toolpath {
  const builder = new PathBuilder();
  poses.forEach((pose, index) => builder.add(pose, { kind: index ? kind : RAPID, feed: 10 }));
  return builder.build(tool, 100);
}

export const wholeJob = (operations: object[], setup: object = {}) =>
  parseJob({
    version: 1,
    part: "test.step",
    ...setup,
    operations: operations.map((own) => ({ faces: "all", ...own })),
  });
