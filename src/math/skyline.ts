/** A symmetric positive definite matrix that stores each row from its first entry to the diagonal. */
export class Skyline {
  readonly values: Float64Array;
  /** Entry (row, column) is at `offsets[row] + column`. */
  readonly offsets: Int32Array;

  /** `firsts` has the lowest column in use of each row. */
  constructor(private readonly firsts: Int32Array) {
    this.offsets = new Int32Array(firsts.length);
    let size = 0;
    firsts.forEach((first, row) => {
      this.offsets[row] = size - first;
      size += row - first + 1;
    });
    this.values = new Float64Array(size);
  }

  /** Replaces the matrix by its Cholesky factor. A pivot that rounding has eaten freezes its unknown. */
  factor(): void {
    const { values, offsets, firsts } = this;
    for (let row = 0; row < firsts.length; row++) {
      const own = offsets[row];
      for (let column = firsts[row]; column <= row; column++) {
        const other = offsets[column];
        const entry = values[own + column];
        let rest = entry;
        for (let k = Math.max(firsts[row], firsts[column]); k < column; k++)
          rest -= values[own + k] * values[other + k];
        if (column < row) values[own + column] = rest / values[other + column];
        else values[own + column] = rest > 1e-14 * entry ? Math.sqrt(rest) : 1e64;
      }
    }
  }

  /** After `factor`: replaces a right-hand side by its solution. */
  solve(vector: Float64Array): void {
    const { values, offsets, firsts } = this;
    for (let row = 0; row < firsts.length; row++) {
      for (let k = firsts[row]; k < row; k++) vector[row] -= values[offsets[row] + k] * vector[k];
      vector[row] /= values[offsets[row] + row];
    }
    for (let row = firsts.length - 1; row >= 0; row--) {
      vector[row] /= values[offsets[row] + row];
      for (let k = firsts[row]; k < row; k++) vector[k] -= values[offsets[row] + k] * vector[row];
    }
  }
}
