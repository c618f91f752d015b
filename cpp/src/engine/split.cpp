// Searches an array for translated blocks and separable weights.
#include "engine/split.hpp"

#include <algorithm>
#include <numbers>
#include <optional>

namespace farfield::detail {
namespace {

struct Limits {
  double position;
  double weight;  // relative to Σ size_of(w)
};

/// What every size of block needs to know of a row of weights.
struct RowScale {
  std::size_t largest;  // the index of the largest weight
  double allowed_error;
};

struct Halves {
  PointSources centres;
  PointSources block;
};

// Positions and weights share the tolerance. Neither limit is finer than the rounding in the input
// itself, which for steered weights grows with the phase.
Limits limits_for(const PointSources& sum, const SplitRules& rules) {
  const double radius = sum.radius();
  const double turn = 2 * std::numbers::pi * rules.reach;
  return {.position = std::max(rules.tolerance / (2 * turn), 4 * epsilon * radius),
          .weight = std::max(rules.tolerance / 3, epsilon * (4 + (turn * radius)))};
}

bool blocks_repeat(std::span<const Position> positions, std::size_t size, double slack) {
  for (std::size_t start = size; start < positions.size(); start += size) {
    const Position shift = positions[start] - positions[0];
    for (std::size_t j = 1; j < size; ++j) {
      const Position miss = (positions[start + j] - positions[j]) - shift;
      if (dot(miss, miss) > slack * slack) return false;
    }
  }
  return true;
}

// Appends the column and the row through the largest weight, and tells whether their outer product
// gives all the weights.
bool append_rank_one(std::span<const Complex> weights, std::size_t size, const RowScale& row,
                     Halves& halves) {
  const auto [pivot, allowed] = row;
  const auto block = weights.subspan(pivot - (pivot % size), size);
  halves.block.weights.insert(halves.block.weights.end(), block.begin(), block.end());
  double error = 0;
  for (std::size_t start = 0; start < weights.size(); start += size) {
    const Complex scale =
        weights[pivot] == 0.0 ? 0.0 : weights[start + (pivot % size)] / weights[pivot];
    halves.centres.weights.push_back(scale);
    for (std::size_t j = 0; j < size; ++j) {
      error += size_of(weights[start + j] - times(scale, block[j]));
    }
    if (!(error <= allowed)) return false;
  }
  return true;
}

std::optional<Halves> split_into_blocks(const PointSources& sum, std::size_t size,
                                        const Limits& limits, std::vector<RowScale>& scales) {
  if (!blocks_repeat(sum.positions, size, limits.position)) return std::nullopt;
  Halves halves;
  for (std::size_t row = 0; row < sum.rows(); ++row) {
    const std::span<const Complex> weights = sum.row(row);
    if (row == scales.size()) {
      const auto largest = std::ranges::max_element(weights, {}, size_of) - weights.begin();
      scales.push_back({static_cast<std::size_t>(largest), limits.weight * total_size(weights)});
    }
    if (!append_rank_one(weights, size, scales[row], halves)) return std::nullopt;
  }
  // A coordinate that is constant in one half goes wholly to the other, so that a line along an
  // axis lies on that axis.
  Position origin = sum.positions[0];
  for (std::size_t axis = 0; axis < 3; ++axis) {
    bool centres_vary = false;
    for (std::size_t start = size; start < sum.size(); start += size) {
      centres_vary = centres_vary || sum.positions[start][axis] != origin[axis];
    }
    if (!centres_vary) origin[axis] = 0;
  }
  for (std::size_t j = 0; j < size; ++j) {
    halves.block.positions.push_back(sum.positions[j] - origin);
  }
  for (std::size_t start = 0; start < sum.size(); start += size) {
    halves.centres.positions.push_back((sum.positions[start] - sum.positions[0]) + origin);
  }
  return halves;
}

// Tries blocks of consecutive elements, the most even split first.
std::optional<Halves> split_in_order(const PointSources& sum, const Limits& limits) {
  const std::size_t count = sum.size();
  std::vector<RowScale> scales;
  for (auto size = static_cast<std::size_t>(std::sqrt(count)); size >= 2; --size) {
    if (count % size != 0) continue;
    if (auto halves = split_into_blocks(sum, size, limits, scales)) return halves;
    if (size * size == count) continue;
    if (auto halves = split_into_blocks(sum, count / size, limits, scales)) return halves;
  }
  return std::nullopt;
}

std::vector<PointSources> split_to_depth(const PointSources& sum, const SplitRules& rules,
                                         int levels) {
  if (levels == 0 || sum.size() < 4) return {};
  const Limits limits = limits_for(sum, rules);
  auto halves = split_in_order(sum, limits);
  // Sorting puts a shuffled lattice back in order.
  if (!halves && !std::ranges::is_sorted(sum.positions) &&
      2 * distinct_estimate(sum, 0) <= static_cast<double>(sum.size())) {
    halves = split_in_order(sorted(sum, 0), limits);
  }
  if (!halves) return {};
  std::vector<PointSources> factors;
  for (PointSources* half : {&halves->centres, &halves->block}) {
    std::vector<PointSources> parts = split_to_depth(*half, rules, levels - 1);
    if (!parts.empty() && total_cost(parts, rules.cost) < rules.cost(*half)) {
      std::ranges::move(parts, std::back_inserter(factors));
    } else {
      factors.push_back(std::move(*half));
    }
  }
  return factors;
}

}  // namespace

std::vector<PointSources> split(const PointSources& sum, const SplitRules& rules) {
  return split_to_depth(sum, rules, split_levels);
}

double total_cost(const std::vector<PointSources>& factors,
                  const std::function<double(const PointSources&)>& cost) {
  double total = 0;
  for (const PointSources& factor : factors) total += cost(factor);
  return total;
}

std::vector<PointSources> small_factors(const PointSources& sum) {
  constexpr double tolerance = 1e-13;
  const auto size = [](const PointSources& part) { return static_cast<double>(part.size() + 8); };
  std::vector<PointSources> parts;
  if (sum.size() > few_elements) parts = split(sum, {tolerance, 1, size});
  if (parts.empty()) parts.push_back(sum);
  return parts;
}

}  // namespace farfield::detail
