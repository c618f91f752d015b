// The public face of the analysis: checks its input, and runs the searches.
#include <limits>
#include <utility>

#include "analysis/lobes/lobe_search.hpp"
#include "analysis/lobes/widths.hpp"
#include "farfield/analysis.hpp"
#include "runtime/require.hpp"

namespace farfield {
namespace {

using detail::PatternEvaluator;
using detail::PointSources;
using detail::Position;
using detail::RegionGeometry;
using detail::require;
using detail::whole_region;

// Cuts and edges of a larger aperture, in wavelengths, would take more memory than a search should.
constexpr double largest_aperture = 3e5;

// A planar array's beam stays in front, unless it was steered behind and is measured there.
bool aims_behind(const AnalysisOptions& options) {
  return options.aim && (*options.aim)[2] < 0 && options.region &&
         !RegionGeometry(*options.region).in_front();
}

bool reaches_invisible_space(const std::optional<Region>& region) {
  return region && region->kind == Region::Kind::uv_ring && region->limits[1] > 1;
}

// An element radiates nothing into invisible space.
Region radiating_part(Region region, const Shape& shape, const ElementModel& element) {
  if (!reaches_invisible_space(region)) return region;
  require(shape.horizontal,
          "region reaches into invisible space, where only a planar array has a factor");
  if (!element.magnitudes) return region;
  require(region.limits[0] < 1, "region lies in invisible space, where elements radiate nothing");
  region.limits[1] = 1;
  return region;
}

// Invisible space has no w. There a nearly horizontal array stands for the flat one whose phases
// are the same at the aim.
std::vector<PointSources> arrays_to_analyse(std::span<const Elements> given,
                                            const AnalysisOptions& options) {
  std::vector<PointSources> arrays = detail::normalised_arrays(given, options.wavelength);
  if (!reaches_invisible_space(options.region) || options.element.magnitudes ||
      !detail::Aperture(arrays).horizontal) {
    return arrays;
  }
  const double w = options.aim.value_or(detail::boresight)[2];
  for (PointSources& sum : arrays) {
    for (std::size_t n = 0; n < sum.size(); ++n) {
      sum.weights[n] *= std::polar(1.0, detail::turn * w * std::exchange(sum.positions[n][2], 0));
    }
  }
  return arrays;
}

}  // namespace

struct Analyzer::State {
  State(std::vector<PointSources> arrays, const detail::Aperture& aperture,
        const AnalysisOptions& options)
      : whole(aims_behind(options) ? Region{} : whole_region(aperture, options.element)),
        region(options.region
                   ? RegionGeometry(radiating_part(*options.region, aperture, options.element))
                   : whole),
        model(std::move(arrays), aperture, options.element, region.in_front() && whole.in_front(),
              options.threads) {}

  [[nodiscard]] Lobe lobe(const detail::Peak& peak) const {
    Position point = model.on_sphere(peak.point);
    // At a pole of azimuth and elevation, rounding in u and w would give a random azimuth.
    if (std::hypot(point[0], point[2]) < 1e-6) point = {0, std::copysign(1.0, point[1]), 0};
    return {point, peak.level * model.element.peak};
  }

  RegionGeometry whole;
  RegionGeometry region;
  detail::PreparedPattern model;
  detail::MainBeam main{};
};

Analyzer::Analyzer(std::span<const Elements> arrays, const AnalysisOptions& options,
                   const Monitor& monitor) {
  std::vector<PointSources> sums = arrays_to_analyse(arrays, options);
  const detail::Aperture aperture(sums);
  state_ = std::make_unique<State>(std::move(sums), aperture, options);
  require(!options.aim || detail::length(*options.aim) < 1 + 1e-6 || (*options.aim)[2] == 0,
          "aim must be a unit vector");
  require(!options.aim || std::isfinite(detail::length(*options.aim)), "aim must be finite");
  for (const Direction& twin : options.twins) {
    require(std::abs(detail::length(twin) - 1) < 1e-6, "twins must be unit vectors");
  }
  require(options.element.peak > 0,
          "the element radiates nothing, so there is no pattern to measure");
  state_->model.reach = state_->region.reach();
  require((state_->model.aperture.diameter + 1) * state_->model.reach < largest_aperture,
          "the aperture is too many wavelengths across to be analysed; check the unit of the "
          "positions");
  PatternEvaluator evaluator(state_->model, monitor);
  state_->main = find_main_beam(evaluator, state_->whole, options.aim);
  add_twins(evaluator, state_->whole, options.twins, state_->main);
  state_->main.beam.point = state_->lobe(state_->main.beam).direction;
}

Analyzer::Analyzer(Analyzer&&) noexcept = default;
Analyzer& Analyzer::operator=(Analyzer&&) noexcept = default;
Analyzer::~Analyzer() = default;

Lobe Analyzer::beam() const { return state_->lobe(state_->main.beam); }

std::vector<Lobe> Analyzer::twins() const {
  std::vector<Lobe> lobes;
  lobes.reserve(state_->main.twins.size());
  for (const detail::Peak& twin : state_->main.twins) lobes.push_back(state_->lobe(twin));
  return lobes;
}

Sidelobes Analyzer::sidelobes(std::size_t count, bool with_mean, const Monitor& monitor) const {
  PatternEvaluator evaluator(state_->model, monitor);
  const detail::FoundLobes found =
      find_sidelobes(evaluator, state_->region, state_->main, count, with_mean);
  Sidelobes result;
  for (const detail::Peak& peak : found.sidelobes) result.lobes.push_back(state_->lobe(peak));
  if (found.mean) result.mean = *found.mean * state_->model.element.peak;
  return result;
}

std::array<std::optional<Lobe>, 2> Analyzer::highest_sidelobes(std::span<const LobeDisc> discs,
                                                               double radius,
                                                               const Monitor& monitor) const {
  using detail::operator-;
  RegionGeometry region = state_->region;
  region.lobe_clearance = [&](const Position& point) {
    double nearest = std::numeric_limits<double>::infinity();
    for (const auto& [centre, axes] : discs) {
      const Position offset = state_->model.on_sphere(point) - centre;
      const detail::Complex along{detail::dot(offset, axes[0]), detail::dot(offset, axes[1])};
      nearest = std::min(nearest, std::norm(along));
    }
    return radius - std::sqrt(nearest);
  };
  PatternEvaluator evaluator(state_->model, monitor);
  std::array<std::optional<Lobe>, 2> highest;
  const std::size_t kinds = discs.empty() ? 1 : 2;
  for (const auto& peak : find_sidelobes(evaluator, region, state_->main, kinds, false).sidelobes) {
    highest[region.lobe_clearance(peak.point) >= 0 ? 0 : 1] = state_->lobe(peak);
  }
  return highest;
}

Widths Analyzer::half_power_widths(const Monitor& monitor) const {
  PatternEvaluator evaluator(state_->model, monitor);
  return beam_widths(evaluator, state_->main.beam, detail::BeamEdge::half_power);
}

Widths Analyzer::first_null_widths(const Monitor& monitor) const {
  PatternEvaluator evaluator(state_->model, monitor);
  return beam_widths(evaluator, state_->main.beam, detail::BeamEdge::first_null);
}

}  // namespace farfield
