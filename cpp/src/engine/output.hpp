// Where the engine's loops deliver their rows of results.
#pragma once

#include <complex>
#include <cstddef>

#include "kernels/table.hpp"

namespace farfield::detail {

/// Asks for every cache line that these items touch, of which there must be one. Unless it is
/// inlined, GCC finds that it has no effect, and drops the call.
template <class Item>
[[gnu::always_inline]] inline void prefetch_to_write(const Item* items, std::size_t count) {
  constexpr std::size_t cache_line = 64;
  const auto* bytes = reinterpret_cast<const char*>(items);
  const std::size_t last = (count * sizeof(Item)) - 1;
  for (std::size_t at = 0; at < last; at += cache_line) __builtin_prefetch(bytes + at, 1);
  __builtin_prefetch(bytes + last, 1);
}

/// Takes rows in place of an array. Many threads call it at once, each with its own places.
class RowSink {
 public:
  virtual ~RowSink() = default;
  /// The work for each value, in the cost model's unit.
  [[nodiscard]] virtual double operations() const = 0;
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

  [[gnu::always_inline]] void prefetch(std::size_t at, std::size_t count) const {
    if (doubles_ != nullptr) prefetch_to_write(doubles_ + (2 * at), 2 * count);
    if (floats_ != nullptr) prefetch_to_write(floats_ + (2 * at), 2 * count);
  }

 private:
  double* doubles_ = nullptr;
  float* floats_ = nullptr;
  const RowSink* sink_ = nullptr;
};

}  // namespace farfield::detail
