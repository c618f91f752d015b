// Prepares an array for analysis, and steps about on its pattern.
#include "analysis/pattern/prepared_pattern.hpp"

#include "engine/costs/cost.hpp"
#include "engine/split.hpp"
#include "kernels/polynomials.hpp"

namespace farfield::detail {
namespace {

// Up to this diameter in wavelengths, phases in single precision keep within `sample_error`.
constexpr double small_aperture = 200;
// Weights whose powers differ by more than this ratio count as a taper.
constexpr double most_even_ratio = 4;
// The packing of a large factor is chosen as if for this many directions.
constexpr std::size_t packing_directions = 100;
// A step along an arc is at most one of this many to the turn.
constexpr double least_arc_steps = 64;

// Without a deep taper a few elements cannot have very low sidelobes.
bool small_and_even(const PointSources& sum) {
  const auto [least, most] =
      std::ranges::minmax(sum.weights, {}, [](Complex w) { return std::norm(w); });
  return sum.size() <= few_elements && most_even_ratio * std::norm(least) >= std::norm(most);
}

}  // namespace

ElementColumns::ElementColumns(const PointSources& sum)
    : count(sum.size()), stride(count + padding + 1), values(5 * stride) {
  for (std::size_t n = 0; n < count; ++n) {
    for (std::size_t k = 0; k < 3; ++k) values[(k * stride) + n] = sum.positions[n][k];
    values[(3 * stride) + n] = sum.weights[n].real();
    values[(4 * stride) + n] = sum.weights[n].imag();
  }
}

PreparedFactor::PreparedFactor(const PointSources& sum, const Job& job, std::size_t uses)
    : packed(sum, job, uses), columns(sum) {}

PreparedPattern::PreparedPattern(std::vector<PointSources> all_arrays,
                                 const Aperture& their_aperture, ElementModel element_model,
                                 bool region_in_front, int thread_count)
    : arrays(std::move(all_arrays)),
      element(std::move(element_model)),
      element_levels(ElementLevels::of(element)),
      aperture(their_aperture),
      flat(aperture.planar && isotropic() && region_in_front),
      even_factor(aperture.planar && std::ranges::all_of(arrays, &PointSources::has_real_weights)),
      symmetric(even_factor && region_in_front &&
                (isotropic() || element.axial || element_levels->even())),
      single_precision(aperture.diameter <= small_aperture &&
                       std::ranges::all_of(arrays, small_and_even)),
      threads(thread_count) {
  for (std::size_t k = 0; k < 3; ++k) cells[k] = cell_across(aperture.extents[k]);
  if (element.includes_factor) return;
  Job job;
  job.terms = most_terms;
  job.slack = 2 * epsilon * aperture.diameter;
  for (const PointSources& sum : arrays) {
    for (const PointSources& part : small_factors(sum)) {
      factors.emplace_back(part, job, part.size() > few_elements ? packing_directions : 0);
      terms += part.size();
    }
  }
}

Frame PreparedPattern::frame_at(const Position& point) const {
  if (flat) return {point, {cells[0] * aperture.axes[0], cells[1] * aperture.axes[1]}, {}};
  const Position first = across(point, aperture.axes[0]);
  const Position second = cross(point, first);
  const auto metric = [&](const Position& a, const Position& b) {
    double sum = 0;
    for (std::size_t k = 0; k < 3; ++k) {
      sum += dot(a, aperture.axes[k]) * dot(b, aperture.axes[k]) / (cells[k] * cells[k]);
    }
    return sum;
  };
  const Eigen eigen(metric(first, first), metric(first, second), metric(second, second));
  Frame frame{point, {}, {}};
  for (std::size_t k = 0; k < 2; ++k) {
    // Even along a ridge, the sphere's curvature limits the step.
    const double step = 1 / std::sqrt(std::max(eigen.values[k], 1 / cells[0]));
    frame.tangents[k] = step * ((eigen.vector(k)[0] * first) + (eigen.vector(k)[1] * second));
    frame.bends[k] = (-step * step) * point;
  }
  return frame;
}

Frame PreparedPattern::frame_on(const Arc& arc, double angle) const {
  const double cos = std::cos(angle);
  const double sin = std::sin(angle);
  const Position point = arc.at(cos, sin);
  const Position velocity = (cos * arc.second) - (sin * arc.first);
  const double step = 1 / std::max({distance(velocity, {}), std::sqrt(arc.radius() / cells[0]),
                                    least_arc_steps / turn});
  return {point, {step * velocity, {}}, {(step * step) * (arc.centre - point), {}}, &arc, angle,
          step};
}

Position PreparedPattern::move(const Frame& frame, const Pair& steps) const {
  if (frame.arc != nullptr) return frame.arc->at(frame.angle + (steps[0] * frame.angle_step));
  const Position moved =
      frame.point + (steps[0] * frame.tangents[0]) + (steps[1] * frame.tangents[1]);
  return flat ? lifted(moved[0], moved[1]) : unit(moved);
}

double PreparedPattern::distance(const Position& a, const Position& b) const {
  Position steps{};
  for (std::size_t k = 0; k < (flat ? 2U : 3U); ++k) {
    steps[k] = dot(a - b, aperture.axes[k]) / cells[k];
  }
  return length(steps);
}

}  // namespace farfield::detail
