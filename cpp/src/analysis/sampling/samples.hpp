// The pattern on a block of a lattice: its local maxima and its integrals.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <vector>

#include "analysis/lobes/ranking.hpp"
#include "analysis/sampling/chart.hpp"
#include "runtime/isa.hpp"

namespace farfield::detail {

/// Integrals over u and v, in units of one sample's area.
struct Integral {
  double level = 0;
  double area = 0;

  void add(const Integral& other, double scale) {
    level += scale * other.level;
    area += scale * other.area;
  }
};

/// How integrals treat the samples that a region's edge crosses: `ignored` allows no integrals, and
/// `rough` may share them only along the rows, or count them wholly in or out.
enum class Edges : std::uint8_t { ignored, rough, shared };

/// The element's levels on a block of a lattice in the plane, and on a border of one around it.
struct ElementBlock {
  ElementBlock(PatternEvaluator& evaluator, const SampleLattice& lattice, const Block& block);

  [[nodiscard]] std::size_t offset(Index i, Index j) const {
    return ((i - sampled.rows.first) * grid->stride) + (j - sampled.columns.first);
  }
  [[nodiscard]] double row_ceiling(Index i) const {
    return grid->row_ceilings[i - sampled.rows.first];
  }
  /// The part of the block outside which the element stays below `level`.
  [[nodiscard]] Block above(double level) const;

  Block sampled;
  std::shared_ptr<const LevelGrid> grid;
};

class Samples {
 public:
  /// Samples the block and a border of one around it. `element`, if given, covers as much or more.
  Samples(PatternEvaluator& evaluator, const SampleLattice& lattice, const Block& block,
          Edges edges, std::optional<ElementBlock> element = std::nullopt);

  [[nodiscard]] bool holds(Index i, Index j) const {
    return block_.rows.has(i) && block_.columns.has(j);
  }
  [[nodiscard]] double level(Index i, Index j) const { return levels_.data()[offset(i, j)]; }
  /// The most by which any maximum can exceed the sample beside it. In the plane, an element's
  /// share of that is known only sample by sample.
  [[nodiscard]] double gap() const { return with_horizon_ && !isotropic_ ? 1 : drop_; }
  /// The most that the factor alone reaches between two nearby points of the block. It is 1 unless
  /// an element multiplies a factor in the plane.
  [[nodiscard]] double factor_ceiling(const Position& from, const Position& to) const;
  /// For a factor in the plane with isotropic elements, the samples beside which it may reach this
  /// level on the region's edge.
  [[nodiscard]] std::vector<Position> high_beside_edge(double level) const;
  /// A step down and a step along, together, as a distance.
  [[nodiscard]] double steps() const { return steps_; }
  /// Offers the local maxima in or beside the region whose samples are above `least`, up to `most`.
  void offer_maxima(Ranking& ranking, double least = 0,
                    double most = std::numeric_limits<float>::max()) const;
  /// Two humps of a ridge may show as one maximum. Once the ranking has its lobes, this offers the
  /// other samples along those ridges that are about as high.
  void offer_crests(Ranking& ranking) const;

  /// The integral over the region's part of the block.
  [[nodiscard]] Integral integrate(const Block& block) const;
  /// An estimate of the error that the level's slope across the region's edge puts into the
  /// integral, outside the `excepted` block.
  [[nodiscard]] double edge_error(const Block& excepted) const;
  /// The integral with a weight(i, j) on each sample.
  template <class Weight>
  [[nodiscard]] Integral integrate(const Block& block, Weight weight) const {
    return over_runs(block, [&](Index i, Range columns) {
      Integral run;
      for (Index j = columns.first; j <= columns.last; ++j) {
        const std::size_t at = offset(i, j);
        run.add({levels_.data()[at], 1}, weight(i, j) * (areas_.empty() ? 1.0 : areas_[at]));
      }
      return run;
    });
  }

 private:
  /// Samples of one row that the region covers alike.
  struct Run {
    Range columns;
    double coverage;
    Pair
        overhang{};  // by how many steps the region reaches past the first and the last one's cells
  };

  /// A row's highest sample, and the most that a maximum beside the row can reach.
  struct RowTop {
    double level;
    double bound;
  };

  [[nodiscard]] const RowTop& row_top(Index i) const { return row_tops_[i - sampled_.rows.first]; }
  [[nodiscard]] std::size_t offset(Index i, Index j) const {
    return ((i - sampled_.rows.first) * stride_) + (j - sampled_.columns.first);
  }
  void sample_with_element(PatternEvaluator& evaluator);
  void sample_points(PatternEvaluator& evaluator);
  /// Calls visit(i, j) for the block's samples above a level.
  template <class Visit>
  void for_each_above(const Block& block, double level, Visit visit) const;
  /// The candidate for a maximum among the samples, unless it is too low or too far outside.
  [[nodiscard]] std::optional<Candidate> candidate_at(Index i, Index j, double threshold) const;
  void find_row_tops();
  void find_runs();
  void find_chords();

  template <class IntegrateRun>
  [[nodiscard]] Integral over_runs(const Block& block, IntegrateRun integrate_run) const {
    const Range rows = block.rows.within(block_.rows);
    Integral total;
    for (Index i = rows.first; i <= rows.last; ++i) {
      const Index row = i - block_.rows.first;
      for (std::size_t k = first_run_[row]; k < first_run_[row + 1]; ++k) {
        const auto& [whole, coverage, overhang] = runs_[k];
        const Range columns = whole.within(block.columns);
        if (columns.size() == 0) continue;
        total.add(integrate_run(i, columns), coverage);
        for (const std::size_t end : {0, 1}) {
          const Index j = end == 0 ? whole.first : whole.last;
          if (overhang[end] == 0 || !columns.has(j)) continue;
          total.add(integrate_run(i, {j, j}), overhang[end]);
        }
      }
    }
    return total;
  }

  const SampleLattice* lattice_;
  Block block_;
  Block sampled_;
  Index stride_;       // padded
  bool with_horizon_;  // the plane goes on past the horizon, and the pattern does not
  bool isotropic_;
  // A climb starts at least this high. At the horizon itself, a warp could lead it behind the
  // array.
  double start_height_;
  std::optional<ElementBlock> element_;   // if it multiplies a factor in the plane
  std::optional<Scratch<float>> factor_;  // that factor, on factor_columns_
  Range factor_columns_{};
  double drop_;  // the greatest from a maximum to its nearest sample
  double steps_;
  Scratch<float> levels_;
  std::vector<RowTop> row_tops_;
  std::vector<float> areas_;  // empty in the plane, where they are all 1
  std::vector<Run> runs_;
  std::vector<std::size_t> first_run_;  // of each row, then the number of runs
};

/// Calls `visit` with the samples of one band of the block's rows after another.
void for_each_band(PatternEvaluator& evaluator, const SampleLattice& lattice, const Block& block,
                   Edges edges, const std::function<void(const Samples&)>& visit);

}  // namespace farfield::detail
