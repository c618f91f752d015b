// Draws the random errors with which an array is built.
#include <algorithm>
#include <numbers>

#include "farfield/phasors.hpp"
#include "farfield/tolerance.hpp"
#include "numerics/arithmetic.hpp"
#include "numerics/philox.hpp"
#include "runtime/require.hpp"

namespace farfield {
namespace {

using detail::Complex;

// Each kind of error has a random stream of its own. _random.py lists those that Python draws.
constexpr std::uint64_t error_purpose = 1;
constexpr std::uint64_t failure_purpose = 2;
constexpr std::uint64_t shift_purpose = 8;
constexpr std::uint64_t first_shared_purpose = 100;

std::vector<double> normal_values(detail::Philox& random, std::size_t count) {
  std::vector<double> values(count);
  std::vector<double> cycles(count);
  std::vector<Complex> phasors(count);
  // In loops of their own, the steps overlap from one value to the next.
  for (double& value : values) value = 1 - random.uniform();
  for (double& value : values) value = -2 * std::log(value);
  for (double& each : cycles) each = random.uniform();
  unit_phasors(cycles, phasors);
  for (std::size_t n = 0; n < count; ++n) values[n] = std::sqrt(values[n]) * phasors[n].real();
  return values;
}

void draw_gains(detail::Philox& random, double amplitude_db, double phase_deg,
                std::span<Complex> gains) {
  if (amplitude_db == 0 && phase_deg == 0) return;
  const double nepers = amplitude_db * std::numbers::ln10 / 20;
  const std::vector<double> sizes = normal_values(random, gains.size());
  std::vector<double> cycles = normal_values(random, gains.size());
  for (double& each : cycles) each *= phase_deg / 360;
  unit_phasors(cycles, gains);
  for (std::size_t n = 0; n < gains.size(); ++n) gains[n] *= std::exp(nepers * sizes[n]);
}

void draw_failures(detail::Philox random, double rate, std::span<Complex> gains) {
  for (Complex& gain : gains) {
    if (rate > 0 && random.uniform() < rate) gain = 0;
  }
}

}  // namespace

Errors draw_errors(const Tolerances& tolerances, std::span<const std::size_t> counts,
                   std::uint64_t seed, std::uint64_t trial) {
  detail::Philox feeds(seed, trial, error_purpose);
  Errors errors;
  for (const std::size_t count : counts) {
    errors.gains.resize(errors.gains.size() + count, 1);
    draw_gains(feeds, tolerances.amplitude_db, tolerances.phase_deg,
               std::span(errors.gains).last(count));
  }
  draw_failures({seed, trial, failure_purpose}, tolerances.failure_rate, errors.gains);
  std::uint64_t purpose = first_shared_purpose;
  for (const auto& [groups, amplitude_db, phase_deg, failure_rate] : tolerances.shared) {
    detail::require(groups.size() == errors.gains.size(), "each element needs a group");
    std::vector<Complex> gains(std::ranges::max(groups) + 1, 1);
    detail::Philox random(seed, trial, purpose++);
    draw_gains(random, amplitude_db, phase_deg, gains);
    draw_failures({seed, trial, purpose++}, failure_rate, gains);
    for (std::size_t n = 0; n < groups.size(); ++n) errors.gains[n] *= gains[groups[n]];
  }
  errors.shifts.resize(errors.gains.size());
  detail::Philox places(seed, trial, shift_purpose);
  for (std::size_t k = 0; k < 3 && tolerances.position != Direction{}; ++k) {
    const std::vector<double> shifts = normal_values(places, errors.shifts.size());
    for (std::size_t n = 0; n < shifts.size(); ++n) {
      errors.shifts[n][k] = tolerances.position[k] * shifts[n];
    }
  }
  return errors;
}

}  // namespace farfield
