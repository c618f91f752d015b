// On a parallel plane the field is the weights convolved with one element's field, the kernel.
//
// The kernel is faded out beyond the offsets that occur, so that it is periodic and has a narrow
// spectrum. That spectrum times the array's is then the field's. Both the array's spectrum and the
// sum over it at the points are array factors, which the engine computes.
#include "elements/near/plane_spectrum.hpp"

#include "engine/costs/cost.hpp"
#include "numerics/fourier_plan.hpp"
#include "numerics/vectors.hpp"

namespace farfield::detail {
namespace {

// The fade, the spectrum's tail, the engine and the planes' unevenness each get this share of the
// tolerance.
constexpr double error_share = 0.05;
// The tail is judged by this outer part of the spectrum, by which the band is widened.
constexpr double rim_share = 0.1;
// A kink in the pattern gathers the tail's error in few places, so many times above its mean.
constexpr double tail_crest = 30;
// A larger spectrum would take too much memory.
constexpr double most_modes = 1U << 23U;
// About the operations for each mode of each group and component, and for each point.
constexpr double mode_operations = 4000;
constexpr double point_operations = 1000;
// Points are summed so many at a time, which bounds the memory.
constexpr std::size_t points_at_once = 1U << 21U;

/// Where a set of points lies along the plane's two axes and its normal.
struct Extent {
  template <class Points>
  Extent(const Points& points, const Rotation& axes, double scale) {
    Position low = turned(axes, points[0]);
    Position high = low;
    for (const Position& point : points) {
      const Position at = turned(axes, point);
      for (std::size_t k = 0; k < 3; ++k) {
        low[k] = std::min(low[k], at[k]);
        high[k] = std::max(high[k], at[k]);
      }
    }
    middle = (scale / 2) * (low + high);
    half = (scale / 2) * (high - low);
  }

  Position middle;
  Position half;
};

// Rows of two axes and the normal of the plane through three of the points that lie far apart.
std::optional<Rotation> plane_through(std::span<const Location> points) {
  const auto farthest = [&](auto size) { return std::ranges::max(points, {}, size) - points[0]; };
  const Position along =
      farthest([&](const Position& p) { return dot(p - points[0], p - points[0]); });
  const Position beside = farthest([&](const Position& p) {
    const Position normal = cross(along, p - points[0]);
    return dot(normal, normal);
  });
  const Position normal = cross(along, beside);
  if (!(length(normal) > 1e-6 * dot(along, along))) return std::nullopt;
  const Position z = (1 / length(normal)) * normal;
  // Arrays and grids mostly run along x or y, so the first axis stays near x.
  const Position first = std::abs(z[0]) < 0.9 ? Position{1, 0, 0} : Position{0, 1, 0};
  const Position x = first - (dot(first, z) * z);
  return Rotation{(1 / length(x)) * x, (1 / length(x)) * cross(z, x), z};
}

/// The kernel's samples along one axis of the plane.
struct KernelAxis {
  /// The offsets lie within `half` of `middle`, at this `height`. `size` is the element's.
  KernelAxis(double middle, double half, double height, double size, double error) : reach(half) {
    // A fade by erfc(x/√2σ) falls to the error within `depth` σ either side, and widens the
    // spectrum by depth/2πσ. This σ gives about the fewest samples.
    const double depth = std::sqrt(-2 * std::log(error));
    const auto sine = [&](double beyond) {
      return (std::abs(middle) + beyond) / std::hypot(std::abs(middle) + beyond, height);
    };
    sigma = std::max(0.5, std::sqrt(half / (2 * turn * sine(half + 1))));
    fade = depth * sigma;
    period = 2 * (half + (2 * fade));
    const double evanescent = std::hypot(1, depth * depth / (2 * turn * height)) - 1;
    const double band = sine(period / 2) + (depth / (turn * sigma)) + evanescent + (size / height);
    needed = std::ceil(band * period / (1 - rim_share));
    count = smooth_length(std::min((2 * needed) + 1, most_modes));
  }

