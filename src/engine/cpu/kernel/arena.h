// A thread's memory, handed out from the bottom up. An arena that starts at 0 only counts what would be needed.
#pragma once

#include "job.h"

enum { CACHE_LINE = 64 };

// For AddressSanitizer a workspace starts out of bounds. Only the arrays are brought in, with a gap after each.
#if defined(__SANITIZE_ADDRESS__)
#include <sanitizer/asan_interface.h>
enum { ARRAY_GAP = CACHE_LINE };
static inline void mark_out_of_bounds(void *memory, size_t bytes) { __asan_poison_memory_region(memory, bytes); }
static inline void mark_in_bounds(uint64_t address, uint64_t bytes) {
  const bool is_only_counted = address < 1ull << 46; // the heap lies above
  if (!is_only_counted) __asan_unpoison_memory_region((void *)address, bytes);
}
#else
enum { ARRAY_GAP = 0 };
#define mark_out_of_bounds(memory, bytes)
#define mark_in_bounds(address, bytes)
#endif

typedef struct {
  uint64_t next;
} Arena;

static inline void *allocate(Arena *arena, uint64_t count, size_t size) {
  const uint64_t address = (arena->next + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
  arena->next = address + count * size + ARRAY_GAP;
  mark_in_bounds(address, count * size);
  return (void *)(uintptr_t)address;
}
