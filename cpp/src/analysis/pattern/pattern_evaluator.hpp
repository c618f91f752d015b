// Values and derivatives of a PreparedPattern, for many points at once.
#pragma once

#include <span>
#include <vector>

#include "analysis/pattern/prepared_pattern.hpp"
#include "farfield/weighted_search.hpp"
#include "runtime/parallel.hpp"

namespace farfield::detail {

/// The pattern's magnitude, and the derivatives of its logarithm in a Frame.
struct LevelAndSlopes {
  double level = 1;
  Pair slope{};
  std::array<double, 3> curvature{};  // 00, 01, 11
};

/// The inverse of a level, which stays finite at a null.
inline double inverse_of(double level) { return 1 / std::max(level, 1e-15); }

/// Evaluates a prepared pattern for one call. Levels are relative to Σ|w| times the element's peak.
class PatternEvaluator {
 public:
  /// A `weighting` counts as a part of the element. With `inverse`, `levels` and `derivatives` are
  /// of the weighting over the pattern.
  PatternEvaluator(const PreparedPattern& model, const Monitor& monitor,
                   const Weighting* weighting = nullptr, bool inverse = false)
      : model_(&model), weighting_(weighting), inverse_(inverse), pacer_(monitor) {}

  [[nodiscard]] const PreparedPattern& model() const { return *model_; }
  [[nodiscard]] bool weighted() const { return weighting_ != nullptr; }
  [[nodiscard]] bool inverse() const { return inverse_; }

  /// The pattern's levels. With `sampling` they may come from a transform, with an error of 1e-9.
  [[nodiscard]] std::vector<double> levels(std::span<const Position> points, bool sampling = false);
  /// The element's levels. An invisible point gets the level at the horizon.
  [[nodiscard]] std::vector<double> element_levels(std::span<const Position> points);
  /// The array factor's levels, to the accuracy of `sampling`.
  [[nodiscard]] std::vector<double> factor_levels(std::span<const Position> points);
  /// The factor's derivatives are analytic, and the element's are central differences.
  [[nodiscard]] std::vector<LevelAndSlopes> derivatives(std::span<const Frame> frames);
  /// The product of the factors of `arrays`, through the engine.
  void evaluate(std::span<const PointSources> arrays, const Directions& directions,
                std::span<Complex> out);

  /// The threads that a pass over samples repays, by the cost model's operations for each.
  [[nodiscard]] Threads threads_for_pass(std::size_t samples, double operations_each) const;

  /// Sets the share of the work done that later reports give.
  void set_progress(double done) {
    pacer_.set_progress(done);
    pacer_.tick();
  }

 private:
  [[nodiscard]] Monitor monitor_for(std::size_t points) const;
  [[nodiscard]] Threads threads_for(std::size_t points) const;
  void multiply_by_factors(std::span<const Position> points, std::span<double> levels,
                           bool sampling);
  void add_factor_derivatives(std::span<const Frame> frames, std::span<LevelAndSlopes> derivatives);
  void add_element_derivatives(std::span<const Frame> frames,
                               std::span<LevelAndSlopes> derivatives);

  const PreparedPattern* model_;
  const Weighting* weighting_;
  bool inverse_;
  Pacer pacer_;
};

}  // namespace farfield::detail