  [[nodiscard]] std::size_t samples() const { return static_cast<std::size_t>(count); }
  [[nodiscard]] std::size_t modes() const { return (2 * static_cast<std::size_t>(needed)) + 1; }
  /// Sample i's offset, in the order of an FFT.
  [[nodiscard]] double offset(std::size_t i) const {
    const auto index = static_cast<double>(i);
    return (2 * index < count ? index : index - count) * period / count;
  }
  [[nodiscard]] double window(std::size_t i) const {
    return std::erfc((std::abs(offset(i)) - reach - fade) / (std::numbers::sqrt2 * sigma)) / 2;
  }
  [[nodiscard]] double frequency(std::size_t mode) const {
    return (static_cast<double>(mode) - needed) / period;
  }
  [[nodiscard]] std::size_t bin(std::size_t mode) const {
    return (mode + samples() - (modes() / 2)) % samples();
  }
  [[nodiscard]] bool is_rim(std::size_t bin) const {
    return static_cast<double>(std::min(bin, samples() - bin)) > (1 - rim_share) * needed;
  }

  double reach;
  double sigma;
  double fade;
  double period;
  double needed;  // modes on each side of zero
  double count;
};

// Transforms down the rows of a matrix, and transposes it.
std::vector<Complex> transformed_rows(std::span<const Complex> matrix, std::size_t rows,
                                      int threads, const Monitor& monitor) {
  const std::size_t columns = matrix.size() / rows;
  const FourierPlan plan(rows);
  std::vector<int> places(rows);
  for (std::size_t i = 0; i < rows; ++i) places[i] = plan.row_of(i);
  std::vector<Complex> result(matrix.size());
  run_tasks(divide_up(columns, panel_width), {threads}, monitor, [&](TaskQueue& queue) {
    std::vector<PanelRow> panel(rows);
    while (const auto task = queue.next()) {
      const std::size_t first = *task * panel_width;
      const std::size_t width = std::min(panel_width, columns - first);
      for (std::size_t n = 0; n < rows * panel_width; ++n) {
        const std::size_t k = n % panel_width;
        const Complex value = k < width ? matrix[((n / panel_width) * columns) + first + k] : 0;
        panel[n / panel_width].re[k] = value.real();
        panel[n / panel_width].im[k] = value.imag();
      }
      plan.forward(panel.data());
      for (std::size_t k = 0; k < width; ++k) {
        for (std::size_t i = 0; i < rows; ++i) {
          result[((first + k) * rows) + i] = {panel[places[i]].re[k], panel[places[i]].im[k]};
        }
      }
    }
  });
  return result;
}

class PlaneSpectrum {
 public:
  PlaneSpectrum(const PlaneProblem& problem, const Rotation& axes, double element_size)
      : problem_(&problem),
        axes_(axes),
        array_(problem.positions, axes, 1),
        points_(problem.points, axes, 1 / problem.wavelength),
        offset_(points_.middle - array_.middle),
        error_(error_share * std::max(problem.tolerance, 1e-13)),
        along_{axis(0, element_size), axis(1, element_size)},
        components_(problem.groups[0].group.pattern.source().form().components) {}

  [[nodiscard]] bool is_worthwhile() const {
    const double slack = std::max(
        error_ / turn,
        8 * epsilon * (length(points_.middle) + length(points_.half) + length(array_.half)));
    const double modes = along_[0].count * along_[1].count;
    const auto parts = static_cast<double>(components_);
    const double operations =
        parts * ((mode_operations * modes * static_cast<double>(problem_->groups.size())) +
                 (point_operations * static_cast<double>(problem_->points.size())));
    const auto is_clear = [&](const WaveGroup& each) { return each.least <= std::abs(offset_[2]); };
    return array_.half[2] + points_.half[2] <= slack &&
           std::ranges::all_of(problem_->groups, is_clear) && modes < most_modes &&
           seconds_for(operations, false) < problem_->direct_seconds;
  }

