// Large arrays: refusing the ones that cannot fit, and reusing the ones that can.
#pragma once

#include <cstdlib>
#include <memory>
#include <mutex>
#include <vector>

#include "base/matrix.hpp"

namespace hfcore {

// Bytes of physical memory, or less once a limit has been set.
double memory_limit();
void limit_memory(double bytes);
// Refuses, with the estimate, what the system would otherwise grant and then kill the process for using.
void require_memory(double bytes, const char* what);
// Uninitialised storage, aligned for SIMD and FFTW, to be released with std::free.
void* allocate_aligned(std::size_t bytes);

// Lends uninitialised arrays of one size, to any thread. Fresh pages cost as much as a pass of an FFT, so
// returned arrays are kept. A pool must outlive its leases.
template <class T>
class Pool {
  struct GiveBack {
    const Pool* pool;
    void operator()(T* array) const {
      std::scoped_lock lock(pool->mutex_);
      pool->idle_.push_back(array);
    }
  };

 public:
  using Lease = std::unique_ptr<T[], GiveBack>;

  explicit Pool(Index size) : size_(size) {}
  ~Pool() {
    for (void* block : owned_) std::free(block);
  }

  Lease take() const {
    std::scoped_lock lock(mutex_);
    if (idle_.empty()) {
      // Arrays that are read side by side must not start in the same cache set.
      constexpr std::size_t kPage = 4096, kStagger = 5 * 64;
      const std::size_t skip = owned_.size() * kStagger % kPage;
      void*& block = owned_.emplace_back();
      idle_.reserve(owned_.size());  // so that giving back cannot throw
      block = allocate_aligned(skip + size_ * sizeof(T));
      idle_.push_back(static_cast<T*>(block) + skip / sizeof(T));
    }
    Lease lease(idle_.back(), GiveBack{this});
    idle_.pop_back();
    return lease;
  }

 private:
  Index size_;
  mutable std::mutex mutex_;
  mutable std::vector<void*> owned_;
  mutable std::vector<T*> idle_;
};

}  // namespace hfcore
