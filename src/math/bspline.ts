import { clamp } from "./vec3.js";

/** One parametric direction of a B-spline. A periodic one is stored unrolled, and wraps round its range. */
export interface SplineBasis {
  degree: number;
  /** Each knot repeated by its multiplicity. */
  knots: Float64Array;
  periodic: boolean;
}

/** OpenCascade's highest degree is 25. */
export const BASIS_STRIDE = 26;

export const poleCount = (basis: SplineBasis): number => basis.knots.length - basis.degree - 1;

function wrap(basis: SplineBasis, t: number): number {
  if (!basis.periodic) return t;
  const first = basis.knots[basis.degree];
  const period = basis.knots[poleCount(basis)] - first;
  return t < first || t > first + period ? t - period * Math.floor((t - first) / period) : t;
}

/** The knot interval that holds t. Outside the range it is the nearest one, whose polynomial then runs on. */
function findSpan(basis: SplineBasis, t: number): number {
  const { knots, degree } = basis;
  let low = degree;
  let high = knots.length - degree - 1;
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (t < knots[middle]) high = middle;
    else low = middle;
  }
  return low;
}

/**
 * Writes the `degree + 1` basis functions that are not zero at t, then their first and second derivatives,
 * in rows of `BASIS_STRIDE`. Returns the index of the first pole that they weigh.
 */
export function evaluateBasis(basis: SplineBasis, parameter: number, out: Float64Array): number {
  const { knots, degree } = basis;
  const t = wrap(basis, parameter);
  const span = findSpan(basis, t);
  out[0] = 1;
  out[BASIS_STRIDE] = 0;
  out[2 * BASIS_STRIDE] = 0;
  // Cox-de Boor, one degree at a time. The derivatives of a degree come from the row above in the degree below.
  for (let d = 1; d <= degree; d++) {
    let carried = 0;
    let carriedFirst = 0;
    let carriedSecond = 0;
    for (let i = 0; i < d; i++) {
      const left = knots[span + 1 - d + i];
      const right = knots[span + 1 + i];
      const inverse = 1 / (right - left);
      const value = out[i] * inverse;
      const first = d * out[BASIS_STRIDE + i] * inverse;
      out[i] = carried + (right - t) * value;
      out[BASIS_STRIDE + i] = carriedFirst - d * value;
      out[2 * BASIS_STRIDE + i] = carriedSecond - first;
      carried = (t - left) * value;
      carriedFirst = d * value;
      carriedSecond = first;
    }
    out[d] = carried;
    out[BASIS_STRIDE + d] = carriedFirst;
    out[2 * BASIS_STRIDE + d] = carriedSecond;
  }
  return span - degree;
}

/** Poles per unit of parameter near t: how fine a detail the spline can hold there. */
export function poleDensity(basis: SplineBasis, t: number): number {
  const count = poleCount(basis);
  const span = findSpan(basis, wrap(basis, t));
  const reach = basis.degree + 1;
  const low = clamp(span - reach, basis.degree, count);
  const high = clamp(span + 1 + reach, basis.degree, count);
  return (high - low) / (basis.knots[high] - basis.knots[low]);
}
