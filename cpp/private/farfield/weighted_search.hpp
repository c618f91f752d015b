// The lobe search for a pattern times a weighting, such as the inverse of a sidelobe envelope.
#pragma once

#include <complex>

#include "farfield/analysis.hpp"

namespace farfield {

/// Writes a weight of 0 or more for each direction. It may have steps.
using Weighting = std::function<void(std::span<const Direction>, std::span<double>)>;

/// A limit of limit_db − slope_db·lg θ, out to θ = half_angle degrees from the centre. An infinite
/// one leaves the cone free.
struct MaskCone {
  Direction centre;
  double half_angle;
  double limit_db;
  double slope_db;
};

struct SearchArea {
  Region region;
  /// If this is given, only the points centre + cos(t)·first + sin(t)·second count, for t from 0 to
  /// π.
  std::optional<std::array<Direction, 3>> cut;
  /// Points of the edges of the weighting's parts, so that none can slip between the samples.
  std::span<const Direction> marks;
  /// With this the search takes the inverse of the pattern, and so finds dips.
  bool inverse = false;
  /// The weighting again, if it is a mask of cones. The climbs then use this, on many threads.
  std::span<const MaskCone> cones;
};

/// A search for one layout, in wavelengths, and any weights. The constructor samples the weighting.
class WeightedSearch {
 public:
  WeightedSearch(std::span<const double> positions, Mounting mounting, const SearchArea& area,
                 Weighting weighting);
  WeightedSearch(const WeightedSearch&) = delete;
  WeightedSearch(WeightedSearch&&) noexcept;
  WeightedSearch& operator=(const WeightedSearch&) = delete;
  WeightedSearch& operator=(WeightedSearch&&) noexcept;
  ~WeightedSearch();

  /// Gives at least `per_lobe` directions to a lobe wherever there is weight, and along its steps.
  [[nodiscard]] std::vector<Direction> samples(double per_lobe) const;
  /// Gives the maxima of |pattern|·weight that exceed `enough`, the highest in any case, and some
  /// others. Unless `thorough`, an area's are only interpolated between the samples.
  [[nodiscard]] std::vector<Direction> maxima(std::span<const std::complex<double>> weights,
                                              double enough, bool thorough,
                                              const Monitor& monitor = {}) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

namespace detail {
class Searcher;
}

/// The same search for masks that are made of cones, and may differ from one call to the next. Many
/// threads may share it.
class ConeMaskSearch {
 public:
  ConeMaskSearch(std::span<const double> positions, Mounting mounting, const Region& region);

  /// The highest |pattern| over its limit, if that ratio exceeds `least`. Later cones replace
  /// earlier ones, and directions in none are free.
  [[nodiscard]] std::optional<Lobe> highest(std::span<const std::complex<double>> weights,
                                            std::span<const MaskCone> cones, double least,
                                            const Monitor& monitor = {}) const;

 private:
  std::shared_ptr<const detail::Searcher> searcher_;
  std::vector<Direction> points_;  // of its grid
};

}  // namespace farfield
