// Small complex matrices of either precision, for the products of the separable operator.
#pragma once

#include <algorithm>
#include <cstring>

#include "engine/costs/cost.hpp"
#include "engine/operators/sampled_operator.hpp"
#include "farfield/phasors.hpp"
#include "runtime/scratch.hpp"
#include "runtime/tuning.hpp"

namespace farfield::detail {

inline double product_seconds(std::size_t terms) {
  return tuning::separable_term_seconds * static_cast<double>(terms);
}

/// Runs the tasks, on no more threads than the work repays.
template <class Task>
void share_product(std::size_t tasks, double seconds, const Task& run) {
  // A thread must also fetch its share of the matrices from another core's cache.
  const int threads = threads_repaid(seconds / 2, 0);
  if (threads == 1) {
    for (std::size_t task = 0; task < tasks; ++task) run(task);
    return;
  }
  run_tasks(tasks, {threads, seconds}, {}, [&](TaskQueue& queue) {
    while (const auto task = queue.next()) run(*task);
  });
}

/// A complex matrix in the kernels' form, which starts uninitialised.
template <class Real>
class PlanarMatrix {
 public:
  using Value = std::complex<Real>;

  PlanarMatrix(std::size_t rows, std::size_t columns)
      : rows_(rows), columns_(padded(columns)), data_(rows + 1, columns_) {}

  static PlanarMatrix zeros(std::size_t rows, std::size_t columns) {
    PlanarMatrix matrix(rows, columns);
    std::fill_n(matrix.row(0).re, rows * matrix.row(0).stride, 0);
    return matrix;
  }
  /// exp(−j2π·down·along)
  static PlanarMatrix phasors(std::span<const double> down, std::span<const double> along) {
    PlanarMatrix matrix = zeros(down.size(), along.size());
    std::vector<double> cycles(along.size());
    ComplexVector row(along.size());
    for (std::size_t i = 0; i < down.size(); ++i) {
      std::ranges::transform(along, cycles.begin(), [&](double x) { return -down[i] * x; });
      unit_phasors(cycles, row);
      for (std::size_t j = 0; j < along.size(); ++j) matrix.add(i, j, Value(row[j]));
    }
    return matrix;
  }

  /// The conjugates of the listed rows, as columns of this length.
  [[nodiscard]] PlanarMatrix adjoint_of(SampleList list, std::size_t length) const {
    PlanarMatrix result = zeros(length, list.size());
    for (std::size_t k = 0; k < list.size(); ++k) {
      for (std::size_t j = 0; j < length; ++j) result.add(j, k, std::conj(at(list[k], j)));
    }
    return result;
  }
  /// The first `rows` rows of this matrix's transpose times b.
  [[nodiscard]] PlanarMatrix transposed_times(const PlanarMatrix& b, std::size_t rows) const {
    PlanarMatrix result(rows, b.columns_);
    share_product(divide_up(rows, rows_per_task), product_seconds(rows * b.rows_ * b.columns_),
                  [&](std::size_t task) {
                    const std::size_t first = task * rows_per_task;
                    const Planes<Real> a{row(0).re + first, row(0).im + first, row(0).stride};
                    active_kernels<Real>().matrix_product({a,
                                                           b.row(0),
                                                           result.row(first),
                                                           {},
                                                           std::min(rows_per_task, rows - first),
                                                           b.rows_,
                                                           b.columns_,
                                                           false});
                  });
    return result;
  }
  [[nodiscard]] PlanarMatrix rows_of(SampleList list) const {
    PlanarMatrix result(list.size(), columns_);
    for (std::size_t k = 0; k < list.size(); ++k) {
      std::copy_n(row(list[k]).re, 2 * columns_, result.row(k).re);
    }
    return result;
  }

  [[nodiscard]] Planes<Real> row(std::size_t i) const { return data_.rows(i); }
  [[nodiscard]] Value at(std::size_t i, std::size_t j) const {
    return {row(i).re[j], row(i).im[j]};
  }
  void add(std::size_t i, std::size_t j, Value value) {
    data_.rows(i).re[j] += value.real();
    data_.rows(i).im[j] += value.imag();
  }

  // The rows are short, so these two loops cost less than a call of a kernel would.
  void add_row(std::size_t i, Value scale, Planes<Real> source) {
    const Planes<Real> target = data_.rows(i);
    for (std::size_t j = 0; j < columns_; j += lanes) {
      const Lanes re = load(source.re + j);
      const Lanes im = load(source.im + j);
      store(target.re + j, load(target.re + j) + (scale.real() * re) - (scale.imag() * im));
      store(target.im + j, load(target.im + j) + (scale.real() * im) + (scale.imag() * re));
    }
  }
  /// Σ conj(other)·row
  [[nodiscard]] Complex dot_row(std::size_t i, Planes<Real> other) const {
    const Planes<Real> own = row(i);
    Lanes re{};
    Lanes im{};
    for (std::size_t j = 0; j < columns_; j += lanes) {
      re += (load(other.re + j) * load(own.re + j)) + (load(other.im + j) * load(own.im + j));
      im += (load(other.re + j) * load(own.im + j)) - (load(other.im + j) * load(own.re + j));
    }
    Value sum;
    for (std::size_t k = 0; k < lanes; ++k) sum += Value(re[k], im[k]);
    return sum;
  }

 private:
  static constexpr std::size_t rows_per_task = 12;  // the kernel takes rows in threes
  // Every processor has vectors of 16 bytes.
  using Lanes [[gnu::vector_size(16)]] = Real;
  static constexpr std::size_t lanes = 16 / sizeof(Real);

  static Lanes load(const Real* from) {
    Lanes value;
    std::memcpy(&value, from, sizeof value);
    return value;
  }
  static void store(Real* to, Lanes value) { std::memcpy(to, &value, sizeof value); }

  std::size_t rows_;
  std::size_t columns_;
  ComplexScratch<Real> data_;
};

}  // namespace farfield::detail
