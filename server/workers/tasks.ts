// The entry of every worker thread. Piscina calls these exports by name.

import type { MessagePort } from "node:worker_threads";
import { importStep } from "../../src/cad/import-step.js";
import type { Part } from "../../src/geometry/part.js";
import { compareMethods } from "../../src/job/compare.js";
import { resolveOperation } from "../../src/job/resolve.js";
import { type JobResult, runJob } from "../../src/job/run.js";
import type { Job } from "../../src/job/schema.js";
import { InputError } from "../../src/math/errors.js";
import { type ComparisonView, type PartView, type ProposalView, type ResultFile } from "../api.js";
import { drawingOf } from "../onshape/drawing.js";
import { matchFaces } from "../onshape/match.js";
import { type OnshapeFace } from "../onshape/snapshot.js";
import { comparisonNotes } from "../report/comparison.js";
import { RESULT_FILES, resultFiles } from "../report/files.js";
import { partView, resultView } from "./pack.js";

/** An error loses its class between threads, so a refusal travels as a value. */
export type Outcome<T> = { value: T } | { refused: string };

async function attempt<T>(work: () => T | Promise<T>): Promise<Outcome<T>> {
  try {
    return { value: await work() };
  } catch (error) {
    if (error instanceof InputError) return { refused: error.message };
    throw error;
  }
}

export interface ImportedPart {
  part: Part;
  view: PartView;
}

export function importPart(bytes: Uint8Array): Promise<Outcome<ImportedPart>> {
  return attempt(async () => {
    const part = await importStep(bytes);
    return { part, view: partView(part) };
  });
}

export function proposeFor({ part, job }: { part: Part; job: Job }): Promise<Outcome<ProposalView>> {
  return attempt(() => {
    const { strategy, tool, reason, request } = resolveOperation(part, job, job.operations[0]);
    const [feed, spindle] = [request.speeds.feed, request.speeds.spindle].map((perSecond) =>
      Math.round(60 * perSecond),
    );
    return { strategy, tool, reason, resolved: request.tool, feed, spindle };
  });
}

export interface FinishedRun {
  /** A `ResultView`, as JSON. */
  view: string;
  exportable: boolean;
  /** For drawing it in the model. */
  raw: JobResult;
  /** With the programs even of a result that needs an override: the route guards them. */
  files: Record<ResultFile, string | undefined>;
}

export function run({ part, job, port }: { part: Part; job: Job; port: MessagePort }): Promise<Outcome<FinishedRun>> {
  return attempt(() => {
    const result = runJob(part, job, (progress) => port.postMessage(progress), { rulings: true });
    port.postMessage({ share: 1, stage: "Writing the report" });
    const files = resultFiles(part, result, true);
    const view = resultView(
      part,
      result,
      RESULT_FILES.filter((name) => files[name] !== undefined),
    );
    return { view: JSON.stringify(view), exportable: view.exportable, raw: result, files };
  });
}

export function compare({
  part,
  job,
  port,
}: {
  part: Part;
  job: Job;
  port: MessagePort;
}): Promise<Outcome<ComparisonView>> {
  return attempt(() => {
    const comparison = compareMethods(part, job, (progress) => port.postMessage(progress));
    return { ...comparison, notes: comparisonNotes(comparison) };
  });
}

export function match({
  part,
  faces,
}: {
  part: Part;
  faces: OnshapeFace[];
}): Promise<Outcome<ReturnType<typeof matchFaces>>> {
  return attempt(() => matchFaces(part, faces));
}

export function drawing({
  part,
  result,
}: {
  part: Part;
  result: JobResult;
}): Promise<Outcome<ReturnType<typeof drawingOf>>> {
  return attempt(() => drawingOf(part, result));
}
