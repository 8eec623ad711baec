// Hands the listed models to the threads, in order.
#pragma once

#include "job.h"

// Small models are taken several at a time, so that the threads seldom meet.
enum { MOST_MODELS_TAKEN = 32, MOST_ROWS_TAKEN = 4096 };

// Takes up to `most` models, but no more once they have `most_rows` rows. Returns how many, or 0 when the call is over.
static int take_models(Job *job, int most, int64_t most_rows, int *first) {
  *first = __atomic_load_n(&job->next, __ATOMIC_RELAXED);
  if (*first > 0 && job->clock && job->clock() > job->deadline) return 0;
  for (;;) {
    int end = *first;
    for (int64_t rows = 0; end < job->model_count && end - *first < most && rows < most_rows; end++)
      rows += row_count(job, job->models[end]);
    if (__atomic_compare_exchange_n(&job->next, first, end, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED))
      return end - *first;
  }
}
