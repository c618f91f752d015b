// Binds the plan.
#include "farfield/plan.hpp"

#include "bindings.hpp"

namespace farfield::bindings {
namespace {

Plan make_plan(py::handle positions, const Directions& directions, double wavelength,
               double tolerance, int threads) {
  const auto xyz = view<double>(positions);
  const py::gil_scoped_release release;
  return {xyz, directions, {.wavelength = wavelength, .tolerance = tolerance, .threads = threads}};
}

template <auto Method>
void apply_plan(const Plan& plan, py::handle in, py::array out, py::handle progress) {
  const auto from = view<std::complex<double>>(in);
  const auto to = writable_view<std::complex<double>>(out);
  const Monitor monitor = monitor_for(progress);
  const py::gil_scoped_release release;
  (plan.*Method)(from, to, monitor);
}

}  // namespace

void bind_plan(py::module_& module) {
  py::class_<Plan>(module, "Plan")
      .def(py::init(&make_plan))
      .def_property_readonly("has_tables", &Plan::has_tables)
      .def("factor", &apply_plan<&Plan::factor>)
      .def("adjoint", &apply_plan<&Plan::adjoint>);
}

}  // namespace farfield::bindings
