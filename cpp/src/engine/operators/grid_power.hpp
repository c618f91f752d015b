// |F|² of a small planar array on a u/v grid, in single precision and without the engine's
// planning. Its error is about 1e-7 of Σ|w| for each radian of the largest phase.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "engine/distinct.hpp"
#include "engine/point_sources.hpp"
#include "runtime/scratch.hpp"

namespace farfield::detail {

/// An axis whose values are first, first + step, and so on.
struct EvenAxis {
  double first;
  double step;
  std::size_t count;

  [[nodiscard]] double operator[](std::size_t k) const {
    return first + (static_cast<double>(k) * step);
  }
};

/// A grid in u and v, with padded rows. For a line along x it has one row, which runs along u.
struct EvenGrid {
  [[nodiscard]] bool is_line() const { return u.count == 1; }

  EvenAxis u;
  EvenAxis v;
  std::size_t stride;
};

/// Phases along u are counted from the middle of its axis, so that one product gives a row on
/// either side of that.
class GridPower {
 public:
  GridPower(EvenAxis u, EvenAxis v);

  /// Keeps the exponentials of those arrays whose elements stand in rows and columns. `evaluate`
  /// then reads only their weights, and they cost what their columns do.
  void keep_positions(std::span<const PointSources> arrays);

  /// The stride of the rows of `scale` and `out`.
  [[nodiscard]] std::size_t stride() const { return padded(v_.count); }
  /// out = scale·Π|F|², or its square root. `scale` may be null.
  void evaluate(std::span<const PointSources> arrays, const float* scale, bool root,
                float* out) const;

 private:
  /// One array's exponentials, for each distinct x and each distinct y.
  struct Lattice {
    Distinct x;
    Distinct y;
    std::vector<Complex> centring;  // at the middle of the u axis
    ComplexScratch<float> along_u;
    ComplexScratch<float> along_v;
  };

  [[nodiscard]] EvenWave wave_along_u(double x) const;
  /// Writes one row of `along_v` for each distinct x: the weighted sum of its elements' rows.
  void sum_columns(const Lattice& lattice, const PointSources& array, Planes<float> along_v) const;

  EvenAxis u_;
  EvenAxis v_;
  double middle_;
  std::size_t computed_rows_;
  std::vector<std::optional<Lattice>> lattices_;
};

}  // namespace farfield::detail
