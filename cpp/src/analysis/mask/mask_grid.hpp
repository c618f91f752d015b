// The fixed samples of a weighted search: an upright lattice over a region, or a row along a cut.
#pragma once

#include "analysis/sampling/samples.hpp"

namespace farfield::detail {

struct Summit {
  Pair place;
  bool beside_step;  // of the weights, or the edge of the grid
};

/// A place is (row, column), and need not be whole. A cut has one column. Values go by rows.
class MaskGrid {
 public:
  /// The grid refers to the pattern and the region. A cut is as in SearchArea. If the weighting
  /// `is_smooth` between known steps, the pattern alone sets the spacing.
  MaskGrid(const PreparedPattern& geometry, const RegionGeometry& region,
           const std::optional<std::array<Direction, 3>>& cut, bool is_smooth);
  MaskGrid(const MaskGrid&) = delete;
  MaskGrid(MaskGrid&&) = delete;
  MaskGrid& operator=(const MaskGrid&) = delete;
  MaskGrid& operator=(MaskGrid&&) = delete;
  ~MaskGrid() = default;

  [[nodiscard]] const Arc* cut() const { return cut_ ? &*cut_ : nullptr; }
  /// The angle of a place along the cut.
  [[nodiscard]] double angle(const Pair& place) const;
  [[nodiscard]] Position point(const Pair& place) const;
  /// The place of a point, on a grid that is not a cut.
  [[nodiscard]] Pair locate(const Position& point) const;

  /// Calls visit(row, column, number).
  template <class Visit>
  void for_each(Visit visit) const {
    std::size_t n = 0;
    for (Index i = block_.rows.first; i <= block_.rows.last; ++i) {
      for (Index j = block_.columns.first; j <= block_.columns.last; ++j) visit(i, j, n++);
    }
  }
  /// Calls visit(a place, the next in its row or column, their numbers).
  template <class Visit>
  void for_each_neighbour(Visit visit) const {
    for_each([&](Index i, Index j, std::size_t n) {
      const Pair place = place_of(i, j);
      if (j < block_.columns.last) visit(place, place_of(i, j + 1), n, n + 1);
      if (i < block_.rows.last) visit(place, place_of(i + 1, j), n, n + block_.columns.size());
    });
  }
  static Pair place_of(Index i, Index j) {
    return {static_cast<double>(i), static_cast<double>(j)};
  }

  [[nodiscard]] std::vector<float> sample(const Weighting& weighting) const;
  /// Drops the outer rows and columns that have no weight, here and from `weights`.
  void trim(std::vector<float>& weights);
  /// The levels of a pattern whose elements lie as the geometry's do. `trim` must have been called.
  [[nodiscard]] std::vector<float> levels(PatternEvaluator& evaluator) const;
  /// The places and numbers of the values above `floor` that no neighbour exceeds.
  [[nodiscard]] std::vector<std::pair<Pair, std::size_t>> maxima(std::span<const float> values,
                                                                 float floor) const;
  /// The top of the parabola through values times weights round sample `n`, or else its own place.
  /// Where the weights have a step, the sample's own weight is carried across it.
  [[nodiscard]] Summit summit(std::span<const float> values, std::span<const float> weights,
                              const Pair& place, std::size_t n) const;
  /// The highest of the values at the four samples round a place.
  [[nodiscard]] float highest_around(std::span<const float> values, const Pair& place) const;
  /// The shorter of the lattice's two steps, as a distance between directions.
  [[nodiscard]] double least_step() const {
    return std::min(chart_.distance(lattice_.down), chart_.distance(lattice_.along));
  }

  /// Whether a sample belongs to a coarser grid, which has at least `per_lobe` samples to a lobe.
  [[nodiscard]] bool is_among(double per_lobe, Index i, Index j) const;
  [[nodiscard]] double least_stride(double per_lobe) const;

 private:
  void lay_lattice(bool is_smooth);

  const PreparedPattern* geometry_;
  Chart chart_;
  SampleLattice lattice_;
  std::optional<Arc> cut_;
  double cut_step_ = 0;
  Block block_{};
  Pair per_lobe_{};  // along rows and columns
  std::optional<ElementBlock> element_;
};

}  // namespace farfield::detail
