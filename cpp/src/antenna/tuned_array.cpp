// Steers an antenna's weights, and finds the scale of its gain.
#include "antenna/tuned_array.hpp"

#include "farfield/beam_power.hpp"
#include "farfield/phasors.hpp"
#include "farfield/steering.hpp"
#include "numerics/vectors.hpp"

namespace farfield::detail {
namespace {

// Phase centres within this many wavelengths count as one: fits to like tables differ by noise.
constexpr double centre_scatter = 0.2;
// Preparing for many beams takes about as long as integrating one for every few elements. Up to the
// first size it is done at once, and past the second never, since R would take 256 MiB.
constexpr std::size_t elements_for_each_beam = 4;
constexpr std::size_t always_prepared_elements = 256;
constexpr std::size_t most_matrix_elements = 4096;

Mounting retuned(Mounting mounting, double from_hz, double hz) {
  // Copies of a pattern stay copies, so that they still form one group.
  std::optional<ElementPattern> last;
  for (std::size_t k = 0; hz > 0 && k < mounting.patterns.size(); ++k) {
    ElementPattern& pattern = mounting.patterns[k];
    const bool repeats = last && &last->source() == &pattern.source();
    last = pattern;
    pattern = repeats ? mounting.patterns[k - 1] : pattern.at_frequency(from_hz, hz);
  }
  return mounting;
}

// Each element's phase centre from its position; all zero if they are the same.
std::vector<Position> phase_centres(const Mounting& mounting, std::size_t count) {
  require_fit(mounting, count);
  Position median{};
  for (std::size_t axis = 0; axis < 3; ++axis) {
    std::vector<double> along;
    along.reserve(mounting.patterns.size());
    for (const ElementPattern& each : mounting.patterns) {
      along.push_back(each.source().form().centre[axis]);
    }
    std::ranges::sort(along);
    median[axis] = (along[along.size() / 2] + along[(along.size() - 1) / 2]) / 2;
  }
  std::vector<Position> centres(count);
  for (std::size_t n = 0; n < count; ++n) {
    const Position own = mounting.patterns[n % mounting.patterns.size()].source().form().centre;
    centres[n] = length(own - median) < centre_scatter ? median : own;
    if (mounting.rotations.empty()) continue;
    centres[n] = turned(mounting.rotations[n % mounting.rotations.size()], centres[n]);
  }
  const auto differs = [&](const Position& each) { return length(each - centres[0]) > 1e-9; };
  return std::ranges::any_of(centres, differs) ? centres : std::vector<Position>(count);
}

std::vector<double> shifter_rows(const AntennaDesign& design) {
  const std::vector<Complex>& weights = design.options.weights;
  const std::vector<Position> centres = phase_centres(design.mounting, weights.size());
  const int bits = design.options.phase_bits;
  std::vector<double> rows;
  for (std::size_t n = 0; n < weights.size(); ++n) {
    for (std::size_t k = 0; k < 3; ++k) {
      rows.push_back(design.positions[(3 * n) + k] + centres[n][k]);
    }
    rows.insert(rows.end(), {std::arg(weights[n]) / turn, bits == 0 ? 0 : std::ldexp(1.0, bits)});
  }
  return rows;
}

}  // namespace

TunedArray::TunedArray(AntennaDesign given, double hz)
    : design(std::move(given)),
      frequency(hz),
      ratio(hz == 0 ? 1 : hz / design.options.frequency),
      aim_ratio(design.options.true_time_delay ? ratio : 1),
      mounting(retuned(design.mounting, design.options.frequency, hz)),
      array({design.positions, design.options.weights}, mounting, shifter_rows(design),
            design.options.tolerance),
      has_offset_factors(
          !design.focus && array.parts().size() == array.groups() &&
          std::ranges::all_of(array.parts(),
                              [](const SteeredPart& part) { return part.shift == Position{}; })),
      stride_(padded(array.size()) + padding),
      rows_(3 * stride_) {
  bool has_level = !design.options.normalized;
  for (std::size_t n = 0; n < array.size(); ++n) {
    for (std::size_t k = 0; k < 3; ++k) rows_[(k * stride_) + n] = array.sources.positions[n][k];
    const double level =
        mounting.patterns[array.order[n] % mounting.patterns.size()].source().form().level;
    has_level = has_level && level > 0;
    level_power_ += std::norm(level * array.sources.weights[n]);
  }
  if (has_level) return;
  level_power_ = 0;
  const ElementTraits traits = mounting.traits();
  diameter_ = (ratio * diameter_of(array.sources.positions)) + traits.diameter;
  for (const Complex weight : array.sources.weights) peak_power_ += std::norm(traits.peak * weight);
}

const NearField& TunedArray::near_field() const {
  const std::scoped_lock lock(mutex_);
  if (near_field_) return *near_field_;
  std::vector<double> positions = design.positions;
  for (double& each : positions) each *= design.wavelength;
  return near_field_.emplace(positions, mounting, design.wavelength / ratio,
                             design.options.tolerance);
}

void TunedArray::steer(const Position& aim, std::span<Complex> weights) const {
  constexpr std::size_t at_once = 64;
  std::array<double, at_once> cycles{};
  for (std::size_t first = 0; first < weights.size(); first += at_once) {
    const std::span<Complex> some =
        weights.subspan(first, std::min(at_once, weights.size() - first));
    for (std::size_t k = 0; k < some.size(); ++k) {
      const auto& [place, own_cycles, states] = array.shifters[first + k];
      const Position at{place.x, place.y, place.z};
      const double lag = design.focus ? -length(*design.focus - at) : dot(at, aim);
      cycles[k] = (states == 0 ? 0 : phase_rounding(own_cycles - lag, states)) - (aim_ratio * lag);
    }
    unit_phasors(std::span(cycles).first(some.size()), some);
    for (std::size_t k = 0; k < some.size(); ++k) {
      some[k] = times(some[k], array.sources.weights[first + k]);
    }
  }
}

double TunedArray::gain_scale(const Position& aim, std::span<const Complex> weights) const {
  const double power = level_power_ > 0 ? level_power_ : radiated_power(aim, weights);
  // A beam must radiate this share of what its elements would alone, at their peak gain.
  constexpr double least_share = 1e-12;
  require(power > least_share * peak_power_,
          "the antenna radiates nothing, or its weights cancel so nearly that rounding hides its "
          "power");
  return 1 / power;
}

double TunedArray::radiated_power(const Position& aim, std::span<const Complex> weights) const {
  const std::size_t count = array.size();
  const auto at_frequency = [this] {
    std::vector<double> positions = design.positions;
    for (double& length : positions) length *= ratio;
    return positions;
  };
  std::unique_lock lock(mutex_);
  const bool has_factor = array.shared && has_offset_factors;
  ++beams_;
  const bool is_due = (beams_ * elements_for_each_beam > count && beams_ > 1) ||
                      (has_factor && aim != Position{} && count <= always_prepared_elements);
  if (is_due && count <= most_matrix_elements && !power_factor_ && power_matrix_.empty()) {
    if (has_factor) {
      const auto [lags, sums] = lags_of({design.positions, design.options.weights});
      const auto* places = reinterpret_cast<const Position*>(lags.data());
      power_factor_.emplace(
          PointSources{{places, places + sums.size()},
                       power_factor_weights({lags, sums}, *array.shared, ratio, diameter_)},
          0.1 * array.tolerance);
    } else {
      std::vector<Complex> matrix(count * count);
      power_matrix(at_frequency(), mounting, diameter_, matrix);
      power_matrix_.resize(2 * count * stride_);
      for (std::size_t k = 0; k < matrix.size(); ++k) {
        const Complex entry = matrix[(array.order[k / count] * count) + array.order[k % count]];
        power_matrix_[(2 * (k / count) * stride_) + (k % count)] = entry.real();
        power_matrix_[(((2 * (k / count)) + 1) * stride_) + (k % count)] = -entry.imag();
      }
    }
  }
  const KeptFactor* factor = power_factor_ ? &*power_factor_ : nullptr;
  double* matrix = power_matrix_.empty() ? nullptr : power_matrix_.data();
  lock.unlock();
  if (factor != nullptr) return factor->at(aim_ratio * aim, true).real();
  if (matrix == nullptr) {
    std::vector<Complex> in_order(count);
    for (std::size_t n = 0; n < count; ++n) in_order[array.order[n]] = weights[n];
    return integrated_power({at_frequency(), in_order}, mounting, diameter_);
  }
  // The rows hold R's conjugates, which the inner product conjugates again.
  const ComplexScratch<double> planes(1, padded(count));
  split_parts(weights, planes.rows());
  double power = 0;
  for (std::size_t m = 0; m < count; ++m, matrix += 2 * stride_) {
    power += times(std::conj(weights[m]),
                   inner_product({matrix, matrix + stride_, 0}, planes.rows(), padded(count)))
                 .real();
  }
  return power;
}

}  // namespace farfield::detail
