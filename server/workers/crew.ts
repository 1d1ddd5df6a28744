// Lends the engine this machine's other cores. The leader blocks while it waits, so planning stays a plain call.

import { availableParallelism } from "node:os";
import { MessageChannel, type MessagePort, receiveMessageOnPort, resourceLimits, Worker } from "node:worker_threads";
import { InputError } from "../../src/math/errors.js";
import type { Batch, Crew, Task } from "../../src/math/sharing.js";
import { inPackage } from "../paths.js";

const MAX_THREADS = 64;
/** More threads than this cost more memory than they save time. */
const USUAL_THREADS = 8;
/** Work that one thread ends sooner than this (ms) is not worth handing out. */
const WORTH_SHARING_MS = 15;
/** A helper that takes this long (ms) over one piece, and ten times the leader's whole share, has died. */
const LOST_AFTER_MS = 120_000;

/** Slots of the shared counters. */
export const [NEXT, DONE] = [0, 1];

export interface Order {
  /** Counts the contexts. Each is sent with its first order only. */
  id: number;
  start?: { task: string; context: unknown };
  pieces: readonly unknown[];
  counters: Int32Array;
}

export type Answer = { index: number } & ({ result: unknown } | { error: unknown; refused: boolean });

export function threadCount(given = process.env.COPEAU_THREADS): number {
  if (!given) return Math.min(USUAL_THREADS, availableParallelism());
  if (/^\d+$/.test(given) && Number(given) >= 1 && Number(given) <= MAX_THREADS) return Number(given);
  throw new InputError(`The number of threads must be a whole number from 1 to ${MAX_THREADS}.`);
}

function startHelper(): MessagePort {
  const { port1, port2 } = new MessageChannel();
  const helper = new Worker(inPackage("dist", "helper.js"), {
    workerData: port2,
    transferList: [port2],
    resourceLimits: { maxYoungGenerationSizeMb: 96, maxOldGenerationSizeMb: resourceLimits.maxOldGenerationSizeMb },
  });
  // One that dies between pieces just takes no more of them.
  helper.on("error", () => port1.close()).unref();
  return port1;
}

/** The helpers start when they are first needed, and end with the thread that leads them. */
export function newCrew(threads: number): Crew {
  let helpers: MessagePort[] | undefined;
  let [contexts, lastSent] = [0, 0];

  return <Context, Piece, Result>(task: Task<Context, Piece, Result>, context: Context): Batch<Piece, Result> => {
    const id = ++contexts;
    let work: ((piece: Piece) => Result) | undefined;
    return (pieces, progress) => {
      const counters = new Int32Array(new SharedArrayBuffer(8));
      const results = Array.from<Result>({ length: pieces.length });
      const started = performance.now();
      let isShared = threads < 2 || pieces.length < 2;
      const handOut = (): void => {
        helpers ??= Array.from({ length: threads - 1 }, startHelper);
        const start = lastSent === id ? undefined : { task: task.name, context };
        for (const helper of helpers) helper.postMessage({ id, start, pieces, counters } satisfies Order);
        [lastSent, isShared] = [id, true];
      };
      const failures: unknown[] = [];
      const collect = (): void => {
        for (const helper of helpers ?? []) {
          for (let got = receiveMessageOnPort(helper); got; got = receiveMessageOnPort(helper)) {
            const answer = got.message as Answer;
            if ("result" in answer) results[answer.index] = answer.result as Result;
            else failures.push(answer.refused ? new InputError(String(answer.error)) : answer.error);
          }
        }
      };

      if (!isShared && (lastSent === id || pieces.length >= 16)) handOut();
      let own = 0;
      try {
        work ??= task.prepare(context);
        for (
          let index = Atomics.add(counters, NEXT, 1);
          index < pieces.length;
          index = Atomics.add(counters, NEXT, 1)
        ) {
          own++;
          progress?.(index / pieces.length);
          results[index] = work(pieces[index]);
          if (!isShared && performance.now() - started > WORTH_SHARING_MS) handOut();
        }
      } finally {
        // After a failure too, no piece may still be running, or its answer would be taken for a later one's.
        const taken = Math.min(pieces.length, Atomics.exchange(counters, NEXT, pieces.length));
        if (!awaitDone(counters, taken - own, LOST_AFTER_MS + 10 * (performance.now() - started)))
          failures.push(new Error("A helper thread has stopped."));
        collect();
      }
      if (failures.length > 0) throw failures[0];
      return results;
    };
  };
}

function awaitDone(counters: Int32Array, count: number, patience: number): boolean {
  for (let done = Atomics.load(counters, DONE); done < count; done = Atomics.load(counters, DONE)) {
    if (Atomics.wait(counters, DONE, done, patience) === "timed-out") return false;
  }
  return true;
}
