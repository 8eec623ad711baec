// A thread's memory, handed out from the bottom up. An arena that starts at 0 only counts what would be needed.
#pragma once

#include "job.h"

enum { CACHE_LINE = 64 };

typedef struct {
  uint64_t next;
} Arena;

static inline void *allocate(Arena *arena, uint64_t count, size_t size) {
  const uint64_t address = (arena->next + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
  arena->next = address + count * size;
  return (void *)(uintptr_t)address;
}
