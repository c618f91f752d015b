// The power of a small array on a u/v grid, as a matrix product.
#include "engine/operators/grid_power.hpp"

#include "runtime/isa.hpp"

namespace farfield::detail {
namespace {

constexpr std::size_t rows_at_once = 6;

// Whole cycles are dropped before the phase is rounded to single precision.
EvenWave wave_of(double start, double step, Complex weight = 1) {
  return {static_cast<float>(start - static_cast<double>(static_cast<std::int64_t>(start))),
          static_cast<float>(step),
          {static_cast<float>(weight.real()), static_cast<float>(weight.imag())}};
}

}  // namespace

GridPower::GridPower(EvenAxis u, EvenAxis v)
    : u_(u), v_(v), middle_((u[0] + u[u.count - 1]) / 2), computed_rows_((u.count + 1) / 2) {}

EvenWave GridPower::wave_along_u(double x) const {
  return wave_of(u_.count % 2 == 0 ? x * u_.step / 2 : 0, x * u_.step);
}

void GridPower::keep_positions(std::span<const PointSources> arrays) {
  constexpr double same_place = 1e-7;  // wavelengths, which is below a float's rounding
  const auto even_phasors = active_kernel_set().powers.even_phasors;
  for (const PointSources& array : arrays) {
    const Distinct x(flat(array.positions), 0, same_place);
    const Distinct y(flat(array.positions), 1, same_place);
    const std::size_t columns = x.values.size();
    const std::size_t rows = y.values.size();
    if (columns * (rows + computed_rows_) >= array.size() * computed_rows_) {
      lattices_.emplace_back();
      continue;
    }
    Lattice lattice{x, y, {}, {columns, padded(computed_rows_)}, {rows, stride()}};
    for (std::size_t k = 0; k < columns; ++k) {
      const EvenWave wave = wave_along_u(x.values[k]);
      even_phasors(&wave, 1, computed_rows_, lattice.along_u.rows(k));
      lattice.centring.push_back(std::polar(1.0, turn * x.values[k] * middle_));
    }
    for (std::size_t k = 0; k < rows; ++k) {
      const EvenWave wave = wave_of(y.values[k] * v_.first, y.values[k] * v_.step);
      even_phasors(&wave, 1, stride(), lattice.along_v.rows(k));
    }
    lattices_.emplace_back(std::move(lattice));
  }
}

void GridPower::sum_columns(const Lattice& lattice, const PointSources& array,
                            Planes<float> along_v) const {
  const std::size_t columns = lattice.x.values.size();
  const std::size_t rows = lattice.y.values.size();
  std::vector<float> matrix(2 * rows * columns);
  const Planes<float> weights{matrix.data(), matrix.data() + (rows * columns), columns};
  for (std::size_t n = 0; n < array.size(); ++n) {
    const Complex weight = times(array.weights[n], lattice.centring[lattice.x.index[n]]);
    const std::size_t at = (lattice.y.index[n] * columns) + lattice.x.index[n];
    weights.re[at] += static_cast<float>(weight.real());
    weights.im[at] += static_cast<float>(weight.imag());
  }
  active_kernels<float>().matrix_product(
      {weights, lattice.along_v.rows(), along_v, {}, columns, rows, stride(), false});
}

void GridPower::evaluate(std::span<const PointSources> arrays, const float* scale, bool root,
                         float* out) const {
  const PowerKernels& kernels = active_kernel_set().powers;
  const auto lattice_of = [&](const PointSources& array) {
    const auto side = static_cast<std::size_t>(&array - arrays.data());
    return side < lattices_.size() && lattices_[side] ? &*lattices_[side] : nullptr;
  };
  const auto rank_of = [&](const PointSources& array) {
    const Lattice* lattice = lattice_of(array);
    return lattice == nullptr ? array.size() : lattice->x.values.size();
  };
  std::size_t ranks = 0;
  for (const PointSources& array : arrays) ranks += rank_of(array);
  const ComplexScratch<float> along_u(ranks, padded(computed_rows_));
  const ComplexScratch<float> along_v(ranks, stride());
  std::vector<EvenWave> waves;
  std::size_t next = 0;
  for (const PointSources& array : arrays) {
    if (const Lattice* lattice = lattice_of(array)) {
      sum_columns(*lattice, array, along_v.rows(next));
    } else {
      const std::size_t count = array.size();
      waves.resize(2 * count);
      for (std::size_t n = 0; n < count; ++n) {
        const auto [x, y, z] = array.positions[n];
        waves[n] = wave_along_u(x);
        waves[count + n] = wave_of((x * middle_) + (y * v_.first), y * v_.step, array.weights[n]);
      }
      kernels.even_phasors(waves.data(), count, computed_rows_, along_u.rows(next));
      kernels.even_phasors(waves.data() + count, count, stride(), along_v.rows(next));
    }
    next += rank_of(array);
  }

  const std::size_t middle = (u_.count - computed_rows_) * stride();
  for (std::size_t first = 0; first < computed_rows_; first += rows_at_once) {
    const float* so_far = scale == nullptr ? nullptr : scale + middle;
    next = 0;
    for (const PointSources& array : arrays) {
      const Lattice* lattice = lattice_of(array);
      kernels.power_product({.a = lattice == nullptr ? along_u.rows(next) : lattice->along_u.rows(),
                             .b = along_v.rows(next),
                             .scale = so_far,
                             .out = out + middle,
                             .first_row = first,
                             .end_row = std::min(first + rows_at_once, computed_rows_),
                             .rank = rank_of(array),
                             .columns = stride(),
                             .first_mirror = 1 - (u_.count % 2),
                             .root = root && &array == &arrays.back()});
      so_far = out + middle;
      next += rank_of(array);
    }
  }
}

}  // namespace farfield::detail
