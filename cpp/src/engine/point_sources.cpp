// Measures, sorts and multiplies sums of exponentials.
#include "engine/point_sources.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>
#include <tuple>

#include "numerics/vectors.hpp"

namespace farfield::detail {

double PointSources::radius() const {
  const auto square = [](const Position& position) { return dot(position, position); };
  const auto larger = [](double a, double b) { return std::max(a, b); };
  return std::sqrt(std::transform_reduce(positions.begin(), positions.end(), 0.0, larger, square));
}

Box bounding_box(std::span<const Position> points) {
  using Pair = double __attribute__((vector_size(16)));
  // Two points make three pairs: (x, y), (z, x) and (y, z).
  using TwoPoints = std::array<Pair, 3>;
  const auto both = [](const Position& a, const Position& b) {
    return TwoPoints{Pair{a[0], a[1]}, Pair{a[2], b[0]}, Pair{b[1], b[2]}};
  };
  TwoPoints low = both(points.front(), points.back());
  TwoPoints high = low;
  // These stay zero unless a value is infinite or NaN.
  TwoPoints faults{0 * low[0], 0 * low[1], 0 * low[2]};
  for (std::size_t n = 0; n + 1 < points.size(); n += 2) {
    const TwoPoints next = both(points[n], points[n + 1]);
    for (std::size_t k = 0; k < 3; ++k) {
      low[k] = low[k] < next[k] ? low[k] : next[k];
      high[k] = high[k] > next[k] ? high[k] : next[k];
      faults[k] += 0 * next[k];
    }
  }
  Box box{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const auto of_each = [axis](const TwoPoints& pairs) {
      return std::array{pairs[axis / 2][axis % 2], pairs[(axis + 3) / 2][(axis + 3) % 2]};
    };
    const double top = std::ranges::max(of_each(high)) + of_each(faults)[0] + of_each(faults)[1];
    box.half_size[axis] = (0.5 * top) - (0.5 * std::ranges::min(of_each(low)));
    box.centre[axis] = top - box.half_size[axis];
  }
  return box;
}

double diameter_of(std::span<const Position> points) {
  const Position centre = bounding_box(points).centre;
  double radius = 0;
  for (const Position& point : points) radius = std::max(radius, length(point - centre));
  return 2 * radius;
}

bool PointSources::flat(std::size_t axis) const {
  return std::ranges::all_of(positions, [axis](const Position& p) { return p[axis] == 0; });
}

bool PointSources::has_real_weights() const {
  return std::ranges::all_of(weights, [](Complex weight) { return weight.imag() == 0; });
}

double total_size(std::span<const Complex> weights) {
  return std::transform_reduce(weights.begin(), weights.end(), 0.0, std::plus(),
                               [](Complex weight) { return size_of(weight); });
}

double size_bound(std::span<const Complex> values) {
  return std::sqrt(static_cast<double>(values.size()) * real_dot(values, values));
}

PointSources members_of(const PointSources& sum, std::span<const std::size_t> members) {
  PointSources part;
  part.positions.reserve(members.size());
  part.weights.reserve(members.size() * sum.rows());
  for (const std::size_t n : members) part.positions.push_back(sum.positions[n]);
  for (std::size_t row = 0; row < sum.rows(); ++row) {
    const auto weights = sum.row(row);
    for (const std::size_t n : members) part.weights.push_back(weights[n]);
  }
  return part;
}

PointSources sorted(const PointSources& sum, std::size_t leading_axis) {
  const auto precedes = [leading_axis](const Position& a, const Position& b) {
    return std::tie(a[leading_axis], a[1 - leading_axis], a[2]) <
           std::tie(b[leading_axis], b[1 - leading_axis], b[2]);
  };
  if (std::ranges::is_sorted(sum.positions, precedes)) return sum;
  std::vector<std::size_t> order(sum.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, precedes, [&](std::size_t n) -> auto& { return sum.positions[n]; });
  return members_of(sum, order);
}

// The number of distinct values is Σ 1/(elements sharing the value), so a sample of the terms
// estimates it without a sort.
double distinct_estimate(const PointSources& sum, std::size_t axis) {
  constexpr std::size_t probes = 4;
  const auto count = static_cast<double>(sum.size());
  std::array<std::size_t, probes> chosen{};
  std::array<double, probes> sharing{};
  for (std::size_t i = 0; i < probes; ++i) chosen[i] = ((2 * i) + 1) * sum.size() / (2 * probes);
  // A large array is only sampled, at steps of the golden ratio, which beat against no lattice.
  // About 16 of the samples then lie in any column of a square one.
  const auto samples = static_cast<std::size_t>(16 * std::sqrt(count));
  const bool whole = sum.size() < 8 * samples;
  std::size_t step = whole ? 1 : static_cast<std::size_t>(count / std::numbers::phi);
  while (std::gcd(step, sum.size()) != 1) ++step;
  const std::size_t visits = whole ? sum.size() : samples;
  for (std::size_t k = 0, n = 0; k < visits; ++k, n += step) {
    if (n >= sum.size()) n -= sum.size();
    for (std::size_t i = 0; i < probes; ++i) {
      sharing[i] +=
          sum.positions[n][axis] == sum.positions[chosen[i]][axis] && n != chosen[i] ? 1.0 : 0.0;
    }
  }
  double estimate = 0;
  for (const double others : sharing) {
    estimate += count / (1 + (others * count / static_cast<double>(visits)));
  }
  return estimate / probes;
}

PointSources multiplied_out(const PointSources& a, const PointSources& b) {
  const std::size_t rows = std::max(a.rows(), b.rows());
  PointSources result;
  result.positions.reserve(a.size() * b.size());
  result.weights.reserve(rows * a.size() * b.size());
  for (const Position& first : a.positions) {
    for (const Position& second : b.positions) result.positions.push_back(first + second);
  }
  for (std::size_t row = 0; row < rows; ++row) {
    for (const Complex first : a.row(row)) {
      for (const Complex second : b.row(row)) result.weights.push_back(times(first, second));
    }
  }
  return result;
}

}  // namespace farfield::detail
