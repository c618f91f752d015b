// Binds the samplers, the study and the optimisers.
#include "farfield/placement.hpp"

#include <pybind11/stl.h>

#include <string_view>
#include <tuple>

#include "bindings.hpp"
#include "farfield/feeds.hpp"
#include "farfield/tiling.hpp"

namespace farfield::bindings {
namespace {

using Complex = std::complex<double>;

Board make_board(py::handle sites, std::vector<Place> outline, std::size_t transmitters) {
  const auto rows = records<const Site>(view<double>(sites));
  return {{rows.begin(), rows.end()}, std::move(outline), transmitters};
}

Sampler make_sampler(const Board& board, std::string_view method, std::size_t sweeps,
                     py::handle progress) {
  Sampling sampling = Sampling::automatic;
  if (method == "rejection") sampling = Sampling::rejection;
  if (method == "markov") sampling = Sampling::markov;
  const Monitor monitor = monitor_for(progress);
  const py::gil_scoped_release release;
  return {board, sampling, sweeps, monitor};
}

double acceptance_rate(const Sampler& sampler, py::handle progress) {
  const Monitor monitor = monitor_for(progress);
  const py::gil_scoped_release release;
  return sampler.acceptance_rate(monitor);
}

std::vector<Place> draw(const Sampler& sampler, std::uint64_t seed, std::uint64_t trial,
                        py::handle progress) {
  const Monitor monitor = monitor_for(progress);
  const py::gil_scoped_release release;
  return sampler.draw(seed, trial, monitor);
}

void trials(const Sampler& sampler, py::handle feeds, double wavelength,
            std::optional<Direction> aim, std::optional<Region> region, const ElementModel* element,
            std::uint64_t seed, std::uint64_t first_trial, int threads, py::array out,
            py::handle progress) {
  const AnalysisOptions options{wavelength, aim, region,
                                element != nullptr ? *element : ElementModel{}, threads};
  const auto nominal = records<const Feed>(view<double>(feeds));
  const auto figures = records<TrialFigures>(writable_view<double>(out));
  const Monitor monitor = monitor_for(progress);
  const py::gil_scoped_release release;
  run_trials(sampler, nominal, options, seed, first_trial, figures, monitor);
}

using StageTuple = std::tuple<Place, std::ptrdiff_t, py::array, int, int, double>;

std::vector<Stage> stages_of(const std::vector<StageTuple>& given) {
  std::vector<Stage> stages;
  stages.reserve(given.size());
  for (const auto& [step, first_column, scale, sharpness, iterations, stiffness] : given) {
    stages.push_back({step, static_cast<std::size_t>(scale.shape(0)), first_column,
                      view<float>(scale), sharpness, iterations, stiffness});
  }
  return stages;
}

using Places = std::vector<Place>;
using BlockTuple = std::tuple<Places, Places, Place, std::ptrdiff_t, double>;
using RulesTuple = std::tuple<std::vector<BlockTuple>, Places, double, double, bool, bool, double>;

std::vector<double> improve_poses(const RulesTuple& given_rules, py::handle weights,
                                  const std::vector<StageTuple>& given, const Place& beam,
                                  py::array layouts, int threads, py::handle progress) {
  const auto& [blocks, outline, distance, shift, turns, interlaced, unit] = given_rules;
  TilingRules rules{{}, outline, distance, shift, turns, interlaced, unit};
  for (const auto& [elements, hull, home, mirrors, turn] : blocks) {
    rules.blocks.push_back({elements, hull, home, mirrors, turn});
  }
  const std::vector<Stage> stages = stages_of(given);
  const auto nominal = view<Complex>(weights);
  const auto poses = records<Pose>(writable_view<double>(layouts));
  const Monitor monitor = monitor_for(progress);
  const py::gil_scoped_release release;
  return improve_tilings(rules, nominal, stages, beam, poses, threads, monitor);
}

std::vector<double> improve(const Board& board, py::handle weights, const Places& leans,
                            const std::vector<StageTuple>& given, const Place& beam,
                            py::handle limits, py::array layouts, int threads,
                            py::handle progress) {
  const std::vector<Stage> stages = stages_of(given);
  const auto nominal = view<Complex>(weights);
  const auto beam_limits = records<const BeamLimit>(view<double>(limits));
  const auto places = records<Place>(writable_view<double>(layouts));
  const Monitor monitor = monitor_for(progress);
  const py::gil_scoped_release release;
  return improve_layouts(board, nominal, leans, stages, beam, beam_limits, places, threads,
                         monitor);
}

}  // namespace

void bind_placement(py::module_& module) {
  py::class_<Board>(module, "Board")
      .def(py::init(&make_board))
      .def("allows", [](const Board& self, py::handle layout) {
        return self.allows(records<const Place>(view<double>(layout)));
      });
  py::class_<Sampler>(module, "Sampler")
      .def(py::init(&make_sampler))
      .def("acceptance_rate", &acceptance_rate)
      .def("draw", &draw);
  module.def("phase_rounding", py::vectorize(&phase_rounding));
  module.def("run_trials", &trials);
  module.def("improve_layouts", &improve);
  module.def("improve_tilings", &improve_poses);
}

}  // namespace farfield::bindings
