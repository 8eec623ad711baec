// The kernel in WebAssembly. JavaScript copies a call's arrays into its memory, and the outputs back. One thread runs
// it.
#include "job.h"

#define EXPORT(name) __attribute__((export_name(name)))

extern const Kernel OF_BUILD(kernel);
extern char __heap_base;

static Array arrays[MOST_ARRAYS];
static Job job;

// Returns where JavaScript may put the arrays.
EXPORT("start") void *start(void) {
  OF_BUILD(kernel).fill_tables();
  return &__heap_base;
}

// Three 32-bit words for each array: its address, its length and its type.
EXPORT("arrays") Array *array_table(void) { return arrays; }

// Returns the address of a text that names the argument at fault, or 0.
EXPORT("read") const char *read_call(int task) { return read_job(&job, task, arrays); }

EXPORT("workspaceBytes") size_t workspace_bytes(void) { return OF_BUILD(kernel).workspace_bytes(&job); }

EXPORT("work") void work(void *workspace) { OF_BUILD(kernel).work(&job, workspace); }
