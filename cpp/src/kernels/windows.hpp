// Convolution with a short window: onto a lattice, and off one.
#pragma once

#include "kernels/phasor.hpp"

namespace farfield::detail::FARFIELD_ISA {

inline constexpr int panel_vectors = panel_width / lanes<double>;

template <int Vectors>
struct Taps {
  Taps(const WindowPolynomials& window, const Footprint& at) {
    for (int k = window_terms - 1; k >= 0; --k) {
      each<Vectors>([&](int i) {
        const Vector<double> coefficient = load(window.coefficients[k] + (i * lanes<double>));
        x[i] = (x[i] * at.x) + coefficient;
        y[i] = (y[i] * at.y) + coefficient;
      });
    }
  }

  Vector<double> x[Vectors] = {};
  Vector<double> y[Vectors] = {};
};

constexpr int vectors_for(int values) {
  constexpr int each_holds = lanes<double>;
  return (values + each_holds - 1) / each_holds;
}

/// The taps of several windows. Zeros on both sides of those across let a shifted load line them up
/// with the panel's vectors.
struct TapGroup {
  static constexpr std::size_t size = 16;
  alignas(64) double across[size][panel_width + (2 * lanes<double>)] = {};
  alignas(64) double down[size][panel_width];
};

// The window is symmetric, so the even and odd parts of its first taps' polynomials give its last
// taps too.
inline void write_taps(const WindowPolynomials& window, const Footprint& at, double* across,
                       double* down) {
  constexpr int half = panel_vectors / 2;
  static_assert(window_terms % 2 == 0);
  const double arguments[2] = {at.x, at.y};
  Vector<double> parts[2][2][half];  // by axis, then parity
#pragma GCC unroll 8
  for (int k = window_terms - 2; k >= 0; k -= 2) {
    each<2 * half>([&](int i) {
      const Vector<double> term = load(window.coefficients[k + (i % 2)] + (i / 2 * lanes<double>));
      each<2>([&](int axis) {
        Vector<double>& part = parts[axis][i % 2][i / 2];
        part = k == window_terms - 2 ? term : (part * (arguments[axis] * arguments[axis])) + term;
      });
    });
  }
  const int width = window.width;
  each<2>([&](int axis) {
    double* taps = axis == 0 ? across : down;
    each<half>([&](int i) {
      const Vector<double> odd = arguments[axis] * parts[axis][1][i];
      store(taps + (i * lanes<double>), parts[axis][0][i] + odd);
      store(taps + width - ((i + 1) * lanes<double>), reversed<double>(parts[axis][0][i] - odd));
    });
  });
}

/// Adds the `listed` windows of a group, each of which reaches this many of a row's vectors.
template <int Reached>
inline void add_windows(const TapGroup& taps, const Footprint* footprints,
                        const Weight<double>* weights, const unsigned char* listed,
                        std::size_t count, int width, PanelRow* own, PanelRow* next) {
  constexpr std::size_t row_size = sizeof(PanelRow) / sizeof(double);
  for (const unsigned char* n = listed; n != listed + count; ++n) {
    const std::size_t column = static_cast<std::size_t>(footprints[*n].column) % panel_width;
    const std::size_t shift = column % lanes<double>;
    Complex<double> values[Reached];
    double* targets[Reached];
    each<Reached>([&](int i) {
      const Vector<double> tap = load(taps.across[*n] + ((i + 1) * lanes<double>)-shift);
      values[i] = {weights[*n].first * tap, weights[*n].second * tap};
      const std::size_t at = column - shift + (i * lanes<double>);
      targets[i] = reinterpret_cast<double*>((at < panel_width ? own : next) + footprints[*n].row) +
                   (at % panel_width);
    });
    const double* down = taps.down[*n];
    for (int r = 0; r < width; ++r) {
      const double tap = down[r];
      each<Reached>([&](int i) {
        double* re = targets[i] + (r * row_size);
        store(re, load(re) + (tap * values[i].re));
        store(re + panel_width, load(re + panel_width) + (tap * values[i].im));
      });
    }
  }
}

// Stores bound the speed, so the windows that reach one vector more when they are shifted are
// listed apart from those that do not. A window is at least half a panel wide.
template <int Vectors = panel_vectors / 2>
inline void spread(const WindowPolynomials& window, const Footprint* footprints,
                   const Weight<double>* weights, std::size_t count, PanelRow* own,
                   PanelRow* next) {
  const int width = window.width;
  if constexpr (Vectors < panel_vectors) {
    if (vectors_for(width) > Vectors) {
      return spread<Vectors + 1>(window, footprints, weights, count, own, next);
    }
  }
  const std::size_t spare = (Vectors * lanes<double>)-width;
  TapGroup taps;
  for (std::size_t first = 0; first < count; first += TapGroup::size) {
    const std::size_t size = count - first < TapGroup::size ? count - first : TapGroup::size;
    unsigned char lists[2][TapGroup::size];
    std::size_t wide = 0;
    // A group's taps are all stored first, since a shifted load would wait for a store before it.
    for (std::size_t n = 0; n < size; ++n) {
      const Footprint& footprint = footprints[first + n];
      write_taps(window, footprint, taps.across[n] + lanes<double>, taps.down[n]);
      lists[0][n - wide] = lists[1][wide] = static_cast<unsigned char>(n);
      wide += static_cast<std::size_t>(footprint.column) % lanes<double> > spare ? 1 : 0;
    }
    add_windows<Vectors>(taps, footprints + first, weights + first, lists[0], size - wide, width,
                         own, next);
    add_windows<Vectors + 1>(taps, footprints + first, weights + first, lists[1], wide, width, own,
                             next);
  }
}

inline void combine(const PanelRow* rows, const int* indices, const double* taps, int count,
                    Weight<double> phase, PanelRow& out) {
  Complex<double> sums[panel_vectors] = {};
  for (int r = 0; r < count; ++r) {
    const PanelRow& row = rows[indices[r]];
    each<panel_vectors>([&](int i) {
      sums[i].re += taps[r] * load(row.re + (i * lanes<double>));
      sums[i].im += taps[r] * load(row.im + (i * lanes<double>));
    });
  }
  each<panel_vectors>([&](int i) {
    const Complex<double> value = times(sums[i], {broadcast(phase.first), broadcast(phase.second)});
    store(out.re + (i * lanes<double>), value.re);
    store(out.im + (i * lanes<double>), value.im);
  });
}

inline void locate_in_band(const WindowPolynomials& window, const BandAxis& down,
                           const BandAxis& across, Tile<double> tile, Footprint* footprints,
                           Planes<double> scales) {
  constexpr int vectors = 2;
  for (std::size_t first = 0; first < tile.count; first += vectors * lanes<double>) {
    // Those down the band come first, and then those across it.
    Vector<double> squares[2 * vectors];
    Vector<double> corrections[2 * vectors] = {};
    Vector<double> below[2 * vectors];
    Vector<double> arguments[2 * vectors];
    each<2 * vectors>([&](int i) {
      const BandAxis& axis = i < vectors ? down : across;
      const double* cosines =
          (i < vectors ? tile.u : tile.v) + first + (i % vectors * lanes<double>);
      const Vector<double> frequency = (load(cosines) - axis.middle) * axis.pitch;
      squares[i] = (window.correction_scale * frequency * frequency) - 1;
      const Vector<double> middle = (frequency * axis.spectrum) + (axis.offset - 0.5);
      below[i] = middle - fraction(middle);
      arguments[i] = 2 * fraction(middle);
    });
    for (int k = correction_terms - 1; k >= 0; --k) {
      each<2 * vectors>(
          [&](int i) { corrections[i] = (corrections[i] * squares[i]) + window.correction[k]; });
    }
    each<vectors>([&](int i) {
      const std::size_t at = first + (i * lanes<double>);
      store(scales.re + at, load(scales.re + at) * corrections[i] * corrections[vectors + i]);
      store(scales.im + at, load(scales.im + at) * corrections[i] * corrections[vectors + i]);
      for (std::size_t k = 0; k < lanes<double>; ++k) {
        footprints[at + k] = {arguments[vectors + i][k], arguments[i][k],
                              static_cast<int>(below[vectors + i][k]) + 1,
                              static_cast<int>(below[i][k]) + 1};
      }
    });
  }
}

inline void interpolate(const WindowPolynomials& window, const Footprint* footprints,
                        std::size_t count, Planes<double> grid, Planes<double> out) {
  alignas(64) double down[panel_width];
  for (std::size_t n = 0; n < count; ++n) {
    const Footprint& footprint = footprints[n];
    const Taps<panel_vectors> taps(window, footprint);
    each<panel_vectors>([&](int i) { store(down + (i * lanes<double>), taps.y[i]); });
    Complex<double> sums[panel_vectors] = {};
    std::size_t at = (footprint.row * grid.stride) + footprint.column;
    for (int r = 0; r < window.width; ++r, at += grid.stride) {
      each<panel_vectors>([&](int i) {
        sums[i].re += down[r] * load(grid.re + at + (i * lanes<double>));
        sums[i].im += down[r] * load(grid.im + at + (i * lanes<double>));
      });
    }
    Complex<double> total{};
    each<panel_vectors>([&](int i) {
      total = {total.re + (taps.x[i] * sums[i].re), total.im + (taps.x[i] * sums[i].im)};
    });
    out.re[n] = lane_sum<double>(total.re);
    out.im[n] = lane_sum<double>(total.im);
  }
}

}  // namespace farfield::detail::FARFIELD_ISA
