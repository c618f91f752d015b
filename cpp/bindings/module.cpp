// The private module farfield._core.
#include <pybind11/stl.h>

#include "bindings.hpp"
#include "farfield/threading.hpp"

PYBIND11_MODULE(_core, module) {
  module.doc() = "farfield's compiled core. Private.";
  module.def("supported_isas", &farfield::supported_isas);
  module.def("active_isa", &farfield::active_isa);
  module.def("select_isa", &farfield::select_isa);
  module.def("usable_threads", &farfield::usable_threads);
  module.def("keep_calls_on_this_thread", &farfield::keep_calls_on_this_thread);
  module.def("team_obstacle", &farfield::team_obstacle);
  module.def("least_team_seconds", &farfield::least_team_seconds);
  module.def("set_least_team_seconds", &farfield::set_least_team_seconds);
  farfield::bindings::bind_copies(module);
  farfield::bindings::bind_directions(module);
  farfield::bindings::bind_factor(module);
  farfield::bindings::bind_elements(module);
  farfield::bindings::bind_numbers(module);
  farfield::bindings::bind_pattern(module);
  farfield::bindings::bind_plan(module);
  farfield::bindings::bind_samples(module);
  farfield::bindings::bind_analysis(module);
  farfield::bindings::bind_studies(module);
  farfield::bindings::bind_layout(module);
  farfield::bindings::bind_synthesis(module);
}
