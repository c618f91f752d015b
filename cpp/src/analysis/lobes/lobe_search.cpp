// Finds the main beam, then samples a region for its sidelobes and their mean.
#include "analysis/lobes/lobe_search.hpp"

#include "analysis/lobes/edges.hpp"
#include "analysis/lobes/main_beam_boundary.hpp"
#include "analysis/lobes/sparse_sampling.hpp"
#include "analysis/sampling/samples.hpp"
#include "runtime/require.hpp"

namespace farfield::detail {
namespace {

// The main beam's surroundings are sampled again more finely: its skirt can hide narrow lobes and
// shoulders, and its boundary cuts through high levels.
constexpr Index finest_refinement = 4;
// The patch is refined less if it would take more samples than this. Where the elements differ each
// sample costs far more, so it gets only a part of them.
constexpr double most_patch_samples = 300'000;
constexpr double mixed_sample_cost = 10;
// The patch hands the mean over to the coarse lattice across this many coarse samples.
constexpr Index fade = 3;
// With less of the region outside the main beam than this, there is no mean.
constexpr double least_area_share = 1e-4;
// A mean whose relative error at the region's edge exceeds this, 0.017 dB, is sampled again up to
// so many times more finely.
constexpr double most_edge_error = 2e-3;
constexpr double most_mean_refinement = 4;
// With less of the region outside the main beam than this, what is left is a thin rim. The beam's
// own edge then counts as so many times the allowed error.
constexpr double rim_share = 0.25;
constexpr double rim_excess = 4;
// A level below this is a null.
constexpr double silent_level = 1e-9;
// Which of two equal twins is the beam must not hang on rounding.
constexpr double equal_twins = 1e-7;
// On the sphere a horizontal array's horizon is a crest or a trough that would hold a climb, so a
// climb starts with at least this w.
constexpr double least_start_height = 0.02;
// A difference beam is steered to its null, where there is no slope. The climb starts this many
// cells off it, in a direction that no array's symmetry is likely to share.
constexpr double null_escape = 0.1;
constexpr Position skew_direction{0.8, 0.6, 0.1};
// An array with less variance across its length, in square wavelengths, may have a ridge for a
// beam.
constexpr double thin_variance = 0.01;

bool has_positive_weights(const PointSources& sum) {
  return std::ranges::all_of(sum.weights, [](Complex w) { return w.imag() == 0 && w.real() > 0; });
}

bool peaks_at_boresight(PatternEvaluator& evaluator) {
  const PreparedPattern& model = evaluator.model();
  if (!model.aperture.horizontal || !std::ranges::all_of(model.arrays, has_positive_weights)) {
    return false;
  }
  if (model.isotropic() || model.element.axial) return true;
  return model.element_levels->knows_peak() && !model.element.includes_factor &&
         std::abs(evaluator.element_levels({&boresight, 1})[0] - 1) < 1e-12;
}

// A line's beam is a cone. This gives its point nearest to `toward`, if the element is as high
// there. The faint ripple that a line's thickness puts along the cone does not count.
Peak nearest_on_cone(PatternEvaluator& evaluator, Peak peak, const Position& toward) {
  const PreparedPattern& model = evaluator.model();
  const Aperture& aperture = model.aperture;
  const Position& axis = aperture.axes[0];
  const double cosine = dot(peak.point, axis);
  if (!aperture.line() || std::abs(cosine) > 1) return peak;
  const bool on_axis = length(cross(axis, toward)) < 1e-6;
  const Position nearest =
      (cosine * axis) + (lifted(cosine, 0)[2] * across(axis, on_axis ? boresight : toward));
  // Any real element falls faster than this along a cone on which it is not level.
  const Position apart = nearest - model.on_sphere(peak.point);
  const double slack = 1e-9 + (1e-3 * std::min(1.0, dot(apart, apart)));
  const std::vector<double> levels = evaluator.element_levels(std::array{nearest, peak.point});
  if (levels[0] < levels[1] * (1 - slack)) return peak;
  const Arc over_cone{{}, nearest, across(nearest, aperture.axes[0]), 0, turn};
  Climber climber{.point = nearest, .arc = &over_cone, .level = peak.level};
  if (aperture.extents[1] + aperture.extents[2] > 1e-9) climb(evaluator, {&climber, 1});
  peak.point = climber.point;
  peak.level = climber.level;
  return peak;
}

std::optional<MainBeam> uphill_from(PatternEvaluator& evaluator, const RegionGeometry& whole,
                                    Position aim) {
  const PreparedPattern& model = evaluator.model();
  if (whole.in_front()) aim[2] = std::max(std::abs(aim[2]), model.flat ? 0 : least_start_height);
  Climber start{.point = unit(aim)};
  if (evaluator.levels({&start.point, 1})[0] < silent_level) {
    start.point = unit(start.point +
                       (null_escape * model.finest_cell() * across(start.point, skew_direction)));
  }
  const Peak summit = nearest_on_cone(
      evaluator, peak_through_noise(evaluator, maxima_above(evaluator, {start})[0]), aim);
  if (summit.level < silent_level) return std::nullopt;
  if (whole.contains(summit.point, model.flat)) return MainBeam{summit, summit};
  const Arc& horizon = whole.edges().front();
  const double angle = std::atan2(summit.point[1], summit.point[0]);
  Climber along{.point = horizon.at(angle), .arc = &horizon, .angle = angle};
  climb(evaluator, {&along, 1});
  return MainBeam{{along.point, along.level}, summit};
}

MainBeam highest(PatternEvaluator& evaluator, const RegionGeometry& whole) {
  const PreparedPattern& model = evaluator.model();
  const auto sparse = sparse_chart(model, whole);
  const Chart chart = sparse ? *sparse : Chart(model, whole, boresight);
  const bool half = model.symmetric && chart.plane();
  const auto offer_maxima = [&](Ranking& ranking) {
    // A uniform pattern has no maximum among the samples, so boresight is always tried.
    ranking.offer({2, 2, boresight});
    ranking.settle();
    const SampleLattice lattice(chart, {0, 0});
    Block block = lattice.cover();
    if (half) block.columns.first = 0;
    if (sparse && !model.isotropic()) {
      // The factor is at most 1, so only where the element is higher can the pattern be.
      const ElementBlock element(evaluator, lattice, block);
      block = element.above(ranking.threshold() * (1 - 1e-6));
      if (block.rows.size() > 0 && block.columns.size() > 0) {
        Samples(evaluator, lattice, block, Edges::ignored, element).offer_maxima(ranking);
      }
    } else {
      for_each_band(evaluator, lattice, block, Edges::ignored,
                    [&](const Samples& band) { band.offer_maxima(ranking); });
    }
  };
  const auto peaks = find_lobes(evaluator, chart, whole, 1, nullptr, half, {offer_maxima})
                         .value_or(std::vector<Peak>());
  require(!peaks.empty(), "the array radiates nothing, so there is no pattern to measure");
  const Peak beam = nearest_on_cone(evaluator, peaks.front(), boresight);
  const bool is_summit = !model.aperture.line() && beam.point[2] > least_start_height;
  return {beam, is_summit ? beam : maxima_above(evaluator, {{.point = beam.point}})[0]};
}

/// The share of the mean that the fine patch takes: 1 over `core`, fading smoothly outside it.
class PatchShare {
 public:
  PatchShare(const Block& core, Index refinement) {
    const auto fill = [&](Range range, Range& covered, std::vector<double>& shares) {
      covered = {(range.first - fade) * refinement, (range.last + fade) * refinement};
      for (Index k = covered.first; k <= covered.last; ++k) {
        const auto inward = static_cast<double>(std::min(k - covered.first, covered.last - k));
        const double t = std::min(1.0, inward / static_cast<double>(fade * refinement));
        shares.push_back(t * t * (3 - (2 * t)));
      }
    };
    fill(core.rows, block_.rows, rows_);
    fill(core.columns, block_.columns, columns_);
  }
  [[nodiscard]] const Block& block() const { return block_; }
  double operator()(Index i, Index j) const {
    return rows_[i - block_.rows.first] * columns_[j - block_.columns.first];
  }

