import { computed, signal } from "@preact/signals";
import type { ComparisonView } from "../../server/api.js";
import type { JobProgress } from "../../src/job/run.js";
import { client, messageOf } from "../client.js";
import type { Session } from "./session.js";

/** Runs "Compare methods" for the operation on show. */
export class Comparer {
  readonly progress = signal<JobProgress | undefined>(undefined);
  private readonly latest = signal<{ subject: string; view: ComparisonView } | undefined>(undefined);
  private running?: AbortController;

  /** All that a comparison depends on. Picking a method from its table must not discard it. */
  private readonly subject = computed(() => {
    const { part, job, operation } = this.session;
    const operations = [{ ...operation.value, method: undefined, name: undefined }];
    return JSON.stringify([part.value?.id, { ...job.value, operations }]);
  });

  /** The comparison, as long as it is of the operation on screen. */
  readonly view = computed(() =>
    this.latest.value?.subject === this.subject.value ? this.latest.value.view : undefined,
  );

  constructor(private readonly session: Session) {}

  async start(): Promise<void> {
    const { session } = this;
    if ((await session.hooks.beforeGenerate?.()) === false) return;
    const [part, job, operation, subject] = [
      session.part.value,
      session.job.value,
      session.operation.value,
      this.subject.value,
    ];
    const [badField] = session.badFields.value;
    session.error.value = badField ? `Mend “${badField}” first.` : "";
    if (!part || !job || !operation || badField) return;
    this.cancel();
    const running = new AbortController();
    this.running = running;
    this.progress.value = { share: 0, stage: "Starting" };
    try {
      const view = await client.compare(part.id, { ...job, operations: [operation] }, running.signal, (progress) => {
        this.progress.value = progress;
        if (this.subject.value !== subject) this.cancel();
      });
      this.latest.value = { subject, view };
    } catch (error) {
      if (!running.signal.aborted) session.error.value = messageOf(error);
    } finally {
      if (this.running === running) this.cancel();
    }
  }

  cancel(): void {
    this.running?.abort();
    this.progress.value = undefined;
  }
}
