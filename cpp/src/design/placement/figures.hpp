// The four figures by which layouts are compared.
#pragma once

#include <cmath>
#include <limits>

#include "farfield/placement.hpp"

namespace farfield::detail {

inline TrialFigures figures_of(const Analyzer& analyzer, const Sidelobes& sidelobes,
                               const Monitor& monitor) {
  constexpr double missing = std::numeric_limits<double>::quiet_NaN();
  const Widths widths = analyzer.half_power_widths(monitor);
  const auto decibels = [beam = analyzer.beam().level](double level) {
    return 20 * std::log10(level / beam);
  };
  return {sidelobes.lobes.empty() ? missing : decibels(sidelobes.lobes[0].level),
          decibels(sidelobes.mean.value_or(missing)), widths[0].value_or(missing),
          widths[1].value_or(missing)};
}

}  // namespace farfield::detail
