// Grids a planar array's factor about one direction.
#include "analysis/pattern/local_pattern.hpp"

#include "engine/operators/kept_factor.hpp"
#include "farfield/phasors.hpp"
#include "runtime/tuning.hpp"

namespace farfield::detail {
namespace {

// This many cells hold the beam and the first nulls of an array with a deep taper.
constexpr double grid_radius = 20;
// The error is smooth, and far below any level of which a figure is given.
constexpr double grid_tolerance = 1e-11;

}  // namespace

LocalPattern::LocalPattern(PatternEvaluator& evaluator, const Position& centre,
                           double expected_points)
    : evaluator_(&evaluator), centre_(centre) {
  const PreparedPattern& whole = model();
  const PointSources& array = whole.arrays[0];
  const double direct = operations::exponential * static_cast<double>(whole.terms);
  if (!whole.aperture.planar || whole.arrays.size() > 1 || evaluator.inverse() ||
      expected_points * direct < least_gridding_operations(array.size())) {
    return;
  }
  PointSources scaled{std::vector<Position>(array.size()), std::vector<Complex>(array.size())};
  std::vector<double> cycles(array.size());
  for (std::size_t n = 0; n < array.size(); ++n) {
    const Position& place = array.positions[n];
    cycles[n] = (place[0] * centre[0]) + (place[1] * centre[1]);
    for (std::size_t k = 0; k < 2; ++k) {
      scaled.positions[n][k] = grid_radius * whole.cells[k] * dot(place, whole.aperture.axes[k]);
    }
  }
  const auto plan = plan_kept_band(scaled, expected_points, 1, grid_tolerance, direct);
  if (!plan) return;
  unit_phasors(cycles, scaled.weights);
  std::ranges::transform(scaled.weights, array.weights, scaled.weights.begin(),
                         [](Complex phasor, Complex weight) { return times(phasor, weight); });
  band_.emplace(scaled, *plan, whole.threads, Monitor());
}

std::vector<double> LocalPattern::levels(std::span<const Position> points) const {
  if (!band_) return evaluator_->levels(points);
  // The rows hold the two coordinates, the zeros of the third, and the factor's two parts.
  const std::size_t width = padded(points.size());
  const Scratch<double> storage(5 * width);
  const auto row = [&](std::size_t k) { return storage.data() + (k * width); };
  std::fill_n(row(0), 3 * width, 0.0);
  for (std::size_t n = 0; n < points.size(); ++n) {
    for (std::size_t k = 0; k < 2; ++k) {
      row(k)[n] =
          dot(points[n] - centre_, model().aperture.axes[k]) / (grid_radius * model().cells[k]);
    }
    if (std::max(std::abs(row(0)[n]), std::abs(row(1)[n])) > 1) return evaluator_->levels(points);
  }
  band_->evaluate({row(0), row(1), row(2), width}, {row(3), row(4), 0});
  std::vector<double> levels = evaluator_->element_levels(points);
  for (std::size_t n = 0; n < levels.size(); ++n) levels[n] *= length({row(3)[n], row(4)[n], 0});
  return levels;
}

}  // namespace farfield::detail
