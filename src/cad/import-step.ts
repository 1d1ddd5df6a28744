import type { OpenCascadeInstance, TopoDS_Shape } from "replicad-opencascadejs";
import { buildPart, type Part } from "../geometry/part.js";
import { InputError } from "../math/errors.js";
import { readBrep } from "./read-brep.js";
import { cleanStepText } from "./step-text.js";

export async function startOpenCascade(print: (line: string) => void = () => {}): Promise<OpenCascadeInstance> {
  const { default: init } = await import("replicad-opencascadejs");
  return init({ print, printErr: print });
}

export function readShape(oc: OpenCascadeInstance, text: string): TopoDS_Shape | undefined {
  const reader = new oc.STEPControl_Reader();
  oc.FS.writeFile("/part.step", text);
  if (reader.ReadFile("/part.step") !== "IFSelect_RetDone") return undefined;
  reader.TransferRoots();
  return reader.OneShape();
}

/**
 * Reads a STEP file into a plain-data part, in mm. Throws an `InputError` for a file that cannot be used.
 * Each call starts an OpenCascade that never frees its memory: a long-lived program calls it in a worker.
 */
export async function importStep(bytes: Uint8Array): Promise<Part> {
  const text = cleanStepText(bytes);
  let syntaxError = false;
  const oc = await startOpenCascade((line) => {
    syntaxError ||= /Incorrect Syntax|Undefined Parsing/i.test(line);
  });
  const damaged = (cause: string): InputError => new InputError(`The STEP file is damaged: ${cause}. Export it again.`);
  try {
    const shape = readShape(oc, text);
    if (!shape || syntaxError) throw damaged("it breaks the format's syntax");
    const brep = shape.IsNull() ? undefined : readBrep(oc, shape);
    if (!brep?.faces.length) {
      throw new InputError("The STEP file holds no face. Export a solid or a surface, not a sketch or a mesh.");
    }
    const declared = text.match(/=\s*ADVANCED_FACE\s*\(/g)?.length ?? 0;
    if (brep.faces.length < declared) throw damaged(`only ${brep.faces.length} of its ${declared} faces can be read`);
    return buildPart(brep);
  } catch (error) {
    if (error instanceof Error && !(error instanceof WebAssembly.RuntimeError)) throw error;
    throw damaged("OpenCascade fails on its geometry");
  }
}
