// Vectors as wide as the instruction set this file is compiled for.
#pragma once

#include <cstddef>
#include <utility>

#if defined(__AVX2__)
#include <immintrin.h>
#elif defined(__aarch64__)
#include <arm_neon.h>
#endif

namespace farfield::detail::FARFIELD_ISA {

#if defined(__AVX512DQ__)
inline constexpr std::size_t vector_bytes = 64;
#elif defined(__AVX2__)
inline constexpr std::size_t vector_bytes = 32;
#else
inline constexpr std::size_t vector_bytes = 16;
#endif

#if defined(__AVX512DQ__) || defined(__aarch64__)
inline constexpr int registers = 32;
#else
inline constexpr int registers = 16;
#endif

template <class Real>
struct Simd;
template <>
struct Simd<double> {
  using Vector = double __attribute__((vector_size(vector_bytes)));
};
template <>
struct Simd<float> {
  using Vector = float __attribute__((vector_size(vector_bytes)));
};

template <class Real>
using Vector = typename Simd<Real>::Vector;  // NOLINT(*-redundant-typename): Clang 14 needs it

template <class Real>
inline constexpr std::size_t lanes = vector_bytes / sizeof(Real);

template <class Real>
inline Vector<Real> load(const Real* from) {
  Vector<Real> value;
  __builtin_memcpy(&value, from, sizeof value);
  return value;
}

template <class Real>
inline void store(Real* to, Vector<Real> value) {
  __builtin_memcpy(to, &value, sizeof value);
}

template <class Real>
inline Vector<Real> broadcast(Real value) {
  return value - Vector<Real>{};
}

inline Vector<double> widen(const int* from) {
  using Integers = int __attribute__((vector_size(vector_bytes / 2)));
  Integers value;
  __builtin_memcpy(&value, from, sizeof value);
#if defined(__AVX512DQ__)
  return _mm512_maskz_cvtepi32_pd(0xff, reinterpret_cast<__m256i>(value));
#elif defined(__AVX2__)
  return _mm256_cvtepi32_pd(reinterpret_cast<__m128i>(value));
#else
  return __builtin_convertvector(value, Vector<double>);
#endif
}

/// Joins the two halves of a vector until one number is left.
template <class Real, std::size_t Bytes = vector_bytes, class Lanes, class Join>
[[gnu::always_inline]] inline Real fold_lanes(Lanes value, Join join) {
  if constexpr (Bytes == 2 * sizeof(Real)) {
    return join(Real{value[0]}, Real{value[1]});
  } else {
    // NOLINTNEXTLINE(modernize-use-using): GCC drops the attribute from a dependent alias
    typedef Real Half __attribute__((vector_size(Bytes / 2)));
    Half halves[2];
    __builtin_memcpy(halves, &value, Bytes);
    return fold_lanes<Real, Bytes / 2>(join(halves[0], halves[1]), join);
  }
}

template <class Real>
inline Real lane_sum(Vector<Real> value) {
  return fold_lanes<Real>(value, [](auto a, auto b) { return a + b; });
}

template <class Real>
inline Real lane_maximum(Vector<Real> value) {
  return fold_lanes<Real>(value, [](auto a, auto b) { return a > b ? a : b; });
}

/// 0, 1, 2 and so on.
inline Vector<float> lane_numbers() {
  Vector<float> numbers{};
  for (std::size_t i = 0; i < lanes<float>; ++i) numbers[i] = static_cast<float>(i);
  return numbers;
}

template <class Real>
inline Vector<Real> reversed(Vector<Real> x) {
  return [x]<std::size_t... Lane>(std::index_sequence<Lane...> /*all*/) {
    return Vector<Real>{x[lanes<Real> - 1 - Lane]...};
  }(std::make_index_sequence<lanes<Real>>());
}

inline Vector<double> square_root(Vector<double> x) {
  for (std::size_t i = 0; i < lanes<double>; ++i) x[i] = __builtin_sqrt(x[i]);
  return x;
}

inline Vector<float> square_root(Vector<float> x) {
#if defined(__AVX512DQ__)
  // One Newton step from the estimate is several times faster than the instruction.
  const Vector<float> inverse =
      _mm512_maskz_rsqrt14_ps(_mm512_cmp_ps_mask(x, broadcast(1e-37F), _CMP_GT_OQ), x);
  const Vector<float> root = x * inverse;
  return root + ((0.5F * inverse) * (x - (root * root)));
#else
  for (std::size_t i = 0; i < lanes<float>; ++i) x[i] = __builtin_sqrtf(x[i]);
  return x;
#endif
}

/// Bit i tells whether a[i] > b[i].
inline unsigned lanes_above(Vector<float> a, Vector<float> b) {
#if defined(__AVX512DQ__)
  return _mm512_cmp_ps_mask(a, b, _CMP_GT_OQ);
#elif defined(__AVX2__)
  return _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_GT_OQ));
#else
  unsigned bits = 0;
  for (unsigned i = 0; i < lanes<float>; ++i) bits |= static_cast<unsigned>(a[i] > b[i]) << i;
  return bits;
#endif
}

inline unsigned lanes_above(Vector<double> a, Vector<double> b) {
#if defined(__AVX512DQ__)
  return _mm512_cmp_pd_mask(a, b, _CMP_GT_OQ);
#elif defined(__AVX2__)
  return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_GT_OQ));
#else
  return static_cast<unsigned>(a[0] > b[0]) | (static_cast<unsigned>(a[1] > b[1]) << 1U);
#endif
}

// The distance from the nearest integer, with its sign. It is exact.
#if defined(__AVX512DQ__)
inline Vector<double> fraction(Vector<double> x) { return _mm512_reduce_pd(x, _MM_FROUND_NO_EXC); }
inline Vector<float> fraction(Vector<float> x) { return _mm512_reduce_ps(x, _MM_FROUND_NO_EXC); }
#elif defined(__AVX2__)
inline Vector<double> fraction(Vector<double> x) {
  return x - _mm256_round_pd(x, _MM_FROUND_NO_EXC);
}
inline Vector<float> fraction(Vector<float> x) { return x - _mm256_round_ps(x, _MM_FROUND_NO_EXC); }
#elif defined(__aarch64__)
inline Vector<double> fraction(Vector<double> x) { return x - vrndnq_f64(x); }
inline Vector<float> fraction(Vector<float> x) { return x - vrndnq_f32(x); }
#else
// Adding a number this large leaves no bits for the fraction.
inline Vector<double> fraction(Vector<double> x) { return x - ((x + 0x1.8p52) - 0x1.8p52); }
inline Vector<float> fraction(Vector<float> x) { return x - ((x + 0x1.8p23F) - 0x1.8p23F); }
#endif

}  // namespace farfield::detail::FARFIELD_ISA
