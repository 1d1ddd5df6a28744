import { InputError } from "../math/errors.js";
import { decodeText } from "../math/text.js";

export const MAX_STEP_BYTES = 100 * 2 ** 20;

const EXPORT_STEP = "Export the part as STEP (AP203, AP214 or AP242) from your CAD system.";

export function checkStepSize(bytes: number): void {
  if (bytes <= MAX_STEP_BYTES) return;
  throw new InputError(
    `The file is ${Math.ceil(bytes / 2 ** 20)} MB; the limit is ${MAX_STEP_BYTES / 2 ** 20} MB. Export only the part to machine.`,
  );
}

function otherFormat(bytes: Uint8Array, head: string): string | undefined {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const binaryStl = bytes.length >= 84 && bytes.length === 84 + 50 * view.getUint32(80, true);
  if (binaryStl || /^\s*solid\b[\s\S]*\b(facet|endsolid)\b/i.test(head)) return "an STL mesh, which has no exact faces";
  if (/^.{72}S[ 0]*1\s*$/m.test(head.slice(0, 200).replace(/^(.{80})/, "$1\n"))) return "an IGES file";
  if (bytes[0] === 0x50 && bytes[1] === 0x4b) return "a ZIP archive (unpack it, if it holds a STEP file)";
  if (bytes[0] === 0x1f && bytes[1] === 0x8b) return "a gzip archive (unpack it, if it holds a STEP file)";
  if (head.startsWith("**ABCDEFGHIJKLMNOPQRSTUVWXYZ")) return "a Parasolid file";
  return undefined;
}

/** Checks a STEP file cheaply, and returns it as the plain upper-case ASCII that OpenCascade reads best. */
export function cleanStepText(bytes: Uint8Array): string {
  checkStepSize(bytes.length);
  const text = decodeText(bytes);
  if (text.trim() === "") throw new InputError(`The file is empty. ${EXPORT_STEP}`);
  const head = text.slice(0, 4096);
  const start = head.search(/ISO-10303-21\s*;/i);
  if (start < 0) {
    const format = otherFormat(bytes, head);
    throw new InputError(`This is ${format ? `${format}, not STEP` : "not a STEP file"}. ${EXPORT_STEP}`);
  }
  // Only names and comments hold other characters or lower case, and the geometry uses neither.
  const clean = text
    .slice(start)
    .replace(/\r\n?/g, "\n")
    .replace(/[\u00a0\t]/g, " ")
    .replace(/[^\n -~]/g, "?")
    .toUpperCase();
  const end = clean.lastIndexOf("END-ISO-10303-21");
  if (end < 0) {
    throw new InputError("The STEP file is truncated: its END-ISO-10303-21 line is missing. Export or copy it again.");
  }
  return `${clean.slice(0, end)}END-ISO-10303-21;\n`;
}

/** Records that geometry hangs from. What else is broken (colours, annotations) does no harm. */
const SHAPE_ROOT = /^\s*(\w*SHAPE_REPRESENTATION|NEXT_ASSEMBLY_USAGE_OCCURRENCE|ITEM_DEFINED_TRANSFORMATION)\s*\(/;
const SHELL = /^\s*(CLOSED|OPEN)_SHELL\s*\(/;

/**
 * Checks that the geometry refers to no missing record, and counts the faces of its shells. OpenCascade drops what
 * it cannot resolve without a word, and a dropped face is a hole in the collision model.
 */
export function countDeclaredFaces(text: string): number {
  const records = new Map<number, string>();
  for (const [, number, body] of text.replace(/'[^']*'|\/\*[\s\S]*?\*\//g, "").matchAll(/#(\d+)\s*=([^;]*)/g)) {
    records.set(Number(number), body);
  }
  const reached = new Set([...records.keys()].filter((number) => SHAPE_ROOT.test(records.get(number) as string)));
  const faces = new Set<number>();
  for (const number of reached) {
    const body = records.get(number);
    if (body === undefined) {
      throw new InputError(
        `The STEP file is damaged: it refers to #${number}, which it does not hold. Export or copy it again.`,
      );
    }
    for (const [, reference] of body.matchAll(/#0*([1-9]\d*)/g)) {
      reached.add(Number(reference));
      if (SHELL.test(body)) faces.add(Number(reference));
    }
  }
  return faces.size;
}
