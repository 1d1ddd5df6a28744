import { computed, signal } from "@preact/signals";
import type { JobProgress } from "../../src/job/run.js";
import type { Operation } from "../../src/job/schema.js";
import { client, messageOf } from "../client.js";
import type { Session } from "./session.js";

/** Work that the server does on the operation on show, apart from generating it. */
export class Study<View> {
  readonly progress = signal<JobProgress | undefined>(undefined);
  private readonly latest = signal<{ subject: string; view: View } | undefined>(undefined);
  private running?: AbortController;

  /** All that it depends on. */
  readonly subject = computed(() => {
    const { part, job, operation } = this.session;
    const operations = [{ ...operation.value, ...Object.fromEntries(this.ignored.map((key) => [key, undefined])) }];
    return JSON.stringify([part.value?.id, { ...job.value, operations }]);
  });

  /** Its outcome, as long as it is of the operation on screen. */
  readonly view = computed(() =>
    this.latest.value?.subject === this.subject.value ? this.latest.value.view : undefined,
  );

  constructor(
    private readonly session: Session,
    private readonly name: "comparison" | "advice" | "overlays",
    /** Fields whose change does not discard it, such as one that is picked from its own table. */
    private readonly ignored: readonly (keyof Operation)[],
  ) {}

  async start(): Promise<void> {
    const { session } = this;
    // An overlay follows the selection, so it must not end the picking of faces.
    if (this.name !== "overlays" && (await session.hooks.beforeGenerate?.()) === false) return;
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
      const view = await client.study<View>(
        this.name,
        part.id,
        { ...job, operations: [operation] },
        running.signal,
        (progress) => {
          this.progress.value = progress;
          if (this.subject.value !== subject) this.cancel();
        },
      );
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
