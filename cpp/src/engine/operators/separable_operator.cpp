// The response of a planar array as two matrix products: along u, and then along v.
#include <algorithm>

#include "engine/distinct.hpp"
#include "engine/operators/planar_matrix.hpp"
#include "runtime/require.hpp"

namespace farfield {
namespace detail {
namespace {

// A value of v that at least this many samples share becomes a column of the grid.
constexpr std::size_t least_shared = 6;
// A band's sums fit the first-level cache.
constexpr std::size_t lines_per_band = 24;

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
    for (std::size_t n = 0; n < elements(); ++n) {
      sites.add(x_.index[n], y_.index[n], Value(weights[n]));
    }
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
    const double seconds = product_seconds((bands->size() * lines_per_band * elements()) +
                                           (4 * list.size() * y_.values.size()));
    const auto apply = [this, list, bands, seconds](ConstVector weights, VectorView field) {
      const Matrix sites = filled_ ? on_sites(weights) : Matrix(0, 0);
      share_product(bands->size(), seconds, [&](std::size_t task) {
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
  if (single_precision) {
    return std::make_shared<detail::SeparableOperator<float>>(positions, directions, gains);
  }
  return std::make_shared<detail::SeparableOperator<double>>(positions, directions, gains);
}

}  // namespace farfield
