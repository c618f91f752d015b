// Binds the jitter sampler and the studies.
#include "analysis_arguments.hpp"
#include "farfield/board_rules.hpp"
#include "farfield/jitter_study.hpp"
#include "farfield/tolerance.hpp"

namespace farfield::bindings {

template <>
struct Converter<SharedErrors>
    : FromTuple<SharedErrors, std::vector<std::size_t>, double, double, double> {};
template <>
struct Converter<Tolerances>
    : FromTuple<Tolerances, Direction, double, double, double, std::vector<SharedErrors>> {};

namespace {

Sampler make_sampler(const detail::Rules& rules, std::string_view method, std::size_t sweeps,
                     const Monitor& monitor) {
  Sampling sampling = Sampling::automatic;
  if (method == "rejection") sampling = Sampling::rejection;
  if (method == "markov") sampling = Sampling::markov;
  return {rules.board(), sampling, sweeps, monitor};
}

auto errors(const Tolerances& tolerances, const std::vector<std::size_t>& counts,
            std::uint64_t seed, std::uint64_t trial) {
  Errors drawn = draw_errors(tolerances, counts, seed, trial);
  return std::tuple(std::move(drawn.shifts), std::move(drawn.gains));
}

}  // namespace

void bind_studies(py::module_& module) {
  py::class_<Sampler>(module, "Sampler")
      .def(py::init(unlocked(&make_sampler)))
      .def("draw", unlocked(&Sampler::draw));
  module.def("acceptance_rates", unlocked(&acceptance_rates));
  module.def("run_jitter_trials", unlocked(&run_jitter_trials));
  module.def("draw_errors", unlocked(&errors));
  py::class_<ToleranceRunner>(module, "ToleranceRunner")
      .def(py::init(unlocked(
          [](std::span<const Elements> arrays, std::span<const Mounting> mountings,
             std::span<const std::complex<double>> currents, const Tolerances& tolerances,
             const AnalysisOptions& options, const Direction& start, const Monitor& monitor) {
            return ToleranceRunner(arrays, mountings, currents, tolerances, options, start,
                                   monitor);
          })))
      .def("run", unlocked(&ToleranceRunner::run));
}

}  // namespace farfield::bindings
