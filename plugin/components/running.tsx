import type { JSX } from "preact";
import type { JobProgress } from "../../src/job/run.js";
import type { Study } from "../state/study.js";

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

export function StudyButton({ study, label }: { study: Study<unknown>; label: string }): JSX.Element {
  const progress = study.progress.value;
  if (progress) return <Running progress={progress} cancel={() => study.cancel()} />;
  return (
    <button type="button" class="button" onClick={() => void study.start()}>
      {label}
    </button>
  );
}
