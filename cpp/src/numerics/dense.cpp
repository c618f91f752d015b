// Cholesky factorisation and its solves.
#include "numerics/dense.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <type_traits>

#include "farfield/lapack.hpp"
#include "numerics/linked_lapack.hpp"
#include "numerics/vectors.hpp"

namespace farfield {
namespace {

std::atomic<const Lapack*> lent_lapack{nullptr};

}  // namespace

void use_lapack(const Lapack& lapack) { lent_lapack = &lapack; }

namespace detail {
namespace {

// LAPACK cannot be interrupted, so larger work is handed to it in pieces.
constexpr std::size_t largest_whole_factor = 2048;
constexpr std::size_t block_columns = 256;
constexpr double terms_per_call = 2e9;
// A solve has the overhead of about this many terms, however small its matrix.
constexpr std::size_t terms_per_vector = 1000;

template <class Scalar>
const LapackRoutines<Scalar>* routines() {
  const Lapack* lapack = lent_lapack;
  if (lapack == nullptr) lapack = linked_lapack();
  if (lapack == nullptr) return nullptr;
  if constexpr (std::is_same_v<Scalar, double>) {
    return &lapack->real;
  } else {
    return &lapack->complex;
  }
}

double conjugate(double x) { return x; }
Complex conjugate(Complex z) { return std::conj(z); }

template <class Scalar>
void add_multiple(Scalar* target, const Scalar* source, Scalar scale, std::size_t count) {
  if constexpr (std::is_same_v<Scalar, double>) {
    active_kernel_set().linear.blend(target, 1, scale, source, count);
  } else {
    for (std::size_t i = 0; i < count; ++i) target[i] += times(scale, source[i]);
  }
}

template <class Scalar>
std::optional<std::size_t> plain_factor(Triangle<Scalar> a, Pacer& pacer) {
  for (std::size_t j = 0; j < a.size; ++j) {
    for (std::size_t k = 0; k < j; ++k) {
      add_multiple(&a(j, j), &a(j, k), -conjugate(a(j, k)), a.size - j);
    }
    const double pivot = std::real(a(j, j));
    if (!(pivot > 0)) return j;
    const double scale = 1 / std::sqrt(pivot);
    for (std::size_t i = j; i < a.size; ++i) a(i, j) *= scale;
    pacer.tick();
  }
  return std::nullopt;
}

template <class Scalar>
void plain_solve(Triangle<Scalar> a, Scalar* x) {
  for (std::size_t j = 0; j < a.size; ++j) {
    x[j] /= std::real(a(j, j));
    add_multiple(x + j + 1, &a(j, j) + 1, -x[j], a.size - j - 1);
  }
  for (std::size_t j = a.size; j-- > 0;) {
    if constexpr (std::is_same_v<Scalar, double>) {
      x[j] -= active_kernel_set().linear.dot(&a(j, j) + 1, x + j + 1, a.size - j - 1);
    } else {
      x[j] -= inner_product({&a(j, j) + 1, a.size - j - 1}, {x + j + 1, a.size - j - 1});
    }
    x[j] /= std::real(a(j, j));
  }
}

}  // namespace

template <class Scalar>
void Triangle<Scalar>::add_outer_products(const Scalar* vectors, std::size_t count) const {
  if (const auto* lapack = routines<Scalar>()) {
    const auto n = static_cast<int>(size);
    const auto k = static_cast<int>(count);
    const double one = 1;
    lapack->herk("L", "N", &n, &k, &one, vectors, &n, &one, data, &n);
    return;
  }
  for (std::size_t j = 0; j < size; ++j) {
    for (const Scalar* v = vectors; v != vectors + (count * size); v += size) {
      add_multiple(&(*this)(j, j), v + j, conjugate(v[j]), size - j);
    }
  }
}

template <class Scalar>
std::optional<std::size_t> Triangle<Scalar>::factor(Pacer& pacer) const {
  const auto* lapack = routines<Scalar>();
  if (lapack == nullptr) return plain_factor(*this, pacer);
  const Triangle& a = *this;
  const auto n = static_cast<int>(size);
  const std::size_t step = size <= largest_whole_factor ? size : block_columns;
  const double real_one = 1;
  const double real_minus_one = -1;
  const Scalar one = 1;
  const Scalar minus_one = -1;
  for (std::size_t j = 0; j < size; j += step) {
    const auto done = static_cast<int>(j);
    const auto width = static_cast<int>(std::min(step, size - j));
    const int below = n - done - width;
    int failed = 0;
    if (done > 0) {
      lapack->herk("L", "N", &width, &done, &real_minus_one, &a(j, 0), &n, &real_one, &a(j, j), &n);
    }
    lapack->potrf("L", &width, &a(j, j), &n, &failed);
    if (failed > 0) return j + failed - 1;
    if (below > 0) {
      Scalar* panel = &a(j + step, j);
      lapack->gemm("N", "C", &below, &width, &done, &minus_one, &a(j + step, 0), &n, &a(j, 0), &n,
                   &one, panel, &n);
      lapack->trsm("R", "L", "C", "N", &below, &width, &one, &a(j, j), &n, panel, &n);
      pacer.tick();
    }
  }
  return std::nullopt;
}

template <class Scalar>
void Triangle<Scalar>::solve(Scalar* vectors, std::size_t count, Pacer& pacer) const {
  // LAPACK copies the factor for each solve, which for one real vector is most of the work.
  const auto* lapack = count == 1 && std::is_same_v<Scalar, double> ? nullptr : routines<Scalar>();
  const double fitting = terms_per_call / static_cast<double>((size * size) + terms_per_vector);
  const std::size_t step = lapack == nullptr ? 1 : static_cast<std::size_t>(fitting) + 1;
  for (std::size_t first = 0; first < count; first += step) {
    if (first > 0) pacer.tick();
    if (lapack == nullptr) {
      plain_solve(*this, vectors + (first * size));
      continue;
    }
    const auto n = static_cast<int>(size);
    const auto k = static_cast<int>(std::min(step, count - first));
    int failed = 0;
    lapack->potrs("L", &n, &k, data, &n, vectors + (first * size), &n, &failed);
  }
}

template struct Triangle<double>;
template struct Triangle<Complex>;

}  // namespace detail
}  // namespace farfield
