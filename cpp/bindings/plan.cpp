// Binds the plan.
#include "farfield/plan.hpp"

#include "arguments.hpp"

namespace farfield::bindings {

void bind_plan(py::module_& module) {
  py::class_<Plan>(module, "Plan")
      .def(py::init(
          unlocked([](std::span<const double> positions, const Directions& directions,
                      double wavelength, double tolerance, int threads, bool may_keep_tables) {
            return Plan(positions, directions,
                        {.wavelength = wavelength,
                         .tolerance = tolerance,
                         .threads = threads,
                         .table_bytes = may_keep_tables ? PlanOptions().table_bytes : 0,
                         .may_allocate = true});
          })))
      .def_property_readonly("has_tables", &Plan::has_tables)
      .def("with_elements", &Plan::with_elements)
      .def("factor", unlocked(&Plan::factor))
      .def("adjoint", unlocked(&Plan::adjoint))
      .def("field", unlocked(&Plan::field))
      .def("field_adjoint", unlocked(&Plan::field_adjoint))
      .def("position_gradient", unlocked(&Plan::position_gradient));
}

}  // namespace farfield::bindings
