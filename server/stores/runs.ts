import { randomUUID } from "node:crypto";
import type { Job } from "../../src/job/schema.js";
import { InputError } from "../../src/math/errors.js";
import type { PassesView, RunState } from "../api.js";
import type { Workers } from "../workers/pool.js";
import type { FinishedRun, RunOrder } from "../workers/runner.js";

const RUNS_KEPT = 4;

export interface Run {
  id: string;
  partId: string;
  job: Job;
  state: RunState;
  /** Of the operation in hand, while it runs. */
  passes?: PassesView;
  result?: FinishedRun;
  cancel(): void;
}

/** The latest run of each of the last few parts, in memory. A new run on a part ends the one before. */
export class RunStore {
  private readonly byPart = new Map<string, Run>();

  constructor(private readonly workers: Workers) {}

  start(order: RunOrder): Run {
    const { partId, job } = order;
    const controller = new AbortController();
    const update = (state: RunState): void => {
      if (run.state.state === "running") run.state = state;
    };
    const cancel = (): void => {
      update({ state: "cancelled" });
      controller.abort();
    };
    const run: Run = {
      id: randomUUID(),
      partId,
      job,
      state: { state: "running", share: 0, stage: "Starting", passes: 0 },
      cancel,
    };
    const others = [...this.byPart.keys()].filter((id) => id !== partId);
    for (const dropped of [partId, ...others.slice(0, 1 - RUNS_KEPT)]) {
      this.byPart.get(dropped)?.cancel();
      this.byPart.delete(dropped);
    }
    this.byPart.set(partId, run);

    this.workers
      .run(order, {
        signal: controller.signal,
        onProgress: (news) => {
          if (run.state.state !== "running") return;
          if ("passes" in news) run.passes = news.passes;
          update("passes" in news ? { ...run.state, passes: run.state.passes + 1 } : { ...run.state, ...news });
        },
      })
      .then((result) => {
        if (run.state.state === "running") run.result = result;
        update({ state: "done" });
      })
      .catch((error: unknown) => {
        if (!(error instanceof InputError) && !controller.signal.aborted) console.error(error);
        const crashed = "The computation stopped on an internal error. Your job is kept; the terminal has the details.";
        update({ state: "failed", error: error instanceof InputError ? error.message : crashed });
      });
    return run;
  }

  get(id: string): Run | undefined {
    return [...this.byPart.values()].find((run) => run.id === id);
  }

  latestOn(partId: string): Run | undefined {
    return this.byPart.get(partId);
  }
}
