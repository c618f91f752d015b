// Coordinates over a region, and the lattice of samples laid on them.
#pragma once

#include <cstddef>

#include "analysis/pattern/prepared_pattern.hpp"
#include "analysis/pattern/region_geometry.hpp"

namespace farfield::detail {

/// Maps (a, b), in cells, to directions: u and v along the aperture's axes for a horizontal array,
/// and otherwise the latitude and the longitude about an axis.
class Chart {
 public:
  /// `focus` is kept away from the seam and, if the array's shape allows, from the poles.
  Chart(const PreparedPattern& model, const RegionGeometry& region, const Position& focus);

  /// A chart in the plane with only so many samples to each of the array's lobes, and cells up to
  /// `widest`. The element's own lobes and ripple keep all their samples.
  [[nodiscard]] Chart coarsened(double per_lobe, double widest = widest_cell) const;
  /// The chart in u and v, if the array is horizontal and the region in front, and else this one.
  [[nodiscard]] Chart flattened() const;
  /// The step in u or v at which this chart resolves an extent in wavelengths.
  [[nodiscard]] double cell_across(double extent) const;
  /// A chart in the plane whose axes and cells are rounded to a few standard values. Layouts of
  /// about one size get the same, and so share the element's samples.
  [[nodiscard]] Chart standardised() const;
  /// The grid that `make` gives for the horizon's band or for a block of a lattice. A standard
  /// chart keeps it for later layouts.
  [[nodiscard]] std::shared_ptr<const LevelGrid> element_grid(
      const std::array<double, 6>& key, const std::function<LevelGrid()>& make) const;

  [[nodiscard]] bool plane() const { return plane_; }
  /// Whether every row of a lattice crosses the region in one stretch, which `chord` gives.
  [[nodiscard]] bool has_chords() const { return plane_ && region_->is_convex(); }
  [[nodiscard]] Pair chord(const Position& start, const Position& step) const {
    return region_->chord(start, step);
  }
  [[nodiscard]] Position point(const Pair& at) const;
  [[nodiscard]] Pair locate(const Position& point) const;
  /// In the plane, the change of (u, v) for a change of (a, b).
  [[nodiscard]] Position shift(const Pair& by) const {
    return ((by[0] * cells_[0]) * axes_[0]) + ((by[1] * cells_[1]) * axes_[1]);
  }
  [[nodiscard]] double clearance(const Pair& at) const;
  /// The share of a sample's cell that is in the region, and for how many steps `along` that surely
  /// stays the same. The cell is spanned by the two steps, and lies within `reach` of the sample.
  [[nodiscard]] Pair coverage(const Pair& at, const Pair& down, const Pair& along,
                              double reach) const;
  /// An upper bound on the distance between points that are `by` apart in the chart.
  [[nodiscard]] double distance(const Pair& by) const {
    return length({by[0] * cells_[0], by[1] * cells_[1], 0});
  }
  /// The u/v area of a cell, up to a constant, faded over `blur` cells of b at the seam.
  [[nodiscard]] double area(const Pair& at, const Position& point, double blur) const;
  /// The range of first·a + second·b over the region, or over more.
  [[nodiscard]] Pair range(const Pair& weights) const;
  /// Whether the main beam's boundary can matter this far out.
  [[nodiscard]] bool within_reach(const Pair& at) const;
  /// The narrowest part of the region, in cells of each coordinate.
  [[nodiscard]] Pair thickness() const;
  /// How far the level can fall from a maximum to a sample `offset` away. In the plane it is that
  /// of the factor alone.
  [[nodiscard]] double greatest_drop(const Pair& offset) const;

  /// Whether the band inside the horizon gets samples of its own: see horizon_band.hpp.
  [[nodiscard]] bool has_horizon_band() const;
  /// The number of that band's rings, and of the samples round each.
  [[nodiscard]] Pair horizon_band_size() const;
  /// The w up to which that band reaches above a point of the horizon.
  [[nodiscard]] double horizon_band_height(const Position& outward) const;
  [[nodiscard]] double highest_horizon_band() const {
    return horizon_band_height(axes_[cells_[0] > cells_[1] ? 0 : 1]);
  }

 private:
  const PreparedPattern* model_;
  const RegionGeometry* region_;
  bool plane_;
  bool standard_ = false;
  double per_lobe_ = samples_per_lobe;
  double widest_ = widest_cell;
  std::array<Position, 3> axes_;  // on the sphere: longitude 0, longitude 90°, the pole
  Pair cells_{};
  Pair half_sizes_{pi / 2, pi};  // of the part of the sphere that is covered
  double reach_ = 1;
};

using Index = std::ptrdiff_t;

/// Indices from `first` to `last`, inclusive.
struct Range {
  Index first;
  Index last;
  [[nodiscard]] Index size() const { return std::max<Index>(last - first + 1, 0); }
  [[nodiscard]] bool has(Index index) const { return first <= index && index <= last; }
  [[nodiscard]] Range grown(Index by) const { return {first - by, last + by}; }
  [[nodiscard]] Range within(Range other) const {
    return {std::max(first, other.first), std::min(last, other.last)};
  }
  [[nodiscard]] Range spanning(Range other) const {
    return {std::min(first, other.first), std::max(last, other.last)};
  }
};

struct Block {
  Range rows;
  Range columns;
  [[nodiscard]] Block grown(Index by) const { return {rows.grown(by), columns.grown(by)}; }
  [[nodiscard]] Block within(const Block& other) const {
    return {rows.within(other.rows), columns.within(other.columns)};
  }
  [[nodiscard]] Block spanning(const Block& other) const {
    return {rows.spanning(other.rows), columns.spanning(other.columns)};
  }
};

/// Samples at origin + i·down + j·along. The lattice is turned against the chart, because lines of
/// nulls that ran along it would bias the mean.
struct SampleLattice {
  /// Fine enough for both the aperture and the region.
  SampleLattice(const Chart& on, const Pair& start);

  [[nodiscard]] SampleLattice refined(Index times) const;
  [[nodiscard]] Pair at(Index i, Index j) const {
    return moved(origin, {static_cast<double>(i), static_cast<double>(j)});
  }
  /// A place in the chart, moved by some rows and columns.
  [[nodiscard]] Pair moved(const Pair& place, const Pair& by) const {
    return {place[0] + (by[0] * down[0]) + (by[1] * along[0]),
            place[1] + (by[0] * down[1]) + (by[1] * along[1])};
  }
  /// Writes the points of a stretch of one row.
  void write_row(Index i, Range columns, Position* point) const;
  /// The (i, j) of a displacement in the chart.
  [[nodiscard]] Pair indices(const Pair& by) const;
  /// The samples that cover the region, with a margin. Throws if they are absurdly many.
  [[nodiscard]] Block cover() const;
  /// The columns that cover the region in some rows, which for a long thin region are far fewer.
  [[nodiscard]] Range columns_for(Range rows) const;
  /// How far the level can fall from a maximum to the nearest sample.
  [[nodiscard]] double greatest_drop() const;

  const Chart* chart;
  Pair origin;
  Pair down{};
  Pair along{};
};

}  // namespace farfield::detail