  /// Adds a group's part of the field's spectrum, unless its kernel is too rough.
  [[nodiscard]] bool add(const WaveGroup& group, const Monitor& monitor) {
    const std::vector<Complex> kernel = kernel_of(group.group, monitor);
    const std::size_t samples = kernel.size() / components_;
    const std::vector<Complex> factor = factor_of(group.group, monitor);
    spectrum_.resize(components_ * factor.size());
    for (std::size_t part = 0; part < components_; ++part) {
      const std::vector<Complex> bins =
          transformed_rows(transformed_rows(std::span(kernel).subspan(part * samples, samples),
                                            along_[0].samples(), problem_->threads, monitor),
                           along_[1].samples(), problem_->threads, monitor);
      if (tail_of(bins) > error_ * group.group.pattern.traits().peak / farthest()) return false;
      for (std::size_t n = 0; n < factor.size(); ++n) {
        const std::size_t bin = (along_[0].bin(n / along_[1].modes()) * along_[1].samples()) +
                                along_[1].bin(n % along_[1].modes());
        spectrum_[(part * factor.size()) + n] += times(bins[bin], factor[n]);
      }
    }
    return true;
  }

  void sum_at_points(std::span<Complex> out, const Monitor& monitor) const {
    // The modes act as elements, and the points, scaled into the unit disc, as directions.
    const double radius = std::hypot(points_.half[0], points_.half[1]) * (1 + 1e-9);
    std::vector<double> modes;
    for (std::size_t i = 0; i < along_[0].modes(); ++i) {
      for (std::size_t j = 0; j < along_[1].modes(); ++j) {
        modes.insert(modes.end(),
                     {-radius * along_[0].frequency(i), -radius * along_[1].frequency(j), 0});
      }
    }
    const Elements array{modes, spectrum_};
    const double size = total_size(spectrum_) * farthest() / total_size(problem_->weights);
    const FactorOptions options{
        .tolerance = std::max(8 * error_ / std::max(size / peak(), 1.0), 1e-14),
        .threads = problem_->threads};
    const std::size_t count = problem_->points.size();
    for_each_stage(
        divide_up(count, points_at_once), monitor, [&](std::size_t stage, const Monitor& inner) {
          const auto some = problem_->points.subspan(
              stage * points_at_once, std::min(points_at_once, count - (stage * points_at_once)));
          std::array<std::vector<double>, 2> places{std::vector<double>(some.size()),
                                                    std::vector<double>(some.size())};
          for (std::size_t n = 0; n < 2 * some.size(); ++n) {
            places[n % 2][n / 2] =
                ((dot(axes_[n % 2], some[n / 2]) / problem_->wavelength) - points_.middle[n % 2]) /
                radius;
          }
          const Directions where = Directions::points(Coordinates::uv, places[0], places[1]);
          const Scratch<Complex> fields(components_ * some.size());
          Evaluation({&array, 1}, where, options)
              .run({fields.data(), components_ * some.size()}, inner);
          Complex* target = &out[stage * points_at_once * components_];
          for (std::size_t n = 0; n < some.size(); ++n) {
            for (std::size_t k = 0; k < components_; ++k) {
              *target++ = fields.data()[(k * some.size()) + n] / problem_->wavelength;
            }
          }
        });
  }

 private:
  [[nodiscard]] KernelAxis axis(std::size_t k, double element_size) const {
    return {offset_[k], array_.half[k] + points_.half[k], std::max(std::abs(offset_[2]), 1e-3),
            element_size, error_};
  }
  /// No element is farther than this from any point.
  [[nodiscard]] double farthest() const {
    return length({std::abs(offset_[0]) + along_[0].reach, std::abs(offset_[1]) + along_[1].reach,
                   offset_[2]});
  }
  [[nodiscard]] double peak() const { return problem_->groups[0].group.pattern.traits().peak; }

