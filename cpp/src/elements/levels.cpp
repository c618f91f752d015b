// Levels and polarisation components of a finished pattern.
#include "elements/levels.hpp"

#include <limits>

#include "elements/direction_tile.hpp"
#include "engine/costs/cost.hpp"
#include "farfield/pattern.hpp"
#include "runtime/parallel.hpp"
#include "runtime/require.hpp"

namespace farfield {
namespace detail {
namespace {

constexpr std::size_t task_length = 32 * level_tile;
constexpr double silence = -std::numeric_limits<double>::infinity();

/// Calls body(row, begin, count) for tiles of each of the rows.
template <class Body>
void for_each_tile(std::size_t rows, std::size_t length, std::size_t tile, int threads, Body body) {
  const std::size_t across = divide_up(length, task_length);
  const double seconds =
      seconds_for(operations::output * static_cast<double>(rows * length), false);
  run_tasks(rows * across, {threads_repaid(seconds, threads), seconds}, {}, [&](TaskQueue& queue) {
    while (const auto task = queue.next()) {
      const std::size_t first = (*task % across) * task_length;
      for (std::size_t at = first; at < std::min(first + task_length, length); at += tile) {
        body(*task / across, at, std::min(tile, length - at));
      }
    }
  });
}

// This handles fields whose squares would underflow or overflow, and gives the highest level.
template <class Real>
double careful_levels(const Radiation& radiation, const double* reference_db, Real* out) {
  const auto [rows, components, real] = radiation.field;
  for (std::size_t n = 0; n < radiation.count; ++n) {
    double size = 0;
    for (std::size_t at = n; at < components * rows.stride; at += rows.stride) {
      size = std::hypot(size, std::hypot(rows.re[at], real ? 0 : rows.im[at]));
    }
    if (radiation.re != nullptr) {
      size *= std::abs(times({radiation.re[n], radiation.im[n]},
                             {radiation.scale.first, radiation.scale.second}));
    }
    out[n] =
        static_cast<Real>(reference_db != nullptr ? (20 * std::log10(size)) - *reference_db : size);
  }
  return *std::max_element(out, out + radiation.count);
}

}  // namespace

template <class Real>
LevelWriter<Real>::LevelWriter(Level level, std::optional<double> reference, std::span<Real> out,
                               std::size_t directions)
    : out_(out),
      directions_(directions),
      highest_(level == Level::decibels && !reference ? out.size() / directions : 0) {
  const double magnitude = reference.value_or(0);
  if (level == Level::decibels) reference_db_ = magnitude > 0 ? 20 * std::log10(magnitude) : 0;
  for (std::atomic<double>& each : highest_) each = silence;
}

template <class Real>
void LevelWriter<Real>::write(const Radiation& radiation, std::size_t at) const {
  const double* reference_db = reference_db_ ? &*reference_db_ : nullptr;
  double top = pattern_kernels<Real>().levels(radiation, reference_db, &out_[at]);
  if (std::isnan(top)) top = careful_levels(radiation, reference_db, &out_[at]);
  if (!highest_.empty()) {
    std::atomic<double>& highest = highest_[at / directions_];
    for (double seen = highest; top > seen && !highest.compare_exchange_weak(seen, top);) {
    }
    return;
  }
  // A sample at the reference itself is 0 dB, and not a rounding error to either side.
  constexpr double rounding_db = std::is_same_v<Real, double> ? 1e-10 : 2e-5;
  if (reference_db == nullptr || top < -rounding_db) return;
  std::ranges::replace_if(
      out_.subspan(at, radiation.count), [](Real db) { return std::abs(db) < rounding_db; }, 0);
}

template <class Real>
void LevelWriter<Real>::finish(int threads) const {
  if (highest_.empty()) return;
  for_each_tile(highest_.size(), directions_, task_length, threads,
                [&](std::size_t row, std::size_t at, std::size_t count) {
                  const double top = highest_[row];
                  const Real peak = top == silence ? 0 : static_cast<Real>(top);
                  for (Real& each : out_.subspan((row * directions_) + at, count)) each -= peak;
                });
}

template class LevelWriter<float>;
template class LevelWriter<double>;

}  // namespace detail

template <class Real>
void pattern_levels(Buffer<const std::complex<Real>> pattern, std::size_t directions, Level level,
                    Buffer<Real> out, int threads, std::optional<double> reference) {
  detail::require(!reference || (*reference >= 0 && std::isfinite(*reference)),
                  "reference must be a finite magnitude");
  if (directions == 0) return;
  const std::size_t components = pattern.size() == out.size() ? 1 : 2;
  detail::require(out.size() % directions == 0 && pattern.size() == components * out.size(),
                  "out must hold one level for each row and direction of the pattern");
  const detail::LevelWriter writer(level, reference, out, directions);
  const auto write = [&](std::size_t row, std::size_t at, std::size_t count) {
    alignas(64) std::array<double, 4 * detail::level_tile> storage;
    const detail::Planes<double> rows{storage.data(), &storage[detail::level_tile],
                                      2 * detail::level_tile};
    for (std::size_t k = 0; k < components; ++k) {
      const auto [re, im, stride] = detail::skip_rows(rows, k);
      const auto* values = &pattern[(((row * components) + k) * directions) + at];
      detail::pattern_kernels<Real>().split(reinterpret_cast<const Real*>(values), count, re, im);
      detail::pad(re, count);
      detail::pad(im, count);
    }
    writer.write({nullptr, nullptr, {1, 0}, {rows, components, false}, count, 0},
                 (row * directions) + at);
  };
  detail::for_each_tile(out.size() / directions, directions, detail::level_tile, threads, write);
  writer.finish(threads);
}

template <class Real>
void change_polarization(Buffer<const std::complex<Real>> pattern, const Directions& directions,
                         Polarization polarization, double reference,
                         Buffer<std::complex<Real>> out, int threads) {
  const std::size_t total = directions.size();
  const std::size_t parts = polarization == Polarization::total ? 1 : 2;
  if (total == 0) return;
  detail::require(pattern.size() % (2 * total) == 0,
                  "pattern must hold both components in each direction");
  detail::require(2 * out.size() == parts * pattern.size(), "out has the wrong size");
  detail::require(std::isfinite(reference), "reference must be finite");
  const detail::Complex back = std::polar(1.0, -std::fmod(reference, 360) * detail::degree);
  // The bases are in the order of the enum Polarization.
  constexpr std::array bases{detail::Basis::ludwig3, detail::Basis::circular, detail::Basis::total};
  detail::for_each_tile(
      pattern.size() / (2 * total), total, detail::level_tile, threads,
      [&](std::size_t row, std::size_t at, std::size_t count) {
        alignas(64) std::array<double, detail::DirectionTile::rows * detail::level_tile> storage;
        detail::DirectionTile tile(directions, storage.data(), detail::level_tile);
        tile.load(at, count);
        const detail::Azimuths azimuths = tile.azimuths();
        for (std::size_t n = 0; reference != 0 && n < count; ++n) {
          const detail::Complex turned = detail::times({azimuths.cos[n], azimuths.sin[n]}, back);
          azimuths.cos[n] = turned.real();
          azimuths.sin[n] = turned.imag();
        }
        const Real* from = reinterpret_cast<const Real*>(&pattern[(2 * row * total) + at]);
        auto* to = reinterpret_cast<Real*>(&out[(parts * row * total) + at]);
        detail::pattern_kernels<Real>().change_basis(
            from, from + (2 * total), azimuths, count,
            bases.at(static_cast<std::size_t>(polarization)), to,
            parts == 1 ? nullptr : to + (2 * total));
      });
}

template void pattern_levels<float>(std::span<const std::complex<float>>, std::size_t, Level,
                                    std::span<float>, int, std::optional<double>);
template void pattern_levels<double>(std::span<const std::complex<double>>, std::size_t, Level,
                                     std::span<double>, int, std::optional<double>);
template void change_polarization<float>(std::span<const std::complex<float>>, const Directions&,
                                         Polarization, double, std::span<std::complex<float>>, int);
template void change_polarization<double>(std::span<const std::complex<double>>, const Directions&,
                                          Polarization, double, std::span<std::complex<double>>,
                                          int);

}  // namespace farfield
