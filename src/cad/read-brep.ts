import type { OpenCascadeInstance, TopAbs_ShapeEnum, TopoDS_Face, TopoDS_Shape } from "replicad-opencascadejs";
import { type Brep, type Edge, type Face, pointAt, type Trim } from "../geometry/face.js";
import { InputError } from "../math/errors.js";
import { distance } from "../math/vec3.js";
import { FACE_KINDS, GeometryReader } from "./read-geometry.js";

const MAX_FACES = 20_000;
/** A face whose copy is further than this from OpenCascade's surface (mm) is refused rather than machined. */
const COPY_TOLERANCE = 1e-5;

export function subShapes(oc: OpenCascadeInstance, shape: TopoDS_Shape, type: TopAbs_ShapeEnum): TopoDS_Shape[] {
  const found: TopoDS_Shape[] = [];
  const explorer = new oc.TopExp_Explorer(shape, type, oc.TopAbs_ShapeEnum.TopAbs_SHAPE);
  for (; explorer.More(); explorer.Next()) found.push(explorer.Current());
  return found;
}

/** Numbers shapes in the order met. Two placed instances of one shape get different numbers. */
class ShapeNumbers {
  private readonly buckets = new Map<number, { shape: TopoDS_Shape; number: number }[]>();
  count = 0;

  constructor(private readonly oc: OpenCascadeInstance) {}

  of(shape: TopoDS_Shape): number {
    const hash = this.oc.ReplicadShapeHasher.HashCode(shape, 2 ** 30);
    const bucket = this.buckets.get(hash) ?? [];
    const known = bucket.find((entry) => entry.shape.IsSame(shape));
    if (known) return known.number;
    this.buckets.set(hash, [...bucket, { shape, number: this.count }]);
    return this.count++;
  }
}

/** The instances of an assembly's part count once. */
export function countDistinctFaces(oc: OpenCascadeInstance, shape: TopoDS_Shape): number {
  const numbers = new ShapeNumbers(oc);
  const nowhere = new oc.TopLoc_Location();
  for (const face of subShapes(oc, shape, "TopAbs_FACE")) numbers.of(face.Located(nowhere, false));
  return numbers.count;
}

export function readBrep(oc: OpenCascadeInstance, shape: TopoDS_Shape): Brep {
  const { TopAbs_FACE, TopAbs_EDGE, TopAbs_VERTEX, TopAbs_SOLID } = oc.TopAbs_ShapeEnum;
  const shapes = subShapes(oc, shape, TopAbs_FACE);
  if (shapes.length > MAX_FACES) {
    throw new InputError(
      `The model has ${shapes.length} faces; the limit is ${MAX_FACES}. Export only the part to machine.`,
    );
  }
  const geometry = new GeometryReader(oc);
  const [faceNumbers, edgeNumbers, cornerNumbers] = [0, 1, 2].map(() => new ShapeNumbers(oc));
  for (const solid of subShapes(oc, shape, TopAbs_SOLID)) {
    for (const face of subShapes(oc, solid, TopAbs_FACE)) faceNumbers.of(face);
  }
  const facesOnSolids = faceNumbers.count;
  const edges: Edge[] = [];

  function readCorners(edge: TopoDS_Shape): Edge["corners"] {
    const vertices = subShapes(oc, edge.Oriented("TopAbs_FORWARD"), TopAbs_VERTEX);
    const [start, end] = ["TopAbs_FORWARD", "TopAbs_REVERSED"].map((side) => {
      return cornerNumbers.of(vertices.find((vertex) => vertex.Orientation() === side) ?? edge);
    });
    return [start, end];
  }

  function readTrims(face: TopoDS_Face, id: number): Trim[] {
    const forwardFace = oc.TopoDS.Face(face.Oriented("TopAbs_FORWARD"));
    return subShapes(oc, forwardFace, TopAbs_EDGE).flatMap((edgeShape) => {
      const orientation = edgeShape.Orientation();
      if (orientation !== "TopAbs_FORWARD" && orientation !== "TopAbs_REVERSED") return [];
      const edge = edgeNumbers.of(edgeShape);
      edges[edge] ??= { faces: [], corners: readCorners(edgeShape) };
      edges[edge].faces.push(id);
      const curve = new oc.BRepAdaptor_Curve2d(oc.TopoDS.Edge(edgeShape), forwardFace);
      const [first, last] = [curve.FirstParameter(), curve.LastParameter()];
      return { edge, curve: geometry.trimCurve(curve), first, last, forward: orientation === "TopAbs_FORWARD" };
    });
  }

  const faces = shapes.map((faceShape, index): Face => {
    const id = index + 1;
    const topology = oc.TopoDS.Face(faceShape);
    const adaptor = new oc.BRepAdaptor_Surface(topology, true);
    const bounds: Face["bounds"] = {
      u: [adaptor.FirstUParameter(), adaptor.LastUParameter()],
      v: [adaptor.FirstVParameter(), adaptor.LastVParameter()],
    };
    const refuse = (cause: string): InputError =>
      new InputError(
        `Face ${id} ${cause}, so the part cannot be checked for collisions. Repair it in CAD and export again.`,
      );
    const trims = readTrims(topology, id);
    if (trims.length === 0) throw refuse("has no border");
    const kind = FACE_KINDS[adaptor.GetType()];
    const surface = geometry.surface(adaptor, bounds);
    if (!kind || !surface) throw refuse("is of an unknown kind of surface");
    const reversed = faceShape.Orientation() === "TopAbs_REVERSED";
    const face = { id, kind, surface, reversed, onSolid: faceNumbers.of(faceShape) < facesOnSolids, bounds, trims };
    for (const share of [0.13, 0.52, 0.91]) {
      const u = bounds.u[0] + share * (bounds.u[1] - bounds.u[0]);
      const v = bounds.v[1] - share * share * (bounds.v[1] - bounds.v[0]);
      if (!(distance(pointAt(face, u, v), geometry.position(adaptor, u, v)) <= COPY_TOLERANCE)) {
        throw refuse(`(${kind}) could not be read exactly`);
      }
    }
    return face;
  });
  return { faces, edges };
}
