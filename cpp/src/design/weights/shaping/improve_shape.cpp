// Shapes a beam by the method of multipliers, with preconditioned L-BFGS for its inner descents.
#include "design/weights/shaping/improve_shape.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "farfield/phasors.hpp"
#include "numerics/dense.hpp"
#include "numerics/descent.hpp"
#include "runtime/require.hpp"
#include "runtime/tuning.hpp"

namespace farfield {
namespace detail {
namespace {

// Rows are fetched in batches, which bounds their memory and the time between reports.
constexpr std::size_t rows_at_once = 64;
// Samples that are not yet at their limits lend this share of their stiffness to the
// preconditioner, which keeps a step from running into them.
constexpr double idle_share = 0.002;
// An amplitude at the end of its range has no slope. This share of a typical weight's power keeps
// its entry of the preconditioner positive.
constexpr double least_slope_share = 0.02;
// The numbers of a point are radians or nepers, in which a longer step could leave its valley.
constexpr double longest_shape_step = 0.5;
constexpr double least_shape_gain = 1e-8;
// A sidelobe's sample is watched if its field is above this share of its limit. All the samples are
// looked at again once a watched field has moved by this share of its limit.
constexpr double watched_share = 0.75;
constexpr double most_drift = 0.3;
// A step that drifts so far at once is likely to be followed by others. So many of them then go
// straight to the whole field.
constexpr int whole_steps_after_a_leap = 4;
// One sample in so many is watched in any case, so that the drift shows wherever the pattern moves.
constexpr std::size_t sentinel_spacing = 61;

}  // namespace

ShapeCost::ShapeCost(const SampledOperator& response, const ShapeGoal& goal,
                     const ShapeDescent& descent, const Monitor& monitor)
    : response_(&response),
      limits_(descent.limits),
      goal_(goal),
      point_(descent.point),
      multipliers_(descent.multipliers),
      pacer_(monitor),
      count_(response_->elements()),
      components_(response_->components()),
      first_(goal.drive == Drive::amplitudes ? count_ : 0),
      end_(goal.drive == Drive::phases ? count_ : 2 * count_),
      weights_(count_),
      slopes_(2 * count_),
      pull_(count_) {}

std::vector<double> ShapeCost::begin(const ShapeStage& stage) {
  stiffness_ = stage.stiffness;
  std::vector<double> moving(point_.begin(), point_.begin() + shape_scalars);
  moving.insert(moving.end(), drive().begin(), drive().end());
  std::vector<double> gradient(moving.size());
  snap_ = 0;
  whole_steps_ = 1;
  evaluate(moving, gradient);
  prepare(stage.factorise);
  snap_ = stage.snap * diagonal_[shape_scalars];
  return moving;
}

double ShapeCost::run(const ShapeStage& stage) {
  std::vector<double> moving = begin(stage);
  descend([this](auto at, auto slope) { return evaluate(at, slope); }, moving,
          {.iterations = stage.iterations,
           .longest_step = longest_shape_step,
           .least_gain = least_shape_gain,
           .precondition = [this](auto vector) { precondition(vector); },
           .is_exact = false});
  std::vector<double> gradient(moving.size());
  whole_steps_ = 1;
  const double value = evaluate(moving, gradient);
  if (stage.learn) {
    std::ranges::fill(multipliers_, std::array<double, 2>{});
    for (const ActiveLimit& each : active_) multipliers_[each.sample][each.side] = each.force;
  }
  return value;
}

void ShapeCost::set_weights() {
  const double scale = std::exp(point_[scale_at]);
  const auto first = point_.subspan(shape_scalars, count_);
  const auto second = point_.last(count_);
  if (goal_.drive == Drive::free) {
    for (std::size_t n = 0; n < count_; ++n) {
      weights_[n] = scale * Complex(first[n], second[n]);
      slopes_[n] = scale;
      slopes_[count_ + n] = {0, scale};
    }
    return;
  }
  std::vector<double> cycles(2 * count_);
  std::ranges::transform(point_.last(2 * count_), cycles.begin(),
                         [](double x) { return x / turn; });
  unit_phasors(cycles, slopes_);
  const double swing = scale * (1 - goal_.least_amplitude) / 2;
  for (std::size_t n = 0; n < count_; ++n) {
    const Complex phasor = slopes_[n];
    const Complex angle = slopes_[count_ + n];
    weights_[n] = (scale - (swing * (1 - angle.imag()))) * phasor;
    slopes_[n] = {-weights_[n].imag(), weights_[n].real()};
    slopes_[count_ + n] = swing * angle.real() * phasor;
  }
}

double ShapeCost::set_slack(std::size_t at, const SlackVariable& slack) {
  const double part = slack.cost > 0 ? std::exp(point_[at]) : 0;
  allowed_[at] = slack.least + part;
  rates_[at] = part / allowed_[at];
  return slack.cost * std::log(allowed_[at]);
}

bool ShapeCost::meets_limits() const {
  double over = 0;
  double under = 0;
  for (std::size_t m = 0; m < limits_.size(); ++m) {
    const double size = std::sqrt(power_at(whole_field_, m));
    if (limits_[m].upper > 0) over = std::max(over, size / limits_[m].upper);
    if (limits_[m].lower > 0) under = std::max(under, limits_[m].lower / size);
  }
  return over * under < 1;
}

void ShapeCost::watch() {
  whole_field_.resize(limits_.size() * components_);
  response_->forward(weights_, whole_field_, pacer_);
  watched_.resize(limits_.size());
  std::size_t count = 0;
  for (std::size_t m = 0; m < limits_.size(); ++m) {
    const double near = watched_share * upper_limit(m);
    // No branch is taken on the level, since it could not be predicted.
    const bool is_kept =
        limits_[m].lower > 0 || multipliers_[m][0] > 0 || m % sentinel_spacing == 0;
    watched_[count] = m;
    count += static_cast<std::size_t>(power_at(whole_field_, m) > (is_kept ? -1 : near * near));
  }
  watched_.resize(count);
  field_.resize(count * components_);
  for (std::size_t c = 0; c < components_; ++c) {
    for (std::size_t k = 0; k < count; ++k) {
      field_[(k * components_) + c] = whole_field_[(watched_[k] * components_) + c];
    }
  }
  watched_field_ = field_;
  watched_allowed_ = allowed_;
  watched_map_ = {};
}

bool ShapeCost::has_drifted() const {
  std::array<double, shape_scalars> room{};
  for (const std::size_t at : {null_at, relaxation_at}) {
    room[at] = allowed_[at] - ((1 - most_drift) * watched_allowed_[at]);
    if (room[at] < 0) return true;
  }
  for (std::size_t k = 0; k < watched_.size(); ++k) {
    const double upper = limits_[watched_[k]].upper;
    const double most = upper == 0 ? room[null_at] : room[relaxation_at] * upper;
    for (std::size_t at = k * components_; at < (k + 1) * components_; ++at) {
      if (power_of(field_[at] - watched_field_[at]) > most * most) return true;
    }
  }
  return false;
}

void ShapeCost::find_field() {
  if (whole_steps_ > 0) {
    --whole_steps_;
  } else {
    const bool is_fresh = !watched_map_.forward;
    if (is_fresh) watched_map_ = response_->restricted(watched_, pacer_);
    watched_map_.forward(weights_, field_);
    if (!has_drifted()) return;
    if (is_fresh) whole_steps_ = whole_steps_after_a_leap;
  }
  watch();
}

double ShapeCost::find_active_limits() {
  active_.clear();
  double sum = 0;
  for (std::size_t k = 0; k < watched_.size(); ++k) {
    const std::size_t m = watched_[k];
    const double power = power_at(field_, k);
    const ShapeLimit& own = limits_[m];
    const auto touch = [&](std::size_t side, double limit) {
      const double stiffness = stiffness_ * own.stiffness;
      const double size = std::sqrt(power) + 1e-150;
      const double violation = side == 0 ? (size / limit) - 1 : 1 - (size / limit);
      const double force = multipliers_[m][side] + (stiffness * violation);
      if (!(force > 0)) return;
      active_.push_back({m, k, side, size, limit, stiffness, force});
      sum += force * force / (2 * stiffness);
    };
    if (const double upper = upper_limit(m); power > upper * upper || multipliers_[m][0] > 0) {
      touch(0, upper);
    }
    if (power < own.lower * own.lower || multipliers_[m][1] > 0) touch(1, own.lower);
  }
  return sum;
}

double ShapeCost::evaluate(std::span<const double> moving, std::span<double> gradient) {
  pacer_.tick();
  std::ranges::copy(moving.first(shape_scalars), point_.begin());
  std::ranges::copy(moving.subspan(shape_scalars), drive().begin());
  set_weights();
  power_ = real_dot(weights_, weights_);
  double value = (goal_.gain_cost * std::log(power_) / 2) + set_slack(null_at, goal_.null) +
                 set_slack(relaxation_at, goal_.relaxation);
  find_field();
  value += find_active_limits();

  gradient[null_at] = goal_.null.cost * rates_[null_at];
  gradient[relaxation_at] = goal_.relaxation.cost * rates_[relaxation_at];
  list_.resize(active_.size());
  values_.resize(active_.size() * components_);
  for (std::size_t k = 0; k < active_.size(); ++k) {
    const ActiveLimit& each = active_[k];
    const double push = (each.side == 0 ? each.force : -each.force) / each.limit;
    list_[k] = each.sample;
    for (std::size_t c = 0; c < components_; ++c) {
      values_[(k * components_) + c] = push / each.size * field_[(each.place * components_) + c];
    }
    const std::size_t at = slack_of(each.sample);
    if (each.side == 0) gradient[at] -= push * each.size * rates_[at];
  }
  response_->adjoint(list_, values_, pull_, pacer_);
  blend(pull_, 1, goal_.gain_cost / power_, weights_);
  gradient[scale_at] = real_dot(pull_, weights_);
  for (std::size_t k = first_; k < end_; ++k) {
    gradient[shape_scalars + k - first_] = real_product(pull_[element_of(k)], slopes_[k]);
  }
  for (std::size_t k = shape_scalars; snap_ > 0 && k < shape_scalars + count_; ++k) {
    const double off = std::remainder(moving[k], turn / goal_.states);
    value += snap_ * off * off / 2;
    gradient[k] += snap_ * off;
  }
  return value;
}

std::array<double, shape_scalars> ShapeCost::scalar_row(const ActiveLimit& limit) const {
  const double ratio = std::sqrt(limit.stiffness) * limit.size / limit.limit;
  std::array<double, shape_scalars> row{ratio};
  const std::size_t at = slack_of(limit.sample);
  if (limit.side == 0) row[at] = -ratio * rates_[at];
  return row;
}

void ShapeCost::prepare(bool factorise) {
  const auto share = [&](std::size_t m, double stiffness, double limit) {
    return stiffness * std::pow(response_->row_size(m) / limit, 2) /
           static_cast<double>(2 * count_);
  };
  double curvature = goal_.gain_cost / power_;  // by a weight
  for (std::size_t m = 0; m < limits_.size(); ++m) {
    const ShapeLimit& own = limits_[m];
    if (own.lower > 0) curvature += idle_share * share(m, own.stiffness, own.lower);
    if (own.upper > 0) curvature += idle_share * share(m, own.stiffness, own.upper);
  }
  diagonal_.assign(size(), 1);
  for (const ActiveLimit& each : std::span(active_).first(factorise ? 0 : active_.size())) {
    curvature += share(each.sample, each.stiffness, each.limit);
    const auto row = scalar_row(each);
    for (std::size_t k = 0; k < shape_scalars; ++k) diagonal_[k] += row[k] * row[k];
  }
  const double typical = power_ / static_cast<double>(count_);
  for (std::size_t k = first_; k < end_; ++k) {
    // The circle of a phase and the sine of an amplitude bend the path of a weight.
    const double bend = std::sqrt(typical * power_of(pull_[element_of(k)]));
    diagonal_[shape_scalars + k - first_] =
        (curvature * (power_of(slopes_[k]) + (least_slope_share * typical))) +
        (goal_.drive == Drive::free ? 0 : bend);
  }
  matrix_.clear();
  if (factorise) factorise_gauss_newton();
}

void ShapeCost::factorise_gauss_newton() {
  matrix_.assign(size() * size(), 0);
  const Triangle<double> matrix{matrix_.data(), size()};
  ComplexVector rows(rows_at_once * components_ * count_);
  std::vector<double> vectors;
  for (std::size_t first = 0; first < list_.size(); first += rows_at_once) {
    const std::size_t count = std::min(rows_at_once, list_.size() - first);
    const VectorView some = VectorView(rows).first(count * components_ * count_);
    response_->rows(SampleList(list_).subspan(first, count), some);
    vectors.assign(2 * count * size(), 0);
    for (std::size_t k = 0; k < count; ++k) {
      fill_vectors(active_[first + k], some.subspan(k * components_ * count_),
                   std::span(vectors).subspan(2 * k * size()));
    }
    matrix.add_outer_products(vectors.data(), 2 * count);
    pacer_.tick();
  }
  for (std::size_t k = 0; k < size(); ++k) {
    matrix(k, k) = (matrix(k, k) * (1 + 1e-12)) + diagonal_[k];
  }
  if (matrix.factor(pacer_)) matrix_.clear();
}

void ShapeCost::fill_vectors(const ActiveLimit& limit, ConstVector rows,
                             std::span<double> out) const {
  std::ranges::copy(scalar_row(limit), out.begin());
  const double along = std::sqrt(limit.stiffness) / limit.limit;
  const double across = limit.side == 0 ? std::sqrt(limit.force / (limit.limit * limit.size)) : 0;
  for (std::size_t c = 0; c < components_; ++c) {
    const Complex phase = std::conj(field_[(limit.place * components_) + c]) / limit.size;
    for (std::size_t k = first_; k < end_; ++k) {
      const Complex change = times(phase, times(rows[(c * count_) + element_of(k)], slopes_[k]));
      out[shape_scalars + k - first_] += along * change.real();
      out[size() + shape_scalars + k - first_] += across * change.imag();
    }
  }
}

void ShapeCost::precondition(std::span<double> vector) {
  if (matrix_.empty()) {
    std::ranges::transform(vector, diagonal_, vector.begin(), std::divides());
  } else {
    Triangle<double>{matrix_.data(), size()}.solve(vector.data(), 1, pacer_);
  }
}

}  // namespace detail

std::vector<double> improve_shapes(const OperatorHandle& response, const ShapeGoal& goal,
                                   std::span<const ShapeStage> stages,
                                   std::span<const ShapeDescent> descents, bool until_met,
                                   const Monitor& monitor) {
  const std::size_t samples = response->samples();
  for (const auto& [limits, point, multipliers, weights] : descents) {
    detail::require(limits.size() == samples && multipliers.size() == samples,
                    "each sample needs limits and multipliers");
    detail::require(weights.size() == response->elements() &&
                        point.size() == shape_scalars + (2 * weights.size()),
                    "the point and the weights must suit the elements");
  }
  std::vector<double> values(descents.size());
  // Tasks are taken in order, so all before one that meets its limits are run to their end.
  std::atomic<bool> is_met = false;
  const auto worker = [&](detail::TaskQueue& queue) {
    const Monitor checkpoint = [&](double /*done*/) { queue.checkpoint(); };
    for (std::optional<std::size_t> task; !is_met && (task = queue.next());) {
      detail::ShapeCost cost(*response, goal, descents[*task], checkpoint);
      for (const ShapeStage& stage : stages) values[*task] = cost.run(stage);
      std::ranges::copy(cost.weights(), descents[*task].weights.begin());
      if (until_met && cost.meets_limits()) {
        values[*task] = -std::numeric_limits<double>::infinity();
        is_met = true;
      }
    }
  };
  double steps = 0;
  for (const ShapeStage& stage : stages) steps += stage.iterations;
  const double seconds = detail::tuning::shaping_sample_seconds * steps *
                         static_cast<double>(samples * descents.size());
  detail::run_tasks(descents.size(), {0, seconds}, monitor, worker);
  return values;
}

}  // namespace farfield
