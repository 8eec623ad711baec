import { Sum } from './assembly/layout';

/** The numbers in the sums of a pass over `columns` columns. */
export function sumsLength(columns: number): number {
  const even = columns + (columns % 2);
  return Sum.Gradient + even + even * even;
}

/** Adds the sums of more rows to `total`. */
export function addSums(total: Float64Array, part: Float64Array): void {
  const lowest = Math.min(total[Sum.LowestEta], part[Sum.LowestEta]);
  const highest = Math.max(total[Sum.HighestEta], part[Sum.HighestEta]);
  for (let i = 0; i < total.length; i++) total[i] += part[i];
  total[Sum.LowestEta] = lowest;
  total[Sum.HighestEta] = highest;
}

/** The lower triangle of XᵀWX, packed by rows, from the sums that start at `floats[first]`. */
export function packedMatrix(floats: Float64Array, first: number, columns: number): number[] {
  const even = columns + (columns % 2);
  const matrix: number[] = [];
  for (let j = 0, row = first + Sum.Gradient + even; j < columns; j++, row += even) {
    for (let k = 0; k <= j; k++) matrix.push(floats[row + k]);
  }
  return matrix;
}
