// Elementary functions on vectors of doubles, good to rounding.
#pragma once

#include "kernels/phasor.hpp"

namespace farfield::detail::FARFIELD_ISA {

using Doubles = Vector<double>;
using Bits = unsigned long long __attribute__((vector_size(vector_bytes)));

inline constexpr double pi = 3.14159265358979323846;
inline constexpr double ln2 = 0.69314718055994530942;
inline constexpr double ln10 = 2.30258509299404568402;
inline constexpr unsigned long long sign_bit = 1ULL << 63U;
inline constexpr Doubles zeros{};

inline Bits bits_of(Doubles x) { return reinterpret_cast<Bits>(x); }
inline Doubles from_bits(Bits bits) { return reinterpret_cast<Doubles>(bits); }
inline Doubles absolute(Doubles x) { return from_bits(bits_of(x) & ~sign_bit); }
inline Doubles times_sign(Doubles x, Doubles signs) {
  return from_bits(bits_of(x) ^ (bits_of(signs) & sign_bit));
}
inline Doubles larger(Doubles a, Doubles b) { return a > b ? a : b; }
inline Doubles smaller(Doubles a, Doubles b) { return a < b ? a : b; }
inline Doubles clamp(Doubles x, double low, double high) {
  return smaller(larger(x, broadcast(low)), broadcast(high));
}
inline Doubles nearest_integer(Doubles x) { return x - fraction(x); }

/// The coefficients of a power series, lowest first.
template <int Terms>
struct Series {
  double terms[Terms];
};

/// Vectors that advance in step, because one vector's chain of dependent operations is longer than
/// the CPU can look past. A padded count holds a whole number of them.
inline constexpr int in_step = lanes<double> == 8 ? 2 : 4;
template <int Count>
using Several = Doubles[Count];

/// x ← the series at x.
template <int Terms, int Count>
[[gnu::always_inline]] inline void polynomials(const Series<Terms>& series, Several<Count>& x) {
  Several<Count> sums;
  each<Count>([&](int i) { sums[i] = broadcast(series.terms[Terms - 1]); });
#pragma GCC unroll 32
  for (int k = Terms - 2; k >= 0; --k) {
    each<Count>([&](int i) { sums[i] = (sums[i] * x[i]) + series.terms[k]; });
  }
  each<Count>([&](int i) { x[i] = sums[i]; });
}

template <int Terms>
[[gnu::always_inline]] inline Doubles polynomial(const Series<Terms>& series, Doubles x) {
  Several<1> one{x};
  polynomials(series, one);
  return one[0];
}

// atan(t)/t (sign −1) or atanh(t)/t (sign 1) in powers of t², for |t| ≤ limit. Their Chebyshev
// series is 2·Σ signᵏ·r²ᵏ⁺¹·T₂ₖ₊₁(t/limit)/(2k + 1), where limit = 2r/(1 + sign·r²).
template <int Terms>
consteval Series<Terms> inverse_tangent_series(long double r, int sign) {
  const long double limit = 2 * r / (1 + (sign * r * r));
  long double chebyshev[2 * Terms][2 * Terms] = {{1}, {0, 1 / limit}};
  for (int n = 2; n < 2 * Terms; ++n) {
    for (int k = 0; k <= n; ++k) {
      chebyshev[n][k] = (k > 0 ? 2 * chebyshev[n - 1][k - 1] / limit : 0) - chebyshev[n - 2][k];
    }
  }
  Series<Terms> series{};
  for (int k = 0; k < Terms; ++k) {
    long double sum = 0;
    long double power = 2 * r;
    for (int n = 1; n < 2 * Terms; n += 2, power *= sign * r * r) {
      sum += power / n * chebyshev[n][(2 * k) + 1];
    }
    series.terms[k] = static_cast<double>(sum);
  }
  return series;
}

/// An angle as a multiple of 45°, plus the arctangent of a small tangent.
struct Octant {
  Doubles degrees;
  Doubles tangent;
};
inline constexpr Series small_arctangent = inverse_tangent_series<11>(0.199L, -1);

/// That form of atan2(up, ahead). It is exact on the axes, and takes −0 as negative.
[[gnu::always_inline]] inline Octant octant_of(Doubles up, Doubles ahead) {
  constexpr double tan_half_octant = 0.4142;
  const Doubles low = smaller(absolute(up), absolute(ahead));
  const Doubles high = larger(larger(absolute(up), absolute(ahead)), broadcast(1e-300));
  const auto diagonal = low > tan_half_octant * high;
  const Doubles tangent = (low - (diagonal ? high : zeros)) / (high + (diagonal ? low : zeros));
  // This is negative where the angle is counted from the y axis.
  const Doubles steep = absolute(ahead) - absolute(up);
  const Doubles nearest_axis = steep < 0 ? zeros : broadcast(90.0);
  const Doubles from_y = diagonal ? broadcast(45.0) : nearest_axis;
  return {times_sign(90 - times_sign(from_y, ahead), up),
          times_sign(times_sign(times_sign(tangent, steep), ahead), up)};
}

/// atan2(y[n], x[n]) in degrees, for a padded count. Short loops let the CPU overlap many
/// divisions.
inline void angles_deg(const double* y, const double* x, std::size_t count, double* out) {
  constexpr std::size_t batch = 64;
  alignas(64) double multiples[batch];
  for (std::size_t first = 0; first < count; first += batch) {
    const std::size_t length = count - first < batch ? count - first : batch;
    for (std::size_t at = 0; at < length; at += lanes<double>) {
      const auto [degrees, tangent] = octant_of(load(y + first + at), load(x + first + at));
      store(multiples + at, degrees);
      store(out + first + at, tangent);
    }
    for (std::size_t at = 0; at < length; at += in_step * lanes<double>) {
      double* tangents = out + first + at;
      Several<in_step> ratios;
      each<in_step>([&](int i) {
        ratios[i] = load(tangents + (i * lanes<double>)) * load(tangents + (i * lanes<double>));
      });
      polynomials(small_arctangent, ratios);
      each<in_step>([&](int i) {
        const std::size_t k = i * lanes<double>;
        store(tangents + k, (180 / pi * load(tangents + k) * ratios[i]) + load(multiples + at + k));
      });
    }
  }
}

/// θ of each direction.
inline void polar_angles_deg(Tile<double> tile, double* out) {
  for (std::size_t at = 0; at < tile.count; at += lanes<double>) {
    const Doubles u = load(tile.u + at);
    const Doubles v = load(tile.v + at);
    store(out + at, square_root((u * u) + (v * v)));
  }
  angles_deg(out, tile.w, tile.count, out);
}

/// A number as 2ⁿ·m with m between √½ and √2, so that ln m = 2·atanh(tangent).
struct BinaryForm {
  Doubles exponent;
  Doubles tangent;  // (m − 1)/(m + 1)
};
inline constexpr Series small_inverse_tanh = inverse_tangent_series<7>(0.0865L, 1);

[[gnu::always_inline]] inline BinaryForm binary_form(Doubles x) {
  constexpr unsigned long long one = 0x3ff0000000000000;
  constexpr unsigned long long root_half = 0x3fe6a09e667f3bcd;
  constexpr unsigned long long two_to_52 = 0x4330000000000000;
  const Bits biased = (bits_of(x) + (one - root_half)) >> 52U;
  const Doubles m = from_bits(bits_of(x) - (biased << 52U) + one);
  return {from_bits(biased | two_to_52) - (0x1p52 + 1023), (m - 1) / (m + 1)};
}

/// x ← scale·ln x, for positive, normal numbers.
template <int Count>
[[gnu::always_inline]] inline void logarithms(Several<Count>& x, double scale) {
  BinaryForm forms[Count];
  each<Count>([&](int i) { forms[i] = binary_form(x[i]); });
  each<Count>([&](int i) { x[i] = forms[i].tangent * forms[i].tangent; });
  polynomials(small_inverse_tanh, x);
  each<Count>([&](int i) {
    x[i] = (scale * ln2 * forms[i].exponent) + (2 * scale * forms[i].tangent * x[i]);
  });
}

/// 2ˣ for x < 1023. It is 0 where it would be subnormal.
[[gnu::always_inline]] inline Doubles power_of_two(Doubles x) {
  static constexpr Series series = [] {
    Series<14> taylor{{1}};
    for (int k = 1; k < 14; ++k) taylor.terms[k] = taylor.terms[k - 1] * ln2 / k;
    return taylor;
  }();
  const Doubles held = larger(x, broadcast(-1023.0));
  const Doubles rest = fraction(held);
  const Doubles whole = from_bits(bits_of((held - rest) + (0x1p52 + 1023)) << 52U);
  return whole * polynomial(series, rest);
}

/// exp(j2π·cycles)
[[gnu::always_inline]] inline Complex<double> phasor(Doubles cycles) {
  Complex<double> out[1];
  full_phasors<double, most_terms>([=](int /*vector*/) { return cycles; }, out);
  return out[0];
}

/// sin(πx)/(πx)
[[gnu::always_inline]] inline Doubles sinc(Doubles x) {
  const Doubles size = larger(absolute(x), broadcast(1e-30));
  return phasor(0.5 * size).im / (pi * size);
}

/// Calls body(at, u, v, w) for each vector of a tile.
template <class Body>
[[gnu::always_inline]] inline void for_each_direction(Tile<double> tile, Body body) {
  for (std::size_t at = 0; at < tile.count; at += lanes<double>) {
    body(at, load(tile.u + at), load(tile.v + at), load(tile.w + at));
  }
}

}  // namespace farfield::detail::FARFIELD_ISA
