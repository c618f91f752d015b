// Searches the band inside the horizon on rings.
#include "analysis/rim.hpp"

#include "runtime/isa.hpp"

namespace farfield::detail {
namespace {

/// Rows are rings, from the horizon inward. The first and the last column repeat those at the
/// other end.
class Rings {
 public:
  explicit Rings(const Chart& chart) : chart_(&chart), size_(chart.rim_size()) {}

  [[nodiscard]] std::size_t rows() const { return static_cast<std::size_t>(size_[0]) + 2; }
  [[nodiscard]] std::size_t columns() const { return static_cast<std::size_t>(size_[1]) + 2; }

  /// The column's direction on the horizon, and in z the height from one ring to the next.
  [[nodiscard]] Position spoke(std::size_t column) const {
    const double angle = turn * (static_cast<double>(column) - 1) / size_[1];
    const Position outward{std::cos(angle), std::sin(angle), 0};
    return {outward[0], outward[1], chart_->rim_height(outward) / size_[0]};
  }

  // The first ring is a little inside, clear of any step at the horizon.
  static Position point(const Position& spoke, std::size_t ring) {
    const double w = std::min(std::max(static_cast<double>(ring), 0.05) * spoke[2], 1.0);
    const double radius = std::sqrt(1 - (w * w));
    return {radius * spoke[0], radius * spoke[1], w};
  }

  [[nodiscard]] LevelGrid element_levels(Field& field) const {
    LevelGrid grid;
    grid.stride = padded(columns());
    grid.levels.resize(rows() * grid.stride);
    std::vector<Position> spokes(columns());
    for (std::size_t j = 0; j < spokes.size(); ++j) spokes[j] = spoke(j);
    std::vector<Position> points(columns());
    for (std::size_t ring = 0; ring < rows(); ++ring) {
      for (std::size_t j = 0; j < points.size(); ++j) points[j] = point(spokes[j], ring);
      std::ranges::copy(field.element_levels(points), &grid.levels[ring * grid.stride]);
    }
    grid.find_ceilings(columns());
    return grid;
  }

 private:
  const Chart* chart_;
  Pair size_;
};

}  // namespace

void offer_rim_maxima(Field& field, const Chart& chart, const Zone& zone, Ranking& ranking) {
  if (!chart.has_rim() || -zone.support({0, 0, -1}) > chart.highest_rim()) return;
  const Rings rings(chart);
  const auto grid = chart.element_grid({}, [&] { return rings.element_levels(field); });
  const double threshold = ranking.threshold();
  if (grid->highest_ceiling < threshold) return;

  std::vector<int> live(grid->levels.size());
  live.resize(active_kernel_set().powers.select_above(grid->ceilings.data(), live.size(),
                                                      static_cast<float>(threshold), live.data()));
  std::vector<Position> spokes(rings.columns());
  std::vector<Position> points;
  points.reserve(live.size());
  for (const int at : live) {
    Position& spoke = spokes[at % grid->stride];
    if (spoke[2] == 0) spoke = rings.spoke(at % grid->stride);
    points.push_back(Rings::point(spoke, at / grid->stride));
  }
  const std::vector<double> factors = field.factor_levels(points);
  // A row of zeros stands outside the horizon.
  std::vector<double> levels(grid->stride + grid->levels.size());
  for (std::size_t n = 0; n < live.size(); ++n) {
    levels[grid->stride + live[n]] = factors[n] * grid->levels[live[n]];
  }

  const double drop = std::max(chart.greatest_drop({0.5, 0.5}), chart.greatest_drop({0.5, -0.5}));
  const auto stride = static_cast<std::ptrdiff_t>(grid->stride);
  for (std::size_t n = 0; n < live.size(); ++n) {
    const std::size_t at = live[n];
    const double* here = &levels[stride + at];
    const double bound = lobe_bound(*here, grid->levels[at], grid->ceilings[at], drop);
    const std::size_t column = at % stride;
    if (bound < threshold || column == 0 || column + 1 == rings.columns() ||
        at / stride + 1 == rings.rows()) {
      continue;
    }
    const double before = std::max({here[-stride - 1], here[-stride], here[1 - stride], here[-1]});
    const double after = std::max({here[1], here[stride - 1], here[stride], here[stride + 1]});
    if (*here >= before && *here > after && zone.clearance_on_sphere(points[n]) > -0.1) {
      ranking.offer({*here, bound, points[n]});
    }
  }
}

}  // namespace farfield::detail
