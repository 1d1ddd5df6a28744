import { BASIS_STRIDE, evaluateBasis, type SplineBasis } from "../math/bspline.js";
import type { Vec3 } from "../math/vec3.js";

/** A curve in space, or in a surface's (u, v) plane with z at 0. */
export type Curve =
  | { type: "line"; origin: Vec3; direction: Vec3 }
  /** centre + cos(t)·x + sin(t)·y */
  | { type: "ellipse"; centre: Vec3; x: Vec3; y: Vec3 }
  /** Poles are homogeneous: x·w, y·w, z·w, w. */
  | { type: "bspline"; basis: SplineBasis; poles: Float64Array };

const weights = new Float64Array(3 * BASIS_STRIDE);
const sums = new Float64Array(12);

/** Writes the point, the first derivative and the second: nine numbers. */
export function evaluateCurve(curve: Curve, t: number, out: Float64Array): void {
  if (curve.type === "line") {
    for (let k = 0; k < 3; k++) {
      out[k] = curve.origin[k] + t * curve.direction[k];
      out[3 + k] = curve.direction[k];
      out[6 + k] = 0;
    }
  } else if (curve.type === "ellipse") {
    const cos = Math.cos(t);
    const sin = Math.sin(t);
    for (let k = 0; k < 3; k++) {
      const radial = cos * curve.x[k] + sin * curve.y[k];
      out[k] = curve.centre[k] + radial;
      out[3 + k] = cos * curve.y[k] - sin * curve.x[k];
      out[6 + k] = -radial;
    }
  } else {
    const first = evaluateBasis(curve.basis, t, weights);
    for (let order = 0; order < 3; order++) {
      for (let k = 0; k < 4; k++) {
        let sum = 0;
        for (let i = 0; i <= curve.basis.degree; i++) {
          sum += weights[order * BASIS_STRIDE + i] * curve.poles[4 * (first + i) + k];
        }
        sums[4 * order + k] = sum;
      }
    }
    for (let k = 0; k < 3; k++) {
      out[k] = sums[k] / sums[3];
      out[3 + k] = (sums[4 + k] - sums[7] * out[k]) / sums[3];
      out[6 + k] = (sums[8 + k] - 2 * sums[7] * out[3 + k] - sums[11] * out[k]) / sums[3];
    }
  }
}
