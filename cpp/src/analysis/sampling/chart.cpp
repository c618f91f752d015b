// Maps a region to coordinates, and bounds what lies between samples.
#include "analysis/sampling/chart.hpp"

#include <limits>

#include "runtime/require.hpp"

namespace farfield::detail {
namespace {

// A small region or a thin ring gets finer samples than the aperture needs, for the sake of the
// mean. The third number bounds the cost of a very thin ring.
constexpr double least_samples_across = 96;
constexpr double samples_across_a_ring = 8;
constexpr double most_samples_across_for_a_ring = 3000;
// A search of more samples would take far too long, and most likely comes from a wrong unit.
constexpr double most_samples = 1e11;
constexpr double margin = 2;  // samples around the region
// The lattice's slope is the golden ratio, which no small fraction is near.
constexpr double lattice_cos = 0.85065080835204;
constexpr double lattice_sin = 0.52573111211913;

// The step in angle that resolves an element, times its diameter.
constexpr double element_step = 0.4;
// The band at the horizon has at least this many rings. With too many samples there is no band.
constexpr double least_rings = 3;
constexpr double most_horizon_samples = 2e6;
// A standard chart's cells are powers of this, and its axes are turned by multiples of this angle.
constexpr double cell_ratio = 1.12;
constexpr double axis_step = turn / 64;
// A standard chart lies along x and y, unless that takes this many times the samples.
constexpr double upright_allowance = 1.4;
// An array is long if its length is this many times its width. The chart's pole then lies along it,
// unless the region is a cap with less than this radius.
constexpr double long_array_ratio = 4;
constexpr double zoom_radius = 15 * degree;
// The main beam's boundary is traced this many cells past the chart's edge.
constexpr double boundary_overshoot = 3;

Range indices_between(const Pair& range) {
  return {static_cast<Index>(std::floor(range[0] - margin)),
          static_cast<Index>(std::ceil(range[1] + margin))};
}

}  // namespace

Chart::Chart(const PreparedPattern& model, const RegionGeometry& region, const Position& focus)
    : model_(&model),
      region_(&region),
      plane_(model.aperture.horizontal && region.in_front()),
      axes_(model.aperture.axes) {
  const Aperture& aperture = model.aperture;
  cells_ = {model.cells[0], model.cells[1]};
  // Even steps in u and v are coarse in angle at the horizon, where an element may have lobes.
  plane_ = plane_ && (std::sqrt(2 * cells_[1]) * model.element.diameter <= element_step ||
                      (has_horizon_band() && model.main_diameter() < aperture.extents[0]));
  if (plane_) {
    reach_ = region.reach();
    return;
  }
  // About a long array's own axis, few longitudes are needed.
  const auto cap = region.small_cap();
  const Position middle = cap ? cap->centre : focus;
  const bool long_array =
      aperture.extent_across(aperture.axes[0]) < aperture.extents[0] / long_array_ratio;
  const bool zoom = cap && (!long_array || cap->radius < zoom_radius);
  const Position pole = long_array && !zoom ? aperture.axes[0] : across(middle, aperture.axes[0]);
  const Position meridian = across(pole, zoom ? middle : focus);
  axes_ = {meridian, cross(pole, meridian), pole};
  cells_ = {model.finest_cell(), model.cell_across(aperture.extent_across(pole))};
  if (zoom) half_sizes_ = {cap->radius, cap->radius};
}

Chart Chart::flattened() const {
  Chart chart = *this;
  if (plane_ || !model_->aperture.horizontal || !region_->in_front()) return chart;
  chart.plane_ = true;
  chart.axes_ = model_->aperture.axes;
  chart.cells_ = {model_->cells[0], model_->cells[1]};
  chart.reach_ = region_->reach();
  return chart;
}

double Chart::cell_across(double extent) const {
  return 1 /
         std::max({per_lobe_ * extent, samples_per_lobe * model_->element.diameter, 1 / widest_});
}

Chart Chart::coarsened(double per_lobe, double widest) const {
  Chart chart = *this;
  if (!plane_) return chart;
  chart.per_lobe_ = per_lobe;
  chart.widest_ = widest;
  for (std::size_t k = 0; k < 2; ++k) {
    chart.cells_[k] = chart.cell_across(model_->aperture.extents[k] + model_->main_diameter());
  }
  return chart;
}

Chart Chart::standardised() const {
  const auto turned = [this](double angle) {
    Chart chart = *this;
    chart.standard_ = true;
    const Position first{std::cos(angle), std::sin(angle), 0};
    chart.axes_ = {first, cross(boresight, first), boresight};
    const auto extents = extents_along(model_->arrays, chart.axes_);
    for (std::size_t k = 0; k < 2; ++k) {
      // The widths of a few high lobes follow the spreads, which add in squares.
      const double cell = cell_across(std::hypot(extents[k], model_->main_diameter()));
      const double steps = std::log(widest_cell / cell) / std::log(cell_ratio);
      chart.cells_[k] = widest_cell / std::pow(cell_ratio, std::ceil(steps - 1e-9));
    }
    return chart;
  };
  const Chart upright = turned(0);
  const double area = upright.cells_[0] * upright.cells_[1];
  if (upright_allowance * cell_ratio * area >= cells_[0] * cells_[1]) return upright;
  return turned(axis_step * std::round(std::atan(axes_[0][1] / axes_[0][0]) / axis_step));
}

std::shared_ptr<const LevelGrid> Chart::element_grid(const std::array<double, 6>& key,
                                                     const std::function<LevelGrid()>& make) const {
  if (!standard_) return std::make_shared<LevelGrid>(make());
  ElementLevels::GridKey whole{cells_[0], cells_[1], axes_[0][1], model_->element.peak,
                               model_->element.diameter};
  std::ranges::copy(key, whole.end() - key.size());
  return model_->element_levels->kept(whole, make);
}

bool Chart::has_horizon_band() const {
  if (!plane_ || model_->isotropic() || model_->element.includes_factor) return false;
  const auto [rings, around] = horizon_band_size();
  return rings * around <= most_horizon_samples;
}

// At a height w, a step δ in u/v is δ/w in angle. The band ends where that resolves the element.
double Chart::horizon_band_height(const Position& outward) const {
  const double cell =
      1 / std::hypot(dot(outward, axes_[0]) / cells_[0], dot(outward, axes_[1]) / cells_[1]);
  return std::max(std::sqrt(least_rings * cell), cell * model_->element.diameter / element_step);
}

Pair Chart::horizon_band_size() const {
  const auto [finer, coarser] = std::minmax(cells_[0], cells_[1]);
  const double height = highest_horizon_band();
  return {std::ceil((height * height / coarser) - 1e-9), std::ceil(turn / finer)};
}

Position Chart::point(const Pair& at) const {
  if (plane_) {
    const Position flat = shift(at);
    return model_->flat ? flat : lifted(flat[0], flat[1]);
  }
  const double latitude = at[0] * cells_[0];
  const double longitude = at[1] * cells_[1];
  return (std::sin(latitude) * axes_[2]) +
         (std::cos(latitude) *
          ((std::cos(longitude) * axes_[0]) + (std::sin(longitude) * axes_[1])));
}

Pair Chart::locate(const Position& point) const {
  const double x = dot(point, axes_[0]);
  const double y = dot(point, axes_[1]);
  if (plane_) return {x / cells_[0], y / cells_[1]};
  const double radius = std::hypot(x, y);
  return {std::atan2(dot(point, axes_[2]), radius) / cells_[0],
          radius > 1e-6 ? std::atan2(y, x) / cells_[1] : 0};
}

double Chart::clearance(const Pair& at) const {
  if (!plane_) return region_->clearance_on_sphere(point(at));
  const Position flat = shift(at);
  return region_->clearance_in_plane(flat[0], flat[1]);
}

// The edge covers a cell in part by the sample's distance from it over the gradient of that
// distance.
Pair Chart::coverage(const Pair& at, const Pair& down, const Pair& along, double reach) const {
  const auto share = [](double clearance, double down_change, double along_change) {
    return std::clamp(0.5 + (clearance / length({down_change, along_change, 1e-150})), 0.0, 1.0);
  };
  const auto disc = plane_ ? region_->disc_radius() : std::nullopt;
  if (!disc) {
    const double here = clearance(at);
    const double spare = (std::abs(here) - reach) / distance(along);
    if (spare >= 0) return {here > 0 ? 1.0 : 0.0, spare};
    const auto change = [&](const Pair& by) {
      return 4 * (clearance({at[0] + (by[0] / 4), at[1] + (by[1] / 4)}) - here);
    };
    return {share(here, change(down), change(along)), 0};
  }
  // A disc is common enough to be met in closed form.
  const auto scaled = [&](const Pair& by) {
    return Position{by[0] * cells_[0], by[1] * cells_[1], 0};
  };
  const Position point = scaled(at);
  const Position step = scaled(along);
  const double radius = length(point);
  const double here = *disc - radius;
  if (std::abs(here) <= reach) {
    return {share(here * radius, dot(point, scaled(down)), dot(point, step)), 0};
  }
  const double limit = *disc - std::copysign(reach, here);
  const double outward = dot(point, step);
  const double square =
      (outward * outward) - (dot(step, step) * ((radius * radius) - (limit * limit)));
  if (here < 0 && (square < 0 || outward > 0)) return {0, std::numeric_limits<double>::infinity()};
  const double steps = (std::copysign(std::sqrt(square), here) - outward) / dot(step, step);
  return {here > 0 ? 1.0 : 0.0, std::max(steps, 0.0)};
}

double Chart::area(const Pair& at, const Position& point, double blur) const {
  const double latitude = at[0] * cells_[0];
  const double to_seam = (pi / cells_[1]) - std::abs(at[1]);
  return std::abs(latitude) > pi / 2 ? 0
                                     : std::abs(point[2]) * std::cos(latitude) *
                                           std::clamp(0.5 + (to_seam / blur), 0.0, 1.0);
}

Pair Chart::range(const Pair& weights) const {
  const Pair scaled{weights[0] / cells_[0], weights[1] / cells_[1]};
  if (plane_) {
    const Position direction = (scaled[0] * axes_[0]) + (scaled[1] * axes_[1]);
    return {-region_->support(-1 * direction), region_->support(direction)};
  }
  const double half =
      (std::abs(scaled[0]) * half_sizes_[0]) + (std::abs(scaled[1]) * half_sizes_[1]);
  return {-half, half};
}

bool Chart::within_reach(const Pair& at) const {
  const Pair nearer{std::max(0.0, std::abs(at[0]) - boundary_overshoot),
                    std::max(0.0, std::abs(at[1]) - boundary_overshoot)};
  if (plane_) return distance(nearer) < reach_;
  return nearer[0] * cells_[0] < pi / 2 && nearer[1] * cells_[1] < pi;
}

Pair Chart::thickness() const {
  return {region_->thickness() / cells_[0], region_->thickness() / cells_[1]};
}

// At a maximum, the part of F in phase with it has no slope, and along an offset δ its second
// derivative is at most Σ|w|·(2π r·δ)². An element counts as an aperture of its diameter.
double Chart::greatest_drop(const Pair& offset) const {
  const Aperture& aperture = model_->aperture;
  const double element_phase = plane_ ? 0 : pi * model_->element.diameter * distance(offset);
  double array_phase = 0;
  double bending = 0;
  if (plane_) {
    array_phase = turn * std::sqrt(aperture.variance(shift(offset)));
    // Beside the horizon, w changes by the root of twice the step. That turns a warped array's
    // phases.
    if (!aperture.planar) {
      bending = 2 * turn * std::sqrt(aperture.variance(boresight) * 2 * distance(offset));
    }
  } else {
    const double around = aperture.variance(axes_[0]) + aperture.variance(axes_[1]);
    const Pair phases{turn * std::sqrt(around + aperture.variance(axes_[2])),
                      turn * std::sqrt(around)};
    const Pair angles{std::abs(offset[0]) * cells_[0], std::abs(offset[1]) * cells_[1]};
    array_phase = (phases[0] * angles[0]) + (phases[1] * angles[1]);
    bending = (phases[0] * angles[0] * angles[0]) +
              (phases[1] * angles[1] * (angles[1] + (2 * angles[0])));
  }
  return ((((array_phase + element_phase) * (array_phase + element_phase)) + bending) / 2) +
         model_->sample_error();
}

SampleLattice::SampleLattice(const Chart& on, const Pair& start) : chart(&on), origin(start) {
  Pair steps{};
  for (std::size_t k = 0; k < 2; ++k) {
    const Pair range = on.range({k == 0 ? 1.0 : 0.0, k == 0 ? 0.0 : 1.0});
    const double size = range[1] - range[0];
    const double for_ring =
        std::max(on.thickness()[k] / samples_across_a_ring, size / most_samples_across_for_a_ring);
    steps[k] = std::min({1.0, size / least_samples_across, for_ring});
  }
  require(steps[0] > 1e-9 && steps[1] > 1e-9, "region is too small to sample");
  down = {lattice_cos * steps[0], lattice_sin * steps[1]};
  along = {-lattice_sin * steps[0], lattice_cos * steps[1]};
}

SampleLattice SampleLattice::refined(Index times) const {
  SampleLattice finer = *this;
  for (std::size_t k = 0; k < 2; ++k) {
    finer.down[k] /= static_cast<double>(times);
    finer.along[k] /= static_cast<double>(times);
  }
  return finer;
}

void SampleLattice::write_row(Index i, Range columns, Position* point) const {
  if (!chart->plane()) {
    for (Index j = columns.first; j <= columns.last; ++j) *point++ = chart->point(at(i, j));
    return;
  }
  const Position start = chart->shift(at(i, 0));
  const Position step = chart->shift(along);
  for (Index j = columns.first; j <= columns.last; ++j) {
    const auto steps = static_cast<double>(j);
    *point++ = lifted(start[0] + (steps * step[0]), start[1] + (steps * step[1]));
  }
}

Pair SampleLattice::indices(const Pair& by) const {
  const double determinant = (down[0] * along[1]) - (down[1] * along[0]);
  return {((by[0] * along[1]) - (by[1] * along[0])) / determinant,
          ((down[0] * by[1]) - (down[1] * by[0])) / determinant};
}

Block SampleLattice::cover() const {
  const Pair per_a = indices({1, 0});
  const Pair per_b = indices({0, 1});
  const Pair start = indices(origin);
  const Pair a = chart->range({1, 0});
  const Pair b = chart->range({0, 1});
  const double density = std::abs((per_a[0] * per_b[1]) - (per_a[1] * per_b[0]));
  require((a[1] - a[0]) * (b[1] - b[0]) * density < most_samples,
          "the aperture is too many wavelengths across for this region to be searched; check the "
          "unit of the positions, or give a smaller region");
  const auto range = [&](std::size_t k) {
    const Pair values = chart->range({per_a[k], per_b[k]});
    return indices_between({values[0] - start[k], values[1] - start[k]});
  };
  return {range(0), range(1)};
}

Range SampleLattice::columns_for(Range rows) const {
  constexpr double infinity = std::numeric_limits<double>::infinity();
  Pair columns{-infinity, infinity};
  rows = rows.grown(static_cast<Index>(margin));
  for (std::size_t k = 0; k < 2; ++k) {
    Pair allowed{infinity, -infinity};
    for (const double limit : chart->range({k == 0 ? 1.0 : 0.0, k == 0 ? 0.0 : 1.0})) {
      for (const Index row : {rows.first, rows.last}) {
        const double column = (limit - at(row, 0)[k]) / along[k];
        allowed = {std::min(allowed[0], column), std::max(allowed[1], column)};
      }
    }
    columns = {std::max(columns[0], allowed[0]), std::min(columns[1], allowed[1])};
  }
  return indices_between(columns);
}

double SampleLattice::greatest_drop() const {
  const auto corner = [&](double sign) {
    return chart->greatest_drop(
        {(down[0] + (sign * along[0])) / 2, (down[1] + (sign * along[1])) / 2});
  };
  return std::max(corner(1), corner(-1));
}

}  // namespace farfield::detail
