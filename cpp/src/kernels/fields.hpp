// Turns, multiplies and sums fields in tiles of directions.
#pragma once

#include "kernels/functions.hpp"

namespace farfield::detail::FARFIELD_ISA {

// Starting from +0 keeps out −0, which would count as behind at a pole of azimuth.
inline void rotate(const Matrix3& given, Tile<double> vectors, double* out, std::size_t stride) {
  for_each_direction(vectors, [=, matrix = given](std::size_t at, Doubles x, Doubles y, Doubles z) {
    each<3>([&](int k) {
      const auto& row = matrix.rows[k];
      store(out + (k * stride) + at, 0.0 + (row[0] * x) + (row[1] * y) + (row[2] * z));
    });
  });
}

// Adding zero rounds each square, so that w is the same with and without fused operations: at the
// horizon that rounding is all there is of it.
inline void lift_row(double row, const double* columns, std::size_t count, double* u, double* v,
                     double* w) {
  const double room = 1 - ((row * row) + 0.0);
  std::size_t n = 0;
  for (; n + lanes<double> <= count; n += lanes<double>) {
    const Doubles column = load(columns + n);
    store(u + n, broadcast(row));
    store(v + n, column);
    store(w + n, square_root(larger(room - ((column * column) + 0.0), zeros)));
  }
  for (; n < count; ++n) {
    const double square = room - ((columns[n] * columns[n]) + 0.0);
    u[n] = row;
    v[n] = columns[n];
    w[n] = square > 0 ? __builtin_sqrt(square) : 0;
  }
}

inline void project(const double* axis, Tile<double> vectors, double* out) {
  for_each_direction(vectors, [out, a = axis[0], b = axis[1], c = axis[2]](
                                  std::size_t at, Doubles x, Doubles y, Doubles z) {
    store(out + at, (a * x) + (b * y) + (c * z));
  });
}

inline void normalise(double* out, std::size_t stride, std::size_t count) {
  for_each_direction({out, out + stride, out + (2 * stride), count},
                     [=](std::size_t at, Doubles x, Doubles y, Doubles z) {
                       const Doubles square = (x * x) + (y * y) + (z * z);
                       if (lanes_above(absolute(square - 1), broadcast(1e-14)) == 0) return;
                       const Doubles scale = 1 / square_root(square);
                       store(out + at, scale * x);
                       store(out + stride + at, scale * y);
                       store(out + (2 * stride) + at, scale * z);
                     });
}

inline void in_front(const double* axis, Tile<double> tile, std::size_t& begin, std::size_t& end) {
  // The margin exceeds both rounding and the slack at the end of a table.
  constexpr double behind = -1e-9;
  const auto hidden = [=, x = axis[0], y = axis[1], z = axis[2]](std::size_t first) {
    Doubles highest = broadcast(behind);
    for (std::size_t at = first; at < first + padding; at += lanes<double>) {
      highest = larger(highest,
                       (x * load(tile.u + at)) + (y * load(tile.v + at)) + (z * load(tile.w + at)));
    }
    return lanes_above(highest, broadcast(behind)) == 0;
  };
  begin = 0;
  end = tile.count;
  while (begin < end && hidden(begin)) begin += padding;
  while (begin < end && hidden(end - padding)) end -= padding;
}

inline bool hide_invisible(double* u, double* v, double* w, std::size_t count, double* visible) {
  const auto square = [=](std::size_t at) {
    return (load(u + at) * load(u + at)) + (load(v + at) * load(v + at));
  };
  Several<in_step> largest{};
  for (std::size_t at = 0; at < count; at += in_step * lanes<double>) {
    each<in_step>(
        [&](int i) { largest[i] = larger(largest[i], square(at + (i * lanes<double>))); });
  }
  unsigned any = 0;
  each<in_step>([&](int i) { any |= lanes_above(largest[i], broadcast(visible_square)); });
  for (std::size_t at = 0; any != 0 && at < count; at += lanes<double>) {
    const auto inside = square(at) <= visible_square;
    store(visible + at, inside ? broadcast(1.0) : zeros);
    store(u + at, inside ? load(u + at) : zeros);
    store(v + at, inside ? load(v + at) : zeros);
    store(w + at, inside ? load(w + at) : broadcast(1.0));
  }
  return any != 0;
}

inline void scale_field(FieldTile field, const double* scales, std::size_t count) {
  for (std::size_t k = 0; k < (field.real ? 1 : 2) * field.components; ++k) {
    double* row = (k < field.components ? field.rows.re : field.rows.im) +
                  (k % field.components * field.rows.stride);
    for (std::size_t at = 0; at < count; at += lanes<double>) {
      store(row + at, load(row + at) * load(scales + at));
    }
  }
}

inline void azimuths(Tile<double> tile, Azimuths out) {
  for_each_direction(tile, [=](std::size_t at, Doubles u, Doubles v, Doubles /*w*/) {
    const Doubles square = (u * u) + (v * v);
    const auto off_pole = square > 1e-300;
    const Doubles inverse = 1 / square_root(off_pole ? square : broadcast(1.0));
    store(out.cos + at, off_pole ? u * inverse : broadcast(1.0));
    store(out.sin + at, v * inverse);
  });
}

inline void to_spherical(Tile<double> tile, Azimuths azimuths, FieldTile field) {
  const std::size_t stride = field.rows.stride;
  for_each_direction(tile, [=](std::size_t at, Doubles u, Doubles v, Doubles w) {
    const Doubles cos = load(azimuths.cos + at);
    const Doubles sin = load(azimuths.sin + at);
    const Doubles sin_theta = (u * cos) + (v * sin);
    for (int part = 0; part < (field.real ? 1 : 2); ++part) {
      double* rows = (part == 0 ? field.rows.re : field.rows.im) + at;
      const Doubles x = load(rows);
      const Doubles y = load(rows + stride);
      store(rows, (((x * cos) + (y * sin)) * w) - (load(rows + (2 * stride)) * sin_theta));
      store(rows + stride, (y * cos) - (x * sin));
    }
  });
}

template <int Vectors>
[[gnu::always_inline]] inline void add_scaled(const Complex<double> (&scales)[Vectors],
                                              FieldTile field, std::size_t first,
                                              Planes<double> total) {
  for (std::size_t k = 0; k < field.components; ++k) {
    each<Vectors>([&](int i) {
      const std::size_t from = (k * field.rows.stride) + first + (i * lanes<double>);
      const std::size_t to = (k * total.stride) + first + (i * lanes<double>);
      const Doubles re = load(field.rows.re + from);
      Complex<double> sum{load(total.re + to) + (scales[i].re * re),
                          load(total.im + to) + (scales[i].im * re)};
      if (!field.real) {
        const Doubles im = load(field.rows.im + from);
        sum = {sum.re - (scales[i].im * im), sum.im + (scales[i].re * im)};
      }
      store(total.re + to, sum.re);
      store(total.im + to, sum.im);
    });
  }
}

inline void add_product(Planes<double> factor, FieldTile field, std::size_t count,
                        Planes<double> total) {
  for (std::size_t at = 0; at < count; at += lanes<double>) {
    add_scaled<1>({{load(factor.re + at), load(factor.im + at)}}, field, at, total);
  }
}

inline void conjugate_product(FieldTile field, Planes<double> values, std::size_t count,
                              Planes<double> out) {
  for (std::size_t at = 0; at < count; at += lanes<double>) {
    Complex<double> sum{};
    for (std::size_t c = 0; c < field.components; ++c) {
      const std::size_t own = (c * field.rows.stride) + at;
      const std::size_t given = (c * values.stride) + at;
      const auto term = times<double>(
          {load(field.rows.re + own), field.real ? Doubles{} : -load(field.rows.im + own)},
          {load(values.re + given), load(values.im + given)});
      sum = {sum.re + term.re, sum.im + term.im};
    }
    store(out.re + at, sum.re);
    store(out.im + at, sum.im);
  }
}

inline void add_element(Point<double> point, Weight<double> weight, int terms, Tile<double> tile,
                        FieldTile field, Planes<double> total) {
  specialise(terms, tile, [=]<int Terms, bool Spatial>() {
    for (std::size_t at = 0; at < tile.count; at += in_step * lanes<double>) {
      Complex<double> scales[in_step];
      half_phasors<double, Terms>(Cycles<double, Spatial>{point, tile, at, weight.second}, scales);
      each<in_step>([&](int i) {
        const Doubles scaled = 2 * weight.first * scales[i].im;
        scales[i] = {weight.first - (scaled * scales[i].im), scaled * scales[i].re};
      });
      add_scaled(scales, field, at, total);
    }
  });
}

inline Complex<double> component(FieldTile field, std::size_t k, std::size_t at) {
  const std::size_t from = (k * field.rows.stride) + at;
  return {load(field.rows.re + from), field.real ? zeros : load(field.rows.im + from)};
}

inline void two_way(FieldTile tx, FieldTile rx, std::size_t count, Planes<double> out) {
  const FieldTile wider = tx.components >= rx.components ? tx : rx;
  const FieldTile other = tx.components >= rx.components ? rx : tx;
  const auto write = [=](std::size_t at, Complex<double> value) {
    store(out.re + at, value.re);
    store(out.im + at, value.im);
  };
  for (std::size_t at = 0; at < count; at += lanes<double>) {
    if (other.components == 1) {
      for (std::size_t k = 0; k < wider.components; ++k) {
        write((k * out.stride) + at, times(component(wider, k, at), component(other, 0, at)));
      }
      continue;
    }
    Complex<double> sum{};
    each<3>([&](int k) {
      const Complex<double> term = times(component(wider, k, at), component(other, k, at));
      sum = {sum.re + term.re, sum.im + term.im};
    });
    write(at, sum);
  }
}

inline void field_magnitudes(FieldTile field, double scale, std::size_t count, double* out) {
  for (std::size_t at = 0; at < count; at += lanes<double>) {
    const auto magnitude = [&](Doubles gain) {
      Doubles power{};
      for (std::size_t k = 0; k < field.components; ++k) {
        const auto [re, im] = component(field, k, at);
        power += ((gain * re) * (gain * re)) + ((gain * im) * (gain * im));
      }
      return square_root(power);
    };
    // Where the squares left a double's range, a power of two brings them back.
    Doubles level = magnitude(broadcast(1.0));
    if (lanes_above(broadcast(1e-140), level) != 0) {
      level = level < 1e-140 ? 0x1p-600 * magnitude(broadcast(0x1p600)) : level;
    }
    if (lanes_above(level, broadcast(1e150)) != 0) {
      level = level > 1e150 ? 0x1p600 * magnitude(broadcast(0x1p-600)) : level;
    }
    store(out + at, scale * level);
  }
}

}  // namespace farfield::detail::FARFIELD_ISA
