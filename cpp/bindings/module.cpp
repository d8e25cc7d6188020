#include <omp.h>

#include <chrono>
#include <string>

#include "base/blas.hpp"
#include "base/parallel.hpp"
#include "base/simd.hpp"
#include "base/workspace.hpp"
#include "bindings/bindings.hpp"

namespace hfcore::bindings {
namespace {

// SciPy exports each routine as a capsule whose name is its C signature.
void* scipy_routine(const char* name) {
  const py::dict table = py::module_::import("hfcore._support.blas").attr("ROUTINES");
  if (!table.contains(name)) throw py::import_error("SciPy does not export " + std::string(name));
  const auto capsule = table[name].cast<py::capsule>();
  const std::string signature = capsule.name();
  if (signature.find("(int *") == std::string::npos && signature.find(" int *") == std::string::npos)
    throw py::import_error("hfcore needs a SciPy whose BLAS takes 32-bit integers, but " + std::string(name) +
                           " is " + signature);
  return capsule.get_pointer();
}

void check_signals() {
  // Taking the GIL can wait on other Python threads, so do it no more often than a person would notice.
  constexpr std::chrono::milliseconds kInterval{100};
  thread_local std::chrono::steady_clock::time_point last;
  const auto now = std::chrono::steady_clock::now();
  if (now - last < kInterval) return;
  last = now;
  py::gil_scoped_acquire gil;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

}  // namespace

PYBIND11_MODULE(_core, module) {
  blas::load(scipy_routine);
  check_interrupt = check_signals;
  bind_algebra(module);
  bind_kernels(module);
  bind_uniform(module);
  bind_xc(module);
  bind_solvent(module);
  bind_tensor(module);
  module.def("limit_memory", limit_memory);
  module.def("limit_simd_lanes", limit_simd_lanes);
  module.def("release_threads", release_threads);
  module.def("max_threads", thread_count);
  module.def("set_threads", [](int count) {
    require(count >= 1 && count <= kMaxThreads, "the thread count is out of range");
    omp_set_num_threads(count);
  });
  // Any kernel that a task calls must release the GIL, since other threads may join its loops.
  module.def("parallel_for", [](Index count, const py::function& task) {
    unlocked([&] {
      parallel_for(count, [&](Index i) {
        py::gil_scoped_acquire gil;
        task(i);
      });
    });
  });
  module.attr("MAX_THREADS") = kMaxThreads;
}

}  // namespace hfcore::bindings
