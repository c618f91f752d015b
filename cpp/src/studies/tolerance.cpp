// Measures the trials of a tolerance study.
#include "farfield/tolerance.hpp"

#include "analysis/lobes/perturbed_search.hpp"
#include "analysis/lobes/reweighted_search.hpp"
#include "farfield/phasors.hpp"
#include "runtime/require.hpp"
#include "studies/trial_figures.hpp"

namespace farfield {

using detail::Complex;
using detail::PointSources;
using detail::operator+;

/// What the trials share. Lengths are in wavelengths.
struct ToleranceRunner::Design {
  Tolerances tolerances;
  AnalysisOptions options;
  std::vector<Mounting> mountings;  // empty if the elements share a pattern
  std::vector<Complex> currents;
  Direction aim{};
  Direction centre{};  // toward the middle of the nominal beam's lobes, and of any length
  std::optional<Direction> line;
  std::vector<PointSources> nominal;
  std::vector<std::size_t> counts;
  std::vector<std::vector<Complex>> toward_beam;
  std::unique_ptr<const detail::ReweightedLobeSearch> search;

  /// Turns the weights of the ports into those of the elements, where those are not the same.
  void induce(std::vector<Complex>& weights) const {
    if (currents.empty()) return;
    const std::vector<Complex> waves = std::exchange(weights, std::vector<Complex>(weights.size()));
    for (std::size_t m = 0; m < waves.size(); ++m) {
      Complex sum = 0;
      for (std::size_t n = 0; n < waves.size(); ++n) {
        sum += detail::times(currents[(m * waves.size()) + n], waves[n]);
      }
      weights[m] = sum;
    }
  }
};

namespace {

// Normal errors exceed this many standard deviations about twice in 10⁹ draws.
constexpr double largest_deviations = 6;

/// The arrays and the lobe search that one thread keeps from trial to trial.
class ToleranceTrials {
 public:
  ToleranceTrials(const ToleranceRunner::Design& design, AnalysisOptions options)
      : design_(&design), options_(std::move(options)), arrays_(design.nominal) {
    nominal_gain_ = take(draw_errors({}, design.counts, 0, 0));
    const Direction& position = design.tolerances.position;
    if (position[2] == 0 && design.mountings.empty()) {
      search_ = detail::PerturbedLobeSearch::of(arrays_, options_,
                                                largest_deviations * std::ranges::max(position));
    }
  }

  ToleranceFigures measure(std::uint64_t seed, std::uint64_t trial, const Monitor& monitor) {
    constexpr double missing = std::numeric_limits<double>::quiet_NaN();
    const double gain = take(draw_errors(design_->tolerances, design_->counts, seed, trial));
    const double loss = 10 * std::log10(nominal_gain_ / gain);
    if (gain == 0) return {missing, loss, missing};
    std::optional<detail::BeamAndSidelobe> quick;
    if (search_) quick = search_->measure(arrays_, monitor);
    if (design_->search) quick = design_->search->measure(arrays_[0], options_, monitor);
    const auto [beam, sidelobe, centre] = quick ? *quick : analyse(monitor);
    return {20 * std::log10(sidelobe / beam.level), loss, degrees_off(centre)};
  }

 private:
  /// Applies the errors to the arrays, and gives |F|²/Σ|w|² toward the nominal beam.
  double take(const Errors& errors) {
    double factors = 1;
    double totals = 1;
    double fed = 1;
    for (std::size_t side = 0, first = 0; side < arrays_.size(); first += arrays_[side++].size()) {
      PointSources& sum = arrays_[side];
      const PointSources& nominal = design_->nominal[side];
      double power = 0;
      for (std::size_t n = 0; n < sum.size(); ++n) {
        sum.weights[n] = detail::times(nominal.weights[n], errors.gains[first + n]);
        sum.positions[n] = nominal.positions[n] + errors.shifts[first + n];
        power += std::norm(sum.weights[n]);
      }
      if (power == 0) return 0;
      design_->induce(sum.weights);
      Complex field = 0;
      double total = 0;
      for (std::size_t n = 0; n < sum.size(); ++n) {
        const Complex term = detail::times(sum.weights[n], design_->toward_beam[side][n]);
        const double phase = detail::turn * detail::dot(errors.shifts[first + n], design_->aim);
        field += phase == 0 ? term : detail::times(term, std::polar(1.0, phase));
        total += std::sqrt(std::norm(term));
      }
      for (Complex& weight : sum.weights) weight *= 1 / total;
      factors *= std::norm(field);
      totals *= total;
      fed *= power;
    }
    if (design_->mountings.empty()) return factors / fed;
    const double diameter = design_->options.element.diameter;
    options_.element = element_model(detail::as_elements(arrays_), design_->mountings);
    options_.element.diameter = diameter;
    double level = 0;
    options_.element.magnitudes({&design_->aim, 1}, {&level, 1});
    return level * level * totals * totals / fed;
  }

