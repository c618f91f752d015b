// The FFT of one length, down the rows of a panel.
#pragma once

#include <cstddef>
#include <vector>

#include "kernels/table.hpp"

namespace farfield::detail {

/// The least length from `least` on that a plan can have.
double smooth_length(double least);

class FourierPlan {
 public:
  /// `length` is 2ᵃ·3ᵇ.
  explicit FourierPlan(std::size_t length);

  [[nodiscard]] std::size_t length() const { return roots_.size(); }
  /// The row in which `forward` leaves an output.
  [[nodiscard]] int row_of(std::size_t output) const;
  /// Transforms in place, with a positive exponent.
  void forward(PanelRow* rows) const;
  /// Transforms `input` into `rows`, which may be the same. The length must be over 8.
  void forward(PaddedRows input, PanelRow* rows) const;
  /// Undoes `forward`, but for a factor of the length.
  void backward(PanelRow* rows) const;

 private:
  const GriddingKernels* kernels_;
  std::vector<int> radices_;
  std::vector<Weight<double>> roots_;
};

}  // namespace farfield::detail
