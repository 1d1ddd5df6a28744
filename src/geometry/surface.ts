import { BASIS_STRIDE, evaluateBasis, poleCount, poleDensity, type SplineBasis } from "../math/bspline.js";
import { add, addScaled, cross, dot, length, readVec, reject, scale, type Vec3 } from "../math/vec3.js";
import { type Curve, evaluateCurve } from "./curve.js";

type SurfaceOf<Type> = Extract<Surface, { type: Type }>;

/** Parameters are OpenCascade's. Cylinders, cones, spheres and tori are revolutions of a line or a circle. */
export type Surface =
  | { type: "plane"; origin: Vec3; x: Vec3; y: Vec3 }
  /** profile(v) turned by the angle u about a unit axis. */
  | { type: "revolution"; profile: Curve; origin: Vec3; axis: Vec3 }
  /** profile(u) + v·direction */
  | { type: "extrusion"; profile: Curve; direction: Vec3 }
  /** Poles are homogeneous (x·w, y·w, z·w, w), with v varying fastest. */
  | { type: "bspline"; u: SplineBasis; v: SplineBasis; poles: Float64Array }
  | { type: "offset"; base: Surface; distance: number };

/** A jet is a point followed by its first and second derivatives, three numbers each, at these offsets. */
export const DU = 3;
export const DV = 6;
export const DUU = 9;
export const DUV = 12;
export const DVV = 15;
export const newJet = (): Float64Array => new Float64Array(18);

const profileJet = new Float64Array(9);

export function evaluateSurface(surface: Surface, u: number, v: number, jet: Float64Array): void {
  switch (surface.type) {
    case "bspline":
      evaluateSpline(surface, u, v, jet);
      break;
    case "revolution":
      evaluateRevolution(surface, u, v, jet);
      break;
    case "offset":
      evaluateOffset(surface, u, v, jet);
      break;
    case "plane":
      for (let k = 0; k < 3; k++) {
        jet[k] = surface.origin[k] + u * surface.x[k] + v * surface.y[k];
        jet[DU + k] = surface.x[k];
        jet[DV + k] = surface.y[k];
        jet[DUU + k] = jet[DUV + k] = jet[DVV + k] = 0;
      }
      break;
    case "extrusion":
      evaluateCurve(surface.profile, u, profileJet);
      for (let k = 0; k < 3; k++) {
        jet[k] = profileJet[k] + v * surface.direction[k];
        jet[DU + k] = profileJet[3 + k];
        jet[DV + k] = surface.direction[k];
        jet[DUU + k] = profileJet[6 + k];
        jet[DUV + k] = jet[DVV + k] = 0;
      }
  }
}

/** Writes only the point and its first derivatives, which is quicker on a spline. */
export function evaluateTangents(surface: Surface, u: number, v: number, jet: Float64Array): void {
  if (surface.type !== "bspline") return evaluateSurface(surface, u, v, jet);
  const firstU = evaluateBasis(surface.u, u, uWeights);
  const firstV = evaluateBasis(surface.v, v, vWeights);
  const { poles } = surface;
  const rowLength = poleCount(surface.v);
  const uDegree = surface.u.degree;
  const vDegree = surface.v.degree;
  for (let k = 0; k < 9; k++) jet[k] = 0;
  let w = 0;
  let wu = 0;
  let wv = 0;
  for (let i = 0; i <= uDegree; i++) {
    let x = 0,
      y = 0,
      z = 0,
      h = 0,
      xv = 0,
      yv = 0,
      zv = 0,
      hv = 0;
    for (let j = 0, at = 4 * ((firstU + i) * rowLength + firstV); j <= vDegree; j++, at += 4) {
      const weight = vWeights[j];
      const slope = vWeights[BASIS_STRIDE + j];
      x += weight * poles[at];
      y += weight * poles[at + 1];
      z += weight * poles[at + 2];
      h += weight * poles[at + 3];
      xv += slope * poles[at];
      yv += slope * poles[at + 1];
      zv += slope * poles[at + 2];
      hv += slope * poles[at + 3];
    }
    const weight = uWeights[i];
    const slope = uWeights[BASIS_STRIDE + i];
    jet[0] += weight * x;
    jet[1] += weight * y;
    jet[2] += weight * z;
    jet[DU] += slope * x;
    jet[DU + 1] += slope * y;
    jet[DU + 2] += slope * z;
    jet[DV] += weight * xv;
    jet[DV + 1] += weight * yv;
    jet[DV + 2] += weight * zv;
    w += weight * h;
    wu += slope * h;
    wv += weight * hv;
  }
  for (let k = 0, inverse = 1 / w; k < 3; k++) {
    jet[k] *= inverse;
    jet[DU + k] = (jet[DU + k] - wu * jet[k]) * inverse;
    jet[DV + k] = (jet[DV + k] - wv * jet[k]) * inverse;
  }
}

const uWeights = new Float64Array(3 * BASIS_STRIDE);
const vWeights = new Float64Array(3 * BASIS_STRIDE);
const weightJet = new Float64Array(6);

