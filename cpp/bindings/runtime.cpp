#include <atomic>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <stdexcept>
#include <thread>

#include "bindings/bindings.hpp"
#include "kernels/dispatch.hpp"
#include "support/thread_pool.hpp"

namespace dnspin {
namespace {

// The thread that takes Python down, once it has begun to.
std::atomic<std::thread::id> exiting_thread;

bool is_left_behind() {
  const std::thread::id exiting = exiting_thread;
  return exiting != std::thread::id() && exiting != std::this_thread::get_id();
}

// At exit Python ends a thread that asks for the GIL by unwinding its stack. A destructor that takes the GIL back does
// not allow that, and C++ would abort the process. Such a thread sleeps here until the process ends.
void stop_other_threads() {
  exiting_thread = std::this_thread::get_id();
  std::set_terminate([] {
    while (is_left_behind()) std::this_thread::sleep_for(std::chrono::hours(1));
    std::abort();
  });
}

// Lets the process end, with its proper status, as soon as Python has. Otherwise OpenBLAS would free its buffers under
// a thread that is still in LAPACK. Returns false if the C library has no exit handler that learns the status.
bool exit_without_cleanup() {
#ifdef __GLIBC__
  const auto leave = [](int status, void*) {
    std::fflush(nullptr);
    std::_Exit(status);
  };
  return on_exit(leave, nullptr) == 0;  // the last to be registered runs first
#else
  return false;
#endif
}

}  // namespace

void register_runtime(py::module_& module) {
  set_interrupt_hook([] {
    if (is_left_behind()) throw std::runtime_error("Python is exiting");
    const py::gil_scoped_acquire acquired;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  });
  module.def("thread_count", &thread_count);
  module.def("set_thread_count", &set_thread_count, "threads"_a);
  module.def("stop_other_threads", &stop_other_threads);
  module.def("exit_without_cleanup", &exit_without_cleanup);
  module.def("instruction_sets", &instruction_sets);
  module.def("instruction_set", [] { return kernels().name; });
  module.def("use_instruction_set", &use_instruction_set, "name"_a);
}

}  // namespace dnspin
