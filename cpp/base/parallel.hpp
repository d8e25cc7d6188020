// OpenMP loops that carry exceptions out and can be interrupted.
#pragma once

#include <omp.h>

#include <atomic>
#include <exception>

#include "base/common.hpp"

namespace hfcore {

// SciPy's OpenBLAS serves at most this many callers at once.
constexpr int kMaxThreads = 64;

// Throws if the user wants to stop. The bindings point it at Python's signal check.
inline void (*check_interrupt)() = [] {};

// Runs task(0) ... task(count - 1), handed out one at a time. An interrupt is seen between tasks, so keep
// each well under a second. Inside another parallel loop it runs on the calling thread alone.
template <class Task>
void parallel_for(Index count, Task&& task) {
  if (omp_in_parallel() || count == 1) {
    for (Index i = 0; i < count; ++i) {
      if (omp_get_ancestor_thread_num(omp_get_level() > 0) == 0) check_interrupt();
      task(i);
    }
    return;
  }
  std::exception_ptr error;
  std::atomic<bool> failed = false;
#pragma omp parallel for schedule(dynamic)
  for (Index i = 0; i < count; ++i) {
    if (failed) continue;
    try {
      if (omp_get_thread_num() == 0) check_interrupt();
      task(i);
    } catch (...) {
      if (!failed.exchange(true)) error = std::current_exception();
    }
  }
  if (error) std::rethrow_exception(error);
}

// For tasks that hold parallel loops of their own: with too few tasks to go round, those get the threads.
template <class Task>
void parallel_for_nested(Index count, Task&& task) {
  if (count >= 3 * omp_get_max_threads()) return parallel_for(count, task);
  for (Index i = 0; i < count; ++i) task(i);
}

}  // namespace hfcore
