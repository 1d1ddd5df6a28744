import { dot, norm, readVec, type Vec3 } from "../math/vec3.js";
import { type Curve, evaluateCurve } from "./curve.js";
import { DU, DUU, DUV, DV, DVV, evaluateSurface, evaluateTangents, newJet, type Surface } from "./surface.js";

export type FaceKind =
  "plane" | "cylinder" | "cone" | "sphere" | "torus" | "bspline" | "extrusion" | "revolution" | "offset";

export type Uv = readonly [u: number, v: number];

/** An edge as one face sees it: a curve in that face's (u, v) plane. All trims of an edge share their parameter. */
export interface Trim {
  edge: number;
  curve: Curve;
  first: number;
  last: number;
  /** True when the face's material is on the left of the curve, in the (u, v) plane, as its parameter grows. */
  forward: boolean;
}

export interface Face {
  /** From 1, in OpenCascade's `TopExp_Explorer` order. */
  id: number;
  kind: FaceKind;
  surface: Surface;
  /** True when the outward normal is −Su × Sv. */
  reversed: boolean;
  /** False for a sheet, which has no inside. */
  onSolid: boolean;
  /** The box of the trims in the (u, v) plane. */
  bounds: { u: readonly [number, number]; v: readonly [number, number] };
  trims: Trim[];
}

export interface Edge {
  /** Ids of the faces that it bounds, once per trim: a seam lists its face twice. */
  faces: number[];
  /** Numbers shared by all edges that meet at its start, and at its end. */
  corners: readonly [number, number];
}

/** Faces and their adjacency: what a CAD file holds, before any mesh. */
export interface Brep {
  faces: Face[];
  edges: Edge[];
}

export interface SurfacePoint {
  point: Vec3;
  /** Unit, outward. */
  normal: Vec3;
}

const jet = newJet();
const curveJet = new Float64Array(9);

export interface EdgeUse {
  face: Face;
  trim: Trim;
}

export function usesOf(brep: Brep, edge: number): EdgeUse[] {
  return [...new Set(brep.edges[edge].faces)].flatMap((id) => {
    const face = brep.faces[id - 1];
    return face.trims.filter((trim) => trim.edge === edge).map((trim) => ({ face, trim }));
  });
}

/** The (u, v) of a trim at a fraction of its edge. */
export function trimPoint(trim: Trim, fraction: number): Uv {
  evaluateCurve(trim.curve, trim.first + fraction * (trim.last - trim.first), curveJet);
  return [curveJet[0], curveJet[1]];
}

export function pointAt(face: Face, u: number, v: number): Vec3 {
  evaluateTangents(face.surface, u, v, jet);
  return readVec(jet, 0);
}

/** A pole or an apex has no normal of its own, and takes the one just inside the face. */
export function surfacePointAt(face: Face, u: number, v: number): SurfacePoint {
  const point = pointAt(face, u, v);
  return { point, normal: normalFromJet(face, u, v) };
}

/** Leaves in `jet` the derivatives from which the normal was taken. */
function normalFromJet(face: Face, u: number, v: number): Vec3 {
  const width = face.bounds.u[1] - face.bounds.u[0];
  const height = face.bounds.v[1] - face.bounds.v[0];
  for (let nudge = 1e-6; ; nudge *= 10) {
    const x = jet[DU + 1] * jet[DV + 2] - jet[DU + 2] * jet[DV + 1];
    const y = jet[DU + 2] * jet[DV] - jet[DU] * jet[DV + 2];
    const z = jet[DU] * jet[DV + 1] - jet[DU + 1] * jet[DV];
    const size = norm(x, y, z);
    const alongU = jet[DU] * jet[DU] + jet[DU + 1] * jet[DU + 1] + jet[DU + 2] * jet[DU + 2];
    const alongV = jet[DV] * jet[DV] + jet[DV + 1] * jet[DV + 1] + jet[DV + 2] * jet[DV + 2];
    if (size * width * height > 1e-7 * (alongU * width * width + alongV * height * height) || nudge > 0.01) {
      const outward = (face.reversed ? -1 : 1) / (size || 1);
      return [x * outward, y * outward, z * outward];
    }
    const inwardU = face.bounds.u[0] + width / 2 - u;
    const inwardV = face.bounds.v[0] + height / 2 - v;
    evaluateSurface(face.surface, u + nudge * inwardU, v + nudge * inwardV, jet);
  }
}

/** Principal curvatures in 1/mm, lowest first. Negative is hollow, seen from outside. */
export function curvaturesAt(face: Face, u: number, v: number): [number, number] {
  evaluateSurface(face.surface, u, v, jet);
  const normal = normalFromJet(face, u, v);
  const su = readVec(jet, DU);
  const sv = readVec(jet, DV);
  const [e, f, g] = [dot(su, su), dot(su, sv), dot(sv, sv)];
  const [l, m, n] = [DUU, DUV, DVV].map((at) => -dot(readVec(jet, at), normal));
  const determinant = e * g - f * f || 1;
  const mean = (e * n - 2 * f * m + g * l) / (2 * determinant);
  const spread = Math.sqrt(Math.max(0, mean * mean - (l * n - m * m) / determinant));
  return [mean - spread, mean + spread];
}
