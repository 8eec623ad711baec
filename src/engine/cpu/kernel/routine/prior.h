// Under a prior the solver works on coordinates v, with β = origin + Zᵀv for a lower-triangular Z. There the prior is a
// ridge, even if its covariance is singular. src/problem/prior-basis.ts has the same for the careful tier.
#pragma once

#include "job.h"
#include "math/vector.h"

// `prior` is the origin [p] and then the packed Z.
static void from_coordinates(const Vector *prior, int columns, const Vector *coordinates, Vector *beta) {
  for (int j = 0; j < columns; j++) beta[j] = prior[j];
  for (int k = 0; k < columns; k++) {
    const Vector *row = prior + columns + triangle(k);
    for (int j = 0; j <= k; j++) beta[j] += coordinates[k] * row[j];
  }
}

// The leading `size` rows and columns of a packed symmetric matrix, times a vector.
static void symmetric_times(const Vector *matrix, int size, const Vector *vector, Vector *product) {
  for (int k = 0; k < size; k++) {
    const Vector *row = matrix + triangle(k);
    product[k] = row[k] * vector[k];
    for (int j = 0; j < k; j++) {
      product[k] += row[j] * vector[j];
      product[j] += row[j] * vector[k];
    }
  }
}

// Turns g into Zg and H into ZHZᵀ in place, from the last row up. `room` is [p].
static void to_coordinates(const Vector *prior, int columns, Vector *gradient, Vector *matrix, Vector *room) {
  const Vector *basis = prior + columns;
  for (int k = columns - 1; k >= 0; k--) {
    gradient[k] = dot(basis + triangle(k), gradient, k + 1);
    symmetric_times(matrix, k + 1, basis + triangle(k), room);
    for (int j = 0; j <= k; j++) matrix[triangle(k) + j] = dot(basis + triangle(j), room, j + 1);
  }
}
