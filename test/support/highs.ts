// The same programs, solved by HiGHS.
import loadHighs from "highs";
import type { Program, Rows } from "../../src/math/banded-program.js";

const highs = await loadHighs();

const entriesOf = ({ starts, columns, values }: Rows, row: number) =>
  columns.slice(starts[row], starts[row + 1]).map((column, k) => [column, values[starts[row] + k]]);

export const rowTimes = (rows: Rows, row: number, x: ArrayLike<number>) =>
  entriesOf(rows, row).reduce((sum, [column, value]) => sum + value * x[column], 0);

export function objectiveOf({ cost, squares }: Program, x: ArrayLike<number>) {
  const misfits = squares.numbers.map((number, row) => (rowTimes(squares, row, x) - number) ** 2 / 2);
  return [...cost.map((value, k) => value * x[k]), ...misfits].reduce((a, b) => a + b);
}

export function solveWithHighs({ cost, limits, squares }: Program): number[] {
  const [count, colCost] = [cost.length, [...cost]];
  const lower = colCost.map((_, column) => new Map([[column, 0]]));
  squares.numbers.forEach((number, row) => {
    const entries = entriesOf(squares, row);
    for (const [column, value] of entries) {
      colCost[column] -= number * value;
      for (const [other, factor] of entries) {
        if (other >= column) lower[column].set(other, (lower[column].get(other) ?? 0) + value * factor);
      }
    }
  });
  const starts = [0];
  for (const entries of lower) starts.push(starts[starts.length - 1] + entries.size);
  const hessian = {
    format: "triangular" as const,
    dimension: count,
    starts,
    indices: lower.flatMap((entries) => [...entries.keys()]),
    values: lower.flatMap((entries) => [...entries.values()]),
  };
  const [numRows, numCols] = [limits.numbers.length, count];
  const model = {
    numCols,
    numRows,
    colCost,
    colLower: colCost.map(() => -highs.infinity),
    colUpper: colCost.map(() => highs.infinity),
    rowLower: limits.numbers.map(() => -highs.infinity),
    rowUpper: limits.numbers,
    matrix: {
      format: "csr" as const,
      numRows,
      numCols,
      starts: limits.starts,
      indices: limits.columns,
      values: limits.values,
    },
    ...(squares.numbers.length > 0 && { hessian }),
  };
  return highs.withModel(model, (own) => {
    own.options.set({ output_flag: false, time_limit: 20 });
    own.run();
    return [...own.getSolution().colValue];
  });
}
