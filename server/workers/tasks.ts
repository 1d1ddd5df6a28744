// The entry of every worker thread. Piscina calls these exports by name.

import type { MessagePort } from "node:worker_threads";
import { importStep } from "../../src/cad/import-step.js";
import type { Part } from "../../src/geometry/part.js";
import { advise } from "../../src/job/advice.js";
import { compareMethods } from "../../src/job/compare.js";
import type { JobResult } from "../../src/job/outcome.js";
import { overlaysOf } from "../../src/job/overlays.js";
import { resolveOperation } from "../../src/job/resolve.js";
import { runJob } from "../../src/job/run.js";
import type { Job } from "../../src/job/schema.js";
import { settleUp, sortOperation } from "../../src/job/settle.js";
import { InputError } from "../../src/math/errors.js";
import type { AdviceView, ComparisonView, OverlaysView, PartView, ProposalView, ResultFile } from "../api.js";
import { drawingOf } from "../onshape/drawing.js";
import { matchFaces } from "../onshape/match.js";
import type { OnshapeFace } from "../onshape/snapshot.js";
import { adviceNotes } from "../report/advice.js";
import { comparisonNotes } from "../report/comparison.js";
import { RESULT_FILES, resultFiles } from "../report/files.js";
import { overlaysView, partView, resultView } from "./pack.js";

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

/** For the last operation of the job. Those before it matter to rest finishing. */
export function proposeFor({ part, job: given }: { part: Part; job: Job }): Promise<Outcome<ProposalView>> {
  return attempt(() => {
    const job = settleUp(part, given);
    const last = job.operations.length - 1;
    const sorted = sortOperation(part, job, job.operations[last]);
    const operations = [...job.operations.slice(0, last), sorted[sorted.length - 1]];
    const { strategy, tool, reason: own, request } = resolveOperation(part, { ...job, operations }, last);
    const walls = sorted[0].faces.length;
    const reason =
      sorted.length > 1
        ? `${walls} ruled ${walls === 1 ? "wall gets" : "walls get"} a flank operation apart. The other faces: ${own}`
        : own;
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

export function advice({ part, job, port }: { part: Part; job: Job; port: MessagePort }): Promise<Outcome<AdviceView>> {
  return attempt(() => {
    const own = advise(part, job, (progress) => port.postMessage(progress));
    return { ...own, notes: adviceNotes(own) };
  });
}

export function overlays({ part, job }: { part: Part; job: Job }): Promise<Outcome<OverlaysView>> {
  return attempt(() => overlaysView(overlaysOf(part, job)));
}

export function comparison({
  part,
  job,
  port,
}: {
  part: Part;
  job: Job;
  port: MessagePort;
}): Promise<Outcome<ComparisonView>> {
  return attempt(() => {
    const own = compareMethods(part, job, (progress) => port.postMessage(progress));
    return { ...own, notes: comparisonNotes(own) };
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
