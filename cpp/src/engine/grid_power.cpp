// The power of a small array on a u/v grid, as a matrix product.
#include "engine/grid_power.hpp"

#include "runtime/isa.hpp"

namespace farfield::detail {
namespace {

constexpr std::size_t rows_at_once = 6;

std::vector<float> padded_values(const EvenAxis& axis, std::size_t from) {
  std::vector<float> values(padded(axis.count - from));
  for (std::size_t k = from; k < axis.count; ++k) values[k - from] = static_cast<float>(axis[k]);
  return values;
}

}  // namespace

GridPower::GridPower(EvenAxis u, EvenAxis v)
    : row_count_(u.count),
      mirrored_(u.count % 2 == 1 && std::abs(u[u.count / 2]) <= 1e-9 * std::abs(u.step)),
      computed_rows_(mirrored_ ? (u.count / 2) + 1 : u.count),
      u_(padded_values(u, u.count - computed_rows_)),
      v_(padded_values(v, 0)) {}

void GridPower::evaluate(std::span<const Sum> arrays, const float* scale, bool root,
                         float* out) const {
  const Kernels<float>& kernels = active_kernels<float>();
  const auto multiply_power = active_kernel_set().powers.multiply_power;
  std::size_t elements = 0;
  for (const Sum& sum : arrays) elements += sum.size();
  const ComplexScratch<float> along_u(elements, u_.size());
  const ComplexScratch<float> along_v(elements, v_.size());
  std::size_t next = 0;
  for (const Sum& sum : arrays) {
    for (std::size_t n = 0; n < sum.size(); ++n, ++next) {
      const Point<float> x{static_cast<float>(sum.positions[n][0]), 0, 0};
      const Point<float> y{static_cast<float>(sum.positions[n][1]), 0, 0};
      const Weight<float> weight{static_cast<float>(sum.weights[n].real()),
                                 static_cast<float>(sum.weights[n].imag())};
      kernels.phasors(&x, 1, single_terms, {u_.data(), u_.data(), nullptr, u_.size()},
                      along_u.rows(next));
      kernels.sum_cartesian(&y, &weight, 1, single_terms,
                            {v_.data(), v_.data(), nullptr, v_.size()}, along_v.rows(next));
    }
  }

  const ComplexScratch<float> fields(2 * rows_at_once, v_.size());
  const std::size_t middle = row_count_ - computed_rows_;
  for (std::size_t first = 0; first < computed_rows_; first += rows_at_once) {
    const std::size_t rows = std::min(rows_at_once, computed_rows_ - first);
    next = 0;
    for (const Sum& sum : arrays) {
      const Planes<float> left = along_u.rows(next);
      kernels.matrix_product({.a = {left.re + first, left.im + first, left.stride},
                              .b = along_v.rows(next),
                              .sum = fields.rows(),
                              .mirror = mirrored_ ? fields.rows(rows_at_once) : Planes<float>{},
                              .rows = rows,
                              .rank = sum.size(),
                              .columns = v_.size(),
                              .accumulate = false});
      const float* so_far = next == 0 ? scale : out;
      next += sum.size();
      const auto take = [&](std::size_t field_row, std::size_t row) {
        multiply_power(fields.rows(field_row),
                       so_far == nullptr ? nullptr : so_far + (row * stride()), stride(),
                       root && next == elements, out + (row * stride()));
      };
      for (std::size_t i = 0; i < rows; ++i) {
        take(i, middle + first + i);
        if (mirrored_ && first + i > 0) take(rows_at_once + i, middle - first - i);
      }
    }
  }
}

}  // namespace farfield::detail
