// A region as the search needs it: its edges, and how far a point is from them.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "analysis/pattern/vectors.hpp"
#include "farfield/analysis.hpp"

namespace farfield::detail {

struct Cap {
  Position centre;
  double radius;  // radians
};

class RegionGeometry {
 public:
  /// Throws std::invalid_argument for limits that make no region.
  explicit RegionGeometry(const Region& region);

  /// The clearance is positive inside and negative outside, and no larger than the distance to the
  /// edge.
  [[nodiscard]] double clearance_on_sphere(const Position& point) const;
  /// The clearance in the u/v plane, for a region in front.
  [[nodiscard]] double clearance_in_plane(double u, double v) const;
  [[nodiscard]] bool contains(const Position& point, bool in_plane) const {
    return (in_plane ? clearance_in_plane(point[0], point[1]) : clearance_on_sphere(point)) >=
           -1e-12;
  }

  [[nodiscard]] const std::vector<Arc>& edges() const { return edges_; }
  [[nodiscard]] bool in_front() const { return in_front_; }
  /// Whether (−u, −v) is inside whenever (u, v) is.
  [[nodiscard]] bool symmetric() const { return symmetric_; }
  /// The greatest direction·point over the edges.
  [[nodiscard]] double support(const Position& direction) const;
  /// How far the region reaches along u, or 1 if it stays in visible space.
  [[nodiscard]] double reach() const { return std::max(1.0, support({1, 0, 0})); }
  /// A cap around the region, if there is one much smaller than a hemisphere.
  [[nodiscard]] std::optional<Cap> small_cap() const;
  /// The radius in u/v of a region in front that is a disc.
  [[nodiscard]] std::optional<double> disc_radius() const {
    return !sector_ && radii_[0] < 0 ? std::optional(radii_[1]) : std::nullopt;
  }
  /// Whether the region is in front and has no dent in u and v, as a disc or a sector about
  /// boresight.
  [[nodiscard]] bool is_convex() const {
    return in_front_ && (sector_ ? sines_[0] <= 0 && sines_[1] >= 0 : radii_[0] < 0);
  }
  /// For such a region, the range of t in which start + t·step is inside. It falls if there is
  /// none.
  [[nodiscard]] Pair chord(const Position& start, const Position& step) const;
  /// The width in u/v of a ring, which a grid must resolve; infinite for other regions.
  [[nodiscard]] double thickness() const;

  /// If this is set, lobes are of two kinds, by its sign, and the highest of each is sought. Unlike
  /// the region's edge, the line on which it is zero holds no lobes. It changes no faster than the
  /// distance.
  std::function<double(const Position&)> lobe_clearance;

 private:
  void make_cone(double half_angle);
  void make_ring(double inner, double outer);
  void make_sector(const std::array<double, 4>& limits);

  bool sector_ = false;
  bool in_front_ = true;
  bool symmetric_ = true;
  // A cone or a ring has limits on w and, if it is in front, on the radius in u/v.
  Pair heights_{-2, 2};
  Pair radii_{-1, 0};
  // A sector has limits on v, the sines and cosines of its azimuth limits, and an azimuth span.
  Pair elevations_{-2, 2};
  Pair sines_{};
  Pair cosines_{};
  double span_ = 0;
  Position middle_ = boresight;
  std::vector<Arc> edges_;
};

}  // namespace farfield::detail
