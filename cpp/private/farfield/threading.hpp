// Which threads run the work: an OpenMP team, or the library's own pool.
#pragma once

#include <string_view>

namespace farfield {

/// Why this thread's long calls cannot have an OpenMP team; empty if they can.
std::string_view team_obstacle();

/// Calls that should take less than this many seconds go to the pool.
double least_team_seconds();
/// For measuring and testing both. It holds for the whole process.
void set_least_team_seconds(double seconds);

}  // namespace farfield
