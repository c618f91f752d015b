// Compares the analytic derivatives that the searches rely on with central differences. A slightly
// wrong gradient would otherwise show only as a worse optimum.
#include <algorithm>
#include <iostream>
#include <limits>
#include <numeric>

#include "analysis/ambiguity/match.hpp"
#include "analysis/pattern/pattern_evaluator.hpp"
#include "checks.hpp"
#include "design/layout/layout_descent.hpp"
#include "design/weights/convex/lagrangian.hpp"
#include "design/weights/shaping/improve_shape.hpp"
#include "numerics/philox.hpp"

namespace {

namespace detail = farfield::detail;
using detail::Objective;
using detail::Position;
using farfield::Place;
using Vector = std::vector<double>;

/// The step of a central difference, and the relative error that the gradient may have.
struct Accuracy {
  double step;
  double tolerance;
};

constexpr Accuracy double_precision{1e-6, 1e-6};
// The layouts' sidelobes are summed in floats, whose rounding a short step would magnify.
constexpr Accuracy single_precision{1e-3, 1e-2};
// The pattern is differenced twice for its curvature, which also needs a longer step.
constexpr Accuracy second_order{1e-3, 1e-4};

class Random {
 public:
  explicit Random(std::uint64_t seed) : generator_(seed, 0, 0) {}

  double within(double reach) { return reach * ((2 * generator_.uniform()) - 1); }
  Position position(const Position& reach) {
    return {within(reach[0]), within(reach[1]), within(reach[2])};
  }
  /// Complex numbers near 1, which give an array a main beam.
  std::vector<Complex> weights(std::size_t count) {
    std::vector<Complex> values(count);
    for (Complex& value : values) value = {1 + within(0.3), within(0.3)};
    return values;
  }
  detail::PointSources array(std::size_t count, const Position& reach) {
    detail::PointSources sum{std::vector<Position>(count), weights(count)};
    for (Position& place : sum.positions) place = position(reach);
    return sum;
  }

