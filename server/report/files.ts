import type { Part } from "../../src/geometry/part.js";
import { type JobResult, writePrograms } from "../../src/job/run.js";
import { reportPage } from "./page.js";

export const PROGRAM_FILES = ["toolpath.apt", "program.nc"] as const;
export const RESULT_FILES = [...PROGRAM_FILES, "report.json", "report.html"] as const;
export type ResultFile = (typeof RESULT_FILES)[number];

/** The text of each file of a result; undefined for a program that may not be written. */
export function resultFiles(part: Part, result: JobResult, force: boolean): Record<ResultFile, string | undefined> {
  const { apt, gcode } = writePrograms(result, { force });
  return {
    "toolpath.apt": apt,
    "program.nc": gcode,
    "report.json": `${JSON.stringify(result.report, null, 2)}\n`,
    "report.html": reportPage(part, result),
  };
}
