// Work that other threads may take a part of. The engine starts no thread: a host lends it a crew.

import { spread } from "./solvers.js";

/**
 * `prepare` runs once on each thread, and gives the function that does one piece. Context, pieces and results are plain
 * data. A result depends on its piece and the context alone, which keeps the output the same on any number of threads.
 */
export interface Task<Context, Piece, Result> {
  name: string;
  prepare(context: Context): (piece: Piece) => Result;
}

/** Does some pieces, and gives their results in order. `progress` is told the share that is done. */
export type Batch<Piece, Result> = (pieces: readonly Piece[], progress?: (share: number) => void) => Result[];

export type Crew = <Context, Piece, Result>(
  task: Task<Context, Piece, Result>,
  context: Context,
) => Batch<Piece, Result>;

const tasks = new Map<string, Task<unknown, unknown, unknown>>();

export function defineTask<Context, Piece, Result>(
  name: string,
  prepare: (context: Context) => (piece: Piece) => Result,
): Task<Context, Piece, Result> {
  const task = { name, prepare };
  tasks.set(name, task as Task<unknown, unknown, unknown>);
  return task;
}

export const taskNamed = (name: string): Task<unknown, unknown, unknown> | undefined => tasks.get(name);

const alone: Crew = (task, context) => {
  const work = task.prepare(context);
  return (pieces, progress) =>
    pieces.map((piece, index) => {
      progress?.(index / pieces.length);
      return work(piece);
    });
};

let crew = alone;

export function lendCrew(lent: Crew = alone): void {
  crew = lent;
}

export const share: Crew = (task, context) => crew(task, context);

/** The numbers from `first` up to `end`, as ranges of at most `size`. */
export function rangesOf(first: number, end: number, size: number): [from: number, to: number][] {
  const cuts = end > first ? spread(first, end, Math.ceil((end - first) / size)).map(Math.round) : [];
  return cuts.slice(1).map((to, i) => [cuts[i], to]);
}

/**
 * A search prunes by the worst case that it knows, so pieces go in growing rounds, each spread over the whole and
 * started from what the rounds before have found. `take` gets each result, and `known` sums them up.
 */
export function inRounds<Piece, Known, Result>(
  batch: Batch<{ piece: Piece; known: Known }, Result>,
  pieces: readonly Piece[],
  { known, take, progress }: { known: () => Known; take: (result: Result) => void; progress: (share: number) => void },
): void {
  const roundOf = (index: number): number => (index % 32 < 2 ? 0 : index % 4 === 2 ? 1 : 2);
  let done = 0;
  for (const round of [0, 1, 2]) {
    const start = known();
    const own = pieces.filter((_, index) => roundOf(index) === round).map((piece) => ({ piece, known: start }));
    batch(own, (part) => progress((done + part * own.length) / pieces.length)).forEach(take);
    done += own.length;
  }
}

/** Memory that threads read in place, without a copy. */
export const sharedFloats = (count: number): Float64Array => new Float64Array(new SharedArrayBuffer(8 * count));
