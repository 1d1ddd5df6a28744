import { type Comparison, compareMethods } from "../../src/job/compare.js";
import type { Lobe } from "../../src/job/rulings.js";
import { comparisonNotes } from "../report/comparison.js";
import { microns } from "../report/palette.js";
import { formatShare } from "../report/verdict.js";
import type { Flags } from "./flags.js";
import { readJob } from "./job.js";
import { loadPart } from "./part.js";
import { withProgress } from "./progress.js";

const BAR_WIDTH = 28;
const LOBES: Record<Lobe, string> = { gouge: "a gouge", left: "material left", exact: "no error" };

function lines(comparison: Comparison): string[] {
  const { methods, twist, ruling } = comparison;
  const { title, largestTool } = comparisonNotes(comparison);
  const widest = Math.max(1e-9, ...methods.map(({ band }) => band));
  const bar = (size: number, mark: string): string => mark.repeat(Math.ceil((BAR_WIDTH * size) / widest - 0.05));
  const row = (name: string, cells: string[], chart: string): string =>
    `${name.padEnd(16)}${cells.map((cell) => cell.padStart(10)).join("")}  ${chart}`.trimEnd();
  const rows = methods.map(({ method, status, gouge, left, band, unreached }) => {
    const remark = status === "unsafe" || status === "empty" ? ` ${status}` : "";
    return row(
      method,
      [...[gouge, left, band].map(microns), formatShare(unreached)],
      bar(gouge, "█") + bar(left, "░") + remark,
    );
  });
  const stops = twist.filter((_, index) => index % Math.ceil(twist.length / 9) === 0);
  const shape = ruling.shape && `${LOBES[ruling.shape[0]]} near the tip and ${LOBES[ruling.shape[1]]} above`;
  return [
    `${title}. Errors are in µm.`,
    "",
    row("method", ["gouge", "left", "band", "unreached"], "█ gouge  ░ left"),
    ...rows,
    "",
    `Along the face (mm) ${stops.map(({ position }) => position.toFixed(1).padStart(7)).join("")}`,
    `Twist (°)           ${stops.map(({ degrees }) => degrees.toFixed(1).padStart(7)).join("")}`,
    ...(shape ? [`At ${ruling.position.toFixed(1)} mm, one centred pass is predicted to make ${shape}.`] : []),
    largestTool,
  ];
}

export async function compareCommand(input: string, flags: Flags): Promise<void> {
  const { job, partPath } = await readJob(input, flags);
  const comparison = await withProgress(async (onProgress) =>
    compareMethods(await loadPart(partPath), job, onProgress),
  );
  console.log(flags.json ? JSON.stringify(comparison, null, 2) : lines(comparison).join("\n"));
}
