// Finds the sidelobes of a sparse array from one pass of samples.
#include "analysis/lobes/sparse_sampling.hpp"

#include "analysis/lobes/main_beam_boundary.hpp"
#include "analysis/sampling/samples.hpp"

namespace farfield::detail {
namespace {

// The lobes of a sparse array are high, so the mean and the bounds need only so many samples to
// each. Over 2,500 random arrays, the mean was within 0.04 dB of a dense sum.
constexpr double sparse_samples_per_lobe = 3;
// Once the samples add up to this many times the beam's level, a sample or two at an edge do not
// matter to the mean.
constexpr double least_sum = 100;
// The boundary is read off the samples only if the beam's two curvatures differ by less than this.
constexpr double most_elongation = 2.5;
// These are shares of the samples' sum that are in the beam. Past the first its samples must be
// finer or its boundary traced, since coarse samples miss shallow minima. Past the second it needs
// both, and past the third the careful search.
constexpr double most_coarse_share = 0.01;
constexpr double most_untraced_share = 0.03;
constexpr double most_beam_share = 0.15;
constexpr Index beam_refinement = 2;
// With fewer samples the careful search is cheap, and more would not fit in one block.
constexpr Index least_samples = 10'000;
constexpr Index most_sparse_samples = 2'000'000;
// A beam's skirt is followed for at most this many samples from the peak.
constexpr Index widest_beam = 16;
// The skirt is sampled this much more finely, since it can hide shoulders.
constexpr Index refinement = 6;

/// The samples from which the level rises all the way to the peak, ring by ring around it.
class Skirt {
 public:
  /// Starts from the highest of the samples around (i, j).
  Skirt(const Samples& samples, bool half, Index i, Index j)
      : samples_(&samples), half_(half), row_(i), column_(j) {
    for (Index k = 0; k < 9 && !half && samples.holds(i, j); ++k) {
      if (samples.level(i + (k / 3) - 1, j + (k % 3) - 1) <= level(0, 0)) continue;
      row_ = i + (k / 3) - 1;
      column_ = j + (k % 3) - 1;
    }
  }

  /// Calls visit(i, j, level) down to `floor`, and tells whether the skirt could be followed. It
  /// cannot if it is wide, or if its top has ripple, past which the beam goes on.
  template <class Visit>
  bool follow(double floor, Visit visit) {
    if (!samples_->holds(row_, column_)) return false;
    members_ = {};
    member(0, 0) = true;
    visit(row_, column_, level(0, 0));
    for (Index ring = 1; ring <= widest_beam; ++ring) {
      if (!samples_->holds(row_ - ring, half_ ? 0 : column_ - ring) ||
          !samples_->holds(row_ + ring, column_ + ring)) {
        return false;
      }
      const auto added = add_ring(ring, floor, visit);
      rings_ = ring - 1;
      if (!added || *added == 0) return added.has_value();
    }
    return false;
  }

  /// The rings around the peak that the last `follow` reached.
  [[nodiscard]] Index rings() const { return rings_; }

 private:
  /// Gives the number of the ring's samples that join, or nothing if it meets ripple.
  template <class Visit>
  std::optional<int> add_ring(Index ring, double floor, Visit visit) {
    const double half_power = level(0, 0) / std::numbers::sqrt2;
    const double inward = static_cast<double>(ring - 1) / static_cast<double>(ring);
    const auto toward_peak = [&](Index k) {
      return static_cast<Index>((inward * static_cast<double>(k)) + (k < 0 ? -0.5 : 0.5));
    };
    int added = 0;
    for (Index i = -ring; i <= ring; ++i) {
      for (Index j = -ring; j <= ring; j += std::abs(i) == ring ? 1 : 2 * ring) {
        const Index row = toward_peak(i);
        const Index column = toward_peak(j);
        if (!member(row, column) || level(i, j) < floor) continue;
        if (level(i, j) <= level(row, column)) {
          member(i, j) = true;
          ++added;
          visit(row_ + i, column_ + j, level(i, j));
        } else if (level(row, column) > half_power) {
          return std::nullopt;
        }
      }
    }
    return added;
  }

