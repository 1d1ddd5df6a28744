// Bodies as the stand-in serves them. Their facets come from OpenCascade's mesher, which Copeau does not use.
import type { OpenCascadeInstance, TopoDS_Shape } from "replicad-opencascadejs";
import { readShape, startOpenCascade } from "../../../src/cad/import-step.js";
import { subShapes } from "../../../src/cad/read-brep.js";
import { cleanStepText } from "../../../src/cad/step-text.js";
import type { Vec3 } from "../../../src/math/vec3.js";

export interface StandInFace {
  id: string;
  /** Its faces in the STEP file: the answer that Copeau must find. */
  stepFaces: number[];
  /** mm. */
  facets: Vec3[][];
}

export interface StandInBody {
  id: string;
  name: string;
  step: Buffer;
  faces: StandInFace[];
}

let started: Promise<OpenCascadeInstance> | undefined;
export const openCascade = () => (started ??= startOpenCascade());

/** Faces are listed in another order than the file's, under ids that give no hint of it. */
export async function bodyOf(id: string, name: string, step: Buffer): Promise<StandInBody> {
  const oc = await openCascade();
  const shape = readShape(oc, cleanStepText(step)) as TopoDS_Shape;
  new oc.BRepMesh_IncrementalMesh(shape, 0.05, false, 0.35, false).delete();
  const faces = subShapes(oc, shape, "TopAbs_FACE").map((face, index): StandInFace => {
    const place = new oc.TopLoc_Location();
    const mesh = oc.BRep_Tool.Triangulation(oc.TopoDS.Face(face), place, 0);
    const order = face.Orientation() === "TopAbs_REVERSED" ? [3, 2, 1] : [1, 2, 3];
    const facets = Array.from({ length: mesh?.NbTriangles() ?? 0 }, (_, t) =>
      order.map((corner): Vec3 => {
        const point = mesh.Node(mesh.Triangle(t + 1).Value(corner)).Transformed(place.Transformation());
        return [point.X(), point.Y(), point.Z()];
      }),
    );
    return { id: `${id}${(((index + 1) * 7919) % 46_649).toString(36)}`, stepFaces: [index + 1], facets };
  });
  return { id, name, step, faces: faces.sort((a, b) => (a.id.at(-1) as string).localeCompare(b.id.at(-1) as string)) };
}

export const idsOf = (body: StandInBody, ...stepFaces: number[]) =>
  stepFaces.flatMap((wanted) => body.faces.filter((face) => face.stepFaces.includes(wanted)).map((face) => face.id));
