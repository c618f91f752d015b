// Where the engine's loops deliver their rows of results.
#pragma once

#include <complex>
#include <cstddef>

#include "kernels/table.hpp"

namespace farfield::detail {

/// Takes rows in place of an array. Many threads call it at once, each with its own places.
class RowSink {
 public:
  virtual ~RowSink() = default;
  virtual void take(const RowStore<double>& row, std::size_t at) const = 0;
  virtual void take(const RowStore<float>& row, std::size_t at) const = 0;
};

/// The caller's array, of either precision, or a sink.
class Output {
 public:
  explicit Output(std::complex<double>* data) : doubles_(reinterpret_cast<double*>(data)) {}
  explicit Output(std::complex<float>* data) : floats_(reinterpret_cast<float*>(data)) {}
  explicit Output(const RowSink& sink) : sink_(&sink) {}

  template <class Real>
  void store(const Kernels<Real>& kernels, const RowStore<Real>& row, std::size_t at) const {
    if (doubles_ != nullptr) {
      kernels.store_double(row, doubles_ + (2 * at));
    } else if (sink_ != nullptr) {
      sink_->take(row, at);
    } else {
      kernels.store_float(row, floats_ + (2 * at));
    }
  }

  void prefetch(std::size_t at, std::size_t count) const {
    for (std::size_t i = 2 * at; sink_ == nullptr && i < 2 * (at + count); i += 8) {
      __builtin_prefetch(doubles_ != nullptr ? static_cast<void*>(doubles_ + i) : floats_ + i, 1);
    }
  }

 private:
  double* doubles_ = nullptr;
  float* floats_ = nullptr;
  const RowSink* sink_ = nullptr;
};

}  // namespace farfield::detail
