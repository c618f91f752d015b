// Binds the element patterns and their mounting.
#include <pybind11/stl.h>

#include <algorithm>

#include "bindings.hpp"
#include "farfield/radiation.hpp"

namespace farfield::bindings {
namespace {

ElementPattern make_table(py::handle theta, py::handle phi, py::handle values,
                          std::optional<std::array<double, 2>> sector,
                          std::optional<Rotation> frame) {
  const ElementSamples samples{view<double>(theta), view<double>(phi),
                               view<std::complex<double>>(values), sector, frame};
  const py::gil_scoped_release release;
  return ElementPattern::table(samples);
}

ElementPattern make_function(py::object sample, bool polarized) {
  // The core copies and drops patterns without the GIL.
  const std::shared_ptr<py::object> kept(new py::object(std::move(sample)), [](py::object* held) {
    const py::gil_scoped_acquire gil;
    delete held;
  });
  const auto call = [kept](std::span<const double> theta, std::span<const double> phi,
                           std::span<std::complex<double>> out) {
    const py::gil_scoped_acquire gil;
    const py::object result = (*kept)(copy_of(theta), copy_of(phi));
    const auto values = view<std::complex<double>>(result);
    if (values.size() != out.size()) {
      throw py::value_error("the element's function must always, or never, return (Eθ, Eφ)");
    }
    std::ranges::copy(values, out.begin());
  };
  return ElementPattern::function(call, polarized);
}

ElementPattern make_subarray(const py::tuple& arrays, const Mounting& mounting, double wavelength) {
  const Elements elements = elements_of(arrays).at(0);
  const py::gil_scoped_release release;
  return ElementPattern::array(elements, mounting, wavelength);
}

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
  module.def("theta_coverage",
             [](py::handle theta) { return theta_coverage(view<double>(theta)); });
  py::class_<ElementTraits>(module, "ElementTraits")
      .def_readonly("peak", &ElementTraits::peak)
      .def_readonly("diameter", &ElementTraits::diameter)
      .def_readonly("faces_forward", &ElementTraits::faces_forward);
  py::class_<ElementPattern>(module, "ElementPattern")
      .def(py::init())
      .def_static("cosine", &ElementPattern::cosine)
      .def_static("sector", &ElementPattern::sector)
      .def_static("circular_aperture", &ElementPattern::circular_aperture)
      .def_static("tr38901", &ElementPattern::tr38901)
      .def_static("short_dipole", &ElementPattern::short_dipole)
      .def_static("half_wave_dipole", &ElementPattern::half_wave_dipole)
      .def_static("patch", &ElementPattern::patch)
      .def_static("table", &make_table)
      .def_static("function", &make_function)
      .def_static("array", &make_subarray)
      .def_static("two_way", &ElementPattern::two_way)
      .def_property_readonly("polarized", &ElementPattern::polarized)
      .def("turned", &ElementPattern::turned);
  py::class_<Mounting>(module, "Mounting")
      .def(py::init(&make_mounting))
      .def("traits", &Mounting::traits, py::call_guard<py::gil_scoped_release>());
}

}  // namespace farfield::bindings
