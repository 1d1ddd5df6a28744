// Actions on the job as a whole.

import type { JSX } from "preact";
import { useState } from "preact/hooks";
import type { SequenceView } from "../../server/api.js";
import type { Job } from "../../src/job/schema.js";
import { client, messageOf } from "../client.js";
import type { Session } from "../state/session.js";

/** Replaces the operations by a proposed sequence. Until the next edit, one click brings the old ones back. */
export function MachineThisPart({ session, job }: { session: Session; job: Job }): JSX.Element {
  const [isBusy, setBusy] = useState(false);
  const [change, setChange] = useState<{ before: Job; after?: Job; notes: string[] }>();
  const replace = (next: Job): void => {
    session.show(0);
    session.error.value = session.editJob({ stock: undefined, ...next }) ?? "";
  };
  const propose = async (): Promise<void> => {
    if ((await session.hooks.beforeGenerate?.()) === false) return;
    const [part, before] = [session.part.value, session.job.value];
    if (!part || !before) return;
    setBusy(true);
    try {
      const { job: proposed, notes } = await client.study<SequenceView>("sequence", part.id, before);
      if (session.job.value !== before) return;
      replace(proposed);
      setChange({ before, after: session.job.value, notes });
    } catch (error) {
      session.error.value = messageOf(error);
    } finally {
      setBusy(false);
    }
  };
  return change?.after === job ? (
    <p class="advice" role="status">
      {job.operations.length} operations take it from the block. {change.notes.join(" ")}{" "}
      <button type="button" class="link" onClick={() => replace(change.before)}>
        Undo
      </button>
    </p>
  ) : (
    <button type="button" class="button" disabled={isBusy} onClick={() => void propose()}>
      {isBusy ? "Looking at the part…" : "Machine this part"}
    </button>
  );
}

export function VerifyProgram({ session }: { session: Session }): JSX.Element {
  const choose = ({ currentTarget: input }: { currentTarget: HTMLInputElement }): void => {
    const file = input.files?.[0];
    if (file) void session.generate(file);
    input.value = "";
  };
  return (
    <label class="button wide" title="APT or G-code, against this operation's faces, tool and tolerances">
      Verify a program from elsewhere…
      <input class="unseen" type="file" onChange={choose} />
    </label>
  );
}
