// Symmetric systems, one in each lane. A matrix is packed by the rows of its lower triangle.
#pragma once

#include "job.h"
#include "math/vector.h"

// Factors a matrix in place as LDLᵀ, which needs no square root, with 1/D on the diagonal. Returns the least pivot over
// its diagonal entry: 1 for orthogonal columns, and 0 if the matrix is not positive definite.
static Vector factorise(Vector *matrix, int size) {
  Vector least = splat(1);
  for (int j = 0; j < size; j++) {
    Vector *row = matrix + triangle(j);
    for (int k = 1; k < j; k++) {
      const Vector *above = matrix + triangle(k);
      Vector entry = row[k];
      for (int m = 0; m < k; m++) entry -= row[m] * above[m];
      row[k] = entry;
    }
    Vector pivot = row[j];
    for (int k = 0; k < j; k++) {
      const Vector multiplier = row[k] * matrix[triangle(k) + k];
      pivot -= multiplier * row[k];
      row[k] = multiplier;
    }
    least = lesser(least, zero_unless((pivot > 0) & (pivot < INFINITE), pivot / row[j]));
    row[j] = 1 / pivot;
  }
  return least;
}

// Solves LDLᵀx = b.
static void solve(const Vector *factor, int size, const Vector *b, Vector *x) {
  for (int j = 0; j < size; j++) {
    const Vector *row = factor + triangle(j);
    Vector entry = b[j];
    for (int k = 0; k < j; k++) entry -= row[k] * x[k];
    x[j] = entry;
  }
  for (int j = 0; j < size; j++) x[j] *= factor[triangle(j) + j];
  for (int j = size - 1; j > 0; j--) {
    const Vector *row = factor + triangle(j), entry = x[j];
    for (int k = 0; k < j; k++) x[k] -= row[k] * entry;
  }
}

// Writes the lower-triangular M = D^(−½)L⁻¹, for which the matrix's inverse is MᵀM.
static inline void invert_factor(const Vector *factor, int size, Vector *root) {
  for (int j = 0; j < size; j++) {
    Vector *row = root + triangle(j);
    const Vector diagonal = row[j] = square_root(factor[triangle(j) + j]);
    for (int k = 0; k < j; k++) row[k] = -diagonal * factor[triangle(j) + k];
    for (int m = j - 1; m > 0; m--) {
      const Vector *above = factor + triangle(m), entry = row[m];
      for (int k = 0; k < m; k++) row[k] -= entry * above[k];
    }
  }
}
