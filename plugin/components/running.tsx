import type { JSX } from "preact";
import type { JobProgress } from "../../src/job/run.js";

export function Running({ progress, cancel }: { progress: JobProgress; cancel: () => void }): JSX.Element {
  return (
    <div class="running row">
      <label>
        {progress.stage}…
        <progress value={progress.share} />
      </label>
      <button type="button" class="button" onClick={cancel}>
        Cancel
      </button>
    </div>
  );
}
