// Sums the groups' spherical waves over tiles of points.
#include "farfield/near_field.hpp"

#include "elements/near/plane_spectrum.hpp"
#include "engine/costs/cost.hpp"
#include "numerics/vectors.hpp"

namespace farfield {

using detail::Complex;
using detail::Planes;
using detail::Position;
using detail::require;
using detail::Tile;
using detail::WaveGroup;
using detail::WaveWorkspace;

namespace {

// A wave's root and division take about as long as this many operations.
constexpr double distance_operations = 12;
// Past this many wavelengths, a distance is too coarse to give a phase.
constexpr double most_distance = 1e12;
// With fewer terms than this, looking for a plane would cost more than it could save.
constexpr double least_plane_terms = 1e7;

}  // namespace

struct NearField::State {
  std::vector<Position> positions;  // in wavelengths
  std::vector<WaveGroup> groups;
  double wavelength = 1;
  double tolerance = 0;
  detail::FieldTraits form;  // of the sum

  /// Calls visit(first, count, tile, work) for tiles of the points, in wavelengths.
  template <class Visit>
  void for_each_tile(std::span<const Location> points, int threads, const Monitor& monitor,
                     Visit visit) const {
    if (points.empty()) return;
    const detail::TileSplit split(form, points.size(), threads);
    const auto worker = [&](detail::TaskQueue& queue) {
      const WaveWorkspace work(
          std::max(split.width, form.calls_back ? detail::callback_tile : detail::field_tile));
      const detail::Scratch<double> rows(3 * split.width);
      while (const auto task = queue.next()) {
        const std::size_t first = *task * split.width;
        const std::size_t count = std::min(split.width, points.size() - first);
        for (std::size_t n = 0; n < 3 * detail::padded(count); ++n) {
          const double place = points[first + std::min(n / 3, count - 1)][n % 3] / wavelength;
          require(std::abs(place) < most_distance,
                  "points must be finite, and within 1e12 wavelengths");
          rows.data()[((n % 3) * split.width) + (n / 3)] = place;
        }
        visit(first, count, detail::tile_at(rows.data(), split.width, detail::padded(count)), work);
      }
    };
    detail::run_tasks(split.tiles, split.threads, monitor, std::cref(worker));
  }

  /// Interleaves the components of each point, which start `stride` apart.
  void store(Planes<double> field, std::size_t count, Complex* out, std::size_t stride) const {
    const double scale = 1 / wavelength;
    for (std::size_t k = 0; k < form.components; ++k) {
      const Planes<double> row = detail::skip_rows(field, k);
      for (std::size_t n = 0; n < count; ++n) {
        out[(n * stride) + k] = {scale * row.re[n], scale * row.im[n]};
      }
    }
  }
};

NearField::NearField(std::span<const double> positions, const Mounting& mounting, double wavelength,
                     double tolerance) {
  require(wavelength > 0 && std::isfinite(wavelength), "wavelength must be positive");
  require(!positions.empty() && positions.size() % 3 == 0 &&
              std::ranges::all_of(positions, [](double x) { return std::isfinite(x); }),
          "positions must hold a finite x, y and z for each element");
  const auto state = std::make_shared<State>();
  state->wavelength = wavelength;
  state->tolerance = tolerance;
  for (std::size_t n = 0; n < positions.size(); n += 3) {
    state->positions.push_back(
        {positions[n] / wavelength, positions[n + 1] / wavelength, positions[n + 2] / wavelength});
  }
  for (detail::ElementGroup& group : detail::groups_of(mounting, state->positions.size())) {
    const detail::FieldTraits& own = group.pattern.source().form();
    state->form.components = own.components;
    state->form.calls_back = state->form.calls_back || own.calls_back;
    state->form.operations +=
        static_cast<double>(group.members.size()) *
        (own.operations + detail::operations::exponential + distance_operations);
    state->groups.emplace_back(std::move(group), state->positions, wavelength,
                               detail::terms_for(0.7 * tolerance));
  }
  state_ = state;
}

std::size_t NearField::components() const { return state_->form.components; }

void NearField::field(std::span<const Complex> weights, std::span<const Location> points,
                      std::span<Complex> out, int threads, bool directly,
                      const Monitor& monitor) const {
  const State& array = *state_;
  require(weights.size() == array.positions.size() && std::isfinite(detail::total_size(weights)),
          "weights must be finite, and one for each element");
  require(out.size() == points.size() * components(), "out must have one field for each point");
  const auto count = static_cast<double>(points.size());
  if (!directly && count * static_cast<double>(weights.size()) > least_plane_terms) {
    const double seconds = detail::seconds_for(array.form.operations * count, false);
    const detail::PlaneProblem problem{array.groups,     array.positions, weights, points,
                                       array.wavelength, array.tolerance, threads, seconds};
    if (detail::field_on_plane(problem, out, monitor)) return;
  }
  std::vector<detail::Weight<double>> polar;
  polar.reserve(weights.size());
  for (const WaveGroup& each : array.groups) {
    for (const std::size_t n : each.group.members) {
      polar.push_back({std::abs(weights[n]), std::arg(weights[n]) / detail::turn});
    }
  }
  array.for_each_tile(
      points, threads, monitor,
      [&](std::size_t first, std::size_t length, Tile<double> tile, const WaveWorkspace& work) {
        const detail::ComplexScratch<double> total(components(), tile.count);
        detail::clear_rows(total.rows(), components(), tile.count);
        const detail::Weight<double>* next = polar.data();
        for (const WaveGroup& each : array.groups) {
          each.add_field(next, tile, work, total.rows());
          next += each.group.members.size();
        }
        array.store(total.rows(), length, &out[first * components()], components());
      });
}

void NearField::response(std::span<const Location> points, std::span<Complex> out, int threads,
                         const Monitor& monitor) const {
  const State& array = *state_;
  const std::size_t stride = array.positions.size() * components();
  require(out.size() == points.size() * stride,
          "out must have one field for each element at each point");
  array.for_each_tile(
      points, threads, monitor,
      [&](std::size_t first, std::size_t length, Tile<double> tile, const WaveWorkspace& work) {
        for (const WaveGroup& each : array.groups) {
          each.for_each_term(tile, work, [&](std::size_t element, Planes<double> field) {
            array.store(field, length, &out[(first * stride) + (element * components())], stride);
          });
        }
      });
}

}  // namespace farfield
