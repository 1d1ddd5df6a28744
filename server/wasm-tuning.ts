import { setFlagsFromString } from "node:v8";

/** Below this, optimising OpenCascade's WebAssembly takes longer than reading the file without it. */
const WORTH_OPTIMISING_BYTES = 4 * 2 ** 20;

/** Call before an import. It halves the time and the memory that a small file takes. */
export function tuneWasmFor(fileBytes: number): void {
  const prefix = fileBytes < WORTH_OPTIMISING_BYTES ? "--no-" : "--";
  for (const flag of ["wasm-tier-up", "wasm-dynamic-tiering"]) setFlagsFromString(prefix + flag);
}
