// Run-time choice among the compiled kernels.
#pragma once

#include <type_traits>

#include "kernels/table.hpp"

namespace farfield::detail {

const KernelSet& active_kernel_set();

template <class Real>
const Kernels<Real>& active_kernels() {
  if constexpr (std::is_same_v<Real, double>) {
    return active_kernel_set().doubles;
  } else {
    return active_kernel_set().floats;
  }
}

/// Polynomials of this length are as accurate as single precision.
inline constexpr int single_terms = 5;

/// The shortest polynomials that give a phasor within `error`, or the longest there are.
int terms_for(double error);

}  // namespace farfield::detail
