import { mkdir, readFile } from "node:fs/promises";
import { dirname } from "node:path";
import writeFileAtomic from "write-file-atomic";
import type { z } from "zod";
import { InputError } from "../../src/math/errors.js";
import { decodeText } from "../../src/math/text.js";
import { errorCode } from "../files.js";

export async function readIfPresent(path: string): Promise<Buffer | undefined> {
  try {
    return await readFile(path);
  } catch (error) {
    if (errorCode(error) === "ENOENT") return undefined;
    throw error;
  }
}

/** A record on disk that only the user can read. */
export class JsonFile<T> {
  private updating: Promise<unknown> = Promise.resolve();

  /** Without a `remedy` the file is a mere cache, and one that cannot be read counts as absent. */
  constructor(
    readonly path: string,
    private readonly schema: z.ZodType<T>,
    private readonly remedy?: string,
  ) {}

  async read(): Promise<T | undefined> {
    const bytes = await readIfPresent(this.path);
    try {
      return bytes && this.schema.parse(JSON.parse(decodeText(bytes)));
    } catch {
      // The parser's own message may quote the file, and the file may hold secrets.
      if (this.remedy) throw new InputError(`${this.path} is damaged, or from a newer Copeau. ${this.remedy}`);
      return undefined;
    }
  }

  async write(value: T): Promise<void> {
    await mkdir(dirname(this.path), { recursive: true, mode: 0o700 });
    await writeFileAtomic(this.path, JSON.stringify(value), { mode: 0o600 });
  }

  /** Reads, changes and writes, one caller at a time. */
  update(change: (value: T | undefined) => T): Promise<void> {
    const done = this.updating.then(async () => this.write(change(await this.read())));
    this.updating = done.catch(() => {});
    return done;
  }
}
