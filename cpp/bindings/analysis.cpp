// Binds the lobe search.
#include "farfield/analysis.hpp"

#include <algorithm>
#include <string_view>
#include <tuple>

#include "analysis_arguments.hpp"
#include "farfield/ambiguity.hpp"
#include "farfield/power.hpp"
#include "farfield/shape.hpp"
#include "farfield/weighted_search.hpp"

namespace farfield::bindings {

template <>
struct Converter<BuildErrors>
    : FromTuple<BuildErrors, std::span<const std::complex<double>>, std::span<const Direction>> {};
template <>
struct Converter<Weighting> : FromCallable<double, Direction> {};
template <>
struct Converter<RingPowers> : FromCallable<double, double, double> {};
template <>
struct Converter<SearchArea>
    : FromTuple<SearchArea, Region, std::optional<std::array<Direction, 3>>,
                std::span<const Direction>, bool, std::span<const MaskCone>> {};

namespace {

Region make_region(std::string_view kind, const std::array<double, 4>& limits) {
  if (kind == "cone") return {Region::Kind::cone, limits};
  if (kind == "az_el") return {Region::Kind::az_el, limits};
  if (kind == "uv_ring") return {Region::Kind::uv_ring, limits};
  throw py::value_error("unknown kind of region");
}

py::array_t<bool> contains(const Region& region, py::handle xyz) {
  const auto inside = region.contains(records<const Direction>(view<double>(xyz)));
  py::array_t<bool> result(static_cast<py::ssize_t>(inside.size()));
  std::ranges::copy(inside, result.mutable_data());
  return result;
}

// Phase centres that differ make the pattern finer than the positions and the elements' sizes tell.
ElementModel make_element(std::span<const Elements> arrays, std::span<const Mounting> mountings,
                          double wavelength, double centre_spread) {
  ElementModel model = element_model(arrays, mountings, wavelength);
  model.diameter += centre_spread;
  return model;
}

using LobeTuple = std::pair<Direction, double>;

/// The lobes go to Python as a list, since NumPy is slower for the few that most calls give.
std::list<LobeTuple> tuples_of(std::span<const Lobe> lobes) {
  std::list<LobeTuple> tuples;
  for (const Lobe& lobe : lobes) tuples.emplace_back(lobe.direction, lobe.level);
  return tuples;
}

std::optional<LobeTuple> tuple_of(const std::optional<Lobe>& lobe) {
  return lobe ? std::optional(LobeTuple{lobe->direction, lobe->level}) : std::nullopt;
}

auto sidelobes(const Analyzer& analyzer, std::size_t count, bool with_mean,
               const Monitor& monitor) {
  const Sidelobes found = analyzer.sidelobes(count, with_mean, monitor);
  return std::pair(tuples_of(found.lobes), found.mean);
}

template <AngleRule (*Rule)(double)>
auto rule_arrays(double bandwidth) {
  AngleRule rule = Rule(bandwidth);
  return std::tuple(std::move(rule.angles), std::move(rule.shares));
}
}  // namespace

void bind_analysis(py::module_& module) {
  py::class_<Region>(module, "Region").def(py::init(&make_region)).def("contains", &contains);
  py::class_<Shape>(module, "Shape")
      .def(py::init(unlocked(&shape_of)))
      .def_readonly("axes", &Shape::axes)
      .def_readonly("extents", &Shape::extents)
      .def_readonly("dimensions", &Shape::dimensions)
      .def_readonly("horizontal", &Shape::horizontal);
  py::class_<ElementModel>(module, "ElementModel").def(py::init());
  py::class_<Analyzer>(module, "Analyzer")
      .def(py::init(
          unlocked([](std::span<const Elements> arrays, const AnalysisOptions& options,
                      const Monitor& monitor) { return Analyzer(arrays, options, monitor); })))
      .def("beam",
           [](const Analyzer& self) { return LobeTuple{self.beam().direction, self.beam().level}; })
      .def("twins", [](const Analyzer& self) { return tuples_of(self.twins()); })
      .def("sidelobes", unlocked(&sidelobes))
      .def("highest_sidelobes", unlocked([](const Analyzer& self, std::span<const LobeDisc> discs,
                                            double radius, const Monitor& monitor) {
             const auto found = self.highest_sidelobes(discs, radius, monitor);
             return std::pair(tuple_of(found[0]), tuple_of(found[1]));
           }))
      .def("half_power_widths", unlocked(&Analyzer::half_power_widths))
      .def("first_null_widths", unlocked(&Analyzer::first_null_widths));
  py::class_<WeightedSearch>(module, "WeightedSearch")
      .def(py::init(unlocked([](std::span<const double> positions, const Mounting& mounting,
                                const SearchArea& area, const Weighting& weighting) {
        return WeightedSearch(positions, mounting, area, weighting);
      })))
      .def("samples", unlocked(&WeightedSearch::samples))
      .def("maxima", unlocked(&WeightedSearch::maxima));
  py::class_<ConeMaskSearch>(module, "ConeMaskSearch")
      .def(py::init(unlocked(
          [](std::span<const double> positions, const Mounting& mounting, const Region& region) {
            return ConeMaskSearch(positions, mounting, region);
          })))
      .def("highest",
           unlocked([](const ConeMaskSearch& self, std::span<const std::complex<double>> weights,
                       std::span<const MaskCone> cones, double least, const Monitor& monitor) {
             return tuple_of(self.highest(weights, cones, least, monitor));
           }));
  module.def("element_model", unlocked(&make_element));
  module.def("has_invisible_factor", unlocked(&has_invisible_factor));
  module.def("find_false_matches", unlocked(&find_false_matches));
  module.def("mean_power", unlocked(&mean_power_by));
  module.def("power_bandwidth", &power_bandwidth);
  module.def("angle_rule", unlocked(&rule_arrays<angle_rule>));
  module.def("ring_rule", unlocked(&rule_arrays<ring_rule>));
  module.def("ring_azimuths", unlocked(&ring_azimuths));
}

}  // namespace farfield::bindings
