// The pattern under analysis, and the geometry in which one moves about on it.
#pragma once

#include <span>
#include <vector>

#include "analysis/pattern/aperture.hpp"
#include "analysis/pattern/element_levels.hpp"
#include "engine/packed_sums.hpp"
#include "farfield/analysis.hpp"

namespace farfield::detail {

/// Local coordinates (s₀, s₁), in cells, around a point. On an arc there is only s₀.
struct Frame {
  Position point;
  std::array<Position, 2> tangents;
  std::array<Position, 2> bends;  // second derivatives
  const Arc* arc = nullptr;
  double angle = 0;
  double angle_step = 0;
};

/// An array as five columns: x, y, z and the weight's two parts. Silent elements follow the last,
/// so that any start has whole vectors.
struct ElementColumns {
  explicit ElementColumns(const PointSources& sum);

  std::size_t count;
  std::size_t stride;
  std::vector<double> values;
};

/// One factor, in the forms that the kernels read.
struct PreparedFactor {
  /// `uses` is about how many levels will be asked for.
  PreparedFactor(const PointSources& sum, const Job& job, std::size_t uses);

  PackedSums<double> packed;  // for its level at many points
  ElementColumns columns;     // for its derivatives at one
};

struct PreparedPattern {
  /// With `region_in_front`, the points of a planar array may move in the u/v plane: see `flat`.
  PreparedPattern(std::vector<PointSources> all_arrays, const Aperture& their_aperture,
                  ElementModel element_model, bool region_in_front, int thread_count);

  [[nodiscard]] bool isotropic() const { return !element.magnitudes; }
  [[nodiscard]] std::size_t dimensions() const { return aperture.planar ? 2 : 3; }
  /// The cell that resolves an extent of the array. The element's steps and ripple are resolved on
  /// their own.
  [[nodiscard]] double cell_across(double extent) const {
    return cell_for(std::max(extent + main_diameter(), element.diameter));
  }
  [[nodiscard]] double finest_cell() const { return cell_across(aperture.diameter); }
  /// The element's diameter, without its steps and ripple.
  [[nodiscard]] double main_diameter() const {
    return std::max(0.0, element.diameter - (element_levels ? element_levels->ripple() : 0));
  }

  /// The most by which a sample of the factor may be off.
  [[nodiscard]] double sample_error() const {
    if (!single_precision) return 1e-6;
    return aperture.planar ? 2e-4 : 1e-3;
  }

  [[nodiscard]] Frame frame_at(const Position& point) const;
  [[nodiscard]] Frame frame_on(const Arc& arc, double angle) const;
  [[nodiscard]] Position move(const Frame& frame, const Pair& steps) const;
  /// A point of the flat geometry has no third component until it is asked for.
  [[nodiscard]] Position on_sphere(const Position& point) const {
    return flat ? lifted(point[0], point[1]) : point;
  }
  /// The distance between two points, in cells.
  [[nodiscard]] double distance(const Position& a, const Position& b) const;

  std::vector<PointSources> arrays;
  ElementModel element;
  std::shared_ptr<const ElementLevels> element_levels;  // null if isotropic
  Aperture aperture;
  std::array<double, 3> cells{};  // along the aperture's axes
  /// Points move in the u/v plane, which goes on past the horizon; otherwise on the sphere.
  bool flat;
  /// The factor has the same magnitude at (−u, −v).
  bool even_factor;
  /// The whole pattern has the same magnitude at (−u, −v).
  bool symmetric;
  /// The sidelobes are surely high enough, and the phases small enough, to be sampled in floats.
  bool single_precision;
  int threads;
  std::vector<PreparedFactor> factors;  // none if the element model includes them
  std::size_t terms = 0;                // of all those factors
  double reach = 1;                     // of the region, in u and v
};

}  // namespace farfield::detail
