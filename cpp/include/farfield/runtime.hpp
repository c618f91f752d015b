// Instruction sets, threads and progress reports.
#pragma once

#include <functional>
#include <string_view>
#include <vector>

namespace farfield {

/// The instruction sets that both this build and this CPU have, widest last.
std::vector<std::string_view> supported_isas();

/// The instruction set new work uses: the widest, unless another was selected.
std::string_view active_isa();

/// Selects an instruction set for the whole process. Throws std::invalid_argument for one that is
/// not supported.
void select_isa(std::string_view name);

/// The threads a call gets when it asks for `requested`, where 0 means OpenMP's setting. A build
/// without OpenMP takes OMP_NUM_THREADS for that, or else the cores that the process may use.
/// A forked child and a call inside an OpenMP region get one.
int usable_threads(int requested = 0);

/// Keeps every later call from this thread on this thread. It is for the workers of a host's pool.
void keep_calls_on_this_thread();

/// Called on the caller's thread about ten times a second with the share of the work done.
/// An exception from it cancels the work and reaches the caller.
using Monitor = std::function<void(double)>;

}  // namespace farfield
