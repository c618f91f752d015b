// An FFT down the rows of a panel, vectorised across its columns.
#pragma once

#include "kernels/phasor.hpp"

namespace farfield::detail::FARFIELD_ISA {

// x[k] ← Σ x[n]·exp(+j2πnk/Radix)
template <int Radix>
[[gnu::always_inline]] inline void butterfly(Complex<double> (&x)[Radix]) {
  using Value = Complex<double>;
  const auto add = [](Value a, Value b) -> Value { return {a.re + b.re, a.im + b.im}; };
  const auto subtract = [](Value a, Value b) -> Value { return {a.re - b.re, a.im - b.im}; };
  if constexpr (Radix == 2) {
    const Value difference = subtract(x[0], x[1]);
    x[0] = add(x[0], x[1]);
    x[1] = difference;
  } else if constexpr (Radix == 3) {
    constexpr double sin_third = 0.86602540378443864676;
    const Value sum = add(x[1], x[2]);
    const Value middle{x[0].re - (0.5 * sum.re), x[0].im - (0.5 * sum.im)};
    const Value across{sin_third * (x[2].im - x[1].im), sin_third * (x[1].re - x[2].re)};
    x[0] = add(x[0], sum);
    x[1] = add(middle, across);
    x[2] = subtract(middle, across);
  } else if constexpr (Radix == 8) {
    constexpr double root_half = 0.70710678118654752440;
    Value even[4] = {x[0], x[2], x[4], x[6]};
    Value odd[4] = {x[1], x[3], x[5], x[7]};
    butterfly(even);
    butterfly(odd);
    odd[1] = {root_half * (odd[1].re - odd[1].im), root_half * (odd[1].re + odd[1].im)};
    odd[2] = {-odd[2].im, odd[2].re};
    odd[3] = {-root_half * (odd[3].re + odd[3].im), root_half * (odd[3].re - odd[3].im)};
    each<4>([&](int k) {
      x[k] = add(even[k], odd[k]);
      x[k + 4] = subtract(even[k], odd[k]);
    });
  } else {
    const Value even = add(x[0], x[2]);
    const Value odd = add(x[1], x[3]);
    const Value along = subtract(x[0], x[2]);
    const Value across{x[3].im - x[1].im, x[1].re - x[3].re};
    x[0] = add(even, odd);
    x[1] = add(along, across);
    x[2] = subtract(even, odd);
    x[3] = subtract(along, across);
  }
}

inline const PanelRow* row_or_zeros(PaddedRows input, std::size_t row) {
  static constexpr PanelRow no_row{};
  return row < input.count ? input.rows + row : &no_row;
}

template <bool Exchanged>
[[gnu::always_inline]] inline Complex<double> load_parts(const PanelRow& row, std::size_t at) {
  return {load((Exchanged ? row.im : row.re) + at), load((Exchanged ? row.re : row.im) + at)};
}

// The backward pass is the adjoint: with real and imaginary parts exchanged, the same steps
// reversed. The last pass has no twiddles.
template <int Radix, bool Back, bool Last, bool InPlace = true>
inline void fourier_pass(PanelRow* rows, std::size_t part, const Weight<double>* roots,
                         std::size_t root_step, PaddedRows input = {}) {
  for (std::size_t n = 0; n < part; ++n) {
    Complex<double> twiddles[Radix];
    const PanelRow* sources[Radix];
    each<Radix>([&](int k) {
      sources[k] = row_or_zeros(input, n + (k * part));
      const Weight<double> root = roots[n * k * root_step];
      twiddles[k] = {broadcast(root.first), broadcast(root.second)};
    });
    for (std::size_t at = 0; at < panel_width; at += lanes<double>) {
      Complex<double> x[Radix];
      each<Radix>([&](int k) {
        x[k] = load_parts<Back>(InPlace ? rows[n + (k * part)] : *sources[k], at);
        if (Back && !Last && k > 0) x[k] = times(x[k], twiddles[k]);
      });
      butterfly(x);
      each<Radix>([&](int k) {
        const Complex<double> value = Back || Last || k == 0 ? x[k] : times(x[k], twiddles[k]);
        store(rows[n + (k * part)].re + at, Back ? value.im : value.re);
        store(rows[n + (k * part)].im + at, Back ? value.re : value.im);
      });
    }
  }
}

// Decimation in frequency, depth first so that the later passes stay in the nearest cache.
template <bool Back>
// NOLINTNEXTLINE(misc-no-recursion)
void fourier(PanelRow* rows, std::size_t count, const int* radices, const Weight<double>* roots,
             std::size_t root_step) {
  const int radix = *radices;
  const std::size_t part = count / radix;
  if (part == 1) {
    if (radix == 8) fourier_pass<8, Back, true>(rows, 1, roots, 0);
    if (radix == 4) fourier_pass<4, Back, true>(rows, 1, roots, 0);
    if (radix == 3) fourier_pass<3, Back, true>(rows, 1, roots, 0);
    if (radix == 2) fourier_pass<2, Back, true>(rows, 1, roots, 0);
    return;
  }
  const auto pass = radix == 4 ? fourier_pass<4, Back, false> : fourier_pass<3, Back, false>;
  if (!Back) pass(rows, part, roots, root_step, {});
  for (int k = 0; k < radix; ++k) {
    fourier<Back>(rows + (k * part), part, radices + 1, roots, root_step * radix);
  }
  if (Back) pass(rows, part, roots, root_step, {});
}

// The first pass does the copying and the padding, which would cost as much as another.
inline void fourier_from(PaddedRows input, PanelRow* rows, std::size_t count, const int* radices,
                         const Weight<double>* roots) {
  const int radix = *radices;
  const std::size_t part = count / radix;
  (radix == 4 ? fourier_pass<4, false, false, false>
              : fourier_pass<3, false, false, false>)(rows, part, roots, 1, input);
  for (int k = 0; k < radix; ++k) {
    fourier<false>(rows + (k * part), part, radices + 1, roots, radix);
  }
}

}  // namespace farfield::detail::FARFIELD_ISA
