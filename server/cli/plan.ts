import { dirname, resolve } from "node:path";
import { SingleBar } from "cli-progress";
import type { Report } from "../../src/job/report.js";
import { type JobResult, runJob } from "../../src/job/run.js";
import { type Job, parseJob } from "../../src/job/schema.js";
import { InputError } from "../../src/math/errors.js";
import { formatToolSpec } from "../../src/tool/spec.js";
import { isExportable } from "../../src/verify/problem.js";
import { checkOutputFolder, readJsonFile, replaceFiles } from "../files.js";
import { RESULT_FILES, resultFiles } from "../report/files.js";
import { microns } from "../report/palette.js";
import { formatShare, verdictOf } from "../report/verdict.js";
import { type Flags, jobFromFlags, withFlags } from "./flags.js";
import { loadPart } from "./part.js";

async function readJob(input: string, flags: Flags): Promise<{ job: Job; partPath: string }> {
  if (!/\.json$/i.test(input)) {
    if (flags.faces === undefined)
      throw new InputError(`--faces is missing. Give ids such as 3,7 ("copeau faces" lists them), or all.`);
    return { job: jobFromFlags(input, flags), partPath: input };
  }
  const saved = await readJsonFile(input);
  let job: Job;
  try {
    job = parseJob(saved);
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${input}: ${error.message}`) : error;
  }
  // A job saved on Windows names its part with backslashes.
  return { job: withFlags(job, flags), partPath: resolve(dirname(input), job.part.replaceAll("\\", "/")) };
}

/** Control characters in a name would be commands to the terminal. */
export const printable = (text: string): string => text.replace(/\p{Cc}/gu, " ");

function summary(report: Report): string[] {
  const { title, detail, time, notes } = verdictOf(report);
  const lines = [`${title}. ${detail}${report.status === "empty" ? "" : ` About ${time} on ${report.machine}.`}`];
  report.operations.forEach(({ name, tool, error, unreached, feedLength, reason }, index) => {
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
      `     gouge ${microns(error.gouge)} µm, left ${microns(error.left)} µm, unreached ${formatShare(unreached)}, ${Math.round(feedLength)} mm at feed`,
    );
  });
  for (const { status, message, remedy, point, operation } of report.problems) {
    const owner = report.operations.length > 1 ? `Operation ${operation + 1}: ` : "";
    const where = point ? ` At (${point.map((value) => value.toFixed(1)).join(", ")}).` : "";
    lines.push(`${isExportable(status) ? "Warning" : "Problem"}: ${owner}${message}${where} ${remedy}`);
  }
  return [...lines, ...notes.map((note) => `Note: ${note}`)];
}

/** Returns the exit code. */
export async function planCommand(input: string, flags: Flags): Promise<number> {
  const { job, partPath } = await readJob(input, flags);
  if (typeof flags.out !== "string" || flags.out === "")
    throw new InputError("--out is missing. Name the folder for the results.");
  await checkOutputFolder(flags.out);

  // It draws on a terminal only. Planning blocks the thread, so it must draw at each update rather than on a timer.
  const bar = new SingleBar({
    format: "{bar} {percentage}%  {stage}",
    clearOnComplete: true,
    linewrap: true,
    barsize: 30,
    barCompleteChar: "█",
    barIncompleteChar: "░",
  });
  let result: JobResult;
  let files: ReturnType<typeof resultFiles>;
  bar.start(1, 0, { stage: "Reading the part" });
  try {
    const part = await loadPart(partPath);
    result = runJob(part, job, ({ share, stage }) => bar.update(0.05 + 0.9 * share, { stage }));
    bar.update(0.95, { stage: "Writing" });
    files = resultFiles(part, result, flags.force === true);
  } finally {
    bar.stop();
  }
  await replaceFiles(flags.out, files);

  const { status } = result.report;
  const lines = summary(result.report);
  lines.push(`Wrote ${RESULT_FILES.filter((name) => files[name] !== undefined).join(", ")} to ${flags.out}.`);
  if (!isExportable(status) && !flags.force && status !== "empty")
    lines.push("No program was written. --force writes it anyway.");
  console.log(lines.map(printable).join("\n"));
  return isExportable(status) ? 0 : 1;
}
