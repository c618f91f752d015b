// The response of a planar array as two matrix products: along u, and then along v.
#include <algorithm>
#include <cstring>

#include "engine/distinct.hpp"
#include "engine/operators/sampled_operator.hpp"
#include "farfield/phasors.hpp"
#include "farfield/threading.hpp"
#include "runtime/require.hpp"
#include "runtime/scratch.hpp"
#include "runtime/tuning.hpp"

namespace farfield {
namespace detail {
namespace {

// A value of v that at least this many samples share becomes a column of the grid.
constexpr std::size_t least_shared = 6;
// The kernel takes rows in threes. A band's sums fit the first-level cache.
constexpr std::size_t rows_per_task = 12;
constexpr std::size_t lines_per_band = 24;

double seconds_of(std::size_t terms) {
  return tuning::separable_term_seconds * static_cast<double>(terms);
}

/// Runs the tasks, on no more threads than the work repays.
template <class Task>
void share(std::size_t tasks, double seconds, const Task& run) {
  // A thread must also fetch its share of the matrices from another core's cache.
  const int threads = static_cast<int>(std::min(seconds / (2 * tuning::least_thread_seconds), 1e3));
  if (threads < 2) {
    for (std::size_t task = 0; task < tasks; ++task) run(task);
    return;
  }
  run_tasks(tasks, {std::min(threads, usable_threads(0)), seconds}, {}, [&](TaskQueue& queue) {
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
    share(divide_up(rows, rows_per_task), seconds_of(rows * b.rows_ * b.columns_),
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

/// Numbers the distinct keys in the order in which they are met.
class Numbering {
 public:
  explicit Numbering(std::size_t keys) : numbers_(keys, keys) {}

  std::size_t operator()(std::size_t key) {
    if (numbers_[key] == numbers_.size()) {
      numbers_[key] = keys_.size();
      keys_.push_back(key);
    }
    return numbers_[key];
  }
  [[nodiscard]] const std::vector<std::size_t>& keys() const { return keys_; }

 private:
  std::vector<std::size_t> numbers_;
  std::vector<std::size_t> keys_;
};

/// The samples that share a u form a "line", and share the sum along x. Many threads may use the
/// operator at once.
template <class Real>
class SeparableOperator : public SampledOperator {
  using Matrix = PlanarMatrix<Real>;
  using Value = std::complex<Real>;

 public:
  SeparableOperator(std::span<const double> positions, std::span<const double> directions,
                    std::span<const double> gains)
      : SampledOperator(gains.size(), 1, positions.size() / 3),
        gains_(gains.begin(), gains.end()),
        x_(positions, 0),
        y_(positions, 1),
        u_(directions, 0),
        v_(directions, 1),
        filled_(x_.values.size() * y_.values.size() <= 6 * elements()),
        back_u_(Matrix::phasors(u_.values, x_.values)),
        back_v_(Matrix::phasors(v_.values, y_.values)) {
    Numbering lines(u_.values.size());
    Numbering columns(v_.values.size());
    for (std::size_t m = 0; m < samples(); ++m) {
      if (std::min(u_.counts[u_.index[m]], v_.counts[v_.index[m]]) >= least_shared) {
        on_grid_.push_back({m, lines(u_.index[m]), columns(v_.index[m])});
      } else {
        off_grid_.push_back(m);
      }
    }
    grid_lines_ = lines.keys().size();
    grid_u_ = back_u_.adjoint_of(lines.keys(), x_.values.size());
    grid_v_ = back_v_.adjoint_of(columns.keys(), y_.values.size());
    off_grid_map_ = one_by_one(off_grid_);
  }

  [[nodiscard]] double row_size(std::size_t sample) const override {
    return gains_[sample] * std::sqrt(static_cast<double>(elements()));
  }

  void forward(ConstVector weights, VectorView field, Pacer& /*pacer*/) const override {
    const std::size_t height = y_.values.size();
    Matrix by_y = filled_ ? on_sites(weights).transposed_times(grid_u_, height)
                          : Matrix::zeros(height, grid_lines_);
    for (std::size_t n = 0; n < (filled_ ? 0 : elements()); ++n) {
      by_y.add_row(y_.index[n], Value(weights[n]), grid_u_.row(x_.index[n]));
    }
    const Matrix grid = by_y.transposed_times(grid_v_, grid_lines_);
    for (const auto& [m, i, j] : on_grid_) field[m] = gains_[m] * Complex(grid.at(i, j));
    ComplexVector rest(off_grid_.size());
    off_grid_map_.forward(weights, rest);
    for (std::size_t k = 0; k < rest.size(); ++k) field[off_grid_[k]] = rest[k];
  }

  // Few samples have a value, so they are added one by one, and only their lines are summed.
  void adjoint(SampleList list, ConstVector values, VectorView out,
               Pacer& /*pacer*/) const override {
    Numbering lines(u_.values.size());
    for (const std::size_t m : list) lines(u_.index[m]);
    const std::size_t count = lines.keys().size();
    Matrix by_u = Matrix::zeros(count, y_.values.size());
    for (std::size_t k = 0; k < list.size(); ++k) {
      const std::size_t m = list[k];
      by_u.add_row(lines(u_.index[m]), Value(gains_[m] * values[k]), back_v_.row(v_.index[m]));
    }
    if (filled_) {
      const Matrix sites = back_u_.rows_of(lines.keys()).transposed_times(by_u, x_.values.size());
      for (std::size_t n = 0; n < elements(); ++n) out[n] = sites.at(x_.index[n], y_.index[n]);
      return;
    }
    std::ranges::fill(out, Complex());
    for (std::size_t i = 0; i < count; ++i) {
      for (std::size_t n = 0; n < elements(); ++n) {
        out[n] += times(back_u_.at(lines.keys()[i], x_.index[n]), by_u.at(i, y_.index[n]));
      }
    }
  }

  void rows(SampleList list, VectorView out) const override {
    auto next = out.begin();
    for (const std::size_t m : list) {
      for (std::size_t n = 0; n < elements(); ++n) {
        *next++ = gains_[m] * std::conj(times(back_u_.at(u_.index[m], x_.index[n]),
                                              back_v_.at(v_.index[m], y_.index[n])));
      }
    }
  }

  [[nodiscard]] PartialMap restricted(SampleList list, Pacer& /*pacer*/) const override {
    return one_by_one(list);
  }

 private:
  [[nodiscard]] Matrix on_sites(ConstVector weights) const {
    Matrix sites = Matrix::zeros(x_.values.size(), y_.values.size());
    for (std::size_t n = 0; n < elements(); ++n)
      sites.add(x_.index[n], y_.index[n], Value(weights[n]));
    return sites;
  }

  /// Some of a list's samples, with all their lines.
  struct Band {
    std::vector<std::array<std::size_t, 2>> places;  // in the list, and among the band's lines
    std::size_t lines;
    Matrix along_u;
  };

  [[nodiscard]] std::vector<Band> bands_of(SampleList list) const {
    Numbering lines(u_.values.size());
    for (const std::size_t m : list) lines(u_.index[m]);
    std::vector<Band> bands;
    for (SampleList rest = lines.keys(); !rest.empty(); rest = rest.subspan(bands.back().lines)) {
      const SampleList own = rest.first(std::min(lines_per_band, rest.size()));
      bands.push_back({{}, own.size(), back_u_.adjoint_of(own, x_.values.size())});
    }
    for (std::size_t k = 0; k < list.size(); ++k) {
      const std::size_t line = lines(u_.index[list[k]]);
      bands[line / lines_per_band].places.push_back({k, line % lines_per_band});
    }
    return bands;
  }

  [[nodiscard]] Matrix scattered_sums(const Band& band, ConstVector weights) const {
    Matrix by_u = Matrix::zeros(band.lines, y_.values.size());
    for (std::size_t n = 0; n < elements(); ++n) {
      for (std::size_t i = 0; i < band.lines; ++i) {
        by_u.add(i, y_.index[n], Value(times(weights[n], band.along_u.at(x_.index[n], i))));
      }
    }
    return by_u;
  }

  /// The map that sums along x for the lines of these samples, and then along y for each sample.
  [[nodiscard]] PartialMap one_by_one(SampleList list) const {
    const auto bands = std::make_shared<std::vector<Band>>(bands_of(list));
    const double seconds = seconds_of((bands->size() * lines_per_band * elements()) +
                                      (4 * list.size() * y_.values.size()));
    const auto apply = [this, list, bands, seconds](ConstVector weights, VectorView field) {
      const Matrix sites = filled_ ? on_sites(weights) : Matrix(0, 0);
      share(bands->size(), seconds, [&](std::size_t task) {
        const Band& band = (*bands)[task];
        const Matrix by_u = filled_ ? band.along_u.transposed_times(sites, band.lines)
                                    : scattered_sums(band, weights);
        for (const auto& [k, line] : band.places) {
          field[k] = gains_[list[k]] * by_u.dot_row(line, back_v_.row(v_.index[list[k]]));
        }
      });
    };
    return {apply, seconds};
  }

  std::vector<double> gains_;
  Distinct x_;
  Distinct y_;
  Distinct u_;
  Distinct v_;
  bool filled_;  // whether the elements take much of the grid of their x and y
  Matrix back_u_;
  Matrix back_v_;
  std::vector<std::array<std::size_t, 3>> on_grid_;  // a sample, its line and its column
  std::vector<std::size_t> off_grid_;
  std::size_t grid_lines_ = 0;
  Matrix grid_u_{0, 0};
  Matrix grid_v_{0, 0};
  PartialMap off_grid_map_;
};

}  // namespace
}  // namespace detail

OperatorHandle separable_operator(std::span<const double> positions,
                                  std::span<const double> directions, std::span<const double> gains,
                                  bool single_precision) {
  detail::require(!positions.empty() && positions.size() % 3 == 0,
                  "positions must hold x, y and z");
  detail::require(!gains.empty() && directions.size() == 3 * gains.size(),
                  "each sample needs a gain");
  if (single_precision)
    return std::make_shared<detail::SeparableOperator<float>>(positions, directions, gains);
  return std::make_shared<detail::SeparableOperator<double>>(positions, directions, gains);
}

}  // namespace farfield