  /// The faded kernel over the number of samples: by component, then along each axis.
  [[nodiscard]] std::vector<Complex> kernel_of(const ElementGroup& group,
                                               const Monitor& monitor) const {
    const std::size_t columns = along_[1].samples();
    std::vector<Location> places(along_[0].samples() * columns);
    std::vector<double> windows(columns);
    for (std::size_t j = 0; j < columns; ++j) {
      windows[j] = along_[1].window(j) / static_cast<double>(places.size());
    }
    for (std::size_t i = 0; i < along_[0].samples(); ++i) {
      for (std::size_t j = 0; j < columns; ++j) {
        places[(i * columns) + j] = ((offset_[0] + along_[0].offset(i)) * axes_[0]) +
                                    ((offset_[1] + along_[1].offset(j)) * axes_[1]) +
                                    (offset_[2] * axes_[2]);
      }
    }
    std::vector<Complex> fields(components_ * places.size());
    const Complex one = 1;
    NearField(Position{}, {{group.pattern}, {}, {group.rotation}}, 1, 0)
        .field({&one, 1}, places, fields, problem_->threads, true, monitor);
    std::vector<Complex> kernel(fields.size());
    for (std::size_t i = 0; i < along_[0].samples(); ++i) {
      const double window = along_[0].window(i);
      for (std::size_t n = i * columns * components_; n < (i + 1) * columns * components_; ++n) {
        const std::size_t place = n / components_;
        kernel[((n % components_) * places.size()) + place] =
            window * windows[place - (i * columns)] * fields[n];
      }
    }
    return kernel;
  }

  /// The spectrum of a group's weights, at each mode.
  [[nodiscard]] std::vector<Complex> factor_of(const ElementGroup& group,
                                               const Monitor& monitor) const {
    const double highest = std::hypot(along_[0].frequency(0), along_[1].frequency(0)) * (1 + 1e-9);
    std::vector<double> places;
    std::vector<Complex> weights;
    for (const std::size_t n : group.members) {
      const Position at = turned(axes_, problem_->positions[n]) - array_.middle;
      places.insert(places.end(), {highest * at[0], highest * at[1], 0});
      weights.push_back(problem_->weights[n]);
    }
    std::array<std::vector<double>, 2> frequencies;
    for (std::size_t k = 0; k < 2; ++k) {
      for (std::size_t mode = 0; mode < along_[k].modes(); ++mode) {
        frequencies[k].push_back(along_[k].frequency(mode) / highest);
      }
    }
    const Directions where = Directions::grid(Coordinates::uv, frequencies[0], frequencies[1]);
    const Elements array{places, weights};
    std::vector<Complex> factor(where.size());
    // The errors at the modes are unrelated, and so add as the kernel's power does.
    Evaluation({&array, 1}, where, {.tolerance = error_, .threads = problem_->threads})
        .run(factor, monitor);
    return factor;
  }

  /// The rim's root mean square in the plane stands for the error of all that lies beyond it.
  [[nodiscard]] double tail_of(std::span<const Complex> bins) const {
    double power = 0;
    for (std::size_t i = 0; i < along_[0].samples(); ++i) {
      for (std::size_t j = 0; j < along_[1].samples(); ++j) {
        if (along_[0].is_rim(i) || along_[1].is_rim(j)) {
          power += power_of(bins[(i * along_[1].samples()) + j]);
        }
      }
    }
    return tail_crest * std::sqrt(power);
  }

  const PlaneProblem* problem_;
  Rotation axes_;
  Extent array_;
  Extent points_;
  Position offset_;  // from the array's middle to the points', along the axes
  double error_;
  std::array<KernelAxis, 2> along_;
  std::size_t components_;
  std::vector<Complex> spectrum_;  // by component, then by mode along each axis
};

}  // namespace

bool field_on_plane(const PlaneProblem& problem, std::span<Complex> out, const Monitor& monitor) {
  const auto axes = plane_through(problem.points);
  if (!axes || !(total_size(problem.weights) > 0)) return false;
  double size = 0;
  for (const WaveGroup& each : problem.groups) {
    size = std::max(size, each.group.pattern.traits().main_diameter);
  }
  PlaneSpectrum spectrum(problem, *axes, size);
  if (!spectrum.is_worthwhile()) return false;
  const Monitor waiting = monitor ? Monitor([&](double /*done*/) { monitor(0); }) : Monitor();
  if (!std::ranges::all_of(problem.groups,
                           [&](const WaveGroup& each) { return spectrum.add(each, waiting); })) {
    return false;
  }
  spectrum.sum_at_points(out, monitor);
  return true;
}

}  // namespace farfield::detail
