// Complex exponentials of a list of phases.
#pragma once

#include <complex>
#include <span>

namespace farfield {

/// out[i] = exp(j 2π cycles[i]), to rounding.
void unit_phasors(std::span<const double> cycles, std::span<std::complex<double>> out);

}  // namespace farfield
