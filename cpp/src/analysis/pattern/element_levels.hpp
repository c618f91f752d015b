// The magnitude that multiplies the factor, and the samples of it that are kept between layouts.
#pragma once

#include <array>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <variant>
#include <vector>

#include "farfield/analysis.hpp"
#include "numerics/arithmetic.hpp"

namespace farfield::detail {

/// An element's levels on rows of samples, relative to its peak.
struct LevelGrid {
  std::size_t stride = 0;
  std::vector<float> levels;
  /// The most that the level can reach between each sample and its neighbours.
  std::vector<float> ceilings;
  std::vector<float> row_ceilings;     // the highest in each row
  std::vector<float> column_ceilings;  // and in each column
  float highest_ceiling = 0;

  /// Fills the other members from the levels, whose rows hold `columns` samples.
  void find_ceilings(std::size_t columns);
};

/// An array whose elements differ, but in large groups. For many directions at once, the engine's
/// paths are then faster than a sum for each tile.
struct WholeArray {
  std::vector<double> positions;
  std::vector<Complex> weights;
  Mounting mounting;
  double wavelength;
};

/// Evaluates an element's magnitude, and keeps grids of it. Many threads may share it.
class ElementLevels {
 public:
  using Magnitudes = decltype(ElementModel::magnitudes);
  /// The numbers that fix a grid's directions.
  using GridKey = std::array<double, 11>;

  /// The levels are a pattern's magnitude times `scale`. `ripple` is its diameter less its main
  /// diameter.
  ElementLevels(ElementPattern pattern, double scale, double ripple,
                std::optional<WholeArray> array)
      : source_(std::move(pattern)), scale_(scale), ripple_(ripple), array_(std::move(array)) {}
  explicit ElementLevels(Magnitudes magnitudes) : source_(std::move(magnitudes)) {}

  /// The levels behind a model's `magnitudes`, or new ones for a host's own function. They are null
  /// for isotropic elements.
  static std::shared_ptr<const ElementLevels> of(const ElementModel& model);
  /// Wraps the levels in a function from which `of` recovers them.
  static Magnitudes as_function(std::shared_ptr<const ElementLevels> levels);

  /// Writes the levels over `peak`, toward vectors of any length.
  void evaluate(std::span<const Position> vectors, double peak, std::span<double> out, int threads,
                const Monitor& monitor) const;
  [[nodiscard]] double ripple() const { return ripple_; }
  /// Whether the peak is the core's own figure, and not a host's rough one.
  [[nodiscard]] bool knows_peak() const { return std::holds_alternative<ElementPattern>(source_); }
  /// Whether the level is surely the same at (−u, −v).
  [[nodiscard]] bool even() const;
  /// Whether the element is known to radiate nothing there, as in ElementField::is_silent.
  [[nodiscard]] bool is_silent(const Position& direction) const;
  /// Whether the pattern is a host's function, which only the caller's thread may evaluate.
  [[nodiscard]] bool keeps_to_caller() const;

  /// The grid that `make` gives, which is called only the first time.
  [[nodiscard]] std::shared_ptr<const LevelGrid> kept(const GridKey& key,
                                                      const std::function<LevelGrid()>& make) const;

 private:
  std::variant<ElementPattern, Magnitudes> source_;
  double scale_ = 1;
  double ripple_ = 0;
  std::optional<WholeArray> array_;  // whose pattern the source is
  mutable std::mutex mutex_;
  mutable std::map<GridKey, std::shared_ptr<const LevelGrid>> grids_;
  mutable std::size_t kept_samples_ = 0;
};

}  // namespace farfield::detail