 private:
  Block block_{};
  std::vector<double> rows_;
  std::vector<double> columns_;
};

class CarefulSearch {
 public:
  CarefulSearch(PatternEvaluator& evaluator, const RegionGeometry& region, const MainBeam& main,
                std::size_t count, bool with_mean, Index refinement)
      : evaluator_(&evaluator),
        region_(&region),
        count_(count),
        with_mean_(with_mean),
        refinement_(refinement),
        chart_(evaluator.model(), region, main.beam.point),
        half_(is_mirrored(chart_, evaluator.model(), region, main)),
        coarse_(SampleLattice(chart_, chart_.locate(main.beam.point)).refined(refinement)),
        cover_(coarse_.cover()),
        main_(&main) {
    boundaries_.emplace_back(evaluator, chart_, coarse_.origin, main.beam.level, half_);
    for (const Peak& twin : main.twins) {
      boundaries_.emplace_back(evaluator, chart_, chart_.locate(twin.point), twin.level, false);
    }
  }

  FoundLobes run() {
    FoundLobes result;
    if (count_ == 0) {
      sample(nullptr);
    } else if (auto peaks = find_lobes(*evaluator_, chart_, *region_, count_, main_, half_,
                                       {[this](Ranking& ranking) { sample(&ranking); }})) {
      result.sidelobes = std::move(*peaks);
    }
    if (with_mean_ && outside_.area > least_area_share * whole_area_) {
      result.mean = std::max(0.0, outside_.level / outside_.area);
    }
    return result;
  }

