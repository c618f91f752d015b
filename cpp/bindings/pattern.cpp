// Binds the evaluation of patterns, and their conversion to levels and other polarisations.
#include <string_view>

#include "arguments.hpp"
#include "farfield/radiation.hpp"

namespace farfield::bindings {
namespace {

/// Calls body(Real{}) for the precision of an array.
template <class Body>
void in_precision_of(const py::array& values, Body body) {
  const py::ssize_t parts = values.dtype().kind() == 'c' ? 2 : 1;
  if (values.itemsize() / parts == sizeof(float)) return body(float{});
  body(double{});
}

void pattern(py::handle arrays, py::handle mountings, const Directions& directions,
             double wavelength, double tolerance, int threads, const py::array& out,
             py::handle progress) {
  const FactorOptions options{.wavelength = wavelength, .tolerance = tolerance, .threads = threads};
  in_precision_of(out, [&]<class Real>(Real /*type*/) {
    unlocked (&evaluate_pattern<Real>)(arrays, mountings, directions, options, out, progress);
  });
}

void radiate_evaluation(const Evaluation& evaluation, const ElementPattern& element, int threads,
                        const py::array& out, py::handle progress) {
  in_precision_of(out, [&]<class Real>(Real /*type*/) {
    unlocked (&radiate<Real>)(evaluation, element, out, threads, progress);
  });
}

void levels_alone(const Evaluation& evaluation, const ElementPattern& element,
                  std::optional<double> reference, const py::array& out, py::handle progress) {
  in_precision_of(out, [&]<class Real>(Real /*type*/) {
    unlocked (&radiate_levels<Real>)(evaluation, element, reference, out, progress);
  });
}

void multiply_factor(const ElementPattern& element, const Directions& directions, py::handle factor,
                     int threads, const py::array& out, py::handle progress) {
  in_precision_of(out, [&]<class Real>(Real /*type*/) {
    const py::array_t<std::complex<Real>> none(0);
    unlocked (&apply_element<Real>)(
        element, directions, factor.is_none() ? py::handle(none) : factor, out, threads, progress);
  });
}

void levels(const py::array& components, std::size_t directions, std::optional<double> reference,
            int threads, const py::array& out) {
  const Level level = reference ? Level::decibels : Level::magnitude;
  in_precision_of(components, [&]<class Real>(Real /*type*/) {
    unlocked (&pattern_levels<Real>)(components, directions, level, out, threads, reference);
  });
}

void polarization(const py::array& components, const Directions& directions, std::string_view name,
                  double reference, int threads, const py::array& out) {
  Polarization kind = Polarization::total;
  if (name == "ludwig3") kind = Polarization::ludwig3;
  if (name == "circular") kind = Polarization::circular;
  in_precision_of(components, [&]<class Real>(Real /*type*/) {
    unlocked (&change_polarization<Real>)(components, directions, kind, reference, out, threads);
  });
}

}  // namespace

void bind_pattern(py::module_& module) {
  module.def("evaluate_pattern", &pattern);
  module.def("radiate", &radiate_evaluation);
  module.def("can_fuse", &can_fuse);
  module.def("radiate_levels", &levels_alone);
  module.def("apply_element", &multiply_factor);
  module.def("pattern_levels", &levels);
  module.def("change_polarization", &polarization);
}

}  // namespace farfield::bindings
