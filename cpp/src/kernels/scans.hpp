// The analysis's passes over rows of samples and of elements.
#pragma once

#include "kernels/phasor.hpp"

namespace farfield::detail::FARFIELD_ISA {

inline void magnitudes(const double* __restrict values, std::size_t count, float* __restrict out) {
  for (std::size_t n = 0; n < count; ++n) {
    const double power =
        (values[2 * n] * values[2 * n]) + (values[(2 * n) + 1] * values[(2 * n) + 1]);
    out[n] = __builtin_sqrtf(static_cast<float>(power));
  }
}

// Of equal neighbours, the last is the maximum.
inline std::size_t find_maxima(const float* row, std::ptrdiff_t stride, std::size_t count,
                               float floor, int* indices) {
  std::size_t found = 0;
  for (std::size_t n = 0; n < count; n += lanes<float>) {
    const float* at = row + n;
    const Vector<float> here = load(at);
    unsigned bits = lanes_above(here, broadcast(floor));
    if (bits == 0) continue;
    const auto highest = [at](std::ptrdiff_t beside, std::ptrdiff_t other_row) {
      Vector<float> best = load(at + beside);
      each<3>([&](int k) {
        const Vector<float> next = load(at + other_row + k - 1);
        best = next > best ? next : best;
      });
      return best;
    };
    bits &= lanes_above(here, highest(1, stride)) & ~lanes_above(highest(-1, -stride), here);
    for (; bits != 0 && n + __builtin_ctz(bits) < count; bits &= bits - 1) {
      indices[found++] = static_cast<int>(n) + __builtin_ctz(bits);
    }
  }
  return found;
}

inline void multiply_levels(const float* __restrict first, bool backward,
                            const float* __restrict second, std::size_t count,
                            float* __restrict out) {
  if (backward) {
    for (std::size_t n = 0; n < count; ++n) out[n] = first[count - 1 - n] * second[n];
  } else {
    for (std::size_t n = 0; n < count; ++n) out[n] = first[n] * second[n];
  }
}

inline double sum_levels(const float* levels, std::size_t count) {
  Vector<float> sums{};
  std::size_t n = 0;
  for (; n + lanes<float> <= count; n += lanes<float>) sums += load(levels + n);
  float rest = 0;
  for (; n < count; ++n) rest += levels[n];
  return lane_sum<float>(sums) + rest;
}

inline double couple(const double* element, std::size_t stride, std::size_t count) {
  Vector<double> total{};
  const std::size_t whole = (count + lanes<double> - 1) / lanes<double> * lanes<double>;
  sweep<double, 2>(whole, [&]<int Vectors>(std::size_t first) {
    const auto column = [&](std::size_t k, int i) {
      return load(element + 1 + (k * stride) + first + (i * lanes<double>));
    };
    Vector<double> distances[Vectors];
    each<Vectors>([&](int i) {
      // The tiny start makes sinc 0 come out as 1.
      Vector<double> square = broadcast(1e-200);
      each<3>([&](int k) {
        const Vector<double> apart = column(k, i) - element[k * stride];
        square += apart * apart;
      });
      distances[i] = square_root(square);
    });
    Complex<double> halves[Vectors];
    half_phasors<double, most_terms>([&](int i) { return distances[i]; }, halves);
    each<Vectors>([&](int i) {
      const Vector<double> weights =
          (element[3 * stride] * column(3, i)) + (element[4 * stride] * column(4, i));
      total += weights * (halves[i].re * halves[i].im / distances[i]);
    });
  });
  return lane_sum<double>(total) / 3.14159265358979323846;
}

}  // namespace farfield::detail::FARFIELD_ISA
