import type { Comparison } from "../../src/job/compare.js";
import { formatMm } from "../../src/math/text.js";
import { microns } from "./palette.js";
import { formatShare } from "./verdict.js";

/** The sentences of a comparison, which the panel and the command line share. */
export interface ComparisonNotes {
  title: string;
  largestTool: string;
}

function largestToolNote({ largestTool, formTolerance, twist }: Comparison): string {
  const { method, estimate, verified } = largestTool;
  const aim = `±${formatMm(formTolerance)} with ${method}`;
  const law = estimate === null ? "" : ` The linear law gave Ø${formatMm(estimate)}.`;
  if (verified) {
    const { tool, error, unreached } = verified;
    const missed = unreached > 0.001 ? `, ${formatShare(unreached)} unreached` : "";
    return `Largest tool that holds ${aim}: Ø${formatMm(tool.diameter)}, verified at ${microns(error)} µm${missed}.${law}`;
  }
  return twist.every(({ degrees }) => degrees < 0.5)
    ? "The face has no twist, so the tool's diameter adds no error."
    : `No tool was found that holds ${aim}. Use more passes, or point milling.${law}`;
}

export function comparisonNotes(comparison: Comparison): ComparisonNotes {
  const { face, tool, passes } = comparison;
  const count = passes === "auto" ? "as many passes as needed" : passes === 1 ? "one pass" : `${passes} passes`;
  return {
    title: `Face ${face}, ${tool.shape} Ø${formatMm(tool.diameter)}, ${count}`,
    largestTool: largestToolNote(comparison),
  };
}