function evaluateSpline(surface: SurfaceOf<"bspline">, u: number, v: number, jet: Float64Array): void {
  const firstU = evaluateBasis(surface.u, u, uWeights);
  const firstV = evaluateBasis(surface.v, v, vWeights);
  const { poles } = surface;
  const rowLength = poleCount(surface.v);
  const uDegree = surface.u.degree;
  const vDegree = surface.v.degree;
  // The weight comes first: the quotient rule of the three coordinates needs it.
  for (let k = 3; k >= 0; k--) {
    let s = 0;
    let su = 0;
    let sv = 0;
    let suu = 0;
    let suv = 0;
    let svv = 0;
    for (let i = 0; i <= uDegree; i++) {
      let row = 0;
      let rowV = 0;
      let rowVV = 0;
      for (let j = 0, at = 4 * ((firstU + i) * rowLength + firstV) + k; j <= vDegree; j++, at += 4) {
        row += vWeights[j] * poles[at];
        rowV += vWeights[BASIS_STRIDE + j] * poles[at];
        rowVV += vWeights[2 * BASIS_STRIDE + j] * poles[at];
      }
      s += uWeights[i] * row;
      sv += uWeights[i] * rowV;
      svv += uWeights[i] * rowVV;
      su += uWeights[BASIS_STRIDE + i] * row;
      suv += uWeights[BASIS_STRIDE + i] * rowV;
      suu += uWeights[2 * BASIS_STRIDE + i] * row;
    }
    if (k === 3) {
      weightJet[0] = 1 / s;
      weightJet[1] = su;
      weightJet[2] = sv;
      weightJet[3] = suu;
      weightJet[4] = suv;
      weightJet[5] = svv;
      continue;
    }
    const p = s * weightJet[0];
    const pu = (su - weightJet[1] * p) * weightJet[0];
    const pv = (sv - weightJet[2] * p) * weightJet[0];
    jet[k] = p;
    jet[DU + k] = pu;
    jet[DV + k] = pv;
    jet[DUU + k] = (suu - 2 * weightJet[1] * pu - weightJet[3] * p) * weightJet[0];
    jet[DUV + k] = (suv - weightJet[1] * pv - weightJet[2] * pu - weightJet[4] * p) * weightJet[0];
    jet[DVV + k] = (svv - 2 * weightJet[2] * pv - weightJet[5] * p) * weightJet[0];
  }
}

function evaluateRevolution(surface: SurfaceOf<"revolution">, u: number, v: number, jet: Float64Array): void {
  const { axis, origin } = surface;
  evaluateCurve(surface.profile, v, profileJet);
  for (let k = 0; k < 3; k++) profileJet[k] -= origin[k];
  const cos = Math.cos(u);
  const sin = Math.sin(u);
  for (let order = 0; order < 3; order++) {
    const at = 3 * order;
    const along = profileJet[at] * axis[0] + profileJet[at + 1] * axis[1] + profileJet[at + 2] * axis[2];
    for (let k = 0; k < 3; k++) {
      const next = (k + 1) % 3;
      const last = (k + 2) % 3;
      const radial = profileJet[at + k] - along * axis[k];
      const sideways = axis[next] * profileJet[at + last] - axis[last] * profileJet[at + next];
      const turned = cos * radial + sin * sideways;
      const turning = cos * sideways - sin * radial;
      if (order === 0) {
        jet[k] = origin[k] + along * axis[k] + turned;
        jet[DU + k] = turning;
        jet[DUU + k] = -turned;
      } else if (order === 1) {
        jet[DV + k] = along * axis[k] + turned;
        jet[DUV + k] = turning;
      } else jet[DVV + k] = along * axis[k] + turned;
    }
  }
}

/** The unit normal Su × Sv and its two derivatives. All are zero at a singular point. */
export function normalJet(jet: Float64Array): [normal: Vec3, du: Vec3, dv: Vec3] {
  const su = readVec(jet, DU);
  const sv = readVec(jet, DV);
  const suv = readVec(jet, DUV);
  const raw = cross(su, sv);
  const inverse = dot(raw, raw) > 1e-60 ? 1 / length(raw) : 0;
  const normal = scale(raw, inverse);
  const rawU = add(cross(readVec(jet, DUU), sv), cross(su, suv));
  const rawV = add(cross(suv, sv), cross(su, readVec(jet, DVV)));
  return [normal, scale(reject(rawU, normal), inverse), scale(reject(rawV, normal), inverse)];
}

/** Parameter step for an offset's second derivatives, which are central differences of its exact first ones. */
const OFFSET_STEP = 1e-5;

function evaluateOffset(surface: SurfaceOf<"offset">, u: number, v: number, jet: Float64Array): void {
  const firstOrder = (atU: number, atV: number): Vec3[] => {
    evaluateSurface(surface.base, atU, atV, jet);
    return normalJet(jet).map((term, i) => addScaled(readVec(jet, 3 * i), term, surface.distance));
  };
  const slope = (before: Vec3, after: Vec3): Vec3 => scale(addScaled(after, before, -1), 0.5 / OFFSET_STEP);
  const [beforeU, afterU] = [firstOrder(u - OFFSET_STEP, v), firstOrder(u + OFFSET_STEP, v)];
  const [beforeV, afterV] = [firstOrder(u, v - OFFSET_STEP), firstOrder(u, v + OFFSET_STEP)];
  const second = [slope(beforeU[1], afterU[1]), slope(beforeU[2], afterU[2]), slope(beforeV[2], afterV[2])];
  jet.set([...firstOrder(u, v), ...second].flat());
}

/** Poles per unit of u and of v near a point; 0 in a direction that is not a spline. */
export function detailDensity(surface: Surface, u: number, v: number): [number, number] {
  const along = (curve: Curve, t: number): number => (curve.type === "bspline" ? poleDensity(curve.basis, t) : 0);
  switch (surface.type) {
    case "bspline":
      return [poleDensity(surface.u, u), poleDensity(surface.v, v)];
    case "revolution":
      return [0, along(surface.profile, v)];
    case "extrusion":
      return [along(surface.profile, u), 0];
    case "offset":
      return detailDensity(surface.base, u, v);
    case "plane":
      return [0, 0];
  }
}
