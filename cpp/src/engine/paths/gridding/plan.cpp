// Chooses the window and the lattices for a tolerance, and prices them.
#include "engine/paths/gridding/plan.hpp"

#include <algorithm>
#include <ranges>

namespace farfield::detail {
namespace {

// In the cost model's operations.
constexpr double setup_operations = 2e6;
constexpr double element_operations = 3500;
constexpr double interpolated_point_operations = 2000;
constexpr double grid_point_operations = 120;
constexpr double fourier_operations = 6;  // for each point and factor of two in the length

template <class Values>
Interval interval_of(Values&& values) {
  const auto [low, high] = std::ranges::minmax(std::forward<Values>(values));
  return {.middle = (low + high) / 2, .half_length = (high - low) / 2};
}

Interval extent(const Sum& sum, std::size_t axis) {
  double low = sum.positions[0][axis];
  double high = low;
  for (const Position& position : sum.positions) {
    low = std::min(low, position[axis]);
    high = std::max(high, position[axis]);
  }
  return interval_of(std::array{low, high});
}

double whole_panels(double count) { return std::ceil(count / panel_width) * panel_width; }

// For one line along the axis.
double line_operations(const AxisSizes& axis, double outputs) {
  return (fourier_operations * axis.spectrum * std::log2(axis.spectrum)) +
         (grid_point_operations * outputs);
}

}  // namespace

double least_gridding_operations(std::size_t weights) {
  return setup_operations + (element_operations * static_cast<double>(weights));
}

std::optional<GriddingPlan> plan_gridding(const Sum& sum, const Directions& directions,
                                          std::size_t batch, double tolerance) {
  const auto shape = window_for(tolerance);
  if (!shape || extent(sum, 2).half_length > 0) return std::nullopt;
  const bool grid = directions.is_uv_grid();
  const Interval all{.middle = 0, .half_length = directions.reach()};
  const AxisSizes x(extent(sum, 0), grid ? interval_of(directions.u_axis()) : all, *shape);
  const AxisSizes y(extent(sum, 1), grid ? interval_of(directions.v_axis()) : all, *shape);

  const double rows = grid ? static_cast<double>(directions.u_axis().size()) : x.band;
  const double columns =
      whole_panels(grid ? static_cast<double>(directions.v_axis().size()) : y.band);
  const double points = grid ? 0 : static_cast<double>(directions.size());
  const double each_member = (element_operations * static_cast<double>(sum.size())) +
                             (whole_panels(x.sites) * line_operations(y, columns)) +
                             (columns * line_operations(x, rows)) +
                             (interpolated_point_operations * points);
  const double stored = (columns * (x.sites + (grid ? 0 : rows))) +
                        (2 * panel_width * std::max(x.spectrum, y.spectrum));
  return GriddingPlan{.shape = *shape,
                      .x = x,
                      .y = y,
                      .operations = setup_operations + (static_cast<double>(batch) * each_member),
                      .bytes = stored * sizeof(Complex)};
}

}  // namespace farfield::detail