 private:
  detail::Philox generator_;
};

void expect_close(std::span<const double> analytic, std::span<const double> differences,
                  double tolerance, const std::string& what) {
  double error = 0;
  double size = 0;
  for (std::size_t k = 0; k < analytic.size(); ++k) {
    error = std::hypot(error, analytic[k] - differences[k]);
    size = std::hypot(size, differences[k]);
  }
  // A gradient of zero fails too, since it would test nothing.
  expect(error < tolerance * size, what + " is off by " + std::to_string(error / size));
}

template <class Function>
Vector central_differences(Function value_at, const Vector& point, double step) {
  Vector slopes(point.size());
  for (std::size_t k = 0; k < point.size(); ++k) {
    Vector moved = point;
    moved[k] = point[k] + step;
    const double above = value_at(moved);
    moved[k] = point[k] - step;
    slopes[k] = (above - value_at(moved)) / (2 * step);
  }
  return slopes;
}

void check_gradient(const Objective& objective, const Vector& point, Accuracy accuracy,
                    const std::string& what) {
  Vector gradient(point.size());
  const Vector differences = central_differences(
      [&](const Vector& at) { return objective(at, gradient); }, point, accuracy.step);
  objective(point, gradient);
  expect_close(gradient, differences, accuracy.tolerance, what);
}

void check_penalty(detail::Parametrisation& space, const std::string& what) {
  check_gradient(space.objective([&] { return space.penalty(3); }), space.start(0),
                 double_precision, "the penalty of " + what);
}

/// The parts of a stage's cost are checked in turn, or the strongest would hide the others' faults.
void check_stage(detail::Parametrisation& space, const Vector& point, const detail::StageGrid& grid,
                 std::size_t expected_elements, const std::string& what) {
  const auto check = [&](std::span<const farfield::Probe> limits,
                         std::span<const farfield::Probe> lobes, const std::string& part) {
    const farfield::BeamLimits beams{{{0, 0}}, limits, 2, {6, 6}};
    detail::SidelobeCost cost(grid, beams, expected_elements);
    std::vector<detail::Multiplier> multipliers(limits.size());
    space.place(point);
    cost.start(space.arrays(), multipliers, lobes);
    cost.update_multipliers();
    expect(limits.empty() || (multipliers[0].force > 0 && multipliers[1].force == 0),
           "the beam is too wide for the first limit alone");
    // So soft a penalty leaves the sidelobes most of the gradient.
    check_gradient(space.stage_objective(cost, 0.01), point, single_precision, what + part);
  };
  const double v = grid.is_line() ? 0 : 0.03;
  using Probes = std::array<farfield::Probe, 2>;
  check({}, {}, "");
  check({}, Probes{{{{0.43, 7 * v}, 30}, {{-0.71, -9 * v}, 30}}}, ", with listed lobes");
  check(Probes{{{{0.06, v}, 1.6}, {{-0.2, v}, 0.1}}}, {}, ", with width limits");
}

void check_stages(detail::Parametrisation& space, bool is_line, const std::string& what) {
  Random random(1);
  const std::size_t rows = is_line ? 1 : 21;
  std::vector<float> scale(is_line ? 41 : rows * 13);
  for (float& each : scale) each = static_cast<float>(1 + random.within(0.2));
  const Vector point = space.start(0);
  for (const int log2_order : {3, 6}) {
    const farfield::DescentStage stage{
        {0.08, is_line ? 0.05 : 0.07}, rows, is_line ? -20 : -2, scale, log2_order, 0, 0};
    const detail::StageGrid grid(stage);
    const std::string name = what + ", order 2^" + std::to_string(log2_order);
    // The cost picks its operator by the number of elements that it expects. A line has only one.
    check_stage(space, point, grid, 100'000, name + ", gridded");
    if (!is_line) check_stage(space, point, grid, 1, name + ", direct");
  }
}

/// Twelve elements in rows of `columns`, a little off their nominal places, whose guards overlap.
struct ElementCase {
  explicit ElementCase(std::size_t columns) : weights(random.weights(12)) {
    const double v = columns == weights.size() ? 0 : 1;
    const double pitch = v == 0 ? 0.4 : 0.8;
    for (std::size_t n = 0; n < weights.size(); ++n) {
      const std::size_t row = n / columns;
      const Place nominal{pitch * static_cast<double>(n % columns),
                          pitch * static_cast<double>(row)};
      const bool round = n % 3 == 0;
      board.sites.push_back(
          {nominal, {0.4, 0.3 * v}, round ? Place{} : Place{0.35, 0.3}, round ? 0.4 : 0});
      layout.push_back({nominal[0] + random.within(0.2), nominal[1] + random.within(0.2 * v)});
    }
  }

  void check(bool is_line, const std::string& what) {
    const detail::Rules rules(board, false, restrictions);
    const farfield::LayoutGoal goal{weights, {}, {}, {}};
    const auto space = detail::by_elements(rules, freedom, goal, layout);
    check_penalty(*space, what);
    check_stages(*space, is_line, what);
  }

  Random random{2};
  std::vector<Complex> weights;
  farfield::Board board;
  detail::Restrictions restrictions;
  farfield::ElementFreedom freedom;
  std::vector<Place> layout;
};

void layouts_of_elements() {
  ElementCase plane(4);
  plane.board.outline = {{0.1, 0.2}, {2.3, -0.1}, {2.2, 1.7}, {0.2, 1.4}};
  plane.restrictions.polygons = {{{{1, 0.5}, {1.5, 0.6}, {1.2, 1.1}}, true, 0, 12},
                                 {{{-0.2, -0.3}, {2.6, 0}, {2.5, 2}, {0, 1.8}}, false, 0, 6}};
  plane.check(false, "a plane");

  ElementCase symmetric(4);
  for (std::size_t n = 0; n < 12; ++n) {
    // A turn of the leader is not its own transpose, as a mirror is.
    symmetric.freedom.symmetry.push_back(
        n < 6 ? farfield::SymmetryMap{n, {{{1, 0}, {0, 1}}}}
              : farfield::SymmetryMap{n - 6, {{{-0.6, -0.8}, {0.8, -0.6}}}});
  }
  symmetric.check(false, "a symmetric plane");

  for (const bool is_line : {false, true}) {
    const std::string shape = is_line ? " line" : " plane";
    ElementCase steered(is_line ? 12 : 4);
    std::vector<Place> offsets(12);
    for (Place& offset : offsets) offset = {steered.random.within(0.3), is_line ? 0 : 0.2};
    steered.freedom.steering_offsets = offsets;
    steered.check(is_line, "a steered" + shape);

    ElementCase mimo(is_line ? 12 : 4);
    mimo.board.transmitters = 5;
    mimo.restrictions.tx_rx_distance = 1;
    mimo.freedom.steering_offsets = offsets;
    mimo.check(is_line, "a MIMO" + shape);
  }
}

void layouts_of_blocks() {
  const std::vector<Place> corners{{-0.3, -0.25}, {0.3, -0.25}, {0.3, 0.25}, {-0.3, 0.25}};
  const std::vector<Complex> weights = Random(3).weights(16);
  const farfield::LayoutGoal goal{weights, {}, {}, {}};
  for (const bool mirrored : {false, true}) {
    // The first two hulls overlap, and the last block is too far from its home and off the board.
    std::vector<farfield::Pose> poses{
        {{0.5, 0.6}, 0.3}, {{0.95, 0.2}, -0.5}, {{-0.6, -0.4}, 1.0}, {{-0.7, 1.1}, 0.1}};
    farfield::TilingRules rules{.blocks = {},
                                .outline = {{-1.6, -1.5}, {1.5, -1.4}, {1.6, 1.5}, {-1.5, 1.3}},
                                .least_distance = 0.45,
                                .most_shift = 1.1,
                                .turns = true,
                                .interlaced = mirrored,
                                .unit = 0.7};
    rules.blocks.assign(4, {corners, corners, {0, 0}, -1, 0});
    if (mirrored) rules.blocks[2] = {corners, corners, {0, 0}, 0, 0.4};
    const auto space = detail::block_parametrisation(rules, goal, poses);
    const std::string what = mirrored ? "mirrored, interlaced blocks" : "free blocks";
    check_penalty(*space, what);
    check_stages(*space, false, what);
  }
}

/// A map from weights to samples whose entries are random, by sample, component and element.
struct RandomResponse {
  static constexpr std::size_t samples = 12;
  static constexpr std::size_t elements = 5;

  explicit RandomResponse(std::size_t components) : rows(samples * components * elements) {
    for (Complex& entry : rows) entry = {random.within(1), random.within(1)};
    const auto source = [this, size = components * elements](std::span<const std::size_t> list,
                                                             std::span<Complex> out) {
      for (std::size_t k = 0; k < list.size(); ++k) {
        std::copy_n(&rows[list[k] * size], size, &out[k * size]);
      }
    };
    handle = farfield::row_operator(source, samples, components, elements, true, 1, monitor);
  }

  Random random{4};
  std::vector<Complex> rows;
  farfield::Monitor monitor;
  farfield::OperatorHandle handle;
};

void shaping_cost(std::size_t components) {
  using farfield::Drive;
  RandomResponse response(components);
  // Nulls, upper limits, lower limits and bands take turns. Half of the samples have multipliers.
  const std::array<farfield::ShapeLimit, 4> kinds{
      {{0, 0, 0.1}, {0.7, 0, 1}, {std::numeric_limits<double>::infinity(), 3, 2}, {2, 1.8, 1}}};
  std::vector<farfield::ShapeLimit> limits(RandomResponse::samples);
  std::vector<std::array<double, 2>> multipliers(limits.size());
  for (std::size_t m = 0; m < limits.size(); ++m) {
    limits[m] = kinds[m % 4];
    if (2 * m < limits.size()) multipliers[m][limits[m].lower > 0 ? 1 : 0] = 0.5;
  }
  for (const Drive drive : {Drive::free, Drive::phases, Drive::polar, Drive::amplitudes}) {
    Vector point(farfield::shape_scalars + (2 * RandomResponse::elements));
    for (double& number : point) number = response.random.within(1);
    const farfield::ShapeGoal goal{{0.1, 2}, {1, 3}, 1.5, drive, 0.3, 8};
    detail::ShapeCost cost(*response.handle, goal, {limits, point, multipliers, {}},
                           response.monitor);
    const double snap = drive == Drive::phases || drive == Drive::polar ? 0.5 : 0;
    check_gradient([&](auto at, auto gradient) { return cost.evaluate(at, gradient); },
                   cost.begin({2, 0, false, false, snap}), double_precision,
                   "the shaping cost with drive " + std::to_string(static_cast<int>(drive)));
  }
}

// The solver never needs the Lagrangian's value, so the test works it out from its definition.
void augmented_lagrangian(std::size_t components) {
  constexpr std::size_t elements = RandomResponse::elements;
  RandomResponse response(components);
  const std::vector<Complex> beam(elements, 1 / std::sqrt(static_cast<double>(elements)));
  const Vector limits = evenly(0.5, 4, RandomResponse::samples);
  const std::vector<std::uint8_t> marks(limits.size());
  const farfield::SynthesisProblem problem{response.handle, beam, limits, marks};
  farfield::OptimumState state{response.random.weights(elements),
                               response.random.weights(limits.size() * components), 300};
  detail::Pacer pacer(response.monitor);
  detail::Lagrangian lagrangian(problem, state, 1e3, pacer);
  lagrangian.set_penalties(0);
  lagrangian.assess();

  const auto value_at = [&](const Vector& parts) {
    double value = std::inner_product(parts.begin(), parts.end(), parts.begin(), 0.0) / 2;
    for (std::size_t m = 0; m < limits.size(); ++m) {
      const double penalty = lagrangian.penalty(m);
      double power = 0;
      for (std::size_t row = m * components; row < (m + 1) * components; ++row) {
        Complex field = state.multipliers[row] / penalty;
        for (std::size_t n = 0; n < elements; ++n) {
          field += response.rows[(row * elements) + n] * Complex(parts[2 * n], parts[(2 * n) + 1]);
        }
        power += std::norm(field);
      }
      value += penalty * std::pow(std::max(0.0, std::sqrt(power) - limits[m]), 2) / 2;
    }
    return value;
  };
  const std::span<const double> weights(detail::parts(state.weights), 2 * elements);
  Vector differences =
      central_differences(value_at, {weights.begin(), weights.end()}, double_precision.step);
  // The weights may not move along the beam, which is the mean of their real parts.
  double mean = 0;
  for (std::size_t n = 0; n < elements; ++n) mean += differences[2 * n] / elements;
  for (std::size_t n = 0; n < elements; ++n) differences[2 * n] -= mean;
  expect_close({detail::parts(lagrangian.gradient()), 2 * elements}, differences,
               double_precision.tolerance, "the augmented Lagrangian");
}

void check_frame(detail::PatternEvaluator& evaluator, const detail::Frame& frame,
                 const std::string& what) {
  const auto log_level = [&](const Vector& steps) {
    const Position point = evaluator.model().move(frame, {steps[0], steps[1]});
    return std::log(evaluator.levels({&point, 1})[0]);
  };
  const auto slope_at = [&](const Vector& steps) {
    return central_differences(log_level, steps, second_order.step);
  };
  const auto curvature_row = [&](std::size_t k) {
    return central_differences([&](const Vector& at) { return slope_at(at)[k]; }, {0, 0},
                               second_order.step);
  };
  const detail::LevelAndSlopes found = evaluator.derivatives(std::array{frame})[0];
  const Vector first = curvature_row(0);
  expect(std::abs(std::log(found.level) - log_level({0, 0})) < 1e-9, "the level of " + what);
  expect_close(found.slope, slope_at({0, 0}), second_order.tolerance, "the slope of " + what);
  expect_close(found.curvature, std::array{first[0], first[1], curvature_row(1)[1]},
               second_order.tolerance, "the curvature of " + what);
}

void check_pattern(const std::vector<detail::PointSources>& arrays,
                   const farfield::ElementModel& element, const std::string& what) {
  const detail::PreparedPattern pattern(arrays, detail::Aperture(arrays), element, true, 1);
  const detail::Arc ring{{0, 0, 0.8}, {0.6, 0, 0}, {0, 0.6, 0}, 0, detail::turn};
  const farfield::Monitor monitor;
  for (const bool inverse : {false, true}) {
    detail::PatternEvaluator evaluator(pattern, monitor, nullptr, inverse);
    const std::string name = (inverse ? "the inverse of " : "") + what;
    check_frame(evaluator, pattern.frame_at(detail::lifted(0.31, -0.42)), name);
    check_frame(evaluator, pattern.frame_on(ring, 0.7), name + " on an arc");
  }
}

void pattern_slopes_and_curvatures() {
  Random random(5);
  const auto array = [&](std::size_t count, double depth) {
    return detail::normalised(random.array(count, {6, 4, depth}), false);
  };
  check_pattern({array(40, 0)}, {}, "a plane");
  check_pattern({array(9, 2)}, {}, "a volume");
  check_pattern({array(3, 0), array(4, 0)}, {}, "a MIMO array");
  // So narrow an element has a slope that is comparable with the factor's.
  check_pattern({array(9, 0)}, farfield::element_model(farfield::ElementPattern::cosine(20)),
                "cosine elements");
}

/// Checks the slope of a function of four numbers and, if asked, its curvature.
template <class Function>
void check_match(Function local_at, const Vector& point, bool with_curvature, Accuracy accuracy,
                 const std::string& what) {
  const detail::Match::LogMatchAndSlopes local = local_at(point);
  const auto value_at = [&](const Vector& at) { return local_at(at).value; };
  expect_close(local.slope, central_differences(value_at, point, accuracy.step), accuracy.tolerance,
               "the slope of " + what);
  for (std::size_t k = 0; with_curvature && k < 4; ++k) {
    const auto slope_at = [&](const Vector& at) { return local_at(at).slope[k]; };
    expect_close(local.curvature[k], central_differences(slope_at, point, accuracy.step),
                 accuracy.tolerance, "the curvature of " + what);
  }
}

void ambiguity_match() {
  for (const Position errors : {Position{}, {0.05, 0.05, 0}, {0.05, 0.05, 0.05}}) {
    Random random(6);
    std::vector<detail::SideWithErrors> sides;
    for (const std::size_t count : {3, 5}) {
      sides.push_back({detail::normalised(random.array(count, {2, 1.5, 0}), false),
                       random.array(count, errors).positions});
    }
    detail::Match match(sides, {0.9, {-1, -1.5}, {1, 1.5}});
    const bool exact = errors[0] == 0;
    const bool warped = errors[2] > 0;
    std::string what = exact ? "the match" : "the match with errors";
    if (warped) what += " along z";
    const Vector point{0.3, -0.2, -0.4, 0.5};
    // The curvature only shapes a damped step, so it leaves out the small bend of w, and that of
    // the target's own peak.
    check_match([&](const Vector& at) { return match.by_cosines({at[0], at[1]}, {at[2], at[3]}); },
                point, !warped, double_precision, what);
    // With errors the target's own peak is found by an iteration, which stops short of the top.
    check_match(
        [&](const Vector& at) { return match.relative_by_places({at[0], at[1], at[2], at[3]}); },
        point, exact, exact ? double_precision : Accuracy{1e-4, 1e-3}, what + ", in the chart");
  }
}

}  // namespace

int main() {
  try {
    layouts_of_elements();
    layouts_of_blocks();
    for (const std::size_t components : {1, 2}) {
      shaping_cost(components);
      augmented_lagrangian(components);
    }
    pattern_slopes_and_curvatures();
    ambiguity_match();
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
