import type { Part } from "../../src/geometry/part.js";
import type { JobResult } from "../../src/job/outcome.js";
import { writePrograms } from "../../src/job/programs.js";
import { reportPage } from "./page.js";
import { setupSheet } from "./sheet.js";

export const PROGRAM_FILES = ["toolpath.apt", "program.nc"] as const;
export const RESULT_FILES = [...PROGRAM_FILES, "report.json", "report.html", "setup.html"] as const;
export type ResultFile = (typeof RESULT_FILES)[number];

export function reportFiles(part: Part, result: JobResult): Record<"report.json" | "report.html", string> {
  return { "report.json": `${JSON.stringify(result.report, null, 2)}\n`, "report.html": reportPage(part, result) };
}

/** The text of each file of a result; undefined for a program that may not be written. */
export function resultFiles(part: Part, result: JobResult, force: boolean): Record<ResultFile, string | undefined> {
  const { apt, gcode } = writePrograms(result, { force });
  return {
    "toolpath.apt": apt,
    "program.nc": gcode,
    ...reportFiles(part, result),
    "setup.html": apt && setupSheet(part, result),
  };
}