  /// After `run`, this tells how much finer a lattice would bring the edges' errors within bounds.
  [[nodiscard]] Index refinement_needed() const {
    const double excess = std::max(edge_error_ / (most_edge_error * outside_.level),
                                   outside_.area < rim_share * whole_area_ ? rim_excess : 0);
    return excess > 1
               ? static_cast<Index>(std::min(std::ceil(std::sqrt(excess)), most_mean_refinement))
               : 1;
  }

 private:
  /// One pass over the region gives both the maxima and the mean.
  void sample(Ranking* ranking) {
    ranking_ = ranking;
    const Block core = around(coarse_, MainBeamBoundary::skirt).grown(1).within(cover_);
    const bool has_patch = core.rows.size() > 0 && core.columns.size() > 0;
    if (has_patch) scan_patch(core);
    const PatchShare share(has_patch ? core : Block{}, 1);
    scan(coarse_, cover_, [&](const Samples& band) {
      const Integral all = integrate(band, cover_);
      whole_area_ += all.area;
      outside_.add(all, 1);
      edge_error_ += band.edge_error(core);
      if (has_patch) outside_.add(integrate(band, share.block(), std::cref(share)), -1);
    });
  }

  // The samples round all the lobes of the main beam, on a lattice whose origin is at the first.
  [[nodiscard]] Block around(const SampleLattice& lattice, MainBeamBoundary::Extent part) const {
    Block all = boundaries_[0].around(lattice, part);
    for (const MainBeamBoundary& twin : std::span(boundaries_).subspan(1)) {
      const Pair at = lattice.indices(
          {twin.centre()[0] - lattice.origin[0], twin.centre()[1] - lattice.origin[1]});
      const auto moved = [](Range range, double by) {
        return Range{range.first + std::lround(by), range.last + std::lround(by)}.grown(1);
      };
      const Block own = twin.around(lattice, part);
      all = all.spanning({moved(own.rows, at[0]), moved(own.columns, at[1])});
    }
    return all;
  }

  void scan_patch(const Block& core) {
    const Block faded = core.grown(fade);
    const auto size = static_cast<double>(faded.rows.size() * faded.columns.size());
    const double budget = most_patch_samples * static_cast<double>(refinement_ * refinement_) /
                          (evaluator_->model().element.includes_factor ? mixed_sample_cost : 1);
    const Index refinement =
        std::clamp<Index>(static_cast<Index>(std::sqrt(budget / size)), 1, finest_refinement);
    const SampleLattice fine = coarse_.refined(refinement);
    const PatchShare share(core, refinement);
    const Block beam = around(fine, MainBeamBoundary::beam).within(share.block());
    const auto in_beam = [&](Index i, Index j) {
      const Pair at = fine.at(i, j);
      double inside = 0;
      for (const MainBeamBoundary& each : boundaries_) {
        inside += each.share_inside({at[0] - each.centre()[0], at[1] - each.centre()[1]}, fine);
      }
      return share(i, j) * std::min(inside, 1.0);
    };
    const double area = 1 / static_cast<double>(refinement * refinement);
    scan(fine, share.block(), [&](const Samples& band) {
      outside_.add(integrate(band, share.block(), std::cref(share)), area);
      outside_.add(integrate(band, beam, in_beam), -area);
      edge_error_ += area * band.edge_error(beam);
    });
    // The first sidelobes give a threshold that spares most of the coarse candidates.
    if (ranking_ != nullptr) ranking_->settle();
  }

