// One build of the kernel: everything but the steering in float32.c.
#define BITS 64

#include "passes/streaming.h"
#include "routine/fit.h"
#include "rows/staging.h"

// WebAssembly would have to copy the rows first, which leaves nothing to gain.
#if defined(__wasm__)
enum { CAN_STAGE = false };
#else
enum { CAN_STAGE = true };
#endif

static void fill_tables(void) {
  fill_stirling_table();
  fill_float32_tables();
}

static size_t workspace_bytes(const Job *job) {
  Arena arena = {0};
  Routine routine;
  if (job->task == TASK_FIT) allocate_routine(job, &arena, false, &routine);
  else if (is_staging(job)) allocate_span(job, &arena);
  else allocate_stream(job, &arena);
  return arena.next < SIZE_MAX / 2 ? (size_t)arena.next + CACHE_LINE : SIZE_MAX;
}

static void work(Job *job, void *workspace) {
  Arena arena = {(uintptr_t)workspace};
  if (job->task == TASK_FIT) {
    Routine routine;
    allocate_routine(job, &arena, true, &routine);
    fit_models(job, &routine);
  } else if (is_staging(job)) {
    if (CAN_STAGE) stage_models(job, allocate_span(job, &arena));
  } else {
    Stream stream = allocate_stream(job, &arena);
    stream_models(job, &stream);
  }
}

const Kernel OF_BUILD(kernel) = {fill_tables, workspace_bytes, work};
