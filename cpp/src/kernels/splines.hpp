// A sampled element's field, from the coefficients of its bicubic B-spline.
#pragma once

#include "kernels/fields.hpp"

namespace farfield::detail::FARFIELD_ISA {

inline void angles(Tile<double> tile, double* theta_deg, double* phi_deg) {
  // Adding zero clears the sign of a zero.
  for (std::size_t at = 0; at < tile.count; at += lanes<double>) {
    store(theta_deg + at, load(tile.u + at) + 0.0);
    store(phi_deg + at, load(tile.v + at) + 0.0);
  }
  angles_deg(phi_deg, theta_deg, tile.count, phi_deg);
  polar_angles_deg(tile, theta_deg);
}

inline void even_taps(const SplineAxis& axis, const double* angles, std::size_t count,
                      SplineTaps& taps) {
  using Integers = int __attribute__((vector_size(vector_bytes / 2)));
  const double first = axis.first;
  const double per_degree = axis.per_degree;
  const double last = axis.last_interval;
  for (std::size_t at = 0; at < count; at += lanes<double>) {
    const Doubles place = (load(angles + at) - first) * per_degree;
    const Doubles interval = clamp(nearest_integer(place - 0.5), 0, last);
    const Doubles t = place - interval;
    const Doubles s = 1 - t;
    store(taps.weights[0] + at, s * s * (s * (1.0 / 6)));
    store(taps.weights[1] + at, (2.0 / 3) + (t * t * ((0.5 * t) - 1)));
    store(taps.weights[2] + at, (2.0 / 3) + (s * s * ((0.5 * s) - 1)));
    store(taps.weights[3] + at, t * t * (t * (1.0 / 6)));
    const auto whole = __builtin_convertvector(interval, Integers);
    __builtin_memcpy(taps.intervals + at, &whole, sizeof whole);
  }
}

// Four doubles, whatever the instruction set: two complex numbers, or one angle's weights.
using Quad = double __attribute__((vector_size(32)));
// A Quad at any address. Clang does not lower a vector's alignment for an attribute on its alias.
struct [[gnu::packed, gnu::may_alias]] StoredQuad {
  Quad value;
};

inline void uneven_taps(const SplineAxis& axis, const double* angles, std::size_t count,
                        SplineTaps& taps) {
  for (std::size_t n = 0; n < count; ++n) {
    // Rounding may put an angle just outside, and a vector of no length makes it NaN.
    const double bucket = (angles[n] - axis.first) * axis.per_degree;
    int interval = axis.buckets[bucket > 0 ? static_cast<int>(bucket) : 0];
    while (interval < axis.last_interval && angles[n] > axis.nodes[interval + 1]) ++interval;
    const double t = angles[n] - axis.nodes[interval];
    const auto* piece =
        reinterpret_cast<const StoredQuad*>(axis.pieces) + (4 * std::ptrdiff_t{interval});
    const Quad weights =
        piece[0].value + (t * (piece[1].value + (t * (piece[2].value + (t * piece[3].value)))));
    each<4>([&](int k) { taps.weights[k][n] = weights[k]; });
    taps.intervals[n] = interval;
  }
}

// Sums the spline for one direction. The vectors lie along the table's rows, where four nodes are
// side by side.
template <int Components>
[[gnu::always_inline]] inline void sum_along_rows(const double* corner, std::size_t stride,
                                                  const SplineTaps& down, const SplineTaps& along,
                                                  std::size_t n, Planes<double> out) {
  using Pair = double __attribute__((vector_size(16)));
  Quad sums[2 * Components];
  each<4>([&](int row) {
    const auto* nodes = reinterpret_cast<const StoredQuad*>(corner + (row * stride));
    each<2 * Components>([&](int k) {
      const Quad term = down.weights[row][n] * nodes[k].value;
      sums[k] = row == 0 ? term : sums[k] + term;
    });
  });
  // Nodes 0 and 2 fall on one another, and so do 1 and 3.
  Pair halves[Components][2];
  each<Components>([&](int k) {
    Quad weights[2];
    each<2>([&](int pair) {
      const double low = along.weights[(2 * pair) + (2 * k / Components)][n];
      const double high = along.weights[(2 * pair) + (((2 * k) + 1) / Components)][n];
      weights[pair] = Quad{low, low, high, high};
    });
    const Quad folded = (sums[k] * weights[0]) + (sums[Components + k] * weights[1]);
    halves[k][0] = Pair{folded[0], folded[1]};
    halves[k][1] = Pair{folded[2], folded[3]};
  });
  each<Components>([&](int k) {
    const Pair value = halves[k / 2][k % 2] + halves[(k + Components) / 2][(k + Components) % 2];
    out.re[(k * out.stride) + n] = value[0];
    out.im[(k * out.stride) + n] = value[1];
  });
}

// Sums the spline for a vector of directions in one cell of the table, as is usual on a fine grid.
template <int Components>
[[gnu::always_inline]] inline void sum_in_cell(const double* corner, std::size_t stride,
                                               const SplineTaps& down, const SplineTaps& along,
                                               std::size_t n, Planes<double> out) {
  Doubles sums[2 * Components] = {};
  each<4>([&](int row) {
    each<4>([&](int column) {
      const Doubles weight = load(down.weights[row] + n) * load(along.weights[column] + n);
      const double* node = corner + (row * stride) + (std::ptrdiff_t{2} * Components * column);
      each<2 * Components>([&](int k) { sums[k] += node[k] * weight; });
    });
  });
  each<2 * Components>(
      [&](int k) { store((k % 2 == 0 ? out.re : out.im) + (k / 2 * out.stride) + n, sums[k]); });
}

template <int Components>
inline void sum_taps(const SplineTable& table, const SplineTaps& down, const SplineTaps& along,
                     std::size_t count, Planes<double> out) {
  const std::size_t stride = table.row_stride;
  alignas(64) std::size_t corners[spline_batch];
  for (std::size_t n = 0; n < count; ++n) {
    corners[n] = (std::size_t{down.intervals[n]} * static_cast<unsigned>(stride)) +
                 (std::size_t{2} * Components * along.intervals[n]);
  }
  const double* coefficients = table.coefficients;
  for (std::size_t first = 0; first < count; first += lanes<double>) {
    std::size_t apart = 0;
    each<lanes<double>>([&](int i) { apart |= corners[first + i] ^ corners[first]; });
    if (apart == 0 && lanes<double> > 2) {
      sum_in_cell<Components>(coefficients + corners[first], stride, down, along, first, out);
      continue;
    }
    for (std::size_t n = first; n < first + lanes<double>; ++n) {
      sum_along_rows<Components>(coefficients + corners[n], stride, down, along, n, out);
    }
  }
}

/// Wraps an angle into the range from 0° to 360°.
inline Doubles wrapped(Doubles degrees) {
  return clamp(degrees - (360 * nearest_integer((degrees * (1.0 / 360)) - 0.5)), 0, 360);
}

inline void locate_in_spline(const SplineTable& table, Tile<double> tile, SplinePlaces& out) {
  constexpr double slack = 1e-9;  // degrees
  alignas(64) double theta[spline_batch];
  alignas(64) double phi[spline_batch];
  angles(tile, theta, phi);
  const double low = table.lowest_theta;
  const double high = table.highest_theta;
  const double start = table.sector_start;
  const double span = table.sector_span;
  out.all_covered = low == 0 && high == 180 && span >= 360;
  if (!out.all_covered) {
    for_each_direction(tile, [&](std::size_t at, Doubles u, Doubles v, Doubles /*w*/) {
      const Doubles held = clamp(load(theta + at), low, high);
      Doubles inside = absolute(held - load(theta + at)) <= slack ? broadcast(1.0) : zeros;
      if (span < 360) {
        const Doubles at_pole = (u * u) + (v * v) < 1e-24 ? inside : zeros;
        inside = wrapped(load(phi + at) - start + slack) <= span + (2 * slack) ? inside : at_pole;
      }
      store(out.covered + at, inside);
      store(theta + at, held);
    });
  }
  const double seam = table.phi.first;
  for (std::size_t at = 0; at < tile.count; at += lanes<double>) {
    store(phi + at, wrapped(load(phi + at) - seam) + seam);
  }
  (table.theta.nodes == nullptr ? even_taps : uneven_taps)(table.theta, theta, tile.count,
                                                           out.down);
  (table.phi.nodes == nullptr ? even_taps : uneven_taps)(table.phi, phi, tile.count, out.along);
}

// θ and φ share one vector.
inline void interpolate_one(const SplineTable& table, const double* direction, double* out) {
  constexpr double slack = 1e-9;  // degrees
  const double u = direction[0] + 0.0;
  const double v = direction[1] + 0.0;
  const double w = direction[2];
  const double square = (u * u) + (v * v);
  const auto [degrees, tangent] = octant_of(Doubles{__builtin_sqrt(square), v}, Doubles{w, u});
  const Doubles angles =
      degrees + (180 / pi * tangent * polynomial(small_arctangent, tangent * tangent));
  if (angles[0] < table.lowest_theta - slack || angles[0] > table.highest_theta + slack) return;
  if (table.sector_span < 360 && square >= 1e-24 &&
      wrapped(angles - table.sector_start + slack)[1] > table.sector_span + (2 * slack)) {
    return;
  }
  alignas(64) double places[2][lanes<double>];
  store(places[0], clamp(broadcast(angles[0]), table.lowest_theta, table.highest_theta));
  store(places[1], wrapped(broadcast(angles[1]) - table.phi.first) + table.phi.first);
  SplineTaps down;
  SplineTaps along;
  (table.theta.nodes == nullptr ? even_taps : uneven_taps)(table.theta, places[0], 1, down);
  (table.phi.nodes == nullptr ? even_taps : uneven_taps)(table.phi, places[1], 1, along);
  const double* corner = table.coefficients + (down.intervals[0] * table.row_stride) +
                         (2 * table.components * along.intervals[0]);
  if (table.components == 1) {
    sum_along_rows<1>(corner, table.row_stride, down, along, 0, {out, out + 1, 2});
    return;
  }
  double field[6];
  sum_along_rows<3>(corner, table.row_stride, down, along, 0, {field, field + 1, 2});
  each<2>([&](int part) {
    const double radial = (field[part] * u) + (field[2 + part] * v) + (field[4 + part] * w);
    each<3>([&](int k) { out[(2 * k) + part] = field[(2 * k) + part] - (radial * direction[k]); });
  });
}

inline void interpolate_spline(const SplineTable& table, const SplinePlaces& places,
                               Tile<double> tile, Planes<double> out) {
  const std::size_t components = table.components;
  (components == 1 ? sum_taps<1> : sum_taps<3>)(table, places.down, places.along, tile.count, out);
  each<2>([&](int part) {
    double* rows = part == 0 ? out.re : out.im;
    if (components == 3) {
      // Interpolation leaves a small radial part, which a far field cannot have.
      for_each_direction(tile, [=](std::size_t at, Doubles u, Doubles v, Doubles w) {
        const Doubles x = load(rows + at);
        const Doubles y = load(rows + out.stride + at);
        const Doubles z = load(rows + (2 * out.stride) + at);
        const Doubles radial = (x * u) + (y * v) + (z * w);
        store(rows + at, x - (radial * u));
        store(rows + out.stride + at, y - (radial * v));
        store(rows + (2 * out.stride) + at, z - (radial * w));
      });
    }
  });
  if (!places.all_covered) scale_field({out, components, false}, places.covered, tile.count);
}

}  // namespace farfield::detail::FARFIELD_ISA