  bool& member(Index i, Index j) { return members_[i + widest_beam][j + widest_beam]; }
  [[nodiscard]] double level(Index i, Index j) const {
    return half_ && j < 0 ? samples_->level(-i, -j) : samples_->level(row_ + i, column_ + j);
  }

  const Samples* samples_;
  bool half_;
  Index row_;  // of the peak
  Index column_;
  Index rings_ = 0;
  std::array<std::array<bool, (2 * widest_beam) + 1>, (2 * widest_beam) + 1> members_{};
};

bool has_round_beam(const PreparedPattern& model, const SampleLattice& lattice) {
  const auto spread = [&](double rows, double columns) {
    return model.aperture.variance((rows * lattice.chart->shift(lattice.down)) +
                                   (columns * lattice.chart->shift(lattice.along)));
  };
  const Eigen eigen(spread(1, 0), (spread(1, 1) - spread(1, -1)) / 4, spread(0, 1));
  return eigen.values[0] < most_elongation * eigen.values[1];
}

/// With `half`, the block's first column is the mirror line, which both halves share.
Integral whole_integral(const Samples& samples, const Block& block, bool half) {
  Integral whole;
  whole.add(samples.integrate(block), half ? 2 : 1);
  if (half) whole.add(samples.integrate({block.rows, {0, 0}}), -1);
  return whole;
}

/// The samples about the main beam, whose peak is within `margin` of that at `row` and `column`.
Block beam_block(const SampleLattice& lattice, const MainBeamBoundary& boundary, Index row,
                 Index column, Index margin) {
  const auto moved = [](Range range, Index by) { return Range{range.first + by, range.last + by}; };
  const auto [rows, columns] = boundary.around(lattice, MainBeamBoundary::beam).grown(margin);
  return {moved(rows, row), moved(columns, column)};
}

/// The samples' integral over the main beam, by its traced boundary. With `half`, it covers both
/// halves.
Integral inside_boundary(const Samples& samples, const SampleLattice& lattice,
                         const MainBeamBoundary& boundary, const Block& block, bool half) {
  const Pair& beam = boundary.centre();
  const auto in_beam = [&](Index i, Index j) {
    const Pair at = lattice.at(i, j);
    return boundary.share_inside({at[0] - beam[0], at[1] - beam[1]}, lattice) *
           (half && j > 0 ? 2 : 1);
  };
  return samples.integrate(block, in_beam);
}

/// The integral inside the boundary, from finer samples if it is much of the `whole`, and nothing
/// if it is too much.
std::optional<Integral> traced_beam(PatternEvaluator& evaluator, const Samples& samples,
                                    const SampleLattice& lattice, const MainBeamBoundary& boundary,
                                    Index row, Index column, bool half, double whole) {
  const Integral coarse = inside_boundary(samples, lattice, boundary,
                                          beam_block(lattice, boundary, row, column, 1), half);
  if (coarse.level <= most_untraced_share * whole) return coarse;
  if (coarse.level > most_beam_share * whole) return std::nullopt;
  const SampleLattice fine = lattice.refined(beam_refinement);
  Block block =
      beam_block(fine, boundary, beam_refinement * row, beam_refinement * column, beam_refinement);
  if (half) block.columns.first = 0;
  Integral beam;
  beam.add(
      inside_boundary(Samples(evaluator, fine, block, Edges::rough), fine, boundary, block, half),
      1.0 / (beam_refinement * beam_refinement));
  return beam;
}

/// The samples out to `reach` coarse ones from `row` and `column`, on a lattice so much finer.
Block fine_block(Index row, Index column, Index reach, Index times, bool half) {
  const auto around = [=](Index k) { return Range{k * times, k * times}.grown(reach * times); };
  Block block{around(row), around(column)};
  if (half) block.columns.first = 0;
  return block;
}

/// The integral over the beam's own samples, unless its skirt cannot be followed.
std::optional<Integral> sampled_beam(Skirt& skirt, const SampleLattice& lattice,
                                     double beam_level) {
  Integral beam;
  const auto add = [&](Index i, Index j, double level) {
    if (lattice.chart->clearance(lattice.at(i, j)) >= 0) beam.add({level, 1}, 1);
  };
  return skirt.follow(beam_edge * beam_level, add) ? std::optional(beam) : std::nullopt;
}

/// The integral over the beam's own samples, or over finer ones if it is much of the `whole`. There
/// is none if its boundary must be traced. The beam's peak lies at the indices `peak`.
std::optional<Integral> untraced_beam(PatternEvaluator& evaluator, Skirt& skirt,
                                      const SampleLattice& lattice, const Pair& peak,
                                      double beam_level, bool half, double whole) {
  const auto coarse = sampled_beam(skirt, lattice, beam_level);
  if (!coarse || coarse->level <= most_coarse_share * whole) return coarse;
  if (coarse->level > most_untraced_share * whole) return std::nullopt;
  const auto nearest = [&](std::size_t k, Index times) {
    return std::lround(peak[k] * static_cast<double>(times));
  };
  const SampleLattice fine = lattice.refined(beam_refinement);
  const Block block =
      fine_block(nearest(0, 1), nearest(1, 1), skirt.rings() + 2, beam_refinement, half);
  const Samples samples(evaluator, fine, block, Edges::ignored);
  Skirt fine_skirt(samples, half, nearest(0, beam_refinement), nearest(1, beam_refinement));
  const auto own = sampled_beam(fine_skirt, fine, beam_level);
  constexpr double area = 1.0 / (beam_refinement * beam_refinement);
  return own ? std::optional(Integral{area * own->level, area * own->area}) : std::nullopt;
}

/// Polishing the few highest samples first gives a threshold that spares all the low maxima.
void offer_highest_first(const Samples& samples, double beam_level, Ranking& ranking) {
  double offered_from = std::numeric_limits<float>::max();
  for (const double share : {0.4, 0.2, 0.1, 0.0}) {
    if (ranking.threshold() - samples.gap() >= offered_from) break;
    const double least = share * beam_level;
    samples.offer_maxima(ranking, least, offered_from);
    ranking.settle();
    offered_from = least;
  }
  samples.offer_crests(ranking);
}

/// How many samples the skirt reaches from the beam's, or nothing if it is too wide.
std::optional<Index> traced_reach(const MainBeamBoundary& boundary, const SampleLattice& lattice) {
  const auto [rows, columns] = boundary.around(lattice, MainBeamBoundary::skirt);
  const Index reach = std::max({-rows.first, rows.last, -columns.first, columns.last});
  return reach <= 2 * widest_beam ? std::optional(reach) : std::nullopt;
}

/// How many samples the skirt reaches down to `floor`, from the sample at `row` and `column`.
std::optional<Index> sampled_reach(Skirt& skirt, double floor, Index row, Index column) {
  Index reach = 0;
  const auto widen = [&](Index i, Index j, double /*level*/) {
    reach = std::max({reach, std::abs(i - row), std::abs(j - column)});
  };
  return skirt.follow(floor, widen) ? std::optional(reach) : std::nullopt;
}

/// Offers the maxima among finer samples, out to `skirt` coarse ones from `row` and `column`.
void offer_fine_patch(PatternEvaluator& evaluator, const SampleLattice& lattice, Index row,
                      Index column, Index skirt, bool half, Ranking& ranking) {
  const Block block = fine_block(row, column, skirt + 1, refinement, half);
  const SampleLattice fine = lattice.refined(refinement);
  Samples(evaluator, fine, block, Edges::ignored).offer_maxima(ranking);
}

}  // namespace

std::optional<Chart> sparse_chart(const PreparedPattern& model, const RegionGeometry& region) {
  if (!model.single_precision || model.aperture.line() || model.element.includes_factor) {
    return std::nullopt;
  }
  Chart chart(model, region, boresight);
  if (!chart.plane()) return std::nullopt;
  chart = chart.coarsened(sparse_samples_per_lobe);
  if (!model.isotropic()) chart = chart.standardised();
  const Block block = SampleLattice(chart, {}).cover();
  const bool fits = block.rows.size() * block.columns.size() <= most_sparse_samples;
  return fits && (model.isotropic() || chart.has_horizon_band()) ? std::optional(chart)
                                                                 : std::nullopt;
}

std::optional<FoundLobes> find_sparse_sidelobes(PatternEvaluator& evaluator,
                                                const RegionGeometry& region, const MainBeam& main,
                                                std::size_t count, bool with_mean) {
  const PreparedPattern& model = evaluator.model();
  const auto sparse = sparse_chart(model, region);
  if (!sparse || !main.twins.empty()) return std::nullopt;
  const Chart& chart = *sparse;
  // The element's samples serve many layouts if their lattice does not follow the beam.
  const Pair beam = chart.locate(main.beam.point);
  const SampleLattice lattice(chart, model.isotropic() ? beam : Pair{});
  const Pair to_beam = lattice.indices({beam[0] - lattice.origin[0], beam[1] - lattice.origin[1]});
  const Index beam_row = std::lround(to_beam[0]);
  const Index beam_column = std::lround(to_beam[1]);
  const bool half = is_mirrored(chart, model, region, main);
  Block block = lattice.cover();
  const bool holds_beam = block.rows.has(beam_row) && block.columns.has(beam_column);
  if (block.rows.size() * block.columns.size() < least_samples || !holds_beam) return std::nullopt;
  if (half) block.columns.first = 0;

  const Samples samples(evaluator, lattice, block, with_mean ? Edges::rough : Edges::ignored);
  Skirt skirt(samples, half, beam_row, beam_column);
  const bool elongated = !has_round_beam(model, lattice);
  std::optional<MainBeamBoundary> boundary;
  if (elongated) boundary.emplace(evaluator, chart, beam, main.beam.level, half);
  FoundLobes result;
  if (with_mean) {
    Integral outside = whole_integral(samples, block, half);
    // A sample's area is less than a cell's where the region is small.
    const double cells =
        std::abs((lattice.down[0] * lattice.along[1]) - (lattice.down[1] * lattice.along[0]));
    if (outside.level * cells < least_sum * main.beam.level) return std::nullopt;
    auto inside = elongated ? std::nullopt
                            : untraced_beam(evaluator, skirt, lattice, to_beam, main.beam.level,
                                            half, outside.level);
    if (!inside) {
      if (!boundary) boundary.emplace(evaluator, chart, beam, main.beam.level, half);
      inside = traced_beam(evaluator, samples, lattice, *boundary, beam_row, beam_column, half,
                           outside.level);
    }
    if (!inside) return std::nullopt;
    outside.add(*inside, -1);
    result.mean = outside.level / outside.area;
  }
  if (count == 0) return result;

  const auto offer_shoulders = [&](Ranking& ranking) {
    // Only the part of the skirt above the threshold can hide a shoulder that matters.
    const auto skirt_reach = boundary && elongated ? traced_reach(*boundary, lattice)
                                                   : sampled_reach(skirt, ranking.threshold() / 2,
                                                                   beam_row, beam_column);
    if (!skirt_reach) return false;
    offer_fine_patch(evaluator, lattice, beam_row, beam_column, *skirt_reach, half, ranking);
    return true;
  };
  auto peaks = find_lobes(
      evaluator, chart, region, count, &main, half,
      {.offer_maxima =
           [&](Ranking& ranking) { offer_highest_first(samples, main.beam.level, ranking); },
       .samples = &samples,
       .offer_shoulders = offer_shoulders});
  if (!peaks) return std::nullopt;
  result.sidelobes = std::move(*peaks);
  return result;
}

}  // namespace farfield::detail
