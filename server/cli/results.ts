// What `plan` and `verify` share: running the work, and writing and telling its result.

import { readdir } from "node:fs/promises";
import type { Part } from "../../src/geometry/part.js";
import type { JobResult } from "../../src/job/outcome.js";
import { NEEDLES, recordingOf, StockPlayer } from "../../src/job/replay.js";
import type { OperationReport, Report } from "../../src/job/report.js";
import type { JobProgress } from "../../src/job/run.js";
import type { Job, Operation } from "../../src/job/schema.js";
import { InputError } from "../../src/math/errors.js";
import { lendCrew } from "../../src/math/sharing.js";
import { formatToolSpec } from "../../src/tool/spec.js";
import { isExportable } from "../../src/verify/problem.js";
import { checkOutputFolder, type Files, replaceFiles } from "../files.js";
import { budgetNotes, describeRange } from "../report/budget.js";
import { microns } from "../report/palette.js";
import { describeGains, describeLimits, formatShare, formatTime, verdictOf } from "../report/verdict.js";
import { newCrew, threadCount } from "../workers/crew.js";
import type { Flags } from "./flags.js";
import { loadPart } from "./part.js";
import { withProgress } from "./progress.js";
import { studiesOf } from "./studies.js";

/** Control characters in a name would be commands to the terminal. */
export const printable = (text: string): string => text.replace(/\p{Cc}/gu, " ");

/** Only where more than the path is known. */
function budgetLines(report: OperationReport, operation: Operation): string[] {
  if (Object.keys(report.budget.basis).every((name) => report.budget.unknown.some((own) => own === name))) return [];
  const { sentence, rows, remedy, notes } = budgetNotes(report, operation);
  const layers = rows
    .slice(1, -1)
    .map(({ name, range, note }) => `  ${name}: ${range ? describeRange(range) + (note && ` (${note})`) : note}`);
  return [sentence + (remedy ? ` Try ${remedy.flag}.` : ""), ...layers, ...notes];
}

function summary(report: Report, job: Job): string[] {
  const { title, detail, time, notes } = verdictOf(report);
  const lines = [`${title}. ${detail}${report.status === "empty" ? "" : ` About ${time} on ${report.machine}.`}`];
  report.operations.forEach(({ name, tool, error, unreached, feedLength, reason, method, passes, ...rest }, index) => {
    const { shape, diameter, fluteLength, stickOut } = tool;
    const corner = shape === "bull" || shape === "taper" ? tool.cornerRadius : undefined;
    const spec = formatToolSpec({
      shape,
      diameter,
      cornerRadius: corner,
      taperAngle: tool.taperAngle || undefined,
      fluteLength,
      stickOut,
    });
    lines.push(
      `  ${index + 1}. ${name}, ${spec}. ${reason}`,
      `     gouge ${microns(error.gouge)} µm, left ${microns(error.left)} µm, unreached ${formatShare(unreached)}, ${Math.round(feedLength)} mm at feed${method ? `; ${method}, ${passes} ${passes === 1 ? "pass" : "passes"}` : ""}`,
      ...(rest.limits.length > 0 ? [`     ${formatTime(rest.seconds)}. ${describeLimits(rest.limits)}`] : []),
      ...describeGains(report.operations[index]).map((gain) => `     ${gain}`),
      ...budgetLines(report.operations[index], job.operations[index]).map((line) => `     ${line}`),
    );
  });
  for (const { status, message, remedy, point, operation } of report.problems) {
    const owner = report.operations.length > 1 ? `Operation ${operation + 1}: ` : "";
    const where = point ? ` At (${point.map((value) => value.toFixed(1)).join(", ")}).` : "";
    lines.push(`${isExportable(status) ? "Warning" : "Problem"}: ${owner}${message}${where} ${remedy}`);
  }
  return [...lines, ...notes.map((note) => `Note: ${note}`)];
}

/** Such files may be the user's own, so they stay. But they can drive a machine, so they are pointed out. */
async function strayTables(folder: string, written: readonly string[]): Promise<string[]> {
  return (await readdir(folder))
    .filter((name) => /^(setpoints|gains)(-\d+)?\.csv$/.test(name) && !written.includes(name))
    .map((name) => `Warning: ${name} in that folder is not from this run.`);
}

export interface Work {
  partPath: string;
  job?: Job;
  run(part: Part, onProgress: (progress: JobProgress) => void): JobResult;
  filesOf(part: Part, result: JobResult): Files;
  /** Last lines to print. */
  closing?(report: Report): string[];
}

/** Returns the exit code. */
export async function runAndWrite(flags: Flags, work: Work): Promise<number> {
  if (typeof flags.out !== "string" || flags.out === "")
    throw new InputError("--out is missing. Name the folder for the results.");
  const studies = await studiesOf(flags, work.job);
  lendCrew(newCrew(threadCount(typeof flags.threads === "string" ? flags.threads : undefined)));
  await checkOutputFolder(flags.out);

  const { job, report, files, notes } = await withProgress(async (onProgress) => {
    const part = await loadPart(work.partPath);
    studies.check(part);
    const result = work.run(part, onProgress);
    onProgress({ share: 1, stage: "Writing" });
    const studied = await studies.run(part, result);
    const stl = flags.stl
      ? await (await import("../report/stl.js")).stlOf(new StockPlayer(recordingOf(result), NEEDLES.export).at())
      : undefined;
    // Files of these names may be the user's own, so they are touched only when asked for.
    const extras = {
      ...(stl && { "stock.stl": stl }),
      ...studied.files,
    };
    return {
      job: result.job,
      report: result.report,
      files: { ...work.filesOf(part, result), ...extras } as Files,
      notes: studied.lines,
    };
  });
  await replaceFiles(flags.out, files);

  const written = Object.keys(files).filter((name) => files[name] !== undefined);
  const lines = [
    ...summary(report, job),
    ...notes,
    `Wrote ${written.join(", ")} to ${flags.out}.`,
    ...(await strayTables(flags.out, written)),
    ...(work.closing?.(report) ?? []),
  ];
  console.log(lines.map(printable).join("\n"));
  return isExportable(report.status) ? 0 : 1;
}
