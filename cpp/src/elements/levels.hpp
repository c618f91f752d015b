// Turns tiles of a pattern into magnitudes or decibels.
#pragma once

#include <atomic>
#include <optional>
#include <span>
#include <vector>

#include "farfield/pattern.hpp"
#include "kernels/element_table.hpp"

namespace farfield::detail {

template <class Real>
class LevelWriter {
 public:
  /// `out` holds whole rows, each of `directions` levels. Decibels refer to the magnitude
  /// `reference`, or to 1 if that is 0. Without one they refer to each row's highest.
  LevelWriter(Level level, std::optional<double> reference, std::span<Real> out,
              std::size_t directions);

  /// Many threads may write at once.
  void write(const Radiation& radiation, std::size_t at) const;
  /// Must follow the last `write`.
  void finish(int threads) const;

 private:
  std::optional<double> reference_db_;  // none for magnitudes
  std::span<Real> out_;
  std::size_t directions_;
  mutable std::vector<std::atomic<double>> highest_;  // of each row, if that is its reference
};

}  // namespace farfield::detail
