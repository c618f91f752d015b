// Samples u/v grids in single precision, and hands their few highest maxima to the usual ranking.
#include "analysis/lobes/perturbed_search.hpp"

#include <numeric>

#include "engine/operators/grid_power.hpp"
#include "kernels/polynomials.hpp"
#include "runtime/isa.hpp"

namespace farfield::detail {
namespace {

// One dense grid serves only up to these sizes. Beyond them the general search, with its bands of
// rows and the engine's faster paths, takes over.
constexpr double most_repeated_samples = 1e6;
constexpr double most_repeated_terms = 3e8;  // samples times elements
// No mean is taken, so a small array needs no finer samples than its lobes do, up to this step.
constexpr double widest_step = 1.0 / 32;
// The grid about the beam is this much finer, since its skirt can hide shoulders. The skirt ends at
// an rms phase of about 2 radians, and the grid goes a little further.
constexpr double patch_refinement = 4;
constexpr double patch_phase = 2.4;
// Samples within this many steps of the region's edge stand for the edge.
constexpr double edge_steps = 1.5;
// Parabolas along u and v tell a top well, but an oblique lobe rises by up to this factor more.
constexpr double oblique_rise = 1.03;
// A lobe's top on the region's edge exceeds a sample half a cell away by less than this factor.
constexpr double edge_rise = 1.3;
// A beam with less w than this is squeezed against the horizon, which needs the general search.
constexpr double least_beam_height = 0.2;
// A beam that has moved by more cells than this may be another lobe.
constexpr double most_beam_drift = 2;

Pair steps_for(const PreparedPattern& model, const Chart& chart, double max_shift) {
  const auto extents = extents_along(model.arrays, {{{1, 0, 0}, {0, 1, 0}, boresight}});
  const double added = max_shift + model.main_diameter();
  return {chart.cell_across(extents[0] + added), chart.cell_across(extents[1] + added)};
}

// An axis over a range, with two samples to spare at each end and one sample at `through`.
EvenAxis axis_over(double low, double high, double step, double through) {
  const double first = std::floor((low - through) / step) - 2;
  const double last = std::ceil((high - through) / step) + 2;
  return {through + (first * step), step, static_cast<std::size_t>(last - first) + 1};
}

}  // namespace

void offer_most_promising_first(const PreparedPattern& model, const MainBeam& main,
                                std::vector<Candidate>& candidates, Ranking& ranking) {
  std::erase_if(candidates, [&](const Candidate& each) {
    return model.distance(each.point, main.beam.point) < 1;
  });
  std::ranges::make_heap(candidates, {}, &Candidate::bound);
  while (!candidates.empty() && candidates.front().bound >= ranking.threshold()) {
    const double least = std::max(candidates.front().level, ranking.threshold());
    while (!candidates.empty() && candidates.front().bound >= least) {
      std::ranges::pop_heap(candidates, {}, &Candidate::bound);
      ranking.offer(candidates.back());
      candidates.pop_back();
    }
    ranking.settle();
  }
}

SampledTop top_among_powers(const float* power, std::ptrdiff_t stride) {
  SampledTop top{std::sqrt(*power), 0, {}};
  double rise = 0;
  for (std::size_t k = 0; k < 2; ++k) {
    const double before = std::sqrt(power[k == 0 ? -stride : -1]);
    const double after = std::sqrt(power[k == 0 ? stride : 1]);
    top.shift[k] = (after - before) / ((2 * ((2 * top.level) - before - after)) + 1e-30);
    rise += top.shift[k] * (after - before) / 4;
  }
  top.bound = oblique_rise * (top.level + (2 * rise));
  return top;
}

std::optional<MainBeam> beam_near(PatternEvaluator& evaluator, const RegionGeometry& whole,
                                  const Position& nominal, std::span<const Position> twins) {
  const Peak top = peak_through_noise(evaluator, maxima_above(evaluator, {{.point = nominal}})[0]);
  if (evaluator.model().distance(top.point, nominal) > most_beam_drift || top.ridge_count > 0) {
    return std::nullopt;
  }
  MainBeam main{top, top};
  add_twins(evaluator, whole, twins, main);
  return main;
}

std::optional<BeamAndSidelobe> beam_and_sidelobe(PatternEvaluator& evaluator, const Chart& chart,
                                                 const RegionGeometry& region, const MainBeam& main,
                                                 const std::function<void(Ranking&)>& offer_maxima,
                                                 double on_edge) {
  const PreparedPattern& model = evaluator.model();
  const auto lobes =
      find_lobes(evaluator, chart, region, 1, &main, false,
                 {offer_maxima, [&](double level) { return edge_rise * on_edge >= level; }});
  if (!lobes || lobes->empty() || lobes->front().level < least_repeated_sidelobe) {
    return std::nullopt;
  }
  const double peak = model.element.peak;
  const Position beam = model.on_sphere(main.beam.point);
  Position centre = beam;
  for (const Peak& twin : main.twins) centre = centre + model.on_sphere(twin.point);
  return BeamAndSidelobe{{beam, main.beam.level * peak}, lobes->front().level * peak, centre};
}

class PerturbedLobeSearch::Grid {
 public:
  Grid(PatternEvaluator& evaluator, const RegionGeometry& region, EvenAxis u, EvenAxis v,
       bool moves)
      : u_(u),
        v_(v),
        stride_(padded(v.count)),
        beside_(2 * (u.step + v.step)),
        element_(u.count * stride_),
        powers_(element_.size() + padding),
        found_(stride_),
        factor_(u, v) {
    if (!moves) factor_.keep_positions(evaluator.model().arrays);
    std::vector<Position> points;
    points.reserve(element_.size());
    for (std::size_t n = 0; n < element_.size(); ++n) {
      points.push_back(lifted(u[n / stride_], v[std::min(n % stride_, v.count - 1)]));
    }
    std::ranges::transform(evaluator.element_levels(points), element_.begin(),
                           [](double level) { return static_cast<float>(level * level); });
    for (std::size_t n = stride_ + 1; n + stride_ + 1 < element_.size(); ++n) {
      const double clearance = region.clearance_in_plane(points[n][0], points[n][1]);
      if (std::abs(clearance) > edge_steps * std::max(u.step, v.step)) continue;
      float& highest = near_edge_.emplace_back(n, 0).second;
      for (std::size_t k = 0; k < 9; ++k) {
        const float there = element_[n + ((k / 3) * stride_) + (k % 3) - stride_ - 1];
        highest = std::max(highest, there);
      }
    }
  }

