import type { Report } from "../../src/job/report.js";
import { runJob } from "../../src/job/run.js";
import { InputError } from "../../src/math/errors.js";
import { formatToolSpec } from "../../src/tool/spec.js";
import { isExportable } from "../../src/verify/problem.js";
import { checkOutputFolder, replaceFiles } from "../files.js";
import { RESULT_FILES, resultFiles } from "../report/files.js";
import { microns } from "../report/palette.js";
import { formatShare, verdictOf } from "../report/verdict.js";
import type { Flags } from "./flags.js";
import { readJob } from "./job.js";
import { loadPart } from "./part.js";
import { withProgress } from "./progress.js";

/** Control characters in a name would be commands to the terminal. */
export const printable = (text: string): string => text.replace(/\p{Cc}/gu, " ");

function summary(report: Report): string[] {
  const { title, detail, time, notes } = verdictOf(report);
  const lines = [`${title}. ${detail}${report.status === "empty" ? "" : ` About ${time} on ${report.machine}.`}`];
  report.operations.forEach(({ name, tool, error, unreached, feedLength, reason, method, passes }, index) => {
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

  const { result, files } = await withProgress(async (onProgress) => {
    const part = await loadPart(partPath);
    const planned = runJob(part, job, onProgress);
    onProgress({ share: 1, stage: "Writing" });
    return { result: planned, files: resultFiles(part, planned, flags.force === true) };
  });
  await replaceFiles(flags.out, files);

  const { status } = result.report;
  const lines = summary(result.report);
  lines.push(`Wrote ${RESULT_FILES.filter((name) => files[name] !== undefined).join(", ")} to ${flags.out}.`);
  if (!isExportable(status) && !flags.force && status !== "empty")
    lines.push("No program was written. --force writes it anyway.");
  console.log(lines.map(printable).join("\n"));
  return isExportable(status) ? 0 : 1;
}
