// Works out the radices and roots of an FFT, and runs it.
#include "numerics/fourier_plan.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "farfield/phasors.hpp"
#include "numerics/arithmetic.hpp"
#include "runtime/isa.hpp"

namespace farfield::detail {

double smooth_length(double least) {
  double best = std::numeric_limits<double>::infinity();
  for (const double threes : {1, 3, 9, 27, 81, 243}) {
    best = std::min(best, threes * std::exp2(std::max(1.0, std::ceil(std::log2(least / threes)))));
  }
  return best;
}

FourierPlan::FourierPlan(std::size_t length) : kernels_(&active_kernel_set().gridding) {
  std::size_t left = length;
  for (const int radix : {3, 4}) {
    for (; left % radix == 0 && left != 8; left /= radix) radices_.push_back(radix);
  }
  if (left > 1) radices_.push_back(static_cast<int>(left));
  std::vector<double> cycles(length);
  for (std::size_t k = 0; k < length; ++k) {
    cycles[k] = static_cast<double>(k) / static_cast<double>(length);
  }
  std::vector<Complex> values(length);
  unit_phasors(cycles, values);
  roots_.reserve(length);
  for (const Complex value : values) roots_.push_back({value.real(), value.imag()});
}

// Decimation in frequency leaves output k at the row whose digits are k's, reversed.
int FourierPlan::row_of(std::size_t output) const {
  std::size_t row = 0;
  for (const int radix : radices_) {
    // A division by a constant is several times faster.
    const auto twos = static_cast<unsigned>(std::countr_zero<unsigned>(radix));
    const std::size_t rest = radix == 3 ? output / 3 : output >> twos;
    row = (row * radix) + (output - (rest * radix));
    output = rest;
  }
  return static_cast<int>(row);
}

void FourierPlan::forward(PanelRow* rows) const {
  if (length() > 1) kernels_->fourier(rows, length(), radices_.data(), roots_.data(), 1);
}

void FourierPlan::forward(PaddedRows input, PanelRow* rows) const {
  kernels_->fourier_from(input, rows, length(), radices_.data(), roots_.data());
}

void FourierPlan::backward(PanelRow* rows) const {
  if (length() > 1) kernels_->fourier_back(rows, length(), radices_.data(), roots_.data(), 1);
}

}  // namespace farfield::detail
