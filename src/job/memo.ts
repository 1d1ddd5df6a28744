/** A value that is kept, and a number that stands for it in the keys of what depends on it. */
export interface Kept<T> {
  id: number;
  value: T;
}

/** Keeps the work of one job on one part for the next, which then does only what has changed. */
export class Memo {
  /** What the last job had to compute, for tests and the bench. */
  computed: string[] = [];
  private entries = new Map<string, Kept<unknown>>();
  private used = new Map<string, Kept<unknown>>();
  private count = 0;

  /** `inputs` must name all that the work depends on, as plain data. */
  keep<T>(label: string, inputs: unknown, work: () => T): Kept<T> {
    const key = `${label} ${JSON.stringify(inputs)}`;
    let entry = this.entries.get(key) as Kept<T> | undefined;
    if (!entry) {
      entry = { value: work(), id: ++this.count };
      this.computed.push(label);
    }
    this.entries.set(key, entry);
    this.used.set(key, entry);
    return entry;
  }

  /** Starts a job, and forgets what the one before did not use. */
  renew(): void {
    this.entries = this.used;
    this.used = new Map();
    this.computed = [];
  }
}
