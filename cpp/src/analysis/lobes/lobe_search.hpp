// Searches a region: for the main beam, or for the sidelobes and their mean.
#pragma once

#include <optional>
#include <vector>

#include "analysis/lobes/ranking.hpp"
#include "analysis/sampling/chart.hpp"

namespace farfield::detail {

class Samples;

/// How a search for lobes samples the pattern. Only the first step is required.
struct SamplingPolicy {
  /// Offers the maxima among its samples to the ranking.
  std::function<void(Ranking&)> offer_maxima;
  /// Whether the pattern may reach a level on the region's edge, which is otherwise not searched.
  std::function<bool(double)> may_reach_edge = nullptr;
  /// Samples of the whole region, which rule out most of the edge.
  const Samples* samples = nullptr;
  /// Offers the shoulders on the beam's skirt once the threshold is known, and tells whether it
  /// could.
  std::function<bool(Ranking&)> offer_shoulders = nullptr;
};

/// Finds the `count` highest lobes of a region, apart from the main beam if that is given. With
/// `mirrored`, the policy samples only one half of a symmetric pattern. The result is empty if the
/// policy gives up.
std::optional<std::vector<Peak>> find_lobes(PatternEvaluator& evaluator, const Chart& chart,
                                            const RegionGeometry& region, std::size_t count,
                                            const MainBeam* main, bool mirrored,
                                            const SamplingPolicy& policy);

/// Where lobes are sought by default: in front, or over the whole sphere.
inline Region whole_region(const Shape& shape, const ElementModel& element) {
  return {.kind = Region::Kind::cone,
          .limits = {shape.horizontal && !element.turned ? 90.0 : 180.0}};
}

/// The maximum uphill from `aim`, or else the highest. `whole` is the front or the sphere.
MainBeam find_main_beam(PatternEvaluator& evaluator, const RegionGeometry& whole,
                        const std::optional<Position>& aim);

/// Whether the half of a lattice from the beam's column on stands for the whole.
inline bool is_mirrored(const Chart& chart, const PreparedPattern& model,
                        const RegionGeometry& region, const MainBeam& main) {
  return model.symmetric && chart.plane() && region.symmetric() && main.beam.point == boresight &&
         main.twins.empty();
}

/// Adds the lobes that stand above these directions, and makes the highest of all the beam.
void add_twins(PatternEvaluator& evaluator, const RegionGeometry& whole,
               std::span<const Position> starts, MainBeam& main);

struct FoundLobes {
  std::vector<Peak> sidelobes;
  std::optional<double> mean;
};

/// Finds the `count` highest sidelobes and, if asked, the mean level outside the main beam.
FoundLobes find_sidelobes(PatternEvaluator& evaluator, const RegionGeometry& region,
                          const MainBeam& main, std::size_t count, bool with_mean);

}  // namespace farfield::detail
