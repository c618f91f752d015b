// Chooses the window and the lattices for a tolerance, and prices them.
#include "engine/paths/gridding/plan.hpp"

#include <algorithm>

#include "runtime/tuning.hpp"

namespace farfield::detail {
namespace {

Interval interval_of(std::span<const double> values) {
  const auto [low, high] = std::ranges::minmax(values);
  return {.middle = (low + high) / 2, .half_length = (high - low) / 2};
}

double whole_panels(double count) { return std::ceil(count / panel_width) * panel_width; }

// The operations to transform one line along the axis.
double line_operations(const AxisSizes& axis, double outputs) {
  return (operations::fourier * axis.spectrum * std::log2(axis.spectrum)) +
         ((axis.even ? operations::even_point : operations::grid_point) * outputs);
}

// The cosines may be off their even places by `slack`, or by their own rounding.
AxisSizes sizes_for(Interval aperture, std::span<const double> cosines, WindowShape shape,
                    double slack) {
  const AxisSizes uneven(aperture, interval_of(cosines), shape);
  if (cosines.size() < 2) return uneven;
  const auto count = static_cast<double>(cosines.size());
  const double step = (cosines.back() - cosines.front()) / (count - 1);
  const double middle = cosines[cosines.size() / 2];
  slack = std::max(slack, 4 * epsilon * (std::abs(middle) + uneven.cosines.half_length));
  for (std::size_t k = 0; k < cosines.size(); ++k) {
    const double steps = static_cast<double>(k) - std::floor(count / 2);
    if (std::abs(cosines[k] - middle - (steps * step)) > slack) return uneven;
  }
  if (std::abs(step) <= 1e6 * slack) return uneven;
  const AxisSizes even(aperture, middle, std::abs(step), count, shape);
  return line_operations(even, count) < line_operations(uneven, count) ? even : uneven;
}

}  // namespace

double least_gridding_operations(std::size_t weights) {
  return operations::gridding_setup + (operations::spread_element * static_cast<double>(weights));
}

std::optional<GriddingPlan> plan_gridding(const PointSources& sum, const Directions& directions,
                                          std::size_t batch, double tolerance) {
  const auto shape = window_for(tolerance);
  const auto [centre, half_size] = bounding_box(sum.positions);
  if (!shape || half_size[2] > 0) return std::nullopt;
  const bool grid = directions.is_uv_grid();
  const Interval all{.middle = 0, .half_length = directions.reach()};
  const auto sizes = [&](Interval aperture, std::span<const double> cosines) {
    const double slack = tolerance / (100 * (aperture.half_length + 1));
    return grid ? sizes_for(aperture, cosines, *shape, std::min(slack, 1e-12))
                : AxisSizes(aperture, all, *shape);
  };
  const AxisSizes x = sizes({centre[0], half_size[0]}, directions.u_axis());
  const AxisSizes y = sizes({centre[1], half_size[1]}, directions.v_axis());

  const double rows = grid ? static_cast<double>(directions.u_axis().size()) : x.band;
  const double columns =
      whole_panels(grid ? static_cast<double>(directions.v_axis().size()) : y.band);
  const double points = grid ? 0 : static_cast<double>(directions.size());
  const double each_member = (operations::spread_element * static_cast<double>(sum.size())) +
                             (whole_panels(x.sites) * line_operations(y, columns)) +
                             (columns * line_operations(x, rows)) +
                             (operations::interpolated_point * points);
  const double stored = (columns * (x.sites + (grid ? 0 : rows))) +
                        (3 * panel_width * std::max(x.spectrum, y.spectrum));
  return GriddingPlan{
      .shape = *shape,
      .x = x,
      .y = y,
      .operations = operations::gridding_setup + (static_cast<double>(batch) * each_member),
      .bytes = stored * sizeof(Complex)};
}

}  // namespace farfield::detail
