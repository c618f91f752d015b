// Finds among samples the places from which a lobe may be reached.
#include "analysis/sampling/quadratic_fit.hpp"
#include "analysis/sampling/samples.hpp"

namespace farfield::detail {
namespace {

// A ridge's crest is at most this much above the sample beside it. A hump along the crest is at
// most so much above a parabola through three samples across it.
constexpr double most_crest_rise = 1.3;
constexpr double along_crest = 1.04;

/// A maximum's top, by a quadratic through the nine samples around.
struct FittedTop {
  double headroom;  // over its sample, with room to spare
  Pair shift;       // in rows and columns
};

// The result is empty if the quadratic has no top beside the sample.
std::optional<FittedTop> fitted_top(const float* at, Index stride) {
  // Over 100,000 lobes of filled, sparse and hollow apertures, the most needed was 1.09.
  constexpr double spare = 1.15;
  const QuadraticFit fit(at, stride);
  if (fit.determinant <= 0) return std::nullopt;
  const Pair shift = fit.shift();
  if (std::max(std::abs(shift[0]), std::abs(shift[1])) >= 1) return std::nullopt;
  const double rise = (fit.slope[0] * shift[0]) + (fit.slope[1] * shift[1]);
  return FittedTop{spare * (1 + (rise / *at)), shift};
}

}  // namespace

void Samples::find_row_tops() {
  const KernelSet& kernels = active_kernel_set();
  row_tops_.reserve(sampled_.rows.size());
  for (Index i = sampled_.rows.first; i <= sampled_.rows.last; ++i) {
    const float* row = levels_.data() + offset(i, sampled_.columns.first);
    const double level = kernels.powers.largest(row, stride_);
    const double bound =
        element_ ? std::min(element_->row_ceiling(i) * (1 + 1e-5), most_headroom * level)
                 : level + gap();
    row_tops_.push_back({level, bound});
  }
}

template <class Visit>
void Samples::for_each_above(const Block& block, double level, Visit visit) const {
  std::vector<int> columns(stride_);
  for (Index i = block.rows.first; i <= block.rows.last; ++i) {
    if (row_top(i).level <= level) continue;
    const std::size_t found =
        active_kernel_set().powers.select_above(levels_.data() + offset(i, sampled_.columns.first),
                                                stride_, static_cast<float>(level), columns.data());
    for (const int k : std::span(columns).first(found)) {
      if (block.columns.has(sampled_.columns.first + k)) visit(i, sampled_.columns.first + k);
    }
  }
}

// Between four samples, the factor exceeds the highest of them by at most the drop.
std::vector<Position> Samples::high_beside_edge(double level) const {
  const Chart& chart = *lattice_->chart;
  std::vector<Position> points;
  for_each_above(sampled_, level - drop_, [&](Index i, Index j) {
    const Pair at = lattice_->at(i, j);
    if (std::abs(chart.clearance(at)) <= steps_) points.push_back(chart.point(at));
  });
  return points;
}

void Samples::offer_crests(Ranking& ranking) const {
  if (ranking.peaks().empty()) return;
  const Chart& chart = *lattice_->chart;
  const double threshold = ranking.threshold();
  const double highest = ranking.peaks().front().level * (1 + sample_rounding);
  for_each_above(block_, threshold / most_crest_rise, [&](Index i, Index j) {
    const float* at = levels_.data() + offset(i, j);
    float around = 0;
    for (const float* row : {at - stride_, at, at + stride_}) {
      around = std::max({around, row[-1], row[0], row[1]});
    }
    // A maximum has been offered, and what is higher than every lobe is the main beam.
    if (around == *at || around > highest) return;
    Pair shift{};
    double crest = *at;
    for (std::size_t k = 0; k < 2; ++k) {
      const double before = at[k == 0 ? -stride_ : -1];
      const double after = at[k == 0 ? stride_ : 1];
      if (std::max(before, after) >= *at) continue;
      shift[k] = (after - before) / (2 * ((2 * *at) - before - after));
      crest += shift[k] * (after - before) / 4;
    }
    const Pair place = lattice_->moved(lattice_->at(i, j), shift);
    if (crest > *at && chart.clearance(place) > 0) {
      ranking.offer({*at, along_crest * crest, chart.point(place)});
    }
  });
}

std::optional<Candidate> Samples::candidate_at(Index i, Index j, double threshold) const {
  const Chart& chart = *lattice_->chart;
  const float* sample = levels_.data() + offset(i, j);
  double bound = *sample + gap();
  double element_rise = 1;
  if (element_) {
    const float element = element_->grid->levels[element_->offset(i, j)];
    const float ceiling = element_->grid->ceilings[element_->offset(i, j)];
    bound = lobe_bound(*sample, element, ceiling, drop_);
    element_rise = ceiling / std::max(element, 1e-30F);
  }
  const Pair at = lattice_->at(i, j);
  const double beside = 2 * steps_;
  if (bound < threshold || chart.clearance(at) < -beside) return std::nullopt;
  Candidate each{*sample, bound, chart.point(at)};
  const Position point = each.point;
  if (with_horizon_) {
    if (length(point) >= 1 + beside) return std::nullopt;
    each.point = unit({point[0], point[1], std::max(point[2], start_height_)});
  }
  // Beside the horizon, an element or a warp is not smooth in u and v.
  const bool smooth =
      (isotropic_ || element_) && (!with_horizon_ || point[2] * point[2] > 4 * beside);
  if (const auto top = smooth ? fitted_top(sample, stride_) : std::nullopt) {
    each.headroom = std::min(each.headroom, element_rise * top->headroom);
    each.point = chart.point(lattice_->moved(at, top->shift));
  }
  // The bound follows the element's peak, and so spares few lobes where the beam is far below that.
  if (element_) each.bound = std::min(each.bound, each.headroom * each.level);
  return each;
}

void Samples::offer_maxima(Ranking& ranking, double least, double most) const {
  const auto width = static_cast<std::size_t>(block_.columns.size());
  std::vector<int> columns(width);
  double threshold = ranking.threshold();
  for (Index i = block_.rows.first; i <= block_.rows.last; ++i) {
    if (row_top(i).level <= least || row_top(i).bound < threshold) continue;
    threshold = ranking.threshold();
    const float* row = levels_.data() + offset(i, block_.columns.first);
    const double floor = std::max(least, element_ ? threshold / most_headroom : threshold - gap());
    const std::size_t found = active_kernel_set().scans.find_maxima(
        row, stride_, width, static_cast<float>(floor), columns.data());
    for (const int k : std::span(columns).first(found)) {
      if (row[k] > static_cast<float>(most)) continue;
      if (const auto each = candidate_at(i, block_.columns.first + k, threshold)) {
        ranking.offer(*each);
      }
    }
  }
}

}  // namespace farfield::detail
