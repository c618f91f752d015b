// Single-precision kernels for a grid of power, for searches and for optimisation.
#pragma once

#include "kernels/matrices.hpp"

namespace farfield::detail::FARFIELD_ISA {

// Each vector is the one before times a ratio. Waves advance in step, to cover the latency.
template <int Waves>
inline void even_rows(const EvenWave* waves, std::size_t columns, Planes<float> out) {
  // A fresh start after so many columns keeps the rounding from adding up.
  constexpr std::size_t stretch = 16 * lanes<float>;
  Complex<float> ratios[Waves];
  full_phasors<float, exact_terms<float>>(
      [&](int i) { return broadcast(waves[i].step * lanes<float>); }, ratios);
  for (std::size_t first = 0; first < columns; first += stretch) {
    Complex<float> values[Waves];
    const Vector<float> steps = lane_numbers() + static_cast<float>(first);
    full_phasors<float, exact_terms<float>>(
        [&](int i) { return waves[i].start + (waves[i].step * steps); }, values);
    each<Waves>([&](int i) {
      const auto [re, im] = waves[i].weight;
      values[i] = times<float>(values[i], {broadcast(re), broadcast(im)});
    });
    for (std::size_t at = first; at < columns && at < first + stretch; at += lanes<float>) {
      each<Waves>([&](int i) {
        put(out, (i * out.stride) + at, values[i], false);
        values[i] = times(values[i], ratios[i]);
      });
    }
  }
}

inline void even_phasors(const EvenWave* waves, std::size_t count, std::size_t columns,
                         Planes<float> out) {
  const auto from = [&](std::size_t n) -> Planes<float> {
    return {out.re + (n * out.stride), out.im + (n * out.stride), out.stride};
  };
  std::size_t n = 0;
  for (; n + 3 <= count; n += 3) even_rows<3>(waves + n, columns, from(n));
  for (; n < count; ++n) even_rows<1>(waves + n, columns, from(n));
}

template <int Rows, bool Root>
inline void power_rows(const PowerProduct product, std::size_t row) {
  const auto take = [&](std::size_t i, std::size_t j, Complex<float> sum, Complex<float> mirror) {
    const auto down = static_cast<std::ptrdiff_t>(i * product.columns);
    const auto up = static_cast<std::ptrdiff_t>((i + product.first_mirror) * product.columns);
    const auto power = [&](Complex<float> field, std::ptrdiff_t start) {
      Vector<float> value = (field.re * field.re) + (field.im * field.im);
      if (product.scale != nullptr) value *= load(product.scale + start + j);
      return Root ? square_root(value) : value;
    };
    // Row 0 may be its own mirror, so both are read before either is written.
    const Vector<float> value = power(sum, down);
    store(product.out - up + j, power(mirror, -up));
    store(product.out + down + j, value);
  };
  sweep<float, registers / 16>(product.columns, [&]<int Vectors>(std::size_t column) {
    product_block<float, Rows, Vectors>(product.a, product.b, product.rank, row, column, take);
  });
}

inline void power_product(const PowerProduct& product) {
  const auto run = [&]<bool Root>() {
    std::size_t row = product.first_row;
    for (; row + 3 <= product.end_row; row += 3) power_rows<3, Root>(product, row);
    for (; row < product.end_row; ++row) power_rows<1, Root>(product, row);
  };
  product.root ? run.template operator()<true>() : run.template operator()<false>();
}

inline void multiply_power(Planes<float> field, const float* scale, std::size_t count, float* out) {
  for (std::size_t at = 0; at < count; at += lanes<float>) {
    const Vector<float> re = load(field.re + at);
    const Vector<float> im = load(field.im + at);
    Vector<float> power = (re * re) + (im * im);
    if (scale != nullptr) power *= load(scale + at);
    store(out + at, power);
  }
}

inline float largest(const float* values, std::size_t count) {
  Vector<float> best{};
  for (std::size_t at = 0; at < count; at += lanes<float>) {
    const Vector<float> next = load(values + at);
    best = next > best ? next : best;
  }
  return lane_maximum<float>(best);
}

inline std::size_t select_above(const float* values, std::size_t count, float floor, int* indices) {
  std::size_t found = 0;
  for (std::size_t at = 0; at < count; at += lanes<float>) {
    for (unsigned bits = lanes_above(load(values + at), broadcast(floor)); bits != 0;
         bits &= bits - 1) {
      indices[found++] = static_cast<int>(at) + __builtin_ctz(bits);
    }
  }
  return found;
}

// d log|F|²/dxₙ = −4πu·Im(termₙ/F), and likewise for y.
inline void add_slopes(const GridSample* samples, std::size_t count, Planes<float> along_u,
                       Planes<float> along_v, std::size_t elements, Planes<float> slopes) {
  for (const GridSample* sample = samples; sample != samples + count; ++sample) {
    const std::size_t row = sample->row * along_u.stride;
    const std::size_t column = sample->column * along_v.stride;
    const float sign = sample->u < 0 ? -1 : 1;
    const auto term = [&](std::size_t n) {
      return times<float>({load(along_u.re + row + n), sign * load(along_u.im + row + n)},
                          {load(along_v.re + column + n), load(along_v.im + column + n)});
    };
    Complex<float> sum{};
    for (std::size_t n = 0; n < elements; n += lanes<float>) {
      const Complex<float> next = term(n);
      sum = {sum.re + next.re, sum.im + next.im};
    }
    const auto re = lane_sum<float>(sum.re);
    const auto im = lane_sum<float>(sum.im);
    const float scale = sample->share / ((re * re) + (im * im));
    for (std::size_t n = 0; n < elements; n += lanes<float>) {
      const Complex<float> next = term(n);
      const Vector<float> part = ((scale * re) * next.im) - ((scale * im) * next.re);
      store(slopes.re + n, load(slopes.re + n) + (sample->u * part));
      store(slopes.im + n, load(slopes.im + n) + (sample->v * part));
    }
  }
}

inline double sharpen(float* values, std::size_t count, float scale, float floor, int squarings) {
  double total = 0;
  // Partial sums are short, since single precision would lose the small shares.
  for (std::size_t at = 0; at < count;) {
    Vector<float> sum{};
    for (int k = 0; k < 32 && at < count; ++k, at += lanes<float>) {
      Vector<float> share = load(values + at) * scale;
      share = share > floor ? share : Vector<float>{};
      for (int squaring = 0; squaring < squarings; ++squaring) share *= share;
      store(values + at, share);
      sum += share;
    }
    total += lane_sum<float>(sum);
  }
  return total;
}

inline void divide_shares(Planes<float> field, const float* shares, std::size_t count,
                          float scale) {
  for (std::size_t at = 0; at < count; at += lanes<float>) {
    const Vector<float> re = load(field.re + at);
    const Vector<float> im = load(field.im + at);
    const Vector<float> factor = (scale * load(shares + at)) / ((re * re) + (im * im) + 1e-30F);
    store(field.re + at, factor * re);
    store(field.im + at, -factor * im);
  }
}

/// Calls body(index, the field after the move) along one row.
template <class Body>
[[gnu::always_inline]] inline void along_moved_row(const FieldMove& move, std::size_t row,
                                                   Body body) {
  const Planes<float> field = move.field;
  const Planes<float> terms = move.terms;
  Complex<float> along_u[2];
  each<2>([&](int k) {
    const std::size_t at = (2 * terms.stride * k) + row;
    along_u[k] = {broadcast(terms.re[at]), broadcast(terms.im[at])};
  });
  for (std::size_t column = 0, at = row * field.stride; column < field.stride;
       column += lanes<float>, at += lanes<float>) {
    Complex<float> sum{load(field.re + at), load(field.im + at)};
    each<2>([&](int k) {
      const std::size_t from = (((2 * k) + 1) * terms.stride) + column;
      const Vector<float> re = load(terms.re + from);
      const Vector<float> im = load(terms.im + from);
      sum = {sum.re + (along_u[k].re * re) - (along_u[k].im * im),
             sum.im + (along_u[k].re * im) + (along_u[k].im * re)};
    });
    body(at, sum);
  }
}

inline float try_move(const FieldMove& move, const float* scale, int squarings, float most) {
  // Anything lower would end as a subnormal number, which is slow.
  float floor = squarings < 3 ? 1e-8F : 1e-2F;
  if (squarings >= 5) floor = 0.33F;
  float total = 0;
  for (std::size_t row = 0; row < move.rows && total <= most; ++row) {
    Vector<float> sum{};
    along_moved_row(move, row, [&](std::size_t at, Complex<float> field) {
      Vector<float> share = ((field.re * field.re) + (field.im * field.im)) * load(scale + at);
      share = share > floor ? share : Vector<float>{};
      for (int squaring = 0; squaring < squarings; ++squaring) share *= share;
      sum += share;
    });
    total += lane_sum<float>(sum);
  }
  return total;
}

inline void apply_move(const FieldMove& move) {
  for (std::size_t row = 0; row < move.rows; ++row) {
    along_moved_row(move, row, [&](std::size_t at, Complex<float> field) {
      store(move.field.re + at, field.re);
      store(move.field.im + at, field.im);
    });
  }
}

inline void combine_columns(const PanelRow* panel, const PanelOutputs& outputs, Planes<float> out) {
  for (std::size_t j = 0; j < outputs.count; ++j) {
    const PanelRow& row = panel[outputs.rows[j]];
    const PanelRow& wave = outputs.twiddles[j];
    Complex<double> sum{};
    for (std::size_t b = 0; b < panel_width; b += lanes<double>) {
      const Complex<double> term = times<double>({load(row.re + b), load(row.im + b)},
                                                 {load(wave.re + b), load(wave.im + b)});
      sum = {sum.re + term.re, sum.im + term.im};
    }
    out.re[j] = static_cast<float>(lane_sum<double>(sum.re));
    out.im[j] = static_cast<float>(lane_sum<double>(sum.im));
  }
}

inline void spread_columns(Planes<float> values, const PanelOutputs& outputs, PanelRow* panel) {
  for (std::size_t j = 0; j < outputs.count; ++j) {
    if (values.re[j] == 0 && values.im[j] == 0) continue;
    const Complex<double> value{broadcast<double>(values.re[j]), broadcast<double>(values.im[j])};
    const PanelRow& wave = outputs.twiddles[j];
    PanelRow& row = panel[outputs.rows[j]];
    for (std::size_t b = 0; b < panel_width; b += lanes<double>) {
      const Complex<double> term = times<double>(value, {load(wave.re + b), load(wave.im + b)});
      store(row.re + b, load(row.re + b) + term.re);
      store(row.im + b, load(row.im + b) - term.im);
    }
  }
}

}  // namespace farfield::detail::FARFIELD_ISA
