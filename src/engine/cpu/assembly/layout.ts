/*
 * How the kernel's memory is laid out. This file is compiled twice: as AssemblyScript and as TypeScript.
 *
 * A slab holds rows in blocks small enough to stay in cache through a whole pass. A block is a run of columns: y, the
 * weights, the offset, X, and in a scan two more, in which a pass can keep its W and scores.
 * Rows are padded to whole groups with copies of the last row.
 */

/** Rows in a block. */
export const BLOCK_ROWS = 256;

/** Rows that each loop handles at a time: four vectors of two. */
export const GROUP_ROWS = 8;

/** Bytes in a vector. A value that is the same for all rows is stored as one. */
export const VECTOR_BYTES = 16;

/** Bytes in a group of rows. */
export const GROUP_BYTES = GROUP_ROWS * 8;

/** Bytes from one column of a block to the next. The extra group keeps columns from sharing cache sets. */
export const COLUMN_BYTES = BLOCK_ROWS * 8 + GROUP_BYTES;

/** Counts below this have what depends on them alone looked up in a table. It is a whole number of blocks. */
export const TABLE_SIZE = 4 * BLOCK_ROWS;

/** The columns of a block. */
export enum Column {
  Y,
  Weight,
  Offset,
  FirstX,
}

/** The registers that a row program starts with. Each is one column long. */
export enum Register {
  Uniforms,
  Eta,
  Leverage,
  FirstFree,
}

/** The vectors in the first register: inputs that are the same for all rows. */
export enum Uniform {
  Zero,
  Parameter,
  Barrier,
  Theta,
}

/** What is noted of each column as it is loaded. Each is a vector of two partial results. */
export enum Statistic {
  Sum,
  Lowest,
  Highest,
  Count,
}

/** The float64 fields of a pass's sums. The gradient [P] and XᵀWX [P, P] follow, where P is p made even. */
export enum Sum {
  Deviance,
  Pearson,
  Noise,
  Pivot,
  LowestEta,
  HighestEta,
  Gradient,
}

/** The 32-bit fields at the start of a row program's frame. An output is a register's address, or 0. */
export enum Header {
  Function,
  WatchesEta,
  Weight,
  Score,
  Deviance,
  Pearson,
  Noise,
  Count,
}

/** The room for them. */
export const HEADER_BYTES = 32;
