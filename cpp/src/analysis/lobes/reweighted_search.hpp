// Finds the beam and the peak sidelobe of an array whose elements differ, for many weights near its
// own. A table of each element's field at the samples then serves them all.
#pragma once

#include "analysis/lobes/perturbed_search.hpp"

namespace farfield::detail {

/// Many threads may share it.
class ReweightedLobeSearch {
 public:
  /// Makes a search, or gives null if its table would be too large. `nominal` is as for
  /// PerturbedLobeSearch.
  static std::unique_ptr<ReweightedLobeSearch> of(const PointSources& nominal,
                                                  const Mounting& mounting,
                                                  const AnalysisOptions& options,
                                                  const Monitor& monitor);
  ReweightedLobeSearch(const PointSources& nominal, const Aperture& aperture,
                       const AnalysisOptions& options);

  /// Measures the elements with these weights, whose model is in `options`, as PerturbedLobeSearch
  /// does.
  [[nodiscard]] std::optional<BeamAndSidelobe> measure(const PointSources& array,
                                                       const AnalysisOptions& options,
                                                       const Monitor& monitor) const;

 private:
  /// The samples of a lattice's block that can matter, with a row of fields for each element: all
  /// Eθ, and then all Eφ.
  struct Table {
    SampleLattice lattice;
    Block block;
    std::vector<float> re;
    std::vector<float> im;
    std::vector<std::size_t> near_edge;  // the samples that stand for the region's edge
    std::vector<std::size_t> kept;       // the number in the block of each sample in a row

    [[nodiscard]] std::size_t samples() const { return block.rows.size() * block.columns.size(); }
  };

  /// Keeps the samples in and beside the region, and gives their directions.
  std::vector<Position> choose_samples(Table& table) const;
  void fill(Table& table, std::span<const Position> points, const Mounting& mounting,
            const Monitor& monitor) const;
  void drop_silent_samples(Table& table) const;
  /// Adds the maxima in or beside the region, and gives about the highest level on its edge.
  double add_maxima(const Table& table, const PointSources& array,
                    std::vector<Candidate>& candidates) const;

  RegionGeometry whole_;
  RegionGeometry region_;
  PreparedPattern model_;
  Position beam_;
  Chart chart_;
  std::vector<Position> twins_;
  std::size_t components_ = 1;
  std::vector<Table> tables_;  // over the region, and finer about the beam
};

}  // namespace farfield::detail
