import type { Advice, SetupAdvice } from "../../src/job/advice.js";
import { formatMm } from "../../src/math/text.js";
import { formatShare } from "./verdict.js";

/** The sentences of some advice, which the panel and the command line share. */
export interface AdviceNotes {
  setups: Record<keyof Advice["setups"], string>;
  reach: string;
}

export function adviceNotes({ setups, visible, largestBall }: Advice): AdviceNotes {
  const slopes = ({ largestSlope, meanSlope }: SetupAdvice): string =>
    `slopes up to ${largestSlope.toFixed(1)}°, ${meanSlope.toFixed(1)}° on average`;
  const turned = (setup: SetupAdvice): string =>
    setup.turn < 0.05 ? "as it is" : `turn by ${setup.turn.toFixed(1)}°, for ${slopes(setup)}`;
  const seen = visible < 0.995 ? `the ${formatShare(visible)} that is visible from the spindle` : "everything";
  const ball =
    largestBall === null
      ? `No ball reaches all of ${seen}: there are sharp inside corners or fine slots.`
      : `The largest ball that reaches ${seen} is Ø${formatMm(largestBall)}${largestBall >= 100 ? " or more" : ""}.`;
  return {
    setups: {
      current: `Now: ${slopes(setups.current)}.`,
      leastLargestSlope: `For the least drift: ${turned(setups.leastLargestSlope)}.`,
      leastMeanSlope: `For the widest steps: ${turned(setups.leastMeanSlope)}.`,
    },
    reach:
      visible === 0
        ? "None of the faces is visible from the spindle."
        : ball.replace("all of everything", "everything"),
  };
}
