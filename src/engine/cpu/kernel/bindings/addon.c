// The kernel as a Node-API addon. It reads typed arrays in place. Its threads live only while the calling thread is
// inside a call, so no buffer can be detached under them, and none is left when a fit is aborted or the process exits.
#include <node_api.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "arena.h"
#include "job.h"

enum { MOST_THREADS = 256, STACK_BYTES = 1 << 20, MOST_IDLE_BYTES = 1 << 25 };

typedef struct {
  const char *name;
  const Kernel *kernel;
} Build;

// Those that this processor can run, the fastest first.
static Build builds[4];
static int build_count;

#define ADD_BUILD(name)                                                                                                \
  do {                                                                                                                 \
    extern const Kernel kernel_##name;                                                                                 \
    kernel_##name.fill_tables();                                                                                       \
    builds[build_count++] = (Build){#name, &kernel_##name};                                                            \
  } while (0)

static void find_builds(void) {
#if defined(__x86_64__)
  const bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (has_avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl"))
    ADD_BUILD(avx512);
  if (has_avx2) ADD_BUILD(avx2);
#endif
#if defined(__aarch64__)
  ADD_BUILD(neon);
#else
  ADD_BUILD(baseline);
#endif
#if defined(WITH_SIXTEEN_LANES)
  ADD_BUILD(sixteen_lanes); // AVX-512's layout in other instructions, for tests on a machine that lacks it
#endif
}

// Each JavaScript thread keeps its last workspace, since new memory is slow to touch.
typedef struct {
  char *memory;
  size_t bytes;
} Workspace;

static bool resize(Workspace *workspace, size_t bytes) {
  free(workspace->memory);
  workspace->memory = bytes ? malloc(bytes) : NULL;
  workspace->bytes = workspace->memory ? bytes : 0;
  return workspace->memory != NULL;
}

static void free_workspace(napi_env env, void *workspace, void *hint) {
  (void)env, (void)hint;
  resize(workspace, 0);
  free(workspace);
}

static double milliseconds_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

typedef struct {
  pthread_t thread;
  const Kernel *kernel;
  Job *job;
  void *workspace;
} Worker;

static void *work(void *argument) {
  const Worker *worker = argument;
  worker->kernel->work(worker->job, worker->workspace);
  return NULL;
}

// Where a thread cannot start, the others do its share.
static void work_on_threads(const Kernel *kernel, Job *job, int threads, char *memory, size_t bytes_each) {
  Worker workers[MOST_THREADS];
  int started = 1;
  pthread_attr_t attributes;
  if (threads > 1 && pthread_attr_init(&attributes) == 0) {
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    for (; started < threads; started++) {
      workers[started] = (Worker){.kernel = kernel, .job = job, .workspace = memory + started * bytes_each};
      if (pthread_create(&workers[started].thread, &attributes, work, &workers[started]) != 0) break;
    }
    pthread_attr_destroy(&attributes);
  }
  kernel->work(job, memory);
  for (int i = 1; i < started; i++) pthread_join(workers[i].thread, NULL);
}

// Anything but a typed array counts as one with no length.
static Array read_array(napi_env env, napi_value value) {
  Array array = {NULL, 0, FLOAT64};
  bool is_typed = false;
  napi_typedarray_type type;
  if (napi_is_typedarray(env, value, &is_typed) != napi_ok || !is_typed) return array;
  if (napi_get_typedarray_info(env, value, &type, &array.length, &array.data, NULL, NULL) != napi_ok) return (Array){0};
  array.type = (unsigned)type < TYPE_COUNT ? (Type)type : TYPE_COUNT;
  return array;
}

static napi_value refuse(napi_env env, const char *argument) {
  char message[80];
  snprintf(message, sizeof message, "The kernel was given a bad argument: %s", argument);
  napi_throw_type_error(env, NULL, message);
  return NULL;
}

// run(build, task, ...arrays) returns how many of the listed models it has done, counting from the first.
static napi_value run(napi_env env, napi_callback_info call) {
  napi_value values[2 + MOST_ARRAYS], done = NULL;
  size_t count = 2 + MOST_ARRAYS;
  void *data;
  int32_t build, task;
  if (napi_get_cb_info(env, call, &count, values, NULL, &data) != napi_ok) return refuse(env, "call");
  if (napi_get_value_int32(env, values[0], &build) != napi_ok || build < 0 || build >= build_count)
    return refuse(env, "build");
  if (napi_get_value_int32(env, values[1], &task) != napi_ok) return refuse(env, "task");
  Array arrays[MOST_ARRAYS] = {0};
  for (size_t i = 0; i < MOST_ARRAYS && 2 + i < count; i++) arrays[i] = read_array(env, values[2 + i]);
  Job job;
  const char *fault = read_job(&job, task, arrays);
  if (fault) return refuse(env, fault);

  const Kernel *kernel = builds[build].kernel;
  const int threads = job.settings.threads >= 1 && job.settings.threads <= MOST_THREADS ? (int)job.settings.threads : 1;
  const size_t bytes_each = kernel->workspace_bytes(&job);
  Workspace *workspace = data;
  if (bytes_each > SIZE_MAX / MOST_THREADS ||
      (workspace->bytes < threads * bytes_each && !resize(workspace, threads * bytes_each))) {
    napi_throw_range_error(env, NULL, "Out of memory: the kernel could not get its workspace");
    return NULL;
  }
  mark_out_of_bounds(workspace->memory, workspace->bytes);
  job.clock = milliseconds_now;
  job.deadline = milliseconds_now() + job.settings.milliseconds;
  work_on_threads(kernel, &job, threads, workspace->memory, bytes_each);
  if (workspace->bytes > MOST_IDLE_BYTES) resize(workspace, 0);
  napi_create_int32(env, job.next, &done);
  return done;
}

NAPI_MODULE_INIT() {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, find_builds);
  Workspace *workspace = calloc(1, sizeof(Workspace));
  napi_value function, names, name;
  if (!workspace || napi_set_instance_data(env, workspace, free_workspace, NULL) != napi_ok) return NULL;
  if (napi_create_function(env, "run", NAPI_AUTO_LENGTH, run, workspace, &function) != napi_ok) return NULL;
  if (napi_create_array(env, &names) != napi_ok) return NULL;
  for (int i = 0; i < build_count; i++)
    if (napi_create_string_utf8(env, builds[i].name, NAPI_AUTO_LENGTH, &name) == napi_ok)
      napi_set_element(env, names, i, name);
  napi_set_named_property(env, exports, "run", function);
  napi_set_named_property(env, exports, "builds", names);
  return exports;
}
