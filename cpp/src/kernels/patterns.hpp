// Writes a pattern to the caller's array, and reads its levels and polarisations from there.
// Interleaved numbers go through plain loops: the compiler knows each instruction set's shuffles.
#pragma once

#include "kernels/fields.hpp"

namespace farfield::detail::FARFIELD_ISA {

template <class Out, bool RealField>
inline void store_product(const Radiation& radiation, const double* __restrict field_re,
                          const double* __restrict field_im, Out* __restrict out) {
  const double* __restrict factor_re = radiation.re;
  const double* __restrict factor_im = radiation.im;
  const auto [scale_re, scale_im] = radiation.scale;
  const std::size_t count = radiation.count;
  for (std::size_t n = 0; n < count; ++n) {
    const double re = (factor_re[n] * scale_re) - (factor_im[n] * scale_im);
    const double im = (factor_re[n] * scale_im) + (factor_im[n] * scale_re);
    if constexpr (RealField) {
      out[2 * n] = static_cast<Out>(re * field_re[n]);
      out[(2 * n) + 1] = static_cast<Out>(im * field_re[n]);
    } else {
      out[2 * n] = static_cast<Out>((re * field_re[n]) - (im * field_im[n]));
      out[(2 * n) + 1] = static_cast<Out>((re * field_im[n]) + (im * field_re[n]));
    }
  }
}

template <class Out>
void radiate(const Radiation& radiation, Out* out) {
  const auto [rows, components, real] = radiation.field;
  for (std::size_t k = 0; k < components && k < 2; ++k) {
    (real ? store_product<Out, true>
          : store_product<Out, false>)(radiation, rows.re + (k * rows.stride),
                                       rows.im + (k * rows.stride),
                                       out + (2 * k * radiation.component_stride));
  }
}

inline void store_as(double* to, Doubles value) { store(to, value); }
inline void store_as(float* to, Doubles value) {
  using Floats = float __attribute__((vector_size(vector_bytes / 2)));
  const auto narrow = __builtin_convertvector(value, Floats);
  __builtin_memcpy(to, &narrow, sizeof narrow);
}

template <class Real>
void split_parts(const Real* __restrict values, std::size_t count, double* __restrict re,
                 double* __restrict im) {
  for (std::size_t n = 0; n < count; ++n) {
    re[n] = values[2 * n];
    im[n] = values[(2 * n) + 1];
  }
}

// Whether a product that is not zero has a square below the least.
inline bool underflows(const Radiation& radiation, const double* powers, double least) {
  const FieldTile field = radiation.field;
  unsigned any = 0;
  for (std::size_t at = 0; at < radiation.count; at += lanes<double>) {
    Doubles size{};
    for (std::size_t k = 0; k < field.components; ++k) {
      size += absolute(component(field, k, at).re) + absolute(component(field, k, at).im);
    }
    if (radiation.re != nullptr) {
      size = smaller(size, absolute(load(radiation.re + at)) + absolute(load(radiation.im + at)));
    }
    any |= lanes_above(load(powers + at) < least ? size : zeros, zeros);
  }
  return any != 0 && (radiation.scale.first != 0 || radiation.scale.second != 0);
}

template <std::size_t Components, bool RealField>
inline void product_powers(const Radiation& radiation, double* powers) {
  const auto [re, im, scale, field, count, stride] = radiation;
  const double gain = (scale.first * scale.first) + (scale.second * scale.second);
  for (std::size_t at = 0; at < count; at += lanes<double>) {
    Doubles power{};
    for (std::size_t k = 0; k < Components; ++k) {
      const Complex<double> value = component({field.rows, Components, RealField}, k, at);
      power += value.re * value.re;
      if constexpr (!RealField) power += value.im * value.im;
    }
    if (re != nullptr) {
      power *= gain * ((load(re + at) * load(re + at)) + (load(im + at) * load(im + at)));
    }
    store(powers + at, power);
  }
}

// Short loops let the CPU overlap many divisions.
inline void to_decibels(const double* powers, std::size_t count, double reference, double* out) {
  alignas(64) double exponents[level_tile];
  for (std::size_t at = 0; at < count; at += lanes<double>) {
    const auto [exponent, tangent] = binary_form(load(powers + at));
    const Doubles whole = (10 / ln10 * ln2 * exponent) - reference;
    store(exponents + at, load(powers + at) > 0 ? whole : broadcast(-__builtin_inf()));
    store(out + at, tangent);
  }
  for (std::size_t at = 0; at < count; at += in_step * lanes<double>) {
    Several<in_step> ratios;
    const auto tangent = [&](int i) { return load(out + at + (i * lanes<double>)); };
    each<in_step>([&](int i) { ratios[i] = tangent(i) * tangent(i); });
    polynomials(small_inverse_tanh, ratios);
    each<in_step>([&](int i) {
      const std::size_t k = at + (i * lanes<double>);
      store(out + k, (20 / ln10 * tangent(i) * ratios[i]) + load(exponents + k));
    });
  }
}

template <class Real>
double levels(const Radiation& radiation, const double* reference_db, Real* out) {
  constexpr double least = 1e-200;
  constexpr double most = 1e200;
  constexpr std::size_t group = in_step * lanes<double>;
  alignas(64) double powers[level_tile];
  const auto [rows, components, real] = radiation.field;
  if (components == 1) {
    (real ? product_powers<1, true> : product_powers<1, false>)(radiation, powers);
  } else if (components == 2) {
    product_powers<2, false>(radiation, powers);
  } else {
    (real ? product_powers<3, true> : product_powers<3, false>)(radiation, powers);
  }
  const std::size_t count = radiation.count;
  for (std::size_t n = count; n % group != 0; ++n) powers[n] = powers[count - 1];
  const std::size_t whole = (count + group - 1) / group * group;

  alignas(64) double results[level_tile];
  if (reference_db != nullptr) {
    to_decibels(powers, whole, *reference_db, results);
  } else {
    for (std::size_t at = 0; at < count; at += lanes<double>) {
      store(results + at, square_root(load(powers + at)));
    }
  }
  Doubles low = broadcast(most);
  Doubles total{};
  Doubles top = broadcast(-__builtin_inf());
  std::size_t at = 0;
  for (; at + lanes<double> <= count; at += lanes<double>) {
    low = smaller(low, load(powers + at));
    total += load(powers + at);
    top = larger(top, load(results + at));
    store_as(out + at, load(results + at));
  }
  if (at < count) {
    low = smaller(low, load(powers + at));
    total += load(powers + at);
    top = larger(top, load(results + at));
    for (; at < count; ++at) out[at] = static_cast<Real>(results[at]);
  }
  const bool faint =
      lanes_above(broadcast(least), low) != 0 && underflows(radiation, powers, least);
  if (faint || !(lane_sum<double>(total) < most)) return __builtin_nan("");
  return lane_maximum<double>(top);
}

// The stronger of two components, scaled to the magnitude of both.
template <class Real>
inline void put_total(const double (&x)[2], const double (&y)[2], Real* out) {
  const double size = __builtin_fabs(x[0]) + __builtin_fabs(x[1]) + __builtin_fabs(y[0]) +
                      __builtin_fabs(y[1]) + 1e-305;
  const auto power = [scale = 1 / size](const double (&z)[2]) {
    return ((scale * z[0]) * (scale * z[0])) + ((scale * z[1]) * (scale * z[1]));
  };
  const bool first = power(x) >= power(y);
  const double gain =
      __builtin_sqrt((power(x) + power(y)) / ((first ? power(x) : power(y)) + 1e-305));
  out[0] = static_cast<Real>(gain * (first ? x[0] : y[0]));
  out[1] = static_cast<Real>(gain * (first ? x[1] : y[1]));
}

template <class Real>
void change_basis(const Real* __restrict e_theta, const Real* __restrict e_phi, Azimuths azimuths,
                  std::size_t count, Basis basis, Real* __restrict first, Real* __restrict second) {
  const auto convert = [&](auto put) {
    for (std::size_t n = 0; n < count; ++n) {
      const double cos = azimuths.cos[n];
      const double sin = azimuths.sin[n];
      const Real* theta = e_theta + (2 * n);
      const Real* phi = e_phi + (2 * n);
      put(2 * n, {(theta[0] * cos) - (phi[0] * sin), (theta[1] * cos) - (phi[1] * sin)},
          {(theta[0] * sin) + (phi[0] * cos), (theta[1] * sin) + (phi[1] * cos)});
    }
  };
  const auto put_pair = [&](std::size_t at, const double (&a)[2], const double (&b)[2]) {
    each<2>([&](int k) {
      first[at + k] = static_cast<Real>(a[k]);
      second[at + k] = static_cast<Real>(b[k]);
    });
  };
  if (basis == Basis::ludwig3) return convert(put_pair);
  if (basis == Basis::total) {
    return convert([&](std::size_t at, const double (&x)[2], const double (&y)[2]) {
      put_total(x, y, first + at);
    });
  }
  convert([&](std::size_t at, const double (&x)[2], const double (&y)[2]) {
    constexpr double scale = 0.70710678118654752440;
    put_pair(at, {scale * (x[0] - y[1]), scale * (x[1] + y[0])},
             {scale * (x[0] + y[1]), scale * (x[1] - y[0])});
  });
}

}  // namespace farfield::detail::FARFIELD_ISA
