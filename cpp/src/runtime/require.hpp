// Refuses bad input.
#pragma once

#include <stdexcept>

namespace farfield::detail {

inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

}  // namespace farfield::detail