  template <class AddToMean>
  void scan(const SampleLattice& lattice, Block block, AddToMean add_to_mean) {
    if (half_) block.columns.first = 0;
    for_each_band(*evaluator_, lattice, block, with_mean_ ? Edges::shared : Edges::ignored,
                  [&](const Samples& band) {
                    if (ranking_ != nullptr) band.offer_maxima(*ranking_);
                    if (with_mean_) add_to_mean(band);
                  });
  }

  // In half of a symmetric lattice, the column through the origin counts half.
  template <class... Weight>
  [[nodiscard]] Integral integrate(const Samples& band, const Block& block,
                                   Weight... weight) const {
    Integral total = band.integrate(block, weight...);
    if (half_) {
      total.add(band.integrate({block.rows, block.columns.within({0, 0})}, weight...), -0.5);
    }
    return total;
  }

  PatternEvaluator* evaluator_;
  const RegionGeometry* region_;
  std::size_t count_;
  bool with_mean_;
  Index refinement_;
  Chart chart_;
  bool half_;
  SampleLattice coarse_;
  Block cover_;
  std::vector<MainBeamBoundary> boundaries_;  // of the beam, and then of its twins
  const MainBeam* main_;
  Ranking* ranking_ = nullptr;  // null if only the mean is wanted
  Integral outside_;            // of the region outside the main beam
  double whole_area_ = 0;
  double edge_error_ = 0;
};

}  // namespace

std::optional<std::vector<Peak>> find_lobes(PatternEvaluator& evaluator, const Chart& chart,
                                            const RegionGeometry& region, std::size_t count,
                                            const MainBeam* main, bool mirrored,
                                            const SamplingPolicy& policy) {
  Ranking ranking(evaluator, region, count, main, mirrored);
  policy.offer_maxima(ranking);
  ranking.settle();
  if (!policy.may_reach_edge || policy.may_reach_edge(ranking.threshold())) {
    offer_edge_maxima(evaluator, chart, region, mirrored, policy.samples, ranking);
    ranking.settle();
  }
  if (policy.offer_shoulders) {
    if (!policy.offer_shoulders(ranking)) return std::nullopt;
    ranking.settle();
  }
  return ranking.peaks();
}

MainBeam find_main_beam(PatternEvaluator& evaluator, const RegionGeometry& whole,
                        const std::optional<Position>& aim) {
  const PreparedPattern& model = evaluator.model();
  if (aim) {
    if (const auto main = uphill_from(evaluator, whole, *aim)) return *main;
  } else if (peaks_at_boresight(evaluator)) {
    if (!model.aperture.planar) {
      if (const auto main = uphill_from(evaluator, whole, boresight)) return *main;
    }
    // All elements add at boresight, which only for a thin array can be on a ridge.
    const bool thin = model.aperture.variance(model.aperture.axes[1]) < thin_variance;
    Peak peak = thin ? maxima_above(evaluator, {{.point = boresight}})[0] : Peak{boresight, 1};
    peak.point = boresight;
    return {peak, peak};
  }
  return highest(evaluator, whole);
}

void add_twins(PatternEvaluator& evaluator, const RegionGeometry& whole,
               std::span<const Position> starts, MainBeam& main) {
  for (const Position& start : starts) {
    std::optional<MainBeam> twin = uphill_from(evaluator, whole, start);
    // Errors can fill the null, and leave one lobe.
    if (!twin || evaluator.model().distance(twin->beam.point, main.beam.point) < 1) continue;
    if (twin->beam.level > main.beam.level * (1 + equal_twins)) {
      std::swap(twin->beam, main.beam);
      main.summit = twin->summit;
    }
    main.twins.push_back(twin->beam);
  }
}

FoundLobes find_sidelobes(PatternEvaluator& evaluator, const RegionGeometry& region,
                          const MainBeam& main, std::size_t count, bool with_mean) {
  if (auto quick = find_sparse_sidelobes(evaluator, region, main, count, with_mean)) {
    return std::move(*quick);
  }
  CarefulSearch search(evaluator, region, main, count, with_mean, 1);
  FoundLobes result = search.run();
  // A steep skirt that the edge cuts can carry much of a low mean.
  if (const Index refinement = search.refinement_needed(); result.mean && refinement > 1) {
    result.mean = CarefulSearch(evaluator, region, main, 0, true, refinement).run().mean;
  }
  return result;
}

}  // namespace farfield::detail
