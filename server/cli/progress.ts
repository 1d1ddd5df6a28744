import { SingleBar } from "cli-progress";
import type { JobProgress } from "../../src/job/run.js";

/** Shows a bar, on a terminal only, from the reading of the part to the end of the work. */
export async function withProgress<T>(work: (onProgress: (progress: JobProgress) => void) => Promise<T>): Promise<T> {
  // Planning blocks the thread, so the bar must draw at each update rather than on a timer.
  const bar = new SingleBar({
    format: "{bar} {percentage}%  {stage}",
    clearOnComplete: true,
    linewrap: true,
    barsize: 30,
    barCompleteChar: "█",
    barIncompleteChar: "░",
  });
  bar.start(1, 0, { stage: "Reading the part" });
  try {
    return await work(({ share, stage }) => bar.update(0.05 + 0.9 * share, { stage }));
  } finally {
    bar.stop();
  }
}
