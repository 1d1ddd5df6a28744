import { importStep } from "../../src/cad/import-step.js";
import type { Part } from "../../src/geometry/part.js";
import { InputError } from "../../src/math/errors.js";
import { readPartFile } from "../files.js";
import { cacheFolder } from "../paths.js";
import { cached } from "../stores/part-cache.js";
import { tuneWasmFor } from "../wasm-tuning.js";

/** The command ends soon, so OpenCascade may run, and leak, in its own thread. */
export async function loadPart(path: string): Promise<Part> {
  const bytes = await readPartFile(path);
  tuneWasmFor(bytes.length);
  try {
    return await cached(cacheFolder(), "part", bytes, () => importStep(bytes));
  } catch (error) {
    throw error instanceof InputError ? new InputError(`${path}: ${error.message}`) : error;
  }
}
