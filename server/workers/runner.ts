// What the thread that runs jobs keeps from one to the next.

import type { MessagePort } from "node:worker_threads";
import type { Part } from "../../src/geometry/part.js";
import { Memo } from "../../src/job/memo.js";
import type { JobResult } from "../../src/job/outcome.js";
import { type JobProgress, runJob } from "../../src/job/run.js";
import type { Job } from "../../src/job/schema.js";
import { type ForeignProgram, verifyProgram } from "../../src/job/verify-program.js";
import { lendCrew } from "../../src/math/sharing.js";
import type { PassesView, ResultFile } from "../api.js";
import { RESULT_FILES, reportFiles, resultFiles } from "../report/files.js";
import { newCrew, threadCount } from "./crew.js";
import { passesView, resultView } from "./pack.js";

export interface RunOrder {
  part: Part;
  /** The same for the same part. */
  partId: string;
  job: Job;
  /** A program to verify against one operation, instead of planning. */
  foreign?: { program: ForeignProgram; operation: number };
}

export type RunNews = JobProgress | { passes: PassesView };

export interface FinishedRun {
  /** A `ResultView`, as JSON. */
  view: string;
  exportable: boolean;
  /** For drawing it in the model, and for replays. */
  raw: JobResult;
  /** With the programs even of a result that needs an override: the route guards them. */
  files: Partial<Record<ResultFile, string>>;
}

let last: { partId: string; part: Part; memo: Memo } | undefined;

export function finishRun({ job, foreign, partId, ...order }: RunOrder, port: MessagePort): FinishedRun {
  if (!last) lendCrew(newCrew(threadCount()));
  if (last?.partId !== partId) last = { partId, part: order.part, memo: new Memo() };
  const { part, memo } = last;
  const tell = (news: RunNews): void => port.postMessage(news);
  let result: JobResult;
  if (foreign) {
    const verified = verifyProgram(
      part,
      { ...job, operations: [job.operations[foreign.operation]] },
      foreign.program,
      tell,
    );
    result = { ...verified, job: { ...verified.job, operations: job.operations } };
  } else
    result = runJob(part, job, tell, {
      rulings: true,
      memo,
      onPasses: (_, lines) => tell({ passes: passesView(lines) }),
    });
  tell({ share: 1, stage: "Writing the report" });
  const files: FinishedRun["files"] = foreign ? reportFiles(part, result) : resultFiles(part, result, true);
  const view = {
    ...resultView(
      part,
      result,
      RESULT_FILES.filter((name) => files[name] !== undefined),
    ),
    program: foreign?.program.name,
  };
  return { view: JSON.stringify(view), exportable: view.exportable, raw: result, files };
}