  /// Samples the arrays' pattern, and gives about its highest level on the region's edge.
  double sample(std::span<const PointSources> arrays) {
    if (near_edge_.empty()) {
      factor_.evaluate(arrays, element_.data(), false, powers_.data());
      return 0;
    }
    const Scratch<float> factor(element_.size());
    factor_.evaluate(arrays, nullptr, false, factor.data());
    active_kernel_set().scans.multiply(factor.data(), false, element_.data(), element_.size(),
                                       powers_.data());
    float highest = 0;
    for (const auto& [n, element] : near_edge_) {
      highest = std::max(highest, factor.data()[n] * element);
    }
    return std::sqrt(highest);
  }

  /// The highest level in the rows that another grid does not reach.
  [[nodiscard]] double highest_beyond(const Grid& other) const {
    float highest = 0;
    for (std::size_t i = 0; i < u_.count; ++i) {
      if (u_[i] >= other.u_[0] && u_[i] <= other.u_[other.u_.count - 1]) continue;
      highest =
          std::max(highest, active_kernel_set().powers.largest(&powers_[i * stride_], stride_));
    }
    return std::sqrt(highest);
  }

  /// Adds the local maxima above the level `least` that lie in or beside the region.
  void add_maxima(const PreparedPattern& model, const RegionGeometry& region, double least,
                  std::vector<Candidate>& candidates) {
    const auto stride = static_cast<std::ptrdiff_t>(stride_);
    for (std::size_t i = 1; i + 1 < u_.count; ++i) {
      const float* row = &powers_[(i * stride_) + 1];
      const std::size_t count = active_kernel_set().scans.find_maxima(
          row, stride, v_.count - 2, static_cast<float>(least * least), found_.data());
      for (const int j : std::span(found_).first(count)) {
        Position point{u_[i], v_[j + 1], 0};
        if (region.clearance_in_plane(point[0], point[1]) < -beside_) continue;
        const auto [level, bound, shift] = top_among_powers(row + j, stride);
        point = lifted(point[0] + (shift[0] * u_.step), point[1] + (shift[1] * v_.step));
        candidates.push_back({level, bound, model.flat ? point : unit(point)});
      }
    }
  }

