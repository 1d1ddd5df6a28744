import { createHash } from "node:crypto";
import { mkdir, readFile, rename } from "node:fs/promises";
import { join } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { type Job, parseJob } from "../../src/job/schema.js";
import { errorCode } from "../files.js";
import type { Workers } from "../workers/pool.js";
import type { ImportedPart } from "../workers/tasks.js";

const PARTS_IN_MEMORY = 4;
const PART_ID = /^[0-9a-f]{24}$/;

async function readIfPresent(path: string): Promise<Buffer | undefined> {
  try {
    return await readFile(path);
  } catch (error) {
    if (errorCode(error) === "ENOENT") return undefined;
    throw error;
  }
}

/**
 * Keeps each part that was opened, with its job, in a folder named by the hash of its file:
 * `parts/ID/part.step` and `parts/ID/job.json`. No name from a request ever reaches a path.
 */
export class PartStore {
  private readonly loaded = new Map<string, Promise<ImportedPart>>();

  constructor(
    private readonly home: string,
    private readonly workers: Workers,
  ) {}

  private pathOf(id: string, ...file: string[]): string {
    if (!PART_ID.test(id)) throw new Error("Not a part id.");
    return join(this.home, "parts", id, ...file);
  }

  private load(id: string, bytes: Uint8Array): Promise<ImportedPart> {
    const loading = this.loaded.get(id) ?? this.workers.importPart(bytes);
    this.loaded.set(id, loading);
    loading.catch(() => this.loaded.delete(id));
    for (const oldest of [...this.loaded.keys()].slice(0, -PARTS_IN_MEMORY)) this.loaded.delete(oldest);
    return loading;
  }

  /** Returns the part's id. `firstJob` is kept only if the part has none yet. */
  async add(bytes: Buffer, firstJob: Job): Promise<string> {
    const id = createHash("sha256").update(bytes).digest("hex").slice(0, 24);
    await this.load(id, bytes);
    await mkdir(this.pathOf(id), { recursive: true, mode: 0o700 });
    await writeFileAtomic(this.pathOf(id, "part.step"), bytes);
    const unreadable = async (): Promise<undefined> => {
      await rename(this.pathOf(id, "job.json"), this.pathOf(id, `job.unreadable-${Date.now()}.json`));
      return undefined;
    };
    if (!(await this.job(id).catch(unreadable))) await this.saveJob(id, firstJob);
    return id;
  }

  async get(id: string): Promise<ImportedPart | undefined> {
    if (!PART_ID.test(id)) return undefined;
    const known = this.loaded.get(id);
    if (known) return known;
    const bytes = await readIfPresent(this.pathOf(id, "part.step"));
    return bytes && this.load(id, bytes);
  }

  async job(id: string): Promise<Job | undefined> {
    const text = await readIfPresent(this.pathOf(id, "job.json"));
    return text && parseJob(JSON.parse(text.toString()));
  }

  saveJob(id: string, job: Job): Promise<void> {
    return writeFileAtomic(this.pathOf(id, "job.json"), `${JSON.stringify(job, null, 2)}\n`);
  }
}
