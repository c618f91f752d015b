// Finds the beam and the peak sidelobe of many arrays that differ little from one planar array. The
// samples' directions, the element's levels and most of the phasors then serve them all.
#pragma once

#include <memory>
#include <optional>

#include "analysis/lobes/lobe_search.hpp"

namespace farfield::detail {

struct BeamAndSidelobe {
  Lobe beam;
  double sidelobe;
  Position centre;  // the sum of the directions of the beam and its twins
};

/// Sidelobes below this, −60 dB, are too low for single precision.
inline constexpr double least_repeated_sidelobe = 1e-3;

/// A local maximum among samples, and what parabolas through its neighbours tell of its lobe.
struct SampledTop {
  double level;
  double bound;
  Pair shift;  // to the lobe's top, in rows and columns
};

SampledTop top_among_powers(const float* power, std::ptrdiff_t stride);

/// Offers the candidates apart from the beam's. The first few set a threshold that spares the rest.
void offer_most_promising_first(const PreparedPattern& model, const MainBeam& main,
                                std::vector<Candidate>& candidates, Ranking& ranking);

/// The main beam uphill from the nominal one, unless that has become another lobe.
std::optional<MainBeam> beam_near(PatternEvaluator& evaluator, const RegionGeometry& whole,
                                  const Position& nominal, std::span<const Position> twins);

/// Ranks the maxima that are offered, and those of the region's edge, where the highest sample is
/// `on_edge`. The result is empty if there is no sidelobe that single precision can be trusted
/// with.
std::optional<BeamAndSidelobe> beam_and_sidelobe(PatternEvaluator& evaluator, const Chart& chart,
                                                 const RegionGeometry& region, const MainBeam& main,
                                                 const std::function<void(Ranking&)>& offer_maxima,
                                                 double on_edge);

/// The samples and tables that one thread keeps from trial to trial.
class PerturbedLobeSearch {
 public:
  /// Makes a search, or gives null if the array or the region does not suit one. `nominal` is from
  /// normalised_arrays, but may hold silent elements. `options.aim` is its beam, and no element
  /// moves farther than `max_shift`.
  static std::unique_ptr<PerturbedLobeSearch> of(const std::vector<PointSources>& nominal,
                                                 const AnalysisOptions& options, double max_shift);
  PerturbedLobeSearch(const std::vector<PointSources>& nominal, const Aperture& aperture,
                      const AnalysisOptions& options, double max_shift);
  PerturbedLobeSearch(const PerturbedLobeSearch&) = delete;
  PerturbedLobeSearch(PerturbedLobeSearch&&) = delete;
  PerturbedLobeSearch& operator=(const PerturbedLobeSearch&) = delete;
  PerturbedLobeSearch& operator=(PerturbedLobeSearch&&) = delete;
  ~PerturbedLobeSearch();

  /// Measures the same elements with errors, where each side has Σ|w| = 1. The result is empty if
  /// their beam is no longer the nominal one, or their sidelobes are too low for single precision.
  std::optional<BeamAndSidelobe> measure(const std::vector<PointSources>& arrays,
                                         const Monitor& monitor);

 private:
  class Grid;

  RegionGeometry whole_;
  RegionGeometry region_;
  PreparedPattern model_;
  Chart chart_;
  Position beam_;
  std::vector<Position> twins_;
  std::vector<Grid> grids_;  // over the region, and finer about the beam
};

}  // namespace farfield::detail
