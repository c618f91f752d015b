// Samples the edges of a region, and offers the maxima along them as lobes.
#include "analysis/lobes/edges.hpp"

#include "analysis/sampling/horizon_band.hpp"
#include "farfield/phasors.hpp"

namespace farfield::detail {
namespace {

// Even a short edge gets this many steps, since the element may vary along it.
constexpr double least_edge_steps = 32;
// Where up to so many samples beside the horizon are high, it is scanned only this many times a
// step down and a step along to either side of them.
constexpr std::size_t most_listed_samples = 16;
constexpr double listed_reach = 1.5;

/// Samples of an arc, with one past each end: on a closed edge it is the neighbour, and on an open
/// one it counts as lower.
class EdgeScan {
 public:
  /// Only the angles that matter are sampled, which are all if that function is empty.
  EdgeScan(const PreparedPattern& model, const Arc& arc, bool half,
           const std::function<bool(double)>& matters)
      : arc_(&arc) {
    const double span = (arc.end - arc.begin) / (half && arc.closed() ? 2 : 1);
    const double steps =
        std::max(least_edge_steps, std::ceil(span * arc.radius() / model.finest_cell()));
    step_ = span / steps;
    // The drop is bounded as in Chart::greatest_drop, with the arc's bending added.
    const auto& covariance = model.aperture.covariance;
    const double rms_radius = std::sqrt(covariance[0][0] + covariance[1][1] + covariance[2][2]);
    const double phase = turn * rms_radius * arc.radius() * step_ / 2;
    drop_ = phase * (phase + (step_ / 2)) / 2;

    count_ = static_cast<std::size_t>(steps) + 3;
    numbers_.reserve(count_);
    for (std::size_t k = 0; k < count_; ++k) {
      if (!matters || matters(angle(k))) numbers_.push_back(k);
    }
    std::vector<double> cycles(numbers_.size());
    std::ranges::transform(numbers_, cycles.begin(),
                           [this](std::size_t k) { return angle(k) * (1 / turn); });
    std::vector<Complex> phasors(cycles.size());
    unit_phasors(cycles, phasors);
    points_.resize(cycles.size());
    std::ranges::transform(phasors, points_.begin(),
                           [&](Complex z) { return arc.at(z.real(), z.imag()); });
  }

  void offer_maxima(PatternEvaluator& evaluator, bool with_band, Ranking& ranking) const {
    const std::vector<double> element =
        with_band ? evaluator.element_levels(points_) : std::vector<double>();
    std::vector<double> levels =
        with_band ? evaluator.factor_levels(points_) : evaluator.levels(points_, true);
    for (std::size_t n = 0; n < element.size(); ++n) levels[n] *= element[n];
    const auto is_inner = [&](std::size_t n) {
      return numbers_[n] > 0 && numbers_[n] + 1 < count_;
    };
    const auto beside = [&](std::size_t n, std::size_t other) {
      const bool adjacent = other < levels.size() && numbers_[other] + n == numbers_[n] + other;
      return adjacent && (arc_->closed() || is_inner(other)) ? levels[other] : -1;
    };
    const auto bound = [&](std::size_t n) {
      // Without a search of the horizon's band, a lobe of any height may stand just inside a low
      // edge.
      if (!with_band) return levels[n] + (evaluator.model().isotropic() ? drop_ : 1);
      const auto [low, high] = std::minmax(
          {element[n == 0 ? 0 : n - 1], element[n], element[std::min(n + 1, element.size() - 1)]});
      return lobe_bound(levels[n], element[n], element[n] + (high - low), drop_);
    };

    // An edge at one level all along has no strict maximum, so its highest sample counts too.
    if (levels.empty()) return;
    const std::size_t first = is_inner(0) ? 0 : 1;
    const std::size_t end = levels.size() - (is_inner(levels.size() - 1) ? 0 : 1);
    const std::size_t highest =
        std::max_element(levels.data() + first, levels.data() + std::max(first, end)) -
        levels.data();
    const double threshold = ranking.threshold();
    for (std::size_t n = first; n < end; ++n) {
      if (bound(n) < threshold) continue;
      const double level = levels[n];
      const auto [low, high] = std::minmax({beside(n, n - 1), beside(n, n + 1)});
      const bool stands_out = level >= high && level > low * (1 + 1e-10);
      if (level > 0 && (stands_out || n == highest)) {
        ranking.offer({level, bound(n), points_[n], arc_, std::min(angle(numbers_[n]), arc_->end)});
      }
    }
  }

 private:
  [[nodiscard]] double angle(std::size_t k) const {
    return arc_->begin + (step_ * (static_cast<double>(k) - 1));
  }

  const Arc* arc_;
  double step_;
  double drop_;  // of the factor, from a maximum to a sample
  std::size_t count_;
  std::vector<std::size_t> numbers_;  // of the samples that are taken
  std::vector<Position> points_;
};

bool is_horizon(const Arc& arc) {
  return arc.closed() && arc.first == Position{1, 0, 0} && arc.second == Position{0, 1, 0};
}

/// Tells of each of some rising azimuths whether it is within `reach` of a point's, or with `half`
/// of its opposite.
std::function<bool(double)> near_azimuths(std::span<const Position> points, double reach,
                                          bool half) {
  std::vector<double> azimuths;
  for (const Position& point : points) {
    const double phi = std::atan2(point[1], point[0]);
    for (int k = -1; k <= 2; ++k) azimuths.push_back(phi + (k * (half ? pi : turn)));
  }
  std::ranges::sort(azimuths, std::greater());
  return [azimuths, reach](double phi) mutable {
    while (!azimuths.empty() && azimuths.back() + reach <= phi) azimuths.pop_back();
    return !azimuths.empty() && azimuths.back() - reach < phi;
  };
}

}  // namespace

void offer_edge_maxima(PatternEvaluator& evaluator, const Chart& chart,
                       const RegionGeometry& region, bool half, const Samples* samples,
                       Ranking& ranking) {
  std::optional<HorizonBand> band;
  if (chart.has_horizon_band() && -region.support({0, 0, -1}) <= chart.highest_horizon_band()) {
    band.emplace(evaluator, chart, samples, ranking.threshold());
    if (band->matters()) band->offer_maxima(region, ranking);
  }
  std::optional<std::vector<Position>> high;
  if (samples != nullptr && evaluator.model().flat) {
    high = samples->high_beside_edge(ranking.threshold());
    if (high->empty()) return;
  }
  for (const Arc& arc : region.edges()) {
    const bool by_band = band && is_horizon(arc);
    if (by_band && !band->matters()) continue;
    std::function<bool(double)> matters;
    if (by_band) matters = [&](double phi) { return band->matters_at(phi); };
    if (high && is_horizon(arc) && high->size() <= most_listed_samples) {
      matters = near_azimuths(*high, listed_reach * samples->steps(), half);
    }
    // For a symmetric pattern, the band already holds just one half.
    EdgeScan(evaluator.model(), arc, half && !by_band, matters)
        .offer_maxima(evaluator, chart.has_horizon_band(), ranking);
  }
}

}  // namespace farfield::detail
