#include "base/workspace.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>

#include "base/aligned.hpp"

namespace hfcore {
namespace {

constexpr std::size_t kHugePage = 2 << 20;

// Huge pages save page faults, and transposes would otherwise miss the TLB at every row.
void prefer_huge_pages([[maybe_unused]] void* array, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  madvise(array, bytes, MADV_HUGEPAGE);
#endif
}

double limit = static_cast<double>(sysconf(_SC_PHYS_PAGES)) * sysconf(_SC_PAGE_SIZE);

}  // namespace

double memory_limit() { return limit; }

void limit_memory(double bytes) { limit = std::min(limit, bytes); }

void require_memory(double bytes, const char* what) {
  if (bytes <= memory_limit()) return;
  char message[200];
  std::snprintf(message, sizeof message, "%s needs about %.3g GB of memory, and this machine has %.3g GB",
                what, bytes / 1e9, memory_limit() / 1e9);
  throw std::invalid_argument(message);
}

void* allocate_aligned(std::size_t bytes) {
  const bool huge = bytes >= 2 * kHugePage;
  void* array = nullptr;
  if (posix_memalign(&array, huge ? kHugePage : kCacheLine, std::max(bytes, kCacheLine)))
    throw std::bad_alloc();
  if (huge) prefer_huge_pages(array, bytes);
  return array;
}

}  // namespace hfcore
