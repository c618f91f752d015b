// Turns pointers into spans, and exceptions into status codes.
#include <algorithm>
#include <array>
#include <cstring>
#include <new>
#include <stdexcept>
#include <string>

#include "design/placement/figures.hpp"
#include "farfield/farfield.h"
#include "farfield/hermitian.hpp"
#include "farfield/placement.hpp"
#include "farfield/plan.hpp"
#include "linear/arithmetic.hpp"
#include "runtime/require.hpp"

struct farfield_directions : farfield::Directions {};
struct farfield_plan : farfield::Plan {};
struct farfield_sampler : farfield::Sampler {};

namespace farfield::c_api {
namespace {

using detail::Complex;
using detail::require;

// Of a fixed size, so that a lack of memory can be reported too.
thread_local std::array<char, 1024> last_error{};

int failure(int status, const char* message) {
  const std::size_t length = std::min(std::strlen(message), last_error.size() - 1);
  *std::copy_n(message, length, last_error.begin()) = '\0';
  return status;
}

template <class Body>
int guarded(Body body) noexcept {
  try {
    body();
    return FARFIELD_OK;
  } catch (const std::invalid_argument& error) {
    return failure(FARFIELD_INVALID_ARGUMENT, error.what());
  } catch (const std::bad_alloc&) {
    return failure(FARFIELD_OUT_OF_MEMORY, "out of memory");
  } catch (const std::exception& error) {
    return failure(FARFIELD_FAILED, error.what());
  }
}

template <class T>
T& given(T* pointer, const char* name) {
  if (pointer == nullptr) throw std::invalid_argument(std::string(name) + " is NULL");
  return *pointer;
}

/// `rows` times `width` records, each of nothing but doubles.
template <class Record, class Double>
std::span<Record> buffer(Double* data, const char* name, std::size_t rows, std::size_t width = 1) {
  // A negative count from a host with signed integers ends here.
  if (static_cast<double>(rows) * static_cast<double>(width) > 0x1p48) {
    throw std::invalid_argument(std::string("the size of ") + name + " is negative or too large");
  }
  if (rows * width == 0) return {};
  return {reinterpret_cast<Record*>(&given(data, name)), rows * width};
}

/// The handle is NULL after a failure.
template <class Handle, class Make>
int create(Handle** handle, const char* name, Make make) {
  return guarded([&] {
    Handle*& place = given(handle, name);
    place = nullptr;
    place = new Handle{make()};
  });
}

Coordinates coordinates_of(int code) {
  if (code == FARFIELD_THETA_PHI) return Coordinates::theta_phi;
  if (code == FARFIELD_AZ_EL) return Coordinates::az_el;
  require(code == FARFIELD_UV, "coordinates is not a known code");
  return Coordinates::uv;
}

std::vector<Elements> sides_of(const double* positions, const double* weights, std::size_t count,
                               std::size_t transmitters) {
  require(transmitters < count, "count must be positive, and larger than transmitters");
  const auto xyz = buffer<const double>(positions, "positions", count, 3);
  const auto w = buffer<const Complex>(weights, "weights", count);
  if (transmitters == 0) return {{xyz, w}};
  return {{xyz.first(3 * transmitters), w.first(transmitters)},
          {xyz.subspan(3 * transmitters), w.subspan(transmitters)}};
}

AnalysisOptions options_of(double wavelength, const double* aim, double cone, double exponent,
                           int threads) {
  AnalysisOptions options{.wavelength = wavelength, .threads = threads};
  if (aim != nullptr) options.aim = {aim[0], aim[1], aim[2]};
  if (cone != 0) options.region = Region{Region::Kind::cone, {cone}};
  if (exponent != 0) options.element = cosine_element(exponent);
  return options;
}

}  // namespace

extern "C" {

const char* farfield_version() { return FARFIELD_VERSION; }

const char* farfield_last_error() { return last_error.data(); }

int farfield_directions_list(int coordinates, const double* first, const double* second,
                             size_t count, farfield_directions** directions) {
  return create(directions, "directions", [&] {
    return Directions::points(coordinates_of(coordinates),
                              buffer<const double>(first, "first", count),
                              buffer<const double>(second, "second", count));
  });
}

int farfield_directions_grid(int coordinates, const double* first, size_t first_count,
                             const double* second, size_t second_count,
                             farfield_directions** directions) {
  return create(directions, "directions", [&] {
    return Directions::grid(coordinates_of(coordinates),
                            buffer<const double>(first, "first", first_count),
                            buffer<const double>(second, "second", second_count));
  });
}

void farfield_directions_destroy(farfield_directions* directions) { delete directions; }

int farfield_factor(const double* positions, const double* weights, size_t count,
                    size_t transmitters, double wavelength, const farfield_directions* directions,
                    double tolerance, int threads, double* out) {
  return guarded([&] {
    const Evaluation evaluation(
        sides_of(positions, weights, count, transmitters), given(directions, "directions"),
        {.wavelength = wavelength, .tolerance = tolerance, .threads = threads});
    evaluation.run(buffer<Complex>(out, "out", evaluation.size()));
  });
}

int farfield_plan_create(const double* positions, size_t count, double wavelength,
                         const farfield_directions* directions, double tolerance, int threads,
                         farfield_plan** plan) {
  return create(plan, "plan", [&] {
    return Plan(buffer<const double>(positions, "positions", count, 3),
                given(directions, "directions"),
                {.wavelength = wavelength, .tolerance = tolerance, .threads = threads});
  });
}

int farfield_plan_factor(const farfield_plan* plan, const double* weights, double* out) {
  return guarded([&] {
    const Plan& self = given(plan, "plan");
    self.factor(buffer<const Complex>(weights, "weights", self.elements()),
                buffer<Complex>(out, "out", self.directions()));
  });
}

int farfield_plan_adjoint(const farfield_plan* plan, const double* values, double* out) {
  return guarded([&] {
    const Plan& self = given(plan, "plan");
    self.adjoint(buffer<const Complex>(values, "values", self.directions()),
                 buffer<Complex>(out, "out", self.elements()));
  });
}

void farfield_plan_destroy(farfield_plan* plan) { delete plan; }

int farfield_analyze(const double* positions, const double* weights, size_t count,
                     size_t transmitters, double wavelength, const double* aim, double cone,
                     double exponent, int threads, double* lobes, size_t capacity, size_t* found,
                     double* figures) {
  return guarded([&] {
    const auto rows = buffer<std::array<double, 4>>(lobes, "lobes", capacity);
    const Analyzer analyzer(sides_of(positions, weights, count, transmitters),
                            options_of(wavelength, aim, cone, exponent, threads));
    Sidelobes sidelobes =
        analyzer.sidelobes(std::max<std::size_t>(capacity, 2) - 1, figures != nullptr);
    if (figures != nullptr) std::ranges::copy(detail::figures_of(analyzer, sidelobes, {}), figures);
    if (rows.empty() && found == nullptr) return;
    const Lobe beam = *sidelobes.lobes.insert(sidelobes.lobes.begin(), analyzer.beam());
    given(found, "found") = std::min(capacity, sidelobes.lobes.size());
    for (std::size_t k = 0; k < *found; ++k) {
      const auto& [direction, level] = sidelobes.lobes[k];
      rows[k] = {direction[0], direction[1], direction[2], 20 * std::log10(level / beam.level)};
    }
  });
}

int farfield_sampler_create(const double* sites, size_t count, size_t transmitters,
                            const double* outline, size_t corners, farfield_sampler** sampler) {
  return create(sampler, "sampler", [&] {
    const auto each = buffer<const Site>(sites, "sites", count);
    const auto polygon = buffer<const Place>(outline, "outline", corners);
    return Sampler({{each.begin(), each.end()}, {polygon.begin(), polygon.end()}, transmitters},
                   Sampling::automatic, 0);
  });
}

int farfield_sampler_draw(const farfield_sampler* sampler, uint64_t seed, uint64_t trial,
                          double* layout) {
  return guarded([&] {
    const std::vector<Place> drawn = given(sampler, "sampler").draw(seed, trial);
    std::ranges::copy(drawn, buffer<Place>(layout, "layout", drawn.size()).begin());
  });
}

void farfield_sampler_destroy(farfield_sampler* sampler) { delete sampler; }

int farfield_study(const farfield_sampler* sampler, const double* weights, double wavelength,
                   const double* aim, double cone, double exponent, uint64_t seed,
                   uint64_t first_trial, size_t trials, int threads, double* figures) {
  return guarded([&] {
    const Sampler& self = given(sampler, "sampler");
    run_trials(self, buffer<const Complex>(weights, "weights", self.board().sites.size()),
               options_of(wavelength, aim, cone, exponent, threads), seed, first_trial,
               buffer<TrialFigures>(figures, "figures", trials));
  });
}

int farfield_solve_hermitian(const double* matrix, size_t size, double noise, int threads,
                             double* vectors, size_t count) {
  return guarded([&] {
    solve_hermitian(buffer<const Complex>(matrix, "matrix", size, size), size,
                    buffer<Complex>(vectors, "vectors", count, size),
                    {.noise = noise, .threads = threads});
  });
}

}  // extern "C"
}  // namespace farfield::c_api
