// Samples the edges of a zone.
#include "analysis/edges.hpp"

#include <utility>

#include "analysis/rim.hpp"
#include "farfield/phasors.hpp"

namespace farfield::detail {
namespace {

/// The levels, and the most that a maximum beside each can reach. Where the element alone is below
/// the threshold, both may be left at 0.
std::array<std::vector<double>, 2> sample_edge(Field& field, const Chart& chart,
                                               std::span<const Position> points, double drop,
                                               double threshold) {
  std::vector<double> bounds(points.size());
  if (!chart.has_rim()) {
    // Without a search of the rim, a lobe of any height may stand just inside a low edge.
    const double gap = field.model().isotropic() ? drop : 1;
    std::vector<double> levels = field.levels(points);
    std::ranges::transform(levels, bounds.begin(), [=](double level) { return level + gap; });
    return {std::move(levels), std::move(bounds)};
  }
  const std::vector<double> element = field.element_levels(points);
  const auto ceiling = [&](std::size_t k) {
    const auto [low, high] = std::minmax(
        {element[k == 0 ? 0 : k - 1], element[k], element[std::min(k + 1, element.size() - 1)]});
    return element[k] + (high - low);
  };
  std::vector<std::size_t> live;
  std::vector<Position> chosen;
  for (std::size_t k = 0; k < points.size(); ++k) {
    if (ceiling(k) < threshold) continue;
    live.push_back(k);
    chosen.push_back(points[k]);
  }
  const std::vector<double> factors = field.factor_levels(chosen);
  std::vector<double> levels(points.size());
  for (std::size_t n = 0; n < live.size(); ++n) {
    const std::size_t k = live[n];
    levels[k] = factors[n] * element[k];
    bounds[k] = lobe_bound(levels[k], element[k], ceiling(k), drop);
  }
  return {std::move(levels), std::move(bounds)};
}

}  // namespace

void offer_edge_maxima(Field& field, const Chart& chart, const Zone& zone, bool half,
                       Ranking& ranking) {
  const Model& model = field.model();
  const Aperture& aperture = model.aperture;
  const double rms_radius =
      std::sqrt(aperture.covariance[0][0] + aperture.covariance[1][1] + aperture.covariance[2][2]);
  offer_rim_maxima(field, chart, zone, ranking);
  for (const Arc& arc : zone.edges()) {
    const double span = (arc.end - arc.begin) / (half && arc.closed() ? 2 : 1);
    const double steps = std::max(32.0, std::ceil(span * arc.radius() / model.finest_cell()));
    const double step = span / steps;
    // As for the lattice, with the arc's bending added.
    const double phase = turn * rms_radius * arc.radius() * step / 2;
    const double drop = phase * (phase + (step / 2)) / 2;

    // One sample past each end: on a closed edge it is the neighbour, and on an open one it is
    // lower.
    std::vector<double> cycles(static_cast<std::size_t>(steps) + 3);
    const auto angle = [&](std::size_t k) {
      return arc.begin + (step * (static_cast<double>(k) - 1));
    };
    for (std::size_t k = 0; k < cycles.size(); ++k) cycles[k] = angle(k) / turn;
    std::vector<Complex> phasors(cycles.size());
    unit_phasors(cycles, phasors);
    std::vector<Position> points(cycles.size());
    std::ranges::transform(phasors, points.begin(),
                           [&](Complex z) { return arc.at(z.real(), z.imag()); });
    auto [levels, bounds] = sample_edge(field, chart, points, drop, ranking.threshold());
    if (!arc.closed()) levels.front() = levels.back() = -1;

    // An edge at one level all along has no strict maximum, so its highest sample counts too.
    const auto highest = std::max_element(levels.begin() + 1, levels.end() - 1) - levels.begin();
    for (std::size_t k = 1; k + 1 < levels.size(); ++k) {
      const double level = levels[k];
      const bool stands_out = level >= std::max(levels[k - 1], levels[k + 1]) &&
                              level > std::min(levels[k - 1], levels[k + 1]) * (1 + 1e-10);
      if (level > 0 && (stands_out || std::cmp_equal(k, highest))) {
        ranking.offer({level, bounds[k], points[k], &arc, std::min(angle(k), arc.end)});
      }
    }
  }
}

}  // namespace farfield::detail
