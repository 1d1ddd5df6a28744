import type { OpenCascadeInstance, TopoDS_Shape } from "replicad-opencascadejs";
import { next } from "../geometry/mesh/half-edges.js";
import { buildPart, type Part } from "../geometry/part.js";
import { InputError } from "../math/errors.js";
import { distance, readVec, type Vec3 } from "../math/vec3.js";
import { countDistinctFaces, readBrep } from "./read-brep.js";
import { cleanStepText, countDeclaredFaces } from "./step-text.js";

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

function hasOpenEdge({ mesh, edges }: Part): boolean {
  const at = (h: number): Vec3 => readVec(mesh.positions, 3 * mesh.triangles[h]);
  return mesh.edges.some(
    (edge, h) => edge >= 0 && edges[edge].faces.length === 1 && distance(at(h), at(next(h))) > 0.01,
  );
}

/**
 * Reads a STEP file into a plain-data part, in mm. Throws an `InputError` for a file that cannot be used.
 * Each call starts an OpenCascade that never frees its memory: a long-lived program calls it in a worker.
 */
export async function importStep(bytes: Uint8Array): Promise<Part> {
  const text = cleanStepText(bytes);
  const declared = countDeclaredFaces(text);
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
    const part = buildPart(brep);
    // OpenCascade also drops faces of no area, but those leave no gap.
    const found = countDistinctFaces(oc, shape);
    if (found < declared && hasOpenEdge(part)) throw damaged(`only ${found} of its ${declared} faces can be read`);
    return part;
  } catch (error) {
    if (error instanceof Error && !(error instanceof WebAssembly.RuntimeError)) throw error;
    throw damaged("OpenCascade fails on its geometry");
  }
}
