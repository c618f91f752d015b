// A jitter study of elements that each have their own steering, height and phase shifter.
#pragma once

#include "farfield/placement.hpp"

namespace farfield {

/// What drives an element of a board.
struct Feed {
  std::complex<double> weight;  ///< at its nominal place, before its phase is rounded
  Place gradient{};             ///< cycles by which the phase falls for each wavelength moved
  double height = 0;
  double states = 0;           ///< of its phase shifter; 0 if that is exact
  double commanded_phase = 0;  ///< the phase asked of that shifter at the nominal place, in cycles
};

/// Each sampler's `acceptance_rate`, found side by side.
std::vector<double> acceptance_rates(const std::vector<const Sampler*>& samplers,
                                     const Monitor& monitor);

/// Does what `run_trials` does, but `options.aim` only tells where the main beam is. With
/// `peak_only`, all figures but the peak sidelobe are NaN.
void run_jitter_trials(const Sampler& sampler, std::span<const Feed> feeds,
                       const AnalysisOptions& options, std::uint64_t seed,
                       std::uint64_t first_trial, std::span<TrialFigures> out, bool peak_only,
                       const Monitor& monitor);

}  // namespace farfield
