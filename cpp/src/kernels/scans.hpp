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

inline void multiply_levels(const float* first, bool backward, const float* second,
                            std::size_t count, float* out) {
  for (std::size_t n = 0; count < lanes<float> && n < count; ++n) {
    out[n] = first[backward ? count - 1 - n : n] * second[n];
  }
  // The last vector overlaps the one before, which spares a short row a slow tail.
  for (std::size_t next = 0; count >= lanes<float> && next < count; next += lanes<float>) {
    const std::size_t last = count - lanes<float>;
    const std::size_t at = next < last ? next : last;
    const Vector<float> factor =
        backward ? reversed<float>(load(first + last - at)) : load(first + at);
    store(out + at, factor * load(second + at));
  }
}

inline double sum_levels(const float* levels, std::size_t count) {
  Vector<float> sums{};
  std::size_t n = 0;
  for (; n + lanes<float> <= count; n += lanes<float>) sums += load(levels + n);
  sums += lane_numbers() < static_cast<float>(count - n) ? load(levels + n) : Vector<float>{};
  return lane_sum<float>(sums);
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

// The lanes hold elements, so a climb from one point wastes none.
template <int Dimensions>
inline void sum_moments(const double* elements, std::size_t stride, std::size_t count,
                        const Point<double>& direction, Weight<double>* out) {
  constexpr int sums = (Dimensions + 1) * (Dimensions + 2) / 2;
  constexpr std::size_t block = 128;
  Complex<double> totals[sums] = {};
  // The terms of a block come first, since the polynomials and the sums each need every register.
  Complex<double> terms[block / lanes<double>];
  for (std::size_t first = 0; first < count; first += block) {
    const std::size_t vectors =
        ((count - first < block ? count - first : block) + lanes<double> - 1) / lanes<double>;
    const auto column = [&](std::size_t k, std::size_t vector) {
      return load(elements + (k * stride) + first + (vector * lanes<double>));
    };
    sweep<double, 3>(vectors * lanes<double>, [&]<int Vectors>(std::size_t at) {
      const std::size_t vector = at / lanes<double>;
      const auto cycles = [&](int i) {
        const Vector<double> in_plane =
            (direction.x * column(0, vector + i)) + (direction.y * column(1, vector + i));
        return Dimensions == 2 ? in_plane : in_plane + (direction.z * column(2, vector + i));
      };
      Complex<double> phasors[Vectors];
      full_phasors<double, most_terms>(cycles, phasors);
      each<Vectors>([&](int i) {
        terms[vector + i] =
            times<double>(phasors[i], {column(3, vector + i), column(4, vector + i)});
      });
    });
    for (std::size_t vector = 0; vector < vectors; ++vector) {
      const auto add = [&, term = terms[vector]](int sum, Vector<double> scale) {
        totals[sum] = {totals[sum].re + (scale * term.re), totals[sum].im + (scale * term.im)};
      };
      add(0, broadcast(1.0));
      each<Dimensions>([&](int a) {
        add(1 + a, column(a, vector));
        each<Dimensions>([&](int b) {
          const int product = 1 + Dimensions + (a * Dimensions) - (a * (a + 1) / 2) + b;
          if (b >= a) add(product, column(a, vector) * column(b, vector));
        });
      });
    }
  }
  each<sums>(
      [&](int k) { out[k] = {lane_sum<double>(totals[k].re), lane_sum<double>(totals[k].im)}; });
}

inline void moments(const double* elements, std::size_t stride, std::size_t count,
                    const Point<double>& direction, std::size_t dimensions, Weight<double>* out) {
  (dimensions == 2 ? sum_moments<2> : sum_moments<3>)(elements, stride, count, direction, out);
}

}  // namespace farfield::detail::FARFIELD_ISA
