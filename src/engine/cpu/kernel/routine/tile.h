// A tile is the models that advance together. This is what the float32 and the float64 code both know of them.
#pragma once

#include "arena.h"
#include "rows/rows.h"

typedef struct {
  int index;        // in the problem
  bool is_given_up; // it goes to the careful tier
  bool has_start;   // `beta` holds one
  bool is_steered;  // `beta` is as near the maximum as float32 can bring it
  int iterations, nobs, rank;
  int intercept; // its column, or −1
  double mean_y, theta;
  double null_intercept; // the null model's, or one near it
  double *beta, *ridge;  // [p], on standardised columns. A dropped column has a ridge of 1, which keeps its β at 0.
  double *prior;         // under a prior: the origin [p] and the packed rows of the basis in which `beta` is then given
  Rows rows[2];          // by precision, with a design of its own
} Model;

typedef struct {
  Model models[TILE];
  int count;
  const Rows *shared; // with a shared design, in float32
  Prefetch prefetch;  // the rows of the next tile
} Tile;

// The float32 code, in float32.c. It has memory of its own.
#define allocate_steering OF_BUILD(allocate_steering)
#define steer_in_float32 OF_BUILD(steer_in_float32)
#define fill_float32_tables OF_BUILD(fill_float32_tables)
void *allocate_steering(const Job *job, Arena *arena, bool is_real);
void steer_in_float32(void *steering, Tile *tile);
void fill_float32_tables(void);