 private:
  EvenAxis u_;
  EvenAxis v_;
  std::size_t stride_;
  double beside_;
  std::vector<float> element_;  // the element's power at each sample
  // The samples at the region's edge, and the highest of that power around each.
  std::vector<std::pair<std::size_t, float>> near_edge_;
  std::vector<float> powers_;
  std::vector<int> found_;
  GridPower factor_;
};

std::unique_ptr<PerturbedLobeSearch> PerturbedLobeSearch::of(
    const std::vector<PointSources>& nominal, const AnalysisOptions& options, double max_shift) {
  const Aperture aperture(nominal);
  const RegionGeometry region(options.region.value_or(Region{.limits = {90}}));
  const double samples = 4 / std::pow(cell_for(aperture.diameter + options.element.diameter), 2);
  double elements = 0;
  for (const PointSources& sum : nominal) elements += static_cast<double>(sum.size());
  const bool suits = aperture.planar && aperture.dimensions == 2 && !options.element.turned &&
                     region.in_front() && region.support({1, 0, 0}) <= 1 + 1e-9 &&
                     options.aim.value_or(boresight)[2] > least_beam_height &&
                     max_shift < aperture.extents[1] / 4 && samples <= most_repeated_samples &&
                     samples * elements <= most_repeated_terms;
  return suits ? std::make_unique<PerturbedLobeSearch>(nominal, aperture, options, max_shift)
               : nullptr;
}

PerturbedLobeSearch::PerturbedLobeSearch(const std::vector<PointSources>& nominal,
                                         const Aperture& aperture, const AnalysisOptions& options,
                                         double max_shift)
    : whole_(Region{.limits = {90}}),
      region_(options.region ? RegionGeometry(*options.region) : whole_),
      model_(nominal, aperture, options.element, true, 1),
      chart_(Chart(model_, region_, boresight).coarsened(samples_per_lobe, widest_step)),
      beam_(options.aim.value_or(boresight)),
      twins_(options.twins) {
  model_.even_factor = model_.symmetric = false;
  if (!model_.isotropic()) chart_ = chart_.standardised();
  const Monitor none;
  PatternEvaluator evaluator(model_, none);
  const Pair steps = steps_for(model_, chart_, max_shift);
  grids_.emplace_back(
      evaluator, region_,
      axis_over(-region_.support({-1, 0, 0}), region_.support({1, 0, 0}), steps[0], 0),
      axis_over(-region_.support({0, -1, 0}), region_.support({0, 1, 0}), steps[1], 0),
      max_shift > 0);

  const auto& spread = aperture.covariance;
  const double determinant = (spread[0][0] * spread[1][1]) - (spread[0][1] * spread[0][1]);
  const auto around = [&](std::size_t k) {
    const double reach =
        std::min(patch_phase / turn * std::sqrt(spread[1 - k][1 - k] / determinant), 1.0);
    double low = beam_[k];
    double high = low;
    for (const Position& twin : twins_) {
      low = std::min(low, twin[k]);
      high = std::max(high, twin[k]);
    }
    return axis_over(low - reach, high + reach, steps[k] / patch_refinement, beam_[k]);
  };
  grids_.emplace_back(evaluator, region_, around(0), around(1), max_shift > 0);
}

PerturbedLobeSearch::~PerturbedLobeSearch() = default;

std::optional<BeamAndSidelobe> PerturbedLobeSearch::measure(const std::vector<PointSources>& arrays,
                                                            const Monitor& monitor) {
  Job job;
  job.terms = most_terms;
  job.slack = 2 * epsilon * model_.aperture.diameter;
  model_.arrays = arrays;
  model_.factors.clear();
  for (const PointSources& sum : arrays) model_.factors.emplace_back(sum, job, 0);
  PatternEvaluator evaluator(model_, monitor);
  const auto main = beam_near(evaluator, whole_, beam_, twins_);
  if (!main) return std::nullopt;

  const double on_edge = grids_[0].sample(arrays);
  grids_[1].sample(arrays);
  const auto offer_above = [&](double least, Ranking& ranking) {
    std::vector<Candidate> candidates;
    for (Grid& grid : grids_) grid.add_maxima(model_, region_, least, candidates);
    offer_most_promising_first(model_, *main, candidates, ranking);
  };
  // Most maxima are far below the highest, and are listed only if that proves to be no lobe.
  const auto offer_maxima = [&](Ranking& ranking) {
    constexpr double least = least_repeated_sidelobe / 2;
    const double likely = std::max(grids_[0].highest_beyond(grids_[1]) / most_headroom, least);
    offer_above(likely, ranking);
    const bool found = ranking.threshold() >= most_headroom * likely * (1 - sample_rounding);
    if (likely > least && !found) offer_above(least, ranking);
  };
  return beam_and_sidelobe(evaluator, chart_, region_, *main, offer_maxima, on_edge);
}

}  // namespace farfield::detail
