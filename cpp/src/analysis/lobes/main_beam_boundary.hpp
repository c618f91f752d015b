// Where the main beam ends, along rays from its peak.
#pragma once

#include <limits>
#include <vector>

#include "analysis/pattern/local_pattern.hpp"
#include "analysis/sampling/chart.hpp"

namespace farfield::detail {

/// The main beam ends at −20 dB, unless a minimum comes first.
inline constexpr double beam_edge = 0.1;

class MainBeamBoundary {
 public:
  /// With `symmetric`, opposite rays are alike.
  MainBeamBoundary(PatternEvaluator& evaluator, const Chart& chart, const Pair& centre,
                   double level, bool symmetric);

  [[nodiscard]] const Pair& centre() const { return centre_; }
  /// The share of a lattice's sample that is in the beam, given its offset from the peak.
  [[nodiscard]] double share_inside(const Pair& offset, const SampleLattice& lattice) const;

  struct Ray {
    double angle = 0;
    Pair heading{};
    double beam = -1;  // lengths, negative until found
    double skirt = -1;
    double dip = 0;  // the lowest minimum so far
    double dip_level = std::numeric_limits<double>::infinity();
    std::array<double, 3> recent{};  // the last three levels
  };
  /// The beam ends at −20 dB, or sooner at a minimum that is below half power or before a far
  /// higher lobe. Its skirt goes on to the first such minimum that the ray's own steps show.
  using Extent = double Ray::*;
  static constexpr Extent beam = &Ray::beam;
  static constexpr Extent skirt = &Ray::skirt;
  /// The lattice's samples around the beam, or around its skirt.
  [[nodiscard]] Block around(const SampleLattice& lattice, Extent length) const;

 private:
  /// How far inside the beam a point is, in cells. Beyond `blur` only the sign is right.
  [[nodiscard]] double depth(const Pair& offset, double blur) const;
  void trace(const LocalPattern& pattern, std::span<Ray> rays) const;

  /// Whether the rays are straight in u and v, while the samples lie in latitude and longitude.
  [[nodiscard]] bool has_own_chart() const { return ray_chart_.plane() != chart_->plane(); }

  const Chart* chart_;
  Pair centre_;
  Chart ray_chart_;
  Pair ray_centre_;
  double level_;
  double period_;          // of the angle
  std::vector<Ray> rays_;  // in order of angle, with the first repeated after one period
  Pair beam_lengths_{};    // the least and the greatest
};

}  // namespace farfield::detail
