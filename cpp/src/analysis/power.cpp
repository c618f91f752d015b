// The power that an array radiates: by the closed form for isotropic elements, or by quadrature.
#include <numeric>

#include "analysis/pattern/prepared_pattern.hpp"
#include "elements/mounting.hpp"
#include "farfield/analysis.hpp"
#include "farfield/pattern.hpp"
#include "farfield/power.hpp"
#include "runtime/isa.hpp"
#include "runtime/parallel.hpp"
#include "runtime/tuning.hpp"

namespace farfield {
namespace {

// This bounds the memory of the field that is evaluated together.
constexpr std::size_t directions_at_once = std::size_t{1} << 20U;
// A rough element pattern is integrated ever more finely, until the result holds to 0.002 dB.
constexpr double refinement_step = 1.7;
constexpr double settled_share = 4e-4;
constexpr double most_refined_directions = 4e6;
// The first rule resolves an element's steps at least so finely. Elements that differ cost far more
// for each direction, and their steps lie apart.
constexpr double least_shared_bandwidth = 150;
constexpr double least_mixed_bandwidth = 60;
// The closed form for fewer elements is over too soon to be worth sharing among threads.
constexpr std::size_t least_shared_elements = 300;

double sphere_size(double bandwidth) {
  return static_cast<double>(angle_rule(std::min(bandwidth, 1e6)).angles.size()) * bandwidth;
}

/// What is known of the power behind the array, where θ is over 90°.
enum class Rear : std::uint8_t { unknown, silent, mirrored };

double integrate_sphere(const RingPowers& powers, double bandwidth, Rear rear,
                        const Monitor& monitor) {
  const AngleRule rule = ring_rule(bandwidth);
  const std::vector<double> phi = ring_azimuths(bandwidth);
  std::vector<double> rings(rule.angles.size() / (rear == Rear::unknown ? 1 : 2));
  const std::size_t rows = std::max<std::size_t>(directions_at_once / phi.size(), 1);
  for (std::size_t first = 0; first < rings.size(); first += rows) {
    const std::size_t count = std::min(rows, rings.size() - first);
    powers(std::span(rule.angles).subspan(first, count), phi,
           std::span(rings).subspan(first, count));
    if (monitor) monitor(static_cast<double>(first + count) / static_cast<double>(rings.size()));
  }
  return (rear == Rear::mirrored ? 2 : 1) *
         std::inner_product(rings.begin(), rings.end(), rule.shares.begin(), 0.0);
}

/// The mean power of isotropic elements, by the closed form where that is the quicker.
double isotropic_power(const RingPowers& powers, std::span<const Elements> arrays,
                       double wavelength, double bandwidth, const Monitor& monitor) {
  using namespace detail::tuning;
  double count = 1;
  bool planar = true;
  for (const Elements& array : arrays) {
    count *= static_cast<double>(array.weights.size());
    for (std::size_t k = 2; k < array.positions.size(); k += 3) {
      planar = planar && array.positions[k] == array.positions[2];
    }
  }
  const double direction = planar ? power_direction_seconds / 2 : count * power_pair_seconds / 2;
  if (count * count / 2 * power_pair_seconds >=
      least_quadrature_seconds + (sphere_size(bandwidth) * direction)) {
    return integrate_sphere(powers, bandwidth, planar ? Rear::mirrored : Rear::unknown, monitor);
  }
  if (arrays.size() == 1) return mean_power(arrays[0], wavelength, monitor);
  const std::vector<detail::PointSources> sides = detail::normalised_arrays(arrays, wavelength);
  const detail::PointSources channels = detail::multiplied_out(sides[0], sides[1]);
  return mean_power({detail::flat(channels.positions), channels.weights}, 1, monitor);
}

}  // namespace

double mean_power(const Elements& array, double wavelength, const Monitor& monitor) {
  constexpr std::size_t rows_per_task = 64;
  const detail::PointSources sum =
      std::move(detail::normalised_arrays({&array, 1}, wavelength).front());
  const detail::ElementColumns table(sum);
  const auto couple = detail::active_kernel_set().scans.couple;
  std::vector<double> parts(detail::divide_up(sum.size(), rows_per_task));
  const double seconds =
      detail::tuning::power_pair_seconds * static_cast<double>(sum.size() * sum.size()) / 2;
  detail::run_tasks(parts.size(), {sum.size() < least_shared_elements ? 1 : 0, seconds}, monitor,
                    [&](detail::TaskQueue& queue) {
                      while (const auto task = queue.next()) {
                        const std::size_t end = std::min((*task + 1) * rows_per_task, sum.size());
                        for (std::size_t n = *task * rows_per_task; n < end; ++n) {
                          parts[*task] +=
                              std::norm(sum.weights[n]) +
                              (2 * couple(&table.values[n], table.stride, sum.size() - n - 1));
                        }
                      }
                    });
  return std::accumulate(parts.begin(), parts.end(), 0.0);
}

double mean_power_by(const RingPowers& powers, std::span<const Elements> arrays,
                     std::span<const Mounting> mountings, double wavelength, double diameter,
                     const Monitor& monitor) {
  const auto element = detail::shared_element(arrays, mountings);
  double bandwidth = power_bandwidth(diameter);
  if (element && element->isotropic()) {
    return isotropic_power(powers, arrays, wavelength, bandwidth, monitor);
  }
  bandwidth = std::max(bandwidth, element ? least_shared_bandwidth : least_mixed_bandwidth);
  const Rear rear =
      element && element->source().form().silent_behind ? Rear::silent : Rear::unknown;
  double power = integrate_sphere(powers, bandwidth, rear, monitor);
  while (sphere_size(bandwidth *= refinement_step) < most_refined_directions) {
    const double coarser = std::exchange(power, integrate_sphere(powers, bandwidth, rear, monitor));
    if (std::abs(power - coarser) <= settled_share * power) break;
  }
  return power;
}

double mean_power(std::span<const Elements> arrays, std::span<const Mounting> mountings,
                  double wavelength, const Monitor& monitor) {
  double diameter = detail::Aperture(detail::normalised_arrays(arrays, wavelength)).diameter;
  for (const Mounting& mounting : mountings) diameter += mounting.traits().diameter;
  double total_weight = 1;
  for (const Elements& array : arrays) {
    total_weight *=
        std::transform_reduce(array.weights.begin(), array.weights.end(), 0.0, std::plus(),
                              [](detail::Complex w) { return std::abs(w); });
  }
  const auto powers = [&](std::span<const double> theta, std::span<const double> phi,
                          std::span<double> out) {
    const Directions grid = Directions::grid(Coordinates::theta_phi, theta, phi);
    std::vector<detail::Complex> field(pattern_components(mountings) * grid.size());
    evaluate_pattern(arrays, mountings, grid, {.wavelength = wavelength}, field, monitor);
    for (std::size_t k = 0; k < field.size(); ++k) {
      out[k / phi.size() % theta.size()] +=
          std::norm(field[k] / total_weight) / static_cast<double>(phi.size());
    }
  };
  return mean_power_by(powers, arrays, mountings, wavelength, diameter, monitor);
}

}  // namespace farfield
