// Samples a lattice and the edges of a zone.
#include "analysis/samples.hpp"

#include <numeric>
#include <utility>

#include "engine/grid_power.hpp"
#include "farfield/phasors.hpp"

namespace farfield::detail {
namespace {

constexpr Index most_band_samples = 2'000'000;
constexpr Index points_at_once = 250'000;
constexpr Index least_band_rows = 128;

std::size_t count_of(const Block& block) { return block.rows.size() * block.columns.size(); }

std::vector<double> axis_of(Range range, double shift) {
  std::vector<double> axis(range.size());
  for (Index k = 0; k < range.size(); ++k) axis[k] = static_cast<double>(range.first + k) + shift;
  return axis;
}

}  // namespace

Samples::Samples(Field& field, const Lattice& lattice, const Block& block, Edges edges)
    : lattice_(&lattice),
      block_(block),
      sampled_(block.grown(1)),
      stride_(static_cast<Index>(padded(sampled_.columns.size()))),
      varying_drop_(lattice.chart->plane() && !field.model().isotropic()),
      levels_((stride_ * sampled_.rows.size()) + padding) {
  std::fill_n(levels_.data() + offset(sampled_.rows.last + 1, sampled_.columns.first), padding,
              0.0F);
  const bool separable = lattice.chart->plane() && !field.model().factors.empty();
  if (separable) sample_factor_in_plane(field);
  if (!separable || !field.model().isotropic()) sample_points(field, separable);
  if (const auto radius = lattice.chart->disc_radius(); radius && edges == Edges::rough) {
    find_chords(*radius);
  } else if (edges != Edges::ignored) {
    find_runs();
  }
}

// With positions projected onto the lattice's two steps, the indices are a u/v grid.
void Samples::sample_factor_in_plane(Field& field) {
  const Position down = lattice_->chart->shift(lattice_->down);
  const Position along = lattice_->chart->shift(lattice_->along);
  std::vector<Sum> arrays = field.model().arrays;
  for (Sum& sum : arrays) {
    for (Position& r : sum.positions) r = {dot(r, down), dot(r, along), 0};
  }
  const Pair start = lattice_->indices(lattice_->origin);
  if (field.model().single_precision) {
    const auto axis = [](Range range, double shift) {
      return EvenAxis{static_cast<double>(range.first) + shift, 1,
                      static_cast<std::size_t>(range.size())};
    };
    GridPower(axis(sampled_.rows, start[0]), axis(sampled_.columns, start[1]))
        .evaluate(arrays, nullptr, true, levels_.data());
    return;
  }
  const auto grid = Directions::grid(Coordinates::uv, axis_of(sampled_.rows, start[0]),
                                     axis_of(sampled_.columns, start[1]));
  const Scratch<Complex> values(grid.size());
  field.evaluate(arrays, grid, {values.data(), grid.size()});
  const Index width = sampled_.columns.size();
  for (Index row = 0; row < sampled_.rows.size(); ++row) {
    float* target = levels_.data() + (row * stride_);
    active_kernel_set().scans.magnitudes(
        reinterpret_cast<const double*>(values.data() + (row * width)), width, target);
    std::fill(target + width, target + stride_, 0.0F);
  }
}

void Samples::sample_points(Field& field, bool element_only) {
  const Chart& chart = *lattice_->chart;
  const Index width = sampled_.columns.size();
  const Index rows_at_once = std::max<Index>(1, points_at_once / width);
  const double blur = std::hypot(lattice_->down[1], lattice_->along[1]);
  if (!chart.plane()) areas_.resize(stride_ * sampled_.rows.size());
  std::vector<Position> points;
  for (Index first = sampled_.rows.first; first <= sampled_.rows.last; first += rows_at_once) {
    const Range rows = Range{first, first + rows_at_once - 1}.within(sampled_.rows);
    points.clear();
    for (Index i = rows.first; i <= rows.last; ++i) {
      for (Index j = sampled_.columns.first; j <= sampled_.columns.last; ++j) {
        const Pair at = lattice_->at(i, j);
        points.push_back(chart.point(at));
        if (!chart.plane()) {
          areas_[offset(i, j)] = static_cast<float>(chart.area(at, points.back(), blur));
        }
      }
    }
    const auto levels = element_only ? field.element_levels(points) : field.levels(points);
    for (Index row = 0; row < rows.size(); ++row) {
      // A turned array's region is the whole sphere only because its front is not known.
      for (Index k = 0; field.model().element.turned && !areas_.empty() && k < width; ++k) {
        if (levels[(row * width) + k] == 0) {
          areas_[offset(first + row, sampled_.columns.first + k)] = 0;
        }
      }
      float* target = levels_.data() + offset(first + row, sampled_.columns.first);
      for (Index k = 0; k < width; ++k) {
        target[k] = static_cast<float>(levels[(row * width) + k] * (element_only ? target[k] : 1));
      }
      std::fill(target + width, target + stride_, 0.0F);
    }
  }
}

void Samples::offer_maxima(Ranking& ranking, double least) const {
  const Chart& chart = *lattice_->chart;
  const double beside = 2 * (chart.distance(lattice_->down) + chart.distance(lattice_->along));
  const double common_drop = lattice_->greatest_drop(boresight);
  const auto width = static_cast<std::size_t>(block_.columns.size());
  std::vector<int> columns(width);
  for (Index i = block_.rows.first; i <= block_.rows.last; ++i) {
    const float* row = levels_.data() + offset(i, block_.columns.first);
    const double floor = std::max(least, varying_drop_ ? 0 : ranking.threshold() - common_drop);
    const std::size_t found = active_kernel_set().scans.find_maxima(
        row, stride_, width, static_cast<float>(floor), columns.data());
    for (const int k : std::span(columns).first(found)) {
      const Pair at = lattice_->at(i, block_.columns.first + k);
      if (chart.clearance(at) < -beside) continue;
      const Position point = chart.point(at);
      if (!varying_drop_) {
        ranking.offer({row[k], row[k] + common_drop, point});
      } else if (length(point) < 1 + beside) {
        ranking.offer(
            {row[k], row[k] + std::min(lattice_->greatest_drop(point), 1.0), unit(point)});
      }
    }
  }
}

void Samples::find_chords(double radius) {
  const Position step = lattice_->chart->shift(lattice_->along);
  const double per_square = 1 / dot(step, step);
  runs_.reserve(block_.rows.size());
  for (Index i = block_.rows.first; i <= block_.rows.last; ++i) {
    first_run_.push_back(runs_.size());
    const Position start = lattice_->chart->shift(lattice_->at(i, 0));
    const double middle = -dot(start, step) * per_square;
    const double square =
        (middle * middle) + (((radius * radius) - dot(start, start)) * per_square);
    if (square < 0) continue;
    const double half = std::sqrt(square);
    const Range chord{static_cast<Index>(std::ceil(middle - half)),
                      static_cast<Index>(std::floor(middle + half))};
    runs_.push_back({chord.within(block_.columns), 1});
  }
  first_run_.push_back(runs_.size());
}

void Samples::find_runs() {
  const Chart& chart = *lattice_->chart;
  const auto [rows, columns] = block_;
  const double step = chart.distance(lattice_->along);
  const double row_step = chart.distance(lattice_->down);
  const double reach = 0.5 * length({step, row_step, 0});
  const double diagonal =
      (step * static_cast<double>(columns.size())) + (row_step * static_cast<double>(rows.size()));
  const bool all_inside = chart.clearance(lattice_->at(rows.first, columns.first)) > diagonal;
  runs_.reserve((all_inside ? 1 : 4) * rows.size());
  for (Index i = rows.first; i <= rows.last; ++i) {
    first_run_.push_back(runs_.size());
    if (all_inside) runs_.push_back({columns, 1});
    for (Index j = columns.first; j <= columns.last && !all_inside;) {
      const auto [coverage, steps] =
          chart.coverage(lattice_->at(i, j), lattice_->down, lattice_->along, reach);
      const Range run = Range{j, j + static_cast<Index>(std::min(steps, 1e9))}.within(columns);
      const bool continues = runs_.size() > first_run_.back() &&
                             runs_.back().coverage == coverage &&
                             runs_.back().columns.last + 1 == j;
      if (continues) {
        runs_.back().columns.last = run.last;
      } else if (coverage > 0) {
        runs_.push_back({run, coverage});
      }
      j = run.last + 1;
    }
  }
  first_run_.push_back(runs_.size());
}

Integral Samples::integrate(const Block& block) const {
  if (!areas_.empty()) return integrate(block, [](Index /*i*/, Index /*j*/) { return 1.0; });
  const auto sum = active_kernel_set().scans.sum;
  return over_runs(block, [&](Index i, Range columns) -> Integral {
    const float* levels = levels_.data() + offset(i, columns.first);
    return {columns.size() == 1 ? *levels : sum(levels, columns.size()),
            static_cast<double>(columns.size())};
  });
}

double Samples::edge_error(const Block& excepted) const {
  double total = 0;
  for (Index i = block_.rows.first; i <= block_.rows.last; ++i) {
    const Index row = i - block_.rows.first;
    for (std::size_t k = first_run_[row]; k < first_run_[row + 1]; ++k) {
      const Index j = runs_[k].columns.first;
      if (runs_[k].coverage == 1 || (excepted.rows.has(i) && excepted.columns.has(j))) continue;
      const std::size_t at = offset(i, j);
      const float* level = levels_.data() + at;
      const double slope =
          (std::abs(level[1] - level[-1]) + std::abs(level[stride_] - level[-stride_])) / 2;
      total += slope * (areas_.empty() ? 1.0 : areas_[at]);
    }
  }
  return total / 24;
}

void for_each_band(Field& field, const Lattice& lattice, const Block& block, Edges edges,
                   const std::function<void(const Samples&)>& visit) {
  if (count_of(block) == 0) return;
  // A band much taller than one row is long would be mostly empty.
  const Index middle = std::midpoint(block.rows.first, block.rows.last);
  const Index row_length =
      std::clamp<Index>(lattice.columns_for({middle, middle}).size(), 1, block.columns.size());
  const bool thin = 3 * row_length < block.columns.size() || !lattice.chart->plane();
  const Index tallest = thin ? std::max(least_band_rows, row_length / 4) : block.rows.size();
  const Index height = std::clamp<Index>(
      most_band_samples / (thin ? 2 * row_length : block.columns.size()), 1, tallest);
  for (Index first = block.rows.first; first <= block.rows.last; first += height) {
    const Range rows = Range{first, first + height - 1}.within(block.rows);
    const Block band{rows, lattice.columns_for(rows).within(block.columns)};
    field.set_progress(static_cast<double>(first - block.rows.first) /
                       static_cast<double>(block.rows.size()));
    if (count_of(band) > 0) visit(Samples(field, lattice, band, edges));
  }
}

void offer_edge_maxima(Field& field, const Zone& zone, bool half, Ranking& ranking) {
  const Model& model = field.model();
  const Aperture& aperture = model.aperture;
  const double rms_radius =
      std::sqrt(aperture.covariance[0][0] + aperture.covariance[1][1] + aperture.covariance[2][2]);
  const double phase_rate = (turn * rms_radius) + (pi * model.element.diameter);
  for (const Arc& arc : zone.edges()) {
    const double span = (arc.end - arc.begin) / (half && arc.closed() ? 2 : 1);
    const double steps = std::max(32.0, std::ceil(span * arc.radius() / model.finest_cell()));
    const double step = span / steps;
    // As for the lattice, with the arc's bending added.
    const double phase = phase_rate * arc.radius() * step / 2;
    const double drop = model.isotropic() ? phase * (phase + (step / 2)) / 2 : 1;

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
    std::vector<double> levels = field.levels(points);
    if (!arc.closed()) levels.front() = levels.back() = -1;

    // An edge at one level all along has no strict maximum, so its highest sample counts too.
    const auto highest = std::max_element(levels.begin() + 1, levels.end() - 1) - levels.begin();
    for (std::size_t k = 1; k + 1 < levels.size(); ++k) {
      const double level = levels[k];
      const bool stands_out = level >= std::max(levels[k - 1], levels[k + 1]) &&
                              level > std::min(levels[k - 1], levels[k + 1]) * (1 + 1e-10);
      if (level > 0 && (stands_out || std::cmp_equal(k, highest))) {
        ranking.offer({level, level + drop, points[k], &arc, std::min(angle(k), arc.end)});
      }
    }
  }
}

}  // namespace farfield::detail
