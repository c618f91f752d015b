// What the C++ tests share.
#pragma once

#include <array>
#include <cmath>
#include <complex>
#include <numbers>
#include <stdexcept>
#include <string>
#include <vector>

#include "farfield/factor.hpp"

using Complex = std::complex<double>;

inline void expect(bool condition, const std::string& what) {
  if (!condition) throw std::logic_error("failed: " + what);
}

template <class Error, class Body>
void expect_throw(Body body, const std::string& what) {
  try {
    body();
  } catch (const Error&) {
    return;
  }
  expect(false, what);
}

inline std::vector<double> evenly(double low, double high, int count) {
  std::vector<double> values(count);
  for (int i = 0; i < count; ++i) values[i] = low + ((high - low) * i / (count - 1));
  return values;
}

// A centred lattice at half-wavelength pitch, steered to u = 0.5.
struct Lattice {
  explicit Lattice(int count) : side(count) {
    const std::vector<double> axis = evenly(-0.25 * (side - 1), 0.25 * (side - 1), side);
    for (const double x : axis) {
      for (const double y : axis) {
        positions.insert(positions.end(), {x, y, 0});
        weights.push_back(std::polar(1.0, -std::numbers::pi * x));
      }
    }
  }
  [[nodiscard]] std::array<farfield::Elements, 1> elements() const {
    return {{{.positions = positions, .weights = weights}}};
  }
  // The closed form, a product of two Dirichlet kernels.
  [[nodiscard]] double factor(double u, double v) const { return line(u - 0.5) * line(v); }
  [[nodiscard]] double line(double u) const {
    const double half = std::numbers::pi * u / 2;
    return std::abs(half) < 1e-9 ? side : std::sin(side * half) / std::sin(half);
  }

  int side;
  std::vector<double> positions;
  std::vector<Complex> weights;
};
