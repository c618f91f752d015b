// Fits polynomials to the gridding window, and undoes its taper.
#include "engine/paths/gridding/window.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace farfield::detail {
namespace {

struct RatedShape {
  WindowShape shape;
  double error;
};

// Each error is at least three times the worst measured above the rounding floor: one element at a
// corner of the aperture, in any direction of the band. Less oversampling than 1.5 amplifies
// rounding.
constexpr std::array<RatedShape, 10> shapes{{
    {.shape = {.width = 8, .oversampling = 1.5}, .error = 1e-4},
    {.shape = {.width = 9, .oversampling = 1.5}, .error = 1.5e-5},
    {.shape = {.width = 10, .oversampling = 1.5}, .error = 2e-6},
    {.shape = {.width = 11, .oversampling = 1.5}, .error = 3e-7},
    {.shape = {.width = 12, .oversampling = 1.5}, .error = 5e-8},
    {.shape = {.width = 13, .oversampling = 1.5}, .error = 9e-9},
    {.shape = {.width = 14, .oversampling = 1.5}, .error = 1.7e-9},
    {.shape = {.width = 15, .oversampling = 1.5}, .error = 3e-10},
    {.shape = {.width = 15, .oversampling = 1.75}, .error = 1e-11},
    {.shape = {.width = 15, .oversampling = 2}, .error = 1e-12},
}};

// The spreading kernel writes half a panel of taps from each end.
static_assert(shapes.front().shape.width >= static_cast<int>(panel_width / 2));

double bessel_i0(double argument_squared) {
  double sum = 1;
  double term = 1;
  for (int k = 1; std::abs(term) > 1e-17 * sum; ++k) {
    term *= argument_squared / (4 * k * k);
    sum += term;
  }
  return sum;
}

/// Interpolation at the Chebyshev points of [−1, 1], giving coefficients of powers.
template <std::size_t Terms>
class Fit {
 public:
  Fit() {
    for (std::size_t i = 0; i < Terms; ++i) {
      nodes_[i] = std::cos(std::numbers::pi * (static_cast<double>(i) + 0.5) / Terms);
    }
  }

  // Newton's divided differences, then multiplied out (Björck and Pereyra).
  template <class Function>
  std::array<double, Terms> operator()(Function function) const {
    std::array<double, Terms> c{};
    std::ranges::transform(nodes_, c.begin(), function);
    for (std::size_t k = 1; k < Terms; ++k) {
      for (std::size_t i = Terms - 1; i >= k; --i) {
        c[i] = (c[i] - c[i - 1]) / (nodes_[i] - nodes_[i - k]);
      }
    }
    for (std::size_t k = Terms - 1; k-- > 0;) {
      for (std::size_t i = k; i + 1 < Terms; ++i) c[i] -= nodes_[k] * c[i + 1];
    }
    return c;
  }

 private:
  std::array<double, Terms> nodes_{};
};

}  // namespace

std::optional<WindowShape> window_for(double tolerance) {
  for (const RatedShape& rated : shapes) {
    if (rated.error <= tolerance) return rated.shape;
  }
  return std::nullopt;
}

Window::Window(WindowShape shape) {
  const double band = 0.5 / shape.oversampling;
  const double width = shape.width;
  // The transform's main lobe ends just short of the band's first alias.
  const double beta = 0.99 * std::numbers::pi * width * (1 - band);
  const double peak = bessel_i0(beta * beta);

  polynomials_.width = shape.width;
  const Fit<window_terms> fit_tap;
  for (int tap = 0; tap < shape.width; ++tap) {
    const auto coefficients = fit_tap([&](double argument) {
      const double offset = (((2 * tap) + 1 - argument) / width) - 1;
      return bessel_i0(beta * beta * (1 - (offset * offset))) / peak;
    });
    for (int k = 0; k < window_terms; ++k) polynomials_.coefficients[k][tap] = coefficients[k];
  }

  const double edge = std::numbers::pi * width * band;
  const auto correction = Fit<correction_terms>()([&](double argument) {
    const double root = std::sqrt((beta * beta) - (edge * edge * (argument + 1) / 2));
    return peak * root / (width * std::sinh(root));
  });
  std::ranges::copy(correction, polynomials_.correction);
  polynomials_.correction_scale = 2 / (band * band);
}

void Window::taps(double argument, std::span<double> out) const {
  std::array<double, panel_width> values{};
  for (int k = window_terms - 1; k >= 0; --k) {
    for (std::size_t tap = 0; tap < panel_width; ++tap) {
      values[tap] = (values[tap] * argument) + polynomials_.coefficients[k][tap];
    }
  }
  std::copy_n(values.begin(), width(), out.begin());
}

void Window::to_corrections(std::span<double> frequencies) const {
  constexpr std::size_t group = 12;  // independent chains
  const double scale = polynomials_.correction_scale;
  for (std::size_t first = 0; first < frequencies.size(); first += group) {
    const std::size_t count = std::min(group, frequencies.size() - first);
    std::array<double, group> arguments{};
    std::array<double, group> values{};
    for (std::size_t i = 0; i < count; ++i) {
      arguments[i] = (scale * frequencies[first + i] * frequencies[first + i]) - 1;
    }
    for (std::size_t k = correction_terms; k-- > 0;) {
      for (std::size_t i = 0; i < group; ++i) {
        values[i] = (values[i] * arguments[i]) + polynomials_.correction[k];
      }
    }
    std::copy_n(values.begin(), count, &frequencies[first]);
  }
}

}  // namespace farfield::detail
