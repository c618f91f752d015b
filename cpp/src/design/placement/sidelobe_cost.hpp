// A smooth stand-in for the peak sidelobe, and its gradient by the elements' positions.
#pragma once

#include <span>
#include <vector>

#include "engine/grid_power.hpp"
#include "farfield/improve.hpp"

namespace farfield::detail {

/// A stage's samples in the kernels' form, which threads share.
struct StageGrid {
  explicit StageGrid(const Stage& of);

  const Stage* stage;
  EvenAxis u;
  EvenAxis v;
  GridPower power;
  std::vector<float> scale;  // with padded rows
};

/// Checks the stages, to which the result refers.
std::vector<StageGrid> stage_grids(std::span<const Stage> stages);

/// log|F|² at an offset from the aim. Adds `scale` times its gradient to `gradient`. `leans` are as
/// for improve_layouts.
double log_power(std::span<const Sum> arrays, const Place& offset, std::span<Place> gradient,
                 double scale, std::span<const Place> leans = {});

class SidelobeCost {
 public:
  explicit SidelobeCost(const StageGrid& grid);

  /// The logarithm of a norm of the scaled |F|² over the grid. Adds its gradient to `gradient`.
  double operator()(std::span<const Sum> arrays, std::span<Place> gradient,
                    std::span<const Place> leans = {});
  /// The logarithm of the highest sample in the last call.
  [[nodiscard]] double log_peak() const { return log_peak_; }

 private:
  void add_gradient(const Sum& sum, std::span<Place> gradient, std::span<const Place> leans) const;

  const StageGrid* grid_;
  Scratch<float> power_;
  Scratch<int> indices_;
  std::vector<GridSample> samples_;
  double log_peak_ = 0;
};

}  // namespace farfield::detail
