// The entry of a helper thread: it takes pieces of the leader's work until none is left.

import { type MessagePort, workerData } from "node:worker_threads";
import { InputError } from "../../src/math/errors.js";
import { taskNamed } from "../../src/math/sharing.js";
import { type Answer, DONE, NEXT, type Order } from "./crew.js";
// Loading the pipeline defines every task.
import "../../src/job/run.js";

const port = workerData as MessagePort;
let start: Order["start"];
let work: ((piece: unknown) => unknown) | undefined;

port.on("message", ({ pieces, counters, ...order }: Order) => {
  if (order.start) [start, work] = [order.start, undefined];
  if (!start || Atomics.load(counters, NEXT) >= pieces.length) return;
  work ??= taskNamed(start.task)?.prepare(start.context);
  while (work) {
    const index = Atomics.add(counters, NEXT, 1);
    if (index >= pieces.length) return;
    try {
      port.postMessage({ index, result: work(pieces[index]) } satisfies Answer);
    } catch (error) {
      const refused = error instanceof InputError;
      port.postMessage({ index, error: refused ? error.message : error, refused } satisfies Answer);
    }
    Atomics.add(counters, DONE, 1);
    Atomics.notify(counters, DONE);
  }
});
