import { Skyline } from "./skyline.js";

/** Sparse rows: row r has the entries from `starts[r]` up to `starts[r + 1]`, and one number of its own. */
export class Rows {
  readonly starts = [0];
  readonly columns: number[] = [];
  readonly values: number[] = [];
  readonly numbers: number[] = [];

  /** Adds an entry to the row being written. A row names a column once. */
  put(column: number, value: number): this {
    this.columns.push(column);
    this.values.push(value);
    return this;
  }

  end(number: number): void {
    this.starts.push(this.columns.length);
    this.numbers.push(number);
  }
}

/** Minimise cost·x + ½ Σ (row·x − number)² over `squares`, with row·x ≤ number for all of `limits`. */
export interface Program {
  cost: Float64Array;
  limits: Rows;
  squares: Rows;
}

const MAX_STEPS = 120;
/** A step stops this share of the way to the border of the feasible region. */
const STEP_SHARE = 0.99;

class Matrix {
  readonly count: number;
  private readonly starts: Int32Array;
  private readonly columns: Int32Array;
  private readonly values: Float64Array;

  constructor(rows: Rows) {
    this.count = rows.numbers.length;
    this.starts = new Int32Array(rows.starts);
    this.columns = new Int32Array(rows.columns);
    this.values = new Float64Array(rows.values);
  }

  /** out = A·x */
  times(x: Float64Array, out: Float64Array): void {
    const { starts, columns, values } = this;
    for (let row = 0; row < this.count; row++) {
      let sum = 0;
      for (let k = starts[row]; k < starts[row + 1]; k++) sum += values[k] * x[columns[k]];
      out[row] = sum;
    }
  }

  /** out += Aᵀ·y */
  addTransposed(y: Float64Array, out: Float64Array): void {
    const { starts, columns, values } = this;
    for (let row = 0; row < this.count; row++) {
      for (let k = starts[row]; k < starts[row + 1]; k++) out[columns[k]] += values[k] * y[row];
    }
  }

  /** normal += Aᵀ·diag(weights)·A */
  addNormal(weights: Float64Array, { values: entries, offsets }: Skyline): void {
    const { starts, columns, values } = this;
    for (let row = 0; row < this.count; row++) {
      for (let k = starts[row]; k < starts[row + 1]; k++) {
        const column = columns[k];
        const weighted = weights[row] * values[k];
        for (let other = starts[row]; other <= k; other++) {
          const second = columns[other];
          entries[second <= column ? offsets[column] + second : offsets[second] + column] += weighted * values[other];
        }
      }
    }
  }

  /** Lowers each column's entry of `firsts` to the lowest column that it shares a row with. */
  widen(firsts: Int32Array): void {
    for (let row = 0; row < this.count; row++) {
      let lowest = firsts.length;
      const [from, to] = [this.starts[row], this.starts[row + 1]];
      for (let k = from; k < to; k++) lowest = Math.min(lowest, this.columns[k]);
      for (let k = from; k < to; k++) firsts[this.columns[k]] = Math.min(firsts[this.columns[k]], lowest);
    }
  }
}

/** The longest step, up to 1, that keeps all values positive. */
function stepWithin(values: Float64Array, changes: Float64Array): number {
  let step = 1 / STEP_SHARE;
  for (let i = 0; i < values.length; i++) if (step * changes[i] < -values[i]) step = -values[i] / changes[i];
  return STEP_SHARE * step;
}

/**
 * Solves a program whose rows each touch a few nearby unknowns, by the predictor-corrector interior-point method of
 * Mehrotra (1992). The optimum should be of the order of 1; it is found within `precision`. Undefined if there is none.
 */
export function solveBanded({ cost, limits, squares }: Program, precision: number): Float64Array | undefined {
  const [bounds, fits] = [new Matrix(limits), new Matrix(squares)];
  const firsts = Int32Array.from(cost.keys());
  for (const matrix of [bounds, fits]) matrix.widen(firsts);
  const normal = new Skyline(firsts);
  const misfit = new Float64Array(fits.count).fill(1);
  fits.addNormal(misfit, normal);
  const curvature = normal.values.slice();

  const { count } = bounds;
  const [x, dx, gradient] = [0, 0, 0].map(() => new Float64Array(cost.length));
  const [slack, price, dSlack, dPrice, excess, aim, work] = [0, 0, 0, 0, 0, 0, 0].map(() => new Float64Array(count));
  for (let i = 0; i < count; i++) {
    slack[i] = Math.max(1, limits.numbers[i]);
    price[i] = 10 / count / slack[i];
  }

  /** The Newton step towards slack × price = aim. */
  function direction(): void {
    for (let i = 0; i < count; i++) work[i] = -(aim[i] + price[i] * excess[i]) / slack[i];
    for (let k = 0; k < dx.length; k++) dx[k] = -gradient[k];
    bounds.addTransposed(work, dx);
    normal.solve(dx);
    bounds.times(dx, dSlack);
    for (let i = 0; i < count; i++) {
      dSlack[i] = -excess[i] - dSlack[i];
      dPrice[i] = (aim[i] - price[i] * dSlack[i]) / slack[i] - price[i];
    }
  }

  // The share of the starting infeasibility, of both kinds, that is still there.
  let infeasible = 1;
  for (let steps = 0; steps < MAX_STEPS; steps++) {
    bounds.times(x, excess);
    let gap = 0;
    for (let i = 0; i < count; i++) {
      excess[i] += slack[i] - limits.numbers[i];
      gap += slack[i] * price[i];
      work[i] = price[i] / slack[i];
    }
    if (gap < precision && infeasible < precision / 10) return x;
    fits.times(x, misfit);
    for (let i = 0; i < fits.count; i++) misfit[i] -= squares.numbers[i];
    gradient.set(cost);
    fits.addTransposed(misfit, gradient);
    normal.values.set(curvature);
    bounds.addNormal(work, normal);
    normal.factor();

    aim.fill(0);
    direction();
    const [primal, dual] = [stepWithin(slack, dSlack), stepWithin(price, dPrice)];
    let predicted = 0;
    for (let i = 0; i < count; i++) predicted += (slack[i] + primal * dSlack[i]) * (price[i] + dual * dPrice[i]);
    const centring = ((predicted / gap) ** 3 * gap) / count;
    for (let i = 0; i < count; i++) aim[i] = centring - primal * dual * dSlack[i] * dPrice[i];
    direction();
    const step = Math.min(stepWithin(slack, dSlack), stepWithin(price, dPrice));
    for (let k = 0; k < x.length; k++) x[k] += step * dx[k];
    for (let i = 0; i < count; i++) {
      slack[i] += step * dSlack[i];
      price[i] += step * dPrice[i];
    }
    infeasible *= 1 - step;
  }
  return undefined;
}
