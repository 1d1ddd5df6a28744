import { setTimeout as pause } from "node:timers/promises";
import { unzipSync } from "fflate";
import { checkStepSize, cleanStepText } from "../../src/cad/step-text.js";
import { InputError } from "../../src/math/errors.js";
import { quote } from "../../src/math/text.js";
import type { StudioApi } from "./api.js";
import { EXPORT_TIMEOUT_MS } from "./assumptions.js";
import { OnshapeError } from "./errors.js";

/** Has Onshape export some bodies, and returns them as one STEP file. `pauses` are in ms; the last repeats. */
export async function exportStep(
  api: StudioApi,
  bodies: readonly string[],
  pauses: readonly number[],
): Promise<Buffer> {
  const deadline = Date.now() + EXPORT_TIMEOUT_MS;
  let state = await api.startExport(bodies);
  for (let look = 0; state.requestState === "ACTIVE"; look++) {
    if (Date.now() > deadline) {
      throw new OnshapeError(
        `Onshape has not exported the part after ${EXPORT_TIMEOUT_MS / 60_000} minutes. Try again later.`,
      );
    }
    await pause(pauses[Math.min(look, pauses.length - 1)]);
    state = await api.translation(state.id);
  }
  if (state.requestState !== "DONE" || state.resultExternalDataIds.length === 0) {
    const reason = state.failureReason ? ` (${quote(state.failureReason)})` : "";
    throw new OnshapeError(
      `Onshape could not export the part${reason}. Mend any failing feature of the Part Studio, and try again.`,
    );
  }
  const files: Buffer[] = [];
  for (const id of state.resultExternalDataIds) files.push(...stepFilesIn(await api.download(id)));
  return files.length === 1 ? files[0] : mergeStepFiles(files);
}

function stepFilesIn(bytes: Buffer): Buffer[] {
  if (bytes.toString("latin1", 0, 2) !== "PK") return [bytes];
  let size = 0;
  try {
    const entries = unzipSync(bytes, {
      filter: ({ name, originalSize }) => {
        size += originalSize;
        checkStepSize(size);
        return /\.ste?p$/i.test(name);
      },
    });
    const files = Object.keys(entries)
      .sort()
      .map((name) => Buffer.from(entries[name]));
    if (files.length > 0) return files;
  } catch (error) {
    if (error instanceof InputError) throw error;
  }
  throw new OnshapeError("Onshape's export is an archive without a readable STEP file. Try again.");
}

/** One file with the records of all, renumbered. Each part keeps its own unit and placement. */
function mergeStepFiles(files: Buffer[]): Buffer {
  let offset = 0;
  const parts = files.map((file) => {
    const [, header = "", data = ""] =
      /^([\s\S]*?ENDSEC\s*;\s*DATA\s*;)([\s\S]*)ENDSEC/.exec(cleanStepText(file)) ?? [];
    const base = offset;
    const renumbered = data.replace(/'[^']*'|#(\d+)/g, (match, number?: string) => {
      if (!number) return match;
      offset = Math.max(offset, base + Number(number));
      return `#${base + Number(number)}`;
    });
    return { header, renumbered };
  });
  return Buffer.from(`${parts[0].header}${parts.map((part) => part.renumbered).join("")}ENDSEC;\nEND-ISO-10303-21;\n`);
}
