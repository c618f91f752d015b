// Polynomials for sin(πr) and cos(πr) on |r| ≤ ½, made by the compiler.
#pragma once

namespace farfield::detail {

inline constexpr int most_terms = 9;

/// Coefficients of powers of r², lowest first. The sine's sum is to be multiplied by r.
struct HalfAnglePolynomials {
  double sin[most_terms];
  double cos[most_terms];
  double error;  // bounds |exp(j2πr) − (1 − 2s² + 2jsc)|, rounding aside
};

// Chebyshev economisation of the Taylor series in x = 2r: each power too high to keep is traded
// for lower ones by subtracting a multiple of Tₙ(x), whose size is the error made.
constexpr HalfAnglePolynomials economise(int terms) {
  constexpr int degree = 27;
  constexpr long double half_pi = 1.57079632679489661923132169163975144L;
  long double chebyshev[degree + 1][degree + 1] = {{1}, {0, 1}};
  long double series[degree + 1] = {1, half_pi};  // the cosine's powers are even, the sine's odd
  for (int n = 2; n <= degree; ++n) {
    series[n] = -series[n - 2] * half_pi * half_pi / (n * (n - 1));
    for (int k = 0; k <= n; ++k) {
      chebyshev[n][k] = (k > 0 ? 2 * chebyshev[n - 1][k - 1] : 0) - chebyshev[n - 2][k];
    }
  }
  long double errors[2] = {};
  for (int n = degree; n >= 2 * terms; --n) {
    const long double multiple = series[n] / chebyshev[n][n];
    for (int k = 0; k <= n; ++k) series[k] -= multiple * chebyshev[n][k];
    errors[n % 2] += multiple < 0 ? -multiple : multiple;
  }
  HalfAnglePolynomials result{};
  result.error = static_cast<double>((2 * errors[0]) + (4 * errors[1]));
  long double scale = 1;
  for (int k = 0, power = 0; k < terms; ++k, power += 2, scale *= 4) {
    result.cos[k] = static_cast<double>(series[power] * scale);
    result.sin[k] = static_cast<double>(series[power + 1] * scale * 2);
  }
  return result;
}

template <int Terms>
inline constexpr HalfAnglePolynomials half_angle = economise(Terms);

}  // namespace farfield::detail
