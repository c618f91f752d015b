// Samples a lattice, and integrates over it.
#include "analysis/sampling/samples.hpp"

#include <numeric>
#include <utility>

#include "analysis/sampling/plane_factor.hpp"
#include "runtime/tuning.hpp"

namespace farfield::detail {
namespace {

// These bound the memory of a band's levels, and of the points that are evaluated together.
constexpr Index most_band_samples = 2'000'000;
constexpr Index points_at_once = 250'000;
// A band of fewer rows would spend too much on its border.
constexpr Index least_band_rows = 128;

// Truncation rounds down once a number is positive, and unlike std::floor needs no call.
Index rounded_down(double value) {
  constexpr Index shift = 1'000'000'000;
  return static_cast<Index>(value + shift) - shift;
}

std::size_t count_of(const Block& block) { return block.rows.size() * block.columns.size(); }

/// Calls visit(rows, their points) for as many rows at a time as suit the memory.
template <class Visit>
void for_each_run_of_rows(const PatternEvaluator& evaluator, const SampleLattice& lattice,
                          const Block& block, Visit visit) {
  const Index width = block.columns.size();
  const Index rows_at_once = std::max<Index>(1, points_at_once / width);
  const Scratch<Position> points(std::min(rows_at_once, block.rows.size()) * width);
  for (Index first = block.rows.first; first <= block.rows.last; first += rows_at_once) {
    const Range rows = Range{first, first + rows_at_once - 1}.within(block.rows);
    const std::size_t count = count_of({rows, block.columns});
    for_each_run(rows.size(), evaluator.threads_for_pass(count, operations::direction),
                 [&](Index begin, Index end) {
                   for (Index k = begin; k < end; ++k) {
                     lattice.write_row(first + k, block.columns, points.data() + (k * width));
                   }
                 });
    visit(rows, std::span<const Position>(points.data(), count));
  }
}

// Whether a point lies behind the elements, where they radiate nothing. That part of the sphere is
// left out of the mean. For turned elements it may be anywhere.
bool is_silent_back(const PreparedPattern& model, const Position& point, double level) {
  if (model.isotropic() || (!model.element.turned && point[2] >= 0)) return false;
  return level == 0 || model.element_levels->is_silent(point);
}

}  // namespace

ElementBlock::ElementBlock(PatternEvaluator& evaluator, const SampleLattice& lattice,
                           const Block& block)
    : sampled(block.grown(1)) {
  const auto sample = [&] {
    const Index width = sampled.columns.size();
    LevelGrid made;
    made.stride = padded(width);
    made.levels.resize(made.stride * sampled.rows.size());
    for_each_run_of_rows(
        evaluator, lattice, sampled, [&](Range rows, std::span<const Position> points) {
          const std::vector<double> levels = evaluator.element_levels(points);
          for (Index row = 0; row < rows.size(); ++row) {
            std::copy_n(&levels[row * width], width,
                        &made.levels[(rows.first + row - sampled.rows.first) * made.stride]);
          }
        });
    made.find_ceilings(width);
    return made;
  };
  const auto [rows, columns] = block;
  const auto real = [](Index index) { return static_cast<double>(index); };
  // Only a lattice through boresight comes again.
  grid = lattice.origin != Pair{} ? std::make_shared<LevelGrid>(sample())
                                  : lattice.chart->element_grid(
                                        {lattice.down[0], lattice.down[1], real(rows.first),
                                         real(rows.last), real(columns.first), real(columns.last)},
                                        sample);
}

Block ElementBlock::above(double level) const {
  const auto range = [level](std::span<const float> ceilings, Index first) -> Range {
    Range above{0, std::ssize(ceilings) - 1};
    while (above.size() > 0 && ceilings[above.first] <= level) ++above.first;
    while (above.size() > 0 && ceilings[above.last] <= level) --above.last;
    return {first + above.first, first + above.last};
  };
  return sampled.grown(-1).within({range(grid->row_ceilings, sampled.rows.first),
                                   range(grid->column_ceilings, sampled.columns.first)});
}

Samples::Samples(PatternEvaluator& evaluator, const SampleLattice& lattice, const Block& block,
                 Edges edges, std::optional<ElementBlock> element)
    : lattice_(&lattice),
      block_(block),
      sampled_(block.grown(1)),
      stride_(static_cast<Index>(padded(sampled_.columns.size()))),
      with_horizon_(lattice.chart->plane() && !evaluator.model().flat),
      isotropic_(evaluator.model().isotropic()),
      start_height_(evaluator.model().aperture.planar ? 0 : std::sqrt(evaluator.model().cells[0])),
      element_(std::move(element)),
      drop_(lattice.greatest_drop()),
      steps_(lattice.chart->distance(lattice.down) + lattice.chart->distance(lattice.along)),
      levels_((stride_ * sampled_.rows.size()) + padding) {
  std::fill_n(levels_.data() + offset(sampled_.rows.last + 1, sampled_.columns.first), padding,
              0.0F);
  if (!lattice.chart->plane() || evaluator.model().factors.empty()) {
    sample_points(evaluator);
  } else if (evaluator.model().isotropic()) {
    sample_plane_factor(evaluator, *lattice_, sampled_, levels_.data());
  } else {
    sample_with_element(evaluator);
  }
  find_row_tops();
  if (edges == Edges::rough && lattice.chart->has_chords()) {
    find_chords();
  } else if (edges != Edges::ignored) {
    find_runs();
  }
}

// A factor that is the same at (−u, −v) is sampled on only half of a symmetric block.
void Samples::sample_with_element(PatternEvaluator& evaluator) {
  if (!element_) element_.emplace(evaluator, *lattice_, block_);
  const Range rows = sampled_.rows;
  const Range columns = sampled_.columns;
  const bool half = evaluator.model().even_factor && lattice_->origin == Pair{} &&
                    rows.first == -rows.last && columns.first == -columns.last;
  const Range own = half ? Range{0, columns.last} : columns;
  const std::size_t own_stride = padded(own.size());
  const Scratch<float>& factor = factor_.emplace(own_stride * rows.size());
  factor_columns_ = own;
  sample_plane_factor(evaluator, *lattice_, {rows, own}, factor.data());
  const auto multiply = active_kernel_set().scans.multiply;
  const auto factor_row = [&](Index i) { return factor.data() + ((i - rows.first) * own_stride); };
  for (Index i = rows.first; i <= rows.last; ++i) {
    const float* element = &element_->grid->levels[element_->offset(i, columns.first)];
    float* target = levels_.data() + offset(i, columns.first);
    const Index mirrored = own.first - columns.first;
    if (half) multiply(factor_row(-i) + 1, true, element, mirrored, target);
    multiply(factor_row(i), false, element + mirrored, own.size(), target + mirrored);
    std::fill(target + columns.size(), target + stride_, 0.0F);
  }
}

void Samples::sample_points(PatternEvaluator& evaluator) {
  const Chart& chart = *lattice_->chart;
  const Index width = sampled_.columns.size();
  const double blur = std::hypot(lattice_->down[1], lattice_->along[1]);
  if (!chart.plane()) areas_.resize(stride_ * sampled_.rows.size());
  for_each_run_of_rows(
      evaluator, *lattice_, sampled_, [&](Range rows, std::span<const Position> points) {
        const std::vector<double> levels = evaluator.levels(points);
        for (Index i = rows.first, n = 0; i <= rows.last; ++i) {
          float* target = levels_.data() + offset(i, sampled_.columns.first);
          std::fill(std::copy_n(&levels[n], width, target), target + stride_, 0.0F);
          for (Index j = sampled_.columns.first; j <= sampled_.columns.last; ++j, ++n) {
            if (chart.plane() || is_silent_back(evaluator.model(), points[n], levels[n])) continue;
            areas_[offset(i, j)] =
                static_cast<float>(chart.area(lattice_->at(i, j), points[n], blur));
          }
        }
      });
}

double Samples::factor_ceiling(const Position& from, const Position& to) const {
  if (!factor_) return 1;
  const auto place = [this](const Position& point) {
    const Pair at = lattice_->chart->locate(point);
    return lattice_->indices({at[0] - lattice_->origin[0], at[1] - lattice_->origin[1]});
  };
  const Pair start = place(from);
  const Pair end = place(to);
  const auto range = [&](std::size_t k) -> Range {
    return {rounded_down(std::min(start[k], end[k])), rounded_down(std::max(start[k], end[k])) + 1};
  };
  const Block cells = Block{range(0), range(1)}.within(sampled_);
  const auto stride = static_cast<Index>(padded(factor_columns_.size()));
  float highest = 0;
  for (Index i = cells.rows.first; i <= cells.rows.last; ++i) {
    for (Index j = cells.columns.first; j <= cells.columns.last; ++j) {
      const Index sign = j < factor_columns_.first ? -1 : 1;
      highest = std::max(highest, factor_->data()[(((sign * i) - sampled_.rows.first) * stride) +
                                                  (sign * j) - factor_columns_.first]);
    }
  }
  return highest + drop_;
}

void Samples::find_chords() {
  const Position step = lattice_->chart->shift(lattice_->along);
  const Position start = lattice_->chart->shift(lattice_->origin);
  const Position down = lattice_->chart->shift(lattice_->down);
  runs_.resize(block_.rows.size());
  first_run_.resize(runs_.size() + 1);
  std::iota(first_run_.begin(), first_run_.end(), 0);
  for (std::size_t k = 0; k < runs_.size(); ++k) {
    const auto i = static_cast<double>(block_.rows.first + static_cast<Index>(k));
    const auto [from, to] = lattice_->chart->chord(start + (i * down), step);
    const Range inside{-rounded_down(-from), rounded_down(to)};
    runs_[k] = {inside.within(block_.columns), 1};
    // A miscount at the edge cancels from the mean, unless an element makes the level there
    // unusual.
    if (isotropic_) continue;
    runs_[k].overhang = {
        block_.columns.has(inside.first) ? static_cast<double>(inside.first) - from - 0.5 : 0,
        block_.columns.has(inside.last) ? to - static_cast<double>(inside.last) - 0.5 : 0};
  }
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
  // Taking the level at a cell's middle is off by about 1/24 of its change across a cell that is
  // cut.
  return total / 24;
}

void for_each_band(PatternEvaluator& evaluator, const SampleLattice& lattice, const Block& block,
                   Edges edges, const std::function<void(const Samples&)>& visit) {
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
    evaluator.set_progress(static_cast<double>(first - block.rows.first) /
                           static_cast<double>(block.rows.size()));
    if (count_of(band) > 0) visit(Samples(evaluator, lattice, band, edges));
  }
}

}  // namespace farfield::detail
