// Evaluates a pattern's level, slope and curvature.
#include "analysis/pattern/pattern_evaluator.hpp"

#include "engine/costs/cost.hpp"
#include "kernels/polynomials.hpp"
#include "runtime/isa.hpp"
#include "runtime/tuning.hpp"

namespace farfield::detail {
namespace {

// Points are taken in tiles that fit the first-level cache.
constexpr std::size_t tile_width = 64;
// A task has about this many terms, so that the few points of a large array still fill many
// threads.
constexpr std::size_t task_terms = 20'000;
// In three dimensions the sums are weighted by 1, three coordinates and six products.
constexpr std::size_t most_moments = 10;
// Fewer points are done too soon for a report to be worth its cost.
constexpr std::size_t points_worth_a_report = 4096;
// Samples need only rank the lobes, whose tops are then evaluated exactly.
constexpr double sampling_tolerance = 1e-9;
// The element is differenced over this many cells, which trades truncation against rounding.
constexpr double difference_step = 1e-3;

/// Up to tile_width points, in the kernels' form.
class PointTile {  // NOLINT(*-member-init): `load` writes all that is read
 public:
  Tile<double> load(std::span<const Position> points, bool planar) {
    const std::size_t lanes = active_kernels<double>().lanes;
    const std::size_t count = divide_up(points.size(), lanes) * lanes;
    for (std::size_t n = 0; n < count; ++n) {
      const Position& point = points[std::min(n, points.size() - 1)];
      for (std::size_t k = 0; k < 3; ++k) cosines_[k][n] = point[k];
    }
    return {cosines_[0].data(), cosines_[1].data(), planar ? nullptr : cosines_[2].data(), count};
  }

