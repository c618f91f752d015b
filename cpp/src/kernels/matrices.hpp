// Arithmetic on tiles of complex numbers.
#pragma once

#include "kernels/phasor.hpp"

namespace farfield::detail::FARFIELD_ISA {

template <class Real>
inline void put(Planes<Real> out, std::size_t at, Complex<Real> value, bool accumulate) {
  store(out.re + at, accumulate ? load(out.re + at) + value.re : value.re);
  store(out.im + at, accumulate ? load(out.im + at) + value.im : value.im);
}

// With P = Σ Re(a)·b and Q = Σ Im(a)·b, the sum is P + jQ and its mirror P − jQ comes free.
// Calls take(row, column, the sum, the mirror) for each vector of the block.
template <class Real, int Rows, int Vectors, class Take>
[[gnu::always_inline]] inline void product_block(Planes<Real> a, Planes<Real> b, std::size_t rank,
                                                 std::size_t row, std::size_t column, Take take) {
  Complex<Real> p[Rows][Vectors] = {};
  Complex<Real> q[Rows][Vectors] = {};
  for (std::size_t r = 0; r < rank; ++r) {
    Complex<Real> right[Vectors];
#pragma GCC unroll 4
    for (int j = 0; j < Vectors; ++j) {
      const std::size_t at = (r * b.stride) + column + (j * lanes<Real>);
      right[j] = {load(b.re + at), load(b.im + at)};
    }
#pragma GCC unroll 4
    for (int i = 0; i < Rows; ++i) {
      const Real re = a.re[(r * a.stride) + row + i];
      const Real im = a.im[(r * a.stride) + row + i];
#pragma GCC unroll 4
      for (int j = 0; j < Vectors; ++j) {
        p[i][j].re += re * right[j].re;
        p[i][j].im += re * right[j].im;
        q[i][j].re += im * right[j].re;
        q[i][j].im += im * right[j].im;
      }
    }
  }
#pragma GCC unroll 4
  for (int i = 0; i < Rows; ++i) {
#pragma GCC unroll 4
    for (int j = 0; j < Vectors; ++j) {
      take(row + i, column + (j * lanes<Real>),
           Complex<Real>{p[i][j].re - q[i][j].im, p[i][j].im + q[i][j].re},
           Complex<Real>{p[i][j].re + q[i][j].im, p[i][j].im - q[i][j].re});
    }
  }
}

template <class Real, int Rows, int Vectors>
inline void store_block(const MatrixProduct<Real>& product, std::size_t row, std::size_t column) {
  product_block<Real, Rows, Vectors>(
      product.a, product.b, product.rank, row, column,
      [sum = product.sum, mirror = product.mirror, accumulate = product.accumulate](
          std::size_t i, std::size_t j, Complex<Real> value, Complex<Real> mirrored) {
        put(sum, (i * sum.stride) + j, value, accumulate);
        if (mirror.re != nullptr) put(mirror, (i * sum.stride) + j, mirrored, accumulate);
      });
}

template <class Real>
void matrix_product(const MatrixProduct<Real>& product) {
  sweep<Real, registers / 16>(product.columns, [&]<int Vectors>(std::size_t column) {
    std::size_t row = 0;
    for (; row + 3 <= product.rows; row += 3) store_block<Real, 3, Vectors>(product, row, column);
    for (; row < product.rows; ++row) store_block<Real, 1, Vectors>(product, row, column);
  });
}

inline void sum_fixed(const FixedRow* rows, const Weight<double>* weights, std::size_t count,
                      Planes<double> out) {
  constexpr int most = padding / lanes<double> < 4 ? 2 : 4;
  sweep<double, most>(padding, [&]<int Vectors>(std::size_t column) {
    // Few vectors need two sums each to hide the latency, and many have no room for them.
    constexpr int second = Vectors < 4 ? 1 : 0;
    Complex<double> sums[2][Vectors] = {};
    for (std::size_t n = 0; n < count; ++n) {
      const Weight<double> weight = weights[n];
      each<Vectors>([&](int j) {
        const std::size_t at = column + (j * lanes<double>);
        const Vector<double> re = widen(rows[n].re + at);
        const Vector<double> im = widen(rows[n].im + at);
        sums[0][j].re += weight.first * re;
        sums[0][j].im += weight.first * im;
        sums[second][j].re -= weight.second * im;
        sums[second][j].im += weight.second * re;
      });
    }
    each<Vectors>([&](int j) {
      put(out, column + (j * lanes<double>),
          {sums[0][j].re + sums[1][j].re, sums[0][j].im + sums[1][j].im}, false);
    });
  });
}

template <class Real>
void multiply(Planes<Real> target, Planes<Real> factor, std::size_t rows, std::size_t columns) {
  for (std::size_t row = 0; row < rows; ++row) {
    for (std::size_t column = 0; column < columns; column += lanes<Real>) {
      const std::size_t at = (row * target.stride) + column;
      const std::size_t from = (row * factor.stride) + column;
      put(target, at,
          times<Real>({load(target.re + at), load(target.im + at)},
                      {load(factor.re + from), load(factor.im + from)}),
          false);
    }
  }
}

// Plain loops: the compiler knows each instruction set's shuffles.
template <class Real, class Out>
void store_row(const RowStore<Real>& row, Out* __restrict out) {
  const Real* __restrict re = row.re;
  const Real* __restrict im = row.im;
  const auto [scale_re, scale_im] = row.scale;
  const std::size_t count = row.count;
  if (row.reflect) {
    for (std::size_t j = 0; j < count; ++j) {
      const std::size_t from = count - 1 - j;
      out[2 * j] = static_cast<Out>((re[from] * scale_re) - (im[from] * scale_im));
      out[(2 * j) + 1] = static_cast<Out>(-((re[from] * scale_im) + (im[from] * scale_re)));
    }
    return;
  }
  for (std::size_t j = 0; j < count; ++j) {
    out[2 * j] = static_cast<Out>((re[j] * scale_re) - (im[j] * scale_im));
    out[(2 * j) + 1] = static_cast<Out>((re[j] * scale_im) + (im[j] * scale_re));
  }
}

}  // namespace farfield::detail::FARFIELD_ISA
