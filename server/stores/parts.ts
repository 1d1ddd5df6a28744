import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, rename } from "node:fs/promises";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import writeFileAtomic from "write-file-atomic";
import type { Part } from "../../src/geometry/part.js";
import { type Job, parseJob } from "../../src/job/schema.js";
import { InputError } from "../../src/math/errors.js";
import type { OpenPart } from "../api.js";
import { cacheFolder } from "../paths.js";
import type { Workers } from "../workers/pool.js";
import type { ImportedPart } from "../workers/tasks.js";
import { readIfPresent } from "./json-file.js";
import { cached } from "./part-cache.js";
import type { RunStore } from "./runs.js";

const PARTS_IN_MEMORY = 4;
const PART_ID = /^[0-9a-f]{24}$/;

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
    const loading =
      this.loaded.get(id) ??
      cached(cacheFolder(this.home), "part and view", bytes, () => this.workers.importPart(bytes));
    this.loaded.set(id, loading);
    loading.catch(() => this.loaded.delete(id));
    for (const oldest of [...this.loaded.keys()].slice(0, -PARTS_IN_MEMORY)) this.loaded.delete(oldest);
    return loading;
  }

  /** The same file with another `owner` is another part, with a job of its own. */
  async add(bytes: Buffer, owner = ""): Promise<{ id: string; part: Part }> {
    const id = createHash("sha256").update(owner).update(bytes).digest("hex").slice(0, 24);
    const { part } = await this.load(id, bytes);
    await mkdir(this.pathOf(id), { recursive: true, mode: 0o700 });
    await writeFileAtomic(this.pathOf(id, "part.step"), bytes);
    return { id, part };
  }

  /** Keeps a job only if the part has none yet. */
  async offerJob(id: string, job: Job): Promise<void> {
    const unreadable = async (): Promise<undefined> => {
      await rename(this.pathOf(id, "job.json"), this.pathOf(id, `job.unreadable-${Date.now()}.json`));
      return undefined;
    };
    if (!(await this.job(id).catch(unreadable))) await this.saveJob(id, job);
  }

  has(id: string): boolean {
    return PART_ID.test(id) && existsSync(this.pathOf(id, "part.step"));
  }

  async partOf(id: string): Promise<Part> {
    const found = await this.get(id);
    if (!found) throw new InputError("This part is not on the server. Open it again.");
    return found.part;
  }

  async open(id: string, runs: RunStore): Promise<OpenPart | undefined> {
    const found = await this.get(id);
    const job = found && (await this.job(id));
    return found && job && { ...found.view, id, job, run: runs.latestOn(id)?.id };
  }

  /** False once the saved job is none of a run's two forms, as given and as planned: its result is then stale. */
  async isCurrent(id: string, ...forms: Job[]): Promise<boolean> {
    const saved = await this.job(id);
    return forms.some((job) => isDeepStrictEqual(saved, JSON.parse(JSON.stringify(job))));
  }

  private async get(id: string): Promise<ImportedPart | undefined> {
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
