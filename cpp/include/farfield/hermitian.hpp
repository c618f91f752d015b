// Linear systems with a Hermitian, positive definite matrix.
#pragma once

#include <complex>
#include <cstddef>
#include <span>

#include "farfield/runtime.hpp"

namespace farfield {

struct HermitianOptions {
  double noise = 1;  ///< added to the diagonal
  /// How far S may be from its conjugate transpose, relative to its largest entry.
  double asymmetry = 1e-10;
  int threads = 0;
};

/// Replaces each vector b by (S + noise·I)⁻¹ b, by Cholesky factorisation.
///
/// `matrices` holds one or more row-major matrices of `size` × `size`, and `vectors` the same
/// number of vectors for each, one after another. Throws std::invalid_argument for a matrix that is
/// not finite, Hermitian and, with the noise, positive definite; `vectors` is then unspecified.
void solve_hermitian(std::span<const std::complex<double>> matrices, std::size_t size,
                     std::span<std::complex<double>> vectors, const HermitianOptions& options = {},
                     const Monitor& monitor = {});

}  // namespace farfield
