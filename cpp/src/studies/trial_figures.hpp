// The loop that runs the trials of either study, and the four figures by which layouts are
// compared.
#pragma once

#include <cmath>
#include <limits>
#include <utility>

#include "analysis/pattern/element_levels.hpp"
#include "farfield/placement.hpp"
#include "runtime/parallel.hpp"
#include "runtime/require.hpp"
#include "runtime/tuning.hpp"

namespace farfield::detail {

/// Fills `out` with the figures of one trial after another, on many threads. Each thread calls
/// make(options) once, to get a function of (trial, monitor) that gives those figures.
template <class Figures, class Make>
void run_study(AnalysisOptions options, std::uint64_t first_trial, std::span<Figures> out,
               const Monitor& monitor, Make make) {
  // The trials share the element's samples, also those of a host's own function.
  const auto levels = ElementLevels::of(options.element);
  options.element.magnitudes = ElementLevels::as_function(levels);
  const int threads = std::exchange(options.threads, 1);
  const double seconds = tuning::trial_seconds * static_cast<double>(out.size());
  run_tasks(out.size(), {levels && levels->keeps_to_caller() ? 1 : threads, seconds}, monitor,
            [&](TaskQueue& queue) {
              const Monitor checkpoint = [&queue](double /*done*/) { queue.checkpoint(); };
              auto measure = make(options);
              while (const auto task = queue.next()) {
                out[*task] = measure(first_trial + *task, checkpoint);
              }
            });
}

inline TrialFigures figures_of(const Analyzer& analyzer, const Sidelobes& sidelobes,
                               const Widths& widths) {
  constexpr double missing = std::numeric_limits<double>::quiet_NaN();
  const auto decibels = [beam = analyzer.beam().level](double level) {
    return 20 * std::log10(level / beam);
  };
  return {sidelobes.lobes.empty() ? missing : decibels(sidelobes.lobes[0].level),
          decibels(sidelobes.mean.value_or(missing)), widths[0].value_or(missing),
          widths[1].value_or(missing)};
}

}  // namespace farfield::detail
