// Lays the samples of a weighted search, and finds the maxima among them.
#include "analysis/mask/mask_grid.hpp"

#include "analysis/mask/steps.hpp"
#include "analysis/sampling/quadratic_fit.hpp"
#include "runtime/require.hpp"

namespace farfield::detail {
namespace {

// These set the samples to a lobe and the widest step, over an area and along a cut. They are finer
// than the pattern needs, since the lobes under a deep limit are narrow, and a weighting may have a
// fine structure of its own.
constexpr double area_per_lobe = 6;
constexpr double widest_plane_step = 1.0 / 128;
constexpr double widest_sphere_step = pi / 128;
constexpr double cut_per_lobe = 24;
constexpr double fewest_cut_steps = 3600;
// These bound the memory of the grid, and of the points that are weighed together.
constexpr double most_mask_samples = 3e8;
constexpr std::size_t weighed_at_once = 200'000;

// Neighbouring weights that differ by more than this share are taken to have a step between them.
constexpr double steepest_smooth_weights = 0.05;

Index stride_for(double own_per_lobe, double per_lobe) {
  return static_cast<Index>(std::clamp((own_per_lobe / per_lobe) + 1e-9, 1.0, 1e9));
}

void require_room(double samples) {
  require(samples < most_mask_samples,
          "the aperture is too many wavelengths across for this envelope to be checked; check the "
          "unit of the positions, or give the envelope its own samples");
}

}  // namespace

MaskGrid::MaskGrid(const PreparedPattern& geometry, const RegionGeometry& region,
                   const std::optional<std::array<Direction, 3>>& cut, bool is_smooth)
    : geometry_(&geometry), chart_(geometry, region, boresight), lattice_(chart_, {0, 0}) {
  if (!cut) {
    lay_lattice(is_smooth);
    return;
  }
  const auto& [centre, first, second] = *cut;
  cut_ = Arc{centre, first, second, 0, pi};
  const double lobes =
      pi * length(first) * (geometry.aperture.diameter + geometry.element.diameter + 1);
  const double steps = 2 * std::ceil(std::max(cut_per_lobe * lobes, fewest_cut_steps) / 2);
  require_room(steps);
  cut_step_ = pi / steps;
  per_lobe_ = {steps / lobes, steps / lobes};
  const auto half = static_cast<Index>(steps / 2);
  block_ = {{-half, half}, {0, 0}};
}

void MaskGrid::lay_lattice(bool is_smooth) {
  const Aperture& aperture = geometry_->aperture;
  const Pair cells{chart_.distance({1, 0}), chart_.distance({0, 1})};
  Pair steps{};
  for (std::size_t k = 0; k < 2; ++k) {
    const double extent = std::min(chart_.plane() ? aperture.extents[k] : aperture.diameter,
                                   1 / (samples_per_lobe * cells[k]));
    const double lobe = 1 / (extent + geometry_->element.diameter + 1);
    const double finest = chart_.plane() ? widest_plane_step : widest_sphere_step;
    const double widest = is_smooth ? lobe : finest;
    steps[k] = std::min(std::hypot(lattice_.down[k], lattice_.along[k]),
                        std::min(lobe / area_per_lobe, widest) / cells[k]);
    per_lobe_[k] = lobe / (steps[k] * cells[k]);
  }
  lattice_.down = {steps[0], 0};
  lattice_.along = {0, steps[1]};
  block_ = lattice_.cover();
  require_room(static_cast<double>(block_.rows.size() * block_.columns.size()));
}

double MaskGrid::angle(const Pair& place) const {
  return std::clamp((pi / 2) + (place[0] * cut_step_), 0.0, pi);
}

Position MaskGrid::point(const Pair& place) const {
  return geometry_->on_sphere(
      cut_ ? cut_->at(angle(place))
           : chart_.point({place[0] * lattice_.down[0], place[1] * lattice_.along[1]}));
}

Pair MaskGrid::locate(const Position& point) const {
  return lattice_.indices(chart_.locate(point));
}

std::vector<float> MaskGrid::sample(const Weighting& weighting) const {
  std::vector<float> weights;
  std::vector<Position> points;
  const auto weigh = [&] {
    for (const double weight : weights_at(weighting, points)) {
      weights.push_back(static_cast<float>(weight));
    }
    points.clear();
  };
  for_each([&](Index i, Index j, std::size_t /*number*/) {
    points.push_back(point(place_of(i, j)));
    if (points.size() == weighed_at_once) weigh();
  });
  weigh();
  return weights;
}

void MaskGrid::trim(std::vector<float>& weights) {
  Block used{{block_.rows.last, block_.rows.first - 1},
             {block_.columns.last, block_.columns.first - 1}};
  for_each([&](Index i, Index j, std::size_t n) {
    if (weights[n] == 0) return;
    used = {{std::min(used.rows.first, i), i},
            {std::min(used.columns.first, j), std::max(used.columns.last, j)}};
  });
  std::size_t kept = 0;
  for_each([&](Index i, Index j, std::size_t n) {
    if (used.rows.has(i) && used.columns.has(j)) weights[kept++] = weights[n];
  });
  weights.resize(kept);
  block_ = used;
  if (kept > 0 && !cut_ && chart_.plane() && !geometry_->isotropic() &&
      !geometry_->element.includes_factor) {
    const Monitor none;
    PatternEvaluator evaluator(*geometry_, none);
    element_.emplace(evaluator, lattice_, block_);
  }
}

std::vector<float> MaskGrid::levels(PatternEvaluator& evaluator) const {
  std::vector<float> levels(block_.rows.size() * block_.columns.size());
  if (levels.empty()) return levels;
  if (cut_) {
    std::vector<Position> points;
    for_each(
        [&](Index i, Index j, std::size_t /*number*/) { points.push_back(point(place_of(i, j))); });
    std::ranges::transform(evaluator.levels(points), levels.begin(),
                           [](double x) { return static_cast<float>(x); });
    return levels;
  }
  const Samples samples(evaluator, lattice_, block_, Edges::ignored, element_);
  for_each([&](Index i, Index j, std::size_t n) {
    levels[n] = static_cast<float>(samples.level(i, j));
  });
  return levels;
}

std::vector<std::pair<Pair, std::size_t>> MaskGrid::maxima(std::span<const float> values,
                                                           float floor) const {
  std::vector<std::pair<Pair, std::size_t>> found;
  const Index width = block_.columns.size();
  for_each([&](Index i, Index j, std::size_t n) {
    if (values[n] <= floor) return;
    for (Index k = 0; k < 9; ++k) {
      const Index down = (k / 3) - 1;
      const Index along = (k % 3) - 1;
      if (!block_.rows.has(i + down) || !block_.columns.has(j + along)) continue;
      // Of equal neighbours the first is the maximum.
      const float other = values[static_cast<Index>(n) + (down * width) + along];
      if (k < 4 ? other >= values[n] : other > values[n]) return;
    }
    found.emplace_back(place_of(i, j), n);
  });
  return found;
}

Summit MaskGrid::summit(std::span<const float> values, std::span<const float> weights,
                        const Pair& place, std::size_t n) const {
  Summit top{place, false};
  std::array<double, 9> around{};
  for (Index k = 0; k < 9; ++k) {
    const Index down = (k / 3) - 1;
    const Index along = (k % 3) - 1;
    const Index at = static_cast<Index>(n) + (down * block_.columns.size()) + along;
    // A summit toward a sample without weight might lie outside the region.
    if (!block_.rows.has(static_cast<Index>(place[0]) + down) ||
        !block_.columns.has(static_cast<Index>(place[1]) + along) || weights[at] == 0) {
      return {place, true};
    }
    const bool is_step = std::abs((weights[at] / weights[n]) - 1) > steepest_smooth_weights;
    top.beside_step |= is_step;
    around[k] = static_cast<double>(values[at]) * weights[is_step ? n : at];
  }
  const QuadraticFit fit(&around[4], 3);
  const Pair shift = fit.shift();
  if (fit.bend[0] > 0 && fit.determinant > 0 && std::hypot(shift[0], shift[1]) < 1) {
    top.place = {place[0] + shift[0], place[1] + shift[1]};
  }
  return top;
}

float MaskGrid::highest_around(std::span<const float> values, const Pair& place) const {
  const auto index = [&](std::size_t axis, Range range, Index ahead) {
    const auto below = static_cast<Index>(std::floor(place[axis]));
    return std::clamp(below + ahead, range.first, range.last) - range.first;
  };
  float highest = 0;
  for (Index k = 0; k < 4 && !values.empty(); ++k) {
    const Index row = index(0, block_.rows, k / 2);
    highest =
        std::max(highest, values[(row * block_.columns.size()) + index(1, block_.columns, k % 2)]);
  }
  return highest;
}

bool MaskGrid::is_among(double per_lobe, Index i, Index j) const {
  if (i % stride_for(per_lobe_[0], per_lobe) != 0) return false;
  // On the sphere the columns crowd toward the poles.
  const double spacing = cut_ || chart_.plane()
                             ? 1
                             : std::cos(static_cast<double>(i) * chart_.distance(lattice_.down));
  return spacing > 0 && j % stride_for(per_lobe_[1] / spacing, per_lobe) == 0;
}

double MaskGrid::least_stride(double per_lobe) const {
  return static_cast<double>(stride_for(std::min(per_lobe_[0], per_lobe_[1]), per_lobe));
}

}  // namespace farfield::detail
