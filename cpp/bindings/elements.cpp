// Binds the element patterns and their mounting.
#include <pybind11/complex.h>

#include <algorithm>

#include "arguments.hpp"
#include "farfield/radiation.hpp"

namespace farfield::bindings {

template <>
struct Converter<ElementSamples>
    : FromTuple<ElementSamples, std::span<const double>, std::span<const double>,
                std::span<const std::complex<double>>, std::optional<std::array<double, 2>>,
                std::optional<Rotation>, std::optional<std::array<double, 3>>> {};
template <>
struct Converter<Tr38901Options> : FromTuple<Tr38901Options, double, double, int> {};
template <>
struct Converter<ElementFunction> : FromCallable<std::complex<double>, double, double> {};

namespace {

Mounting make_mounting(std::vector<ElementPattern> patterns, py::handle index,
                       py::handle rotations) {
  Mounting mounting{std::move(patterns)};
  if (!index.is_none()) {
    const auto places = view<py::ssize_t>(index);
    mounting.index.assign(places.begin(), places.end());
  }
  if (!rotations.is_none()) {
    const auto matrices = records<const Rotation>(view<double>(rotations));
    mounting.rotations.assign(matrices.begin(), matrices.end());
  }
  return mounting;
}

}  // namespace

void bind_elements(py::module_& module) {
  module.def("phase_centre", unlocked(&phase_centre));
  module.def("theta_coverage", unlocked(&theta_coverage));
  py::class_<ElementTraits>(module, "ElementTraits")
      .def_readonly("peak", &ElementTraits::peak)
      .def_readonly("diameter", &ElementTraits::diameter)
      .def_readonly("faces_forward", &ElementTraits::faces_forward);
  py::class_<ElementPattern>(module, "ElementPattern")
      .def(py::init())
      .def_static("cosine", &ElementPattern::cosine)
      .def_static("sector", &ElementPattern::sector)
      .def_static("circular_aperture", &ElementPattern::circular_aperture)
      .def_static("tr38901", unlocked(&ElementPattern::tr38901))
      .def_static("short_dipole", &ElementPattern::short_dipole)
      .def_static("half_wave_dipole", &ElementPattern::half_wave_dipole)
      .def_static("patch", &ElementPattern::patch)
      .def_static("table", unlocked(&ElementPattern::table))
      .def_static("function", unlocked(&ElementPattern::function))
      .def_static("array", unlocked(&ElementPattern::array))
      .def_static("two_way", &ElementPattern::two_way)
      .def_property_readonly("polarized", &ElementPattern::polarized)
      .def("component", &component_of)
      .def("turned", &ElementPattern::turned);
  py::class_<Mounting>(module, "Mounting")
      .def(py::init(&make_mounting))
      .def("traits", unlocked(&Mounting::traits));
}

}  // namespace farfield::bindings
