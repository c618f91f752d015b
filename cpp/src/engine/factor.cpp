// Shares out the tolerance, and runs the chosen loop.
#include "farfield/factor.hpp"

#include <algorithm>
#include <numbers>
#include <optional>

#include "engine/costs/cost.hpp"
#include "engine/costs/path_choice.hpp"
#include "engine/input.hpp"
#include "engine/job.hpp"
#include "engine/split.hpp"
#include "runtime/isa.hpp"

namespace farfield {
namespace {

using detail::epsilon;
using detail::Job;
using detail::Loop;
using detail::PointSources;
using detail::require;

// Shares of the tolerance. Single precision takes its rounding out of the polynomials' share.
constexpr double split_share = 0.1;
constexpr double run_share = 0.1;
constexpr double polynomial_share = 0.7;
constexpr double single_rounding_share = 0.5;

// The worst case: five roundings in each phase, and the error that the sums gather on their way.
bool single_precision_suffices(const Job& job, double tolerance) {
  constexpr double unit_roundoff = 0x1p-24;
  // This scale is well inside a float's range, however the factors multiply.
  constexpr double widest_scale = 1e30;
  if (tolerance < 100 * unit_roundoff) return false;
  double roundings = 0;
  double scale = 1;
  for (const PointSources& sum : job.factors) {
    const auto count = static_cast<double>(sum.size());
    roundings += (10 * std::numbers::pi * sum.radius() * job.directions->reach()) + 20 +
                 std::min(6 * count, 400.0) + (count / 4);
    double extreme = 1;
    for (std::size_t row = 0; row < sum.rows(); ++row) {
      const double total = detail::total_size(sum.row(row));
      if (total > 0) extreme = std::max({extreme, total, 1 / total});
    }
    scale *= extreme;
  }
  return scale < widest_scale && roundings * unit_roundoff <= single_rounding_share * tolerance;
}

template <class Real>
auto loop_function(Loop loop) {
  if (loop == Loop::pointwise) return detail::run_pointwise<Real>;
  return loop == Loop::opposite_phi ? detail::run_opposite_phi<Real> : detail::run_separable<Real>;
}

}  // namespace

struct Evaluation::State {
  Job job;
  Path path = Path::direct;
  Loop loop = Loop::pointwise;
  std::optional<detail::GriddingPlan> gridding;
  bool single_precision = false;
  bool in_plane = false;
  int requested_threads = 0;
  double seconds = 0;
  double bound = 0;

  template <class Real>
  void run(std::span<std::complex<Real>> out, const Monitor& monitor) const {
    require(out.size() == job.batch * job.directions->size(), "out has the wrong size");
    detail::require_range<Real>(bound);
    run(job, detail::Output(out.data()), monitor);
  }

  /// `job` is the state's own, or a copy with more threads.
  void run(const Job& job, detail::Output out, const Monitor& monitor) const {
    if (job.directions->size() == 0) return;
    if (gridding) {
      require(std::max(gridding->x.spectrum, gridding->y.spectrum) < 0x1p28,
              "the aperture is too large for path 'gridding'");
      run_gridding(job, *gridding, out, monitor);
      return;
    }
    if (loop == Loop::pointwise && job.batch == 1 &&
        job.directions->size() <= detail::few_directions) {
      run_few_directions(job, out, monitor);
      return;
    }
    const auto run_loop =
        single_precision ? loop_function<float>(loop) : loop_function<double>(loop);
    run_loop(job, out, monitor);
  }
};

Evaluation::Evaluation(std::span<const Elements> arrays, const Directions& directions,
                       const FactorOptions& options)
    : state_(std::make_unique<State>()) {
  detail::require_tolerance(options.tolerance);
  detail::Input input = detail::read_input(arrays, directions.reach(), options.wavelength);

  Job& job = state_->job;
  job.directions = &directions;
  job.batch = input.batch;
  const auto most_factors = static_cast<double>((detail::most_splits + 1) * arrays.size());
  job.slack = std::max(
      run_share * options.tolerance / (2 * std::numbers::pi * directions.reach() * most_factors),
      2 * epsilon * input.radius);

  detail::Choice chosen =
      choose_path(input, job, options.path, options.tolerance, split_share * options.tolerance);
  job.factors = std::move(chosen.factors.empty() ? input.arrays : chosen.factors);
  std::ranges::move(input.offsets, std::back_inserter(job.factors));
  state_->path = chosen.path;
  state_->loop = chosen.loop;
  state_->bound = input.bound;
  state_->in_plane = input.in_plane;
  state_->gridding = chosen.gridding;
  state_->single_precision = !chosen.gridding && single_precision_suffices(job, options.tolerance);

  const double share = polynomial_share - (state_->single_precision ? single_rounding_share : 0);
  const std::size_t phasors = job.factors.size() * (chosen.loop == Loop::separable ? 2 : 1);
  job.terms = detail::terms_for(share * options.tolerance / static_cast<double>(phasors));

  const double outputs = static_cast<double>(job.batch) * static_cast<double>(directions.size());
  state_->seconds = detail::seconds_for(chosen.operations, state_->single_precision) +
                    detail::seconds_for(detail::operations::output * outputs, false);
  job.seconds = state_->seconds;
  state_->requested_threads = options.threads;
  job.threads = detail::threads_repaid(state_->seconds, options.threads);
}

Evaluation::Evaluation(Evaluation&&) noexcept = default;
Evaluation& Evaluation::operator=(Evaluation&&) noexcept = default;
Evaluation::~Evaluation() = default;

const Directions& Evaluation::directions() const { return *state_->job.directions; }
Path Evaluation::path() const { return state_->path; }
double Evaluation::seconds() const { return state_->seconds; }
double Evaluation::workspace() const { return state_->gridding ? state_->gridding->bytes : 0; }
double Evaluation::bound() const { return state_->bound; }
std::size_t Evaluation::size() const { return state_->job.batch * state_->job.directions->size(); }

bool Evaluation::is_even() const {
  const Directions& grid = directions();
  return grid.is_uv_grid() && state_->in_plane && detail::is_symmetric(grid.u_axis()) &&
         detail::is_symmetric(grid.v_axis()) &&
         std::ranges::all_of(state_->job.factors, &PointSources::has_real_weights);
}

void Evaluation::run(std::span<std::complex<double>> out, const Monitor& monitor) const {
  state_->run(out, monitor);
}

void Evaluation::run(std::span<std::complex<float>> out, const Monitor& monitor) const {
  state_->run(out, monitor);
}

void Evaluation::run(const detail::RowSink& sink, const Monitor& monitor) const {
  const double seconds =
      state_->seconds + detail::seconds_for(sink.operations() * static_cast<double>(size()), false);
  const int threads = detail::threads_repaid(seconds, state_->requested_threads);
  if (threads <= state_->job.threads) {
    state_->run(state_->job, detail::Output(sink), monitor);
    return;
  }
  // A factor that does not fill the threads by itself is small enough to copy.
  Job shared = state_->job;
  shared.threads = threads;
  state_->run(shared, detail::Output(sink), monitor);
}

}  // namespace farfield
