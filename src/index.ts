// All that this file exports is a promise to the programs written against it. Internals stay behind `Part`.
import { importStep as readPart } from "./cad/import-step.js";
import type { Part as PartData } from "./geometry/part.js";
import { listFaces as describeFaces, type FaceInfo } from "./job/faces.js";
import { writePrograms } from "./job/programs.js";
import type { Report } from "./job/report.js";
import { runJob } from "./job/run.js";
import { type JobInput, parseJob } from "./job/schema.js";

export type { OperationReport, Report, ReportProblem } from "./job/report.js";
export { InputError } from "./math/errors.js";
export type { FaceInfo, JobInput };

declare const opaque: unique symbol;
/** An imported model. It can be posted to a worker; what it holds is private and may change. */
export type Part = { readonly [opaque]: true };

export interface PlanOptions {
  /** Give the programs even of a result that is unsafe or out of tolerance. */
  force?: boolean;
  onProgress?: (progress: { share: number; stage: string }) => void;
}

export interface PlanResult {
  report: Report;
  /** Both are left out when the result may not be exported. */
  apt?: string;
  gcode?: string;
}

/** Reads a STEP file. OpenCascade never frees its memory, so a long-lived program calls this in a worker. */
export async function importStep(bytes: Uint8Array): Promise<Part> {
  return (await readPart(bytes)) as unknown as Part;
}

export function listFaces(part: Part): FaceInfo[] {
  return describeFaces(part as unknown as PartData);
}

/** Plans and verifies a job, given as in a job file. Throws an `InputError` for a job that cannot be planned. */
export function plan(part: Part, job: JobInput, options: PlanOptions = {}): PlanResult {
  const result = runJob(part as unknown as PartData, parseJob(job), options.onProgress);
  return { report: result.report, ...writePrograms(result, options) };
}