 private:
  alignas(64) std::array<std::array<double, tile_width>, 3> cosines_;
};

template <class Item>
std::span<Item> tile_of(std::span<Item> items, std::size_t tile, std::size_t width) {
  return items.subspan(tile * width, std::min(width, items.size() - (tile * width)));
}

// `sums` holds Σ w·e, Σ w·rₐ·e and Σ w·rₐ·r_b·e for one point, where e is the exponential.
void add_factor_slopes(const Weight<double>* sums, std::size_t dimensions, const Frame& frame,
                       LevelAndSlopes& local) {
  const Complex value{sums->first, sums->second};
  const double power = std::norm(value);
  local.level *= std::sqrt(power);
  if (power < 1e-290) return;
  const Complex inverse = std::conj(value) / power;
  const auto next_ratio = [&] {
    ++sums;
    return times({sums->first, sums->second}, inverse);
  };
  // With m = Σ w·r·e / F, the gradient of log F is j2π·m and its Hessian −4π²·(Σ w·rrᵀ·e / F −
  // mmᵀ).
  std::array<Complex, 3> means{};
  Position gradient{};
  for (std::size_t a = 0; a < dimensions; ++a) {
    means[a] = next_ratio();
    gradient[a] = -turn * means[a].imag();
  }
  std::array<Position, 3> hessian{};
  for (std::size_t a = 0; a < dimensions; ++a) {
    for (std::size_t b = a; b < dimensions; ++b) {
      hessian[a][b] = hessian[b][a] =
          -turn * turn * (next_ratio() - times(means[a], means[b])).real();
    }
  }
  const auto form = [&](std::size_t i, std::size_t j) {
    const Position& t = frame.tangents[j];
    return dot(frame.tangents[i], {dot(hessian[0], t), dot(hessian[1], t), dot(hessian[2], t)});
  };
  for (std::size_t i = 0; i < 2; ++i) {
    local.slope[i] += dot(gradient, frame.tangents[i]);
    local.curvature[2 * i] += form(i, i) + dot(gradient, frame.bends[i]);
  }
  local.curvature[1] += form(0, 1);
}

}  // namespace

Threads PatternEvaluator::threads_for(std::size_t points) const {
  const std::size_t terms = points * model_->terms;
  return terms < tuning::least_shared_lobe_terms ? Threads{1}
                                                 : threads_for_pass(terms, operations::exponential);
}

Threads PatternEvaluator::threads_for_pass(std::size_t samples, double operations_each) const {
  const double seconds = seconds_for(operations_each * static_cast<double>(samples), false);
  return {threads_repaid(seconds, model_->threads), seconds};
}

Monitor PatternEvaluator::monitor_for(std::size_t points) const {
  return points * model_->terms < tuning::least_shared_lobe_terms ? Monitor()
                                                                  : pacer_.inner_monitor();
}

void PatternEvaluator::evaluate(std::span<const PointSources> arrays, const Directions& directions,
                                std::span<Complex> out) {
  pacer_.tick();
  Evaluation(as_elements(arrays), directions,
             {.tolerance = sampling_tolerance, .threads = model_->threads})
      .run(out, pacer_.inner_monitor());
}

std::vector<double> PatternEvaluator::element_levels(std::span<const Position> points) {
  pacer_.tick();
  std::vector<double> levels(points.size(), 1.0);
  if (points.empty()) return levels;
  std::vector<double> weights(weighted() ? points.size() : 0);
  if (weighted()) (*weighting_)(points, weights);
  if (model_->isotropic()) return weighted() ? weights : levels;
  const bool brief = points.size() < points_worth_a_report && !model_->element.includes_factor;
  model_->element_levels->evaluate(points, model_->element.peak, levels, model_->threads,
                                   brief ? Monitor() : pacer_.inner_monitor());
  if (inverse_) std::ranges::transform(levels, levels.begin(), inverse_of);
  for (std::size_t n = 0; n < weights.size(); ++n) levels[n] *= weights[n];
  return levels;
}

std::vector<double> PatternEvaluator::factor_levels(std::span<const Position> points) {
  std::vector<double> levels(points.size(), 1.0);
  multiply_by_factors(points, levels, true);
  return levels;
}

std::vector<double> PatternEvaluator::levels(std::span<const Position> points, bool sampling) {
  std::vector<double> levels = element_levels(points);
  multiply_by_factors(points, levels, sampling);
  return levels;
}

void PatternEvaluator::multiply_by_factors(std::span<const Position> points,
                                           std::span<double> levels, bool sampling) {
  if (model_->factors.empty()) return;
  const auto scale = [inverse = inverse_](double& level, double power) {
    level *= inverse ? inverse_of(std::sqrt(power)) : std::sqrt(power);
  };
  // The engine has no factor in invisible space for an array that is warped.
  const auto is_visible = [](const Position& point) {
    return dot(point, point) < 1 + (4 * epsilon);
  };
  const bool many = points.size() >= tuning::least_engine_points ||
                    (sampling && points.size() * model_->terms >= tuning::least_engine_terms);
  if (many && (model_->aperture.planar || !model_->aperture.horizontal ||
               std::ranges::all_of(points, is_visible))) {
    std::vector<Complex> values(points.size());
    evaluate(model_->arrays, Directions::vectors(flat(points)), values);
    for (std::size_t n = 0; n < points.size(); ++n) scale(levels[n], std::norm(values[n]));
    return;
  }
  const std::size_t lanes = active_kernels<double>().lanes;
  const std::size_t width =
      std::min(lanes * divide_up(task_terms, lanes * model_->terms), tile_width);
  const auto worker = [&](TaskQueue& queue) {
    PointTile loader;
    alignas(64) std::array<double, tile_width> re;
    alignas(64) std::array<double, tile_width> im;
    std::array<double, tile_width> powers;
    while (const auto task = queue.next()) {
      const auto part = tile_of(levels, *task, width);
      const auto tile = loader.load(tile_of(points, *task, width), model_->aperture.planar);
      std::fill_n(powers.begin(), part.size(), 1.0);
      for (const PreparedFactor& factor : model_->factors) {
        factor.packed.evaluate(0, 0, tile, {re.data(), im.data(), 0});
        for (std::size_t n = 0; n < part.size(); ++n) {
          powers[n] *= (re[n] * re[n]) + (im[n] * im[n]);
        }
      }
      for (std::size_t n = 0; n < part.size(); ++n) scale(part[n], powers[n]);
    }
  };
  run_tasks(divide_up(points.size(), width), threads_for(points.size()), monitor_for(points.size()),
            std::cref(worker));
}

std::vector<LevelAndSlopes> PatternEvaluator::derivatives(std::span<const Frame> frames) {
  pacer_.tick();
  std::vector<LevelAndSlopes> derivatives(frames.size());
  add_factor_derivatives(frames, derivatives);
  for (LevelAndSlopes& local : std::span(derivatives).first(inverse_ ? derivatives.size() : 0)) {
    local = {inverse_of(local.level), {-local.slope[0], -local.slope[1]}, -1.0 * local.curvature};
  }
  if (!model_->isotropic() || weighted()) add_element_derivatives(frames, derivatives);
  return derivatives;
}

void PatternEvaluator::add_factor_derivatives(std::span<const Frame> frames,
                                              std::span<LevelAndSlopes> derivatives) {
  if (model_->factors.empty()) return;
  const auto sum_moments = active_kernel_set().scans.moments;
  const std::size_t dimensions = model_->dimensions();
  const std::size_t width = divide_up(task_terms, model_->terms);
  const auto worker = [&](TaskQueue& queue) {
    std::array<Weight<double>, most_moments> sums{};
    while (const auto task = queue.next()) {
      LevelAndSlopes* local = tile_of(derivatives, *task, width).data();
      for (const Frame& frame : tile_of(frames, *task, width)) {
        for (const auto& [packed, columns] : model_->factors) {
          sum_moments(columns.values.data(), columns.stride, columns.count,
                      to_point<double>(frame.point), dimensions, sums.data());
          add_factor_slopes(sums.data(), dimensions, frame, *local);
        }
        ++local;
      }
    }
  };
  run_tasks(divide_up(frames.size(), width), threads_for(2 * frames.size()),
            monitor_for(2 * frames.size()), std::cref(worker));
}

void PatternEvaluator::add_element_derivatives(std::span<const Frame> frames,
                                               std::span<LevelAndSlopes> derivatives) {
  constexpr double h = difference_step;
  constexpr std::array<Pair, 7> stencil{
      {{0, 0}, {h, 0}, {-h, 0}, {0, h}, {0, -h}, {h, h}, {-h, -h}}};
  std::vector<Position> points;
  points.reserve(stencil.size() * frames.size());
  for (const Frame& frame : frames) {
    for (const Pair& steps : stencil) points.push_back(model_->move(frame, steps));
  }
  const std::vector<double> levels = element_levels(points);
  for (std::size_t n = 0; n < frames.size(); ++n) {
    const double* around = &levels[stencil.size() * n];
    LevelAndSlopes& local = derivatives[n];
    local.level *= around[0];
    if (around[0] == 0) continue;
    // The differences are of the level, which stays finite beside a null, not of its logarithm.
    const auto second = [&](std::size_t k) {
      return (around[k] + around[k + 1] - (2 * around[0])) / (h * h * around[0]);
    };
    const Pair slope{(around[1] - around[2]) / (2 * h * around[0]),
                     (around[3] - around[4]) / (2 * h * around[0])};
    for (std::size_t i = 0; i < 2; ++i) {
      local.slope[i] += slope[i];
      local.curvature[2 * i] += second((2 * i) + 1) - (slope[i] * slope[i]);
    }
    if (frames[n].arc == nullptr) {
      local.curvature[1] += ((second(5) - second(1) - second(3)) / 2) - (slope[0] * slope[1]);
    }
  }
}

}  // namespace farfield::detail
