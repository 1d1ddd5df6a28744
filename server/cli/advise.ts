import { type Advice, advise } from "../../src/job/advice.js";
import { formatToolSpec } from "../../src/tool/spec.js";
import { adviceNotes } from "../report/advice.js";
import type { Flags } from "./flags.js";
import { readJob } from "./job.js";
import { loadPart } from "./part.js";
import { withProgress } from "./progress.js";

function lines(advice: Advice): string[] {
  const notes = adviceNotes(advice);
  const row = (name: string, cells: string[]): string =>
    `  ${name.padEnd(24)}${cells.map((cell) => cell.padStart(12)).join("")}`;
  return [
    "Set-up",
    ...(["current", "leastLargestSlope", "leastMeanSlope"] as const).map(
      (key) => `  ${notes.setups[key]} (--up ${advice.setups[key].up.join()})`,
    ),
    "",
    "Tools, at a constant scallop (estimates)",
    row("tool", ["passes", "reaches", "stick-out"]),
    ...advice.tools.map(({ tool, length, reached, stickOut }) =>
      row(formatToolSpec(tool), [
        `${(length / 1000).toFixed(2)} m`,
        `${(100 * reached).toFixed(1)} %`,
        `${stickOut} mm`,
      ]),
    ),
    "",
    notes.reach,
  ];
}

export async function adviseCommand(input: string, flags: Flags): Promise<void> {
  const { job, partPath } = await readJob(input, flags);
  const advice = await withProgress(async (onProgress) => advise(await loadPart(partPath), job, onProgress));
  console.log(flags.json ? JSON.stringify(advice, null, 2) : lines(advice).join("\n"));
}