  [[nodiscard]] detail::BeamAndSidelobe analyse(const Monitor& monitor) const {
    const Analyzer analyzer(detail::as_elements(arrays_), options_, monitor);
    const std::vector<Lobe> lobes = analyzer.sidelobes(1, false, monitor).lobes;
    Direction centre = analyzer.beam().direction;
    for (const Lobe& twin : analyzer.twins()) centre = centre + twin.direction;
    return {analyzer.beam(), lobes.empty() ? 0 : lobes[0].level, centre};
  }

  // A line's beam is a cone, and only its opening counts.
  [[nodiscard]] double degrees_off(const Direction& beam) const {
    const auto angle = [](const Direction& a, const Direction& b) {
      return std::atan2(detail::length(detail::cross(a, b)), detail::dot(a, b)) * 360 /
             detail::turn;
    };
    const auto& line = design_->line;
    const Direction& centre = design_->centre;
    return line ? std::abs(angle(beam, *line) - angle(centre, *line)) : angle(beam, centre);
  }

  const ToleranceRunner::Design* design_;
  AnalysisOptions options_;
  std::vector<PointSources> arrays_;
  double nominal_gain_ = 0;
  std::unique_ptr<detail::PerturbedLobeSearch> search_;
};

}  // namespace

ToleranceRunner::ToleranceRunner(std::span<const Elements> arrays,
                                 std::span<const Mounting> mountings,
                                 std::span<const Complex> currents, const Tolerances& tolerances,
                                 const AnalysisOptions& options, const Direction& start,
                                 const Monitor& monitor) {
  detail::require(options.aim.has_value(), "a tolerance study needs the beam's direction");
  const auto design = std::make_shared<Design>();
  design->tolerances = tolerances;
  design->options = options;
  design->currents.assign(currents.begin(), currents.end());
  design->centre = design->aim = options.aim.value_or(detail::boresight);
  for (const Direction& twin : options.twins) design->centre = design->centre + twin;
  for (const Elements& array : arrays) {
    PointSources& sum = design->nominal.emplace_back();
    sum.weights.assign(array.weights.begin(), array.weights.end());
    sum.positions.resize(sum.weights.size());
    for (std::size_t n = 0; n < array.positions.size(); ++n) {
      sum.positions[n / 3][n % 3] = array.positions[n] / options.wavelength;
    }
    sum = detail::normalised(sum, true);
    design->counts.push_back(sum.size());
    std::vector<double> cycles;
    cycles.reserve(sum.size());
    for (const Direction& r : sum.positions) cycles.push_back(detail::dot(r, design->aim));
    unit_phasors(cycles, design->toward_beam.emplace_back(sum.size()));
  }
  for (double& each : design->tolerances.position) each /= options.wavelength;
  design->options.wavelength = 1;
  const detail::Aperture aperture(design->nominal);
  if (aperture.line()) design->line = aperture.axes[0];
  if (options.element.includes_factor) {
    design->mountings.assign(mountings.begin(), mountings.end());
    if (arrays.size() == 1 && tolerances.position == Direction{}) {
      design->search = detail::ReweightedLobeSearch::of(design->nominal[0], mountings[0],
                                                        design->options, monitor);
    }
    design->options.aim = start;
  }
  design_ = design;
}

void ToleranceRunner::run(std::uint64_t seed, std::uint64_t first_trial,
                          std::span<ToleranceFigures> out, int threads,
                          const Monitor& monitor) const {
  AnalysisOptions options = design_->options;
  options.threads = threads;
  detail::run_study(options, first_trial, out, monitor, [&](const AnalysisOptions& serial) {
    return [seed, trials = ToleranceTrials(*design_, serial)](std::uint64_t trial,
                                                              const Monitor& checkpoint) mutable {
      return trials.measure(seed, trial, checkpoint);
    };
  });
}

}  // namespace farfield
