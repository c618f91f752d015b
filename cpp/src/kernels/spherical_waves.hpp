// exp(−j2πr)/r from elements to points, vectorised across the points.
#pragma once

#include "kernels/sums.hpp"

namespace farfield::detail::FARFIELD_ISA {

/// The way from one element to a vector of points.
struct Path {
  Path(const Point<double>& from, Tile<double> to, std::size_t at)
      : x(load(to.u + at) - from.x), y(load(to.v + at) - from.y), z(load(to.w + at) - from.z) {
    const Vector<double> square = (x * x) + (y * y) + (z * z);
    length = square_root(square);
    inverse = 1.0 / length;
  }

  Vector<double> x;
  Vector<double> y;
  Vector<double> z;
  Vector<double> length;
  Vector<double> inverse;
};

inline Vector<double> lesser(Vector<double> a, Vector<double> b) { return a < b ? a : b; }

inline double least_lane(Vector<double> values) {
  double least = values[0];
  for (std::size_t i = 1; i < lanes<double>; ++i) least = values[i] < least ? values[i] : least;
  return least;
}

// The roots and divisions have their own unit, which works on later elements while the polynomials
// work on this one. So the root is taken two steps ahead, and its inverse one step.
template <int Terms, int Vectors>
inline void add_waves(const Point<double>* elements, const Weight<double>* weights,
                      std::size_t count, Tile<double> points, std::size_t at, Planes<double> out,
                      Vector<double>& nearest) {
  Complex<double> sums[Vectors] = {};
  Vector<double> lengths[sum_block + 2][Vectors];
  Vector<double> sizes[sum_block + 1][Vectors];
  const auto find_lengths = [&](std::size_t n) {
    const Point<double>& element = elements[n < count ? n : count - 1];
    each<Vectors>(
        [&](int i) { lengths[n][i] = Path(element, points, at + (i * lanes<double>)).length; });
  };
  const auto find_sizes = [&](std::size_t n) {
    const double size = weights[n < count ? n : count - 1].first;
    each<Vectors>([&](int i) { sizes[n][i] = size / lengths[n][i]; });
  };
  find_lengths(0);
  find_lengths(1);
  find_sizes(0);
  Vector<double> least = nearest;
  for (std::size_t n = 0; n < count; ++n) {
    find_sizes(n + 1);
    find_lengths(n + 2);
    Complex<double> halves[Vectors];
    half_phasors<double, Terms>([&](int i) { return weights[n].second - lengths[n][i]; }, halves);
    each<Vectors>([&](int i) {
      least = lesser(least, lengths[n][i]);
      sums[i].re += sizes[n][i] * (0.5 - (halves[i].im * halves[i].im));
      sums[i].im += (sizes[n][i] * halves[i].im) * halves[i].re;
    });
  }
  nearest = least;
  each<Vectors>(
      [&](int i) { add_to(out, at + (i * lanes<double>), {2 * sums[i].re, 2 * sums[i].im}); });
}

inline double wave_sum(const Point<double>* elements, const Weight<double>* weights,
                       std::size_t count, int terms, Tile<double> points, Planes<double> out) {
  Vector<double> nearest = broadcast(__builtin_inf());
  specialise(terms, points, [&]<int Terms, bool Spatial>() {
    for (std::size_t first = 0; Spatial && first < count; first += sum_block) {
      const std::size_t length = count - first < sum_block ? count - first : sum_block;
      sweep<double, sum_vectors>(points.count, [&]<int Vectors>(std::size_t at) {
        add_waves<Terms, Vectors>(elements + first, weights + first, length, points, at, out,
                                  nearest);
      });
    }
  });
  return least_lane(nearest);
}

inline double waves(const Point<double>& element, Weight<double> weight, int terms,
                    Tile<double> points, double* directions, std::size_t stride,
                    Planes<double> out) {
  Vector<double> nearest = broadcast(__builtin_inf());
  // The paths go first and apart, so that the polynomials do not wait for them.
  for (std::size_t at = 0; at < points.count; at += lanes<double>) {
    const Path path(element, points, at);
    nearest = lesser(nearest, path.length);
    store(directions + at, path.x * path.inverse);
    store(directions + stride + at, path.y * path.inverse);
    store(directions + (2 * stride) + at, path.z * path.inverse);
    store(out.re + at, weight.first * path.inverse);
    store(out.im + at, weight.second - path.length);
  }
  specialise(terms, points, [&]<int Terms, bool Spatial>() {
    sweep<double, sum_vectors>(Spatial ? points.count : 0, [&]<int Vectors>(std::size_t at) {
      Complex<double> phasors[Vectors];
      full_phasors<double, Terms>([&](int i) { return load(out.im + at + (i * lanes<double>)); },
                                  phasors);
      each<Vectors>([&](int i) {
        const std::size_t here = at + (i * lanes<double>);
        const Vector<double> size = load(out.re + here);
        store(out.re + here, size * phasors[i].re);
        store(out.im + here, size * phasors[i].im);
      });
    });
  });
  return least_lane(nearest);
}

}  // namespace farfield::detail::FARFIELD_ISA
