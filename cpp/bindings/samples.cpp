// Binds a simulator's calls.
#include "farfield/samples.hpp"

#include <cmath>

#include "arguments.hpp"
#include "farfield/antenna.hpp"
#include "farfield/beam_power.hpp"

namespace farfield::bindings {
namespace {

// The last `own_axes` of the array hold one sample's numbers.
template <class Number = double>
Operand operand_of(py::handle given, std::size_t own_axes = 0) {
  if (given.is_none()) return {};
  const std::span<const double> values = records<const double>(view<Number>(given));
  const auto array = py::reinterpret_borrow<py::array>(given);
  const auto axes = static_cast<std::size_t>(array.ndim());
  if (axes < own_axes) throw py::value_error("an argument has too few axes");
  return {values, {array.shape(), axes - own_axes}};
}

// The directions come as None, or as the name of their coordinates and then one array or two.
DirectionOperand directions_of(py::handle given) {
  if (given.is_none()) return {};
  const auto parts = given.cast<py::tuple>();
  if (parts.size() == 2) return {std::nullopt, operand_of(parts[1], 1), {}};
  return {coordinates_named(parts[0].cast<std::string_view>()), operand_of(parts[1]),
          operand_of(parts[2])};
}

// The last `own_axes` of `out` hold one sample's result.
void sample(const ArraySampler& sampler, int quantity, py::handle where, py::handle steer,
            py::handle weights, py::handle attitude, py::handle frequency, py::handle mask,
            py::handle scale, py::handle floor, bool true_time_delay, int threads, py::array out,
            std::size_t own_axes, py::handle progress) {
  const bool is_real = py::isinstance<py::array_t<double>>(out);
  const Operand result =
      is_real ? operand_of(out, own_axes) : operand_of<std::complex<double>>(out, own_axes);
  const Samples samples{result.shape,
                        directions_of(where),
                        directions_of(steer),
                        operand_of<std::complex<double>>(weights, 1),
                        operand_of(attitude, 2),
                        operand_of(frequency),
                        operand_of(mask),
                        operand_of(scale),
                        operand_of(floor),
                        true_time_delay,
                        threads};
  const std::span numbers(static_cast<double*>(out.mutable_data()), result.values.size());
  const Monitor monitor = monitor_for(progress);
  const py::gil_scoped_release release;
  sampler.sample(static_cast<Quantity>(quantity), samples, numbers, monitor);
}

// The directions come as the name of their coordinates and two floats.
TwoAngles angles_of(py::handle given) {
  const auto parts = py::reinterpret_borrow<py::tuple>(given);
  return {coordinates_named(parts[0].cast<std::string_view>()), parts[1].cast<double>(),
          parts[2].cast<double>()};
}

// The call is over before releasing the GIL would be.
py::object quick_gain_dbi(const ArraySampler& sampler, py::handle where, py::handle steer,
                          double scale) {
  const auto gain =
      sampler.quick_gain(angles_of(where), steer.is_none() ? TwoAngles{} : angles_of(steer), scale);
  return gain ? py::object(py::float_(10 * std::log10(*gain))) : py::none();
}

void attitudes(std::span<const std::array<double, 3>> angles, std::span<Rotation> out) {
  if (angles.size() != out.size()) throw std::invalid_argument("out has the wrong size");
  std::ranges::transform(angles, out.begin(),
                         [](const auto& each) { return attitude(each[0], each[1], each[2]); });
}

}  // namespace

void bind_samples(py::module_& module) {
  module.def("attitudes", unlocked(&attitudes));
  module.def("beam_power_bandwidth", &beam_power_bandwidth);
  module.def("power_matrix", unlocked(&power_matrix));
  module.def(
      "lags_of", unlocked([](const Elements& array) {
        return std::tuple<std::vector<double>, std::vector<std::complex<double>>>(lags_of(array));
      }));
  module.def("power_factor_weights", unlocked(&power_factor_weights));
  module.def("least_distance", unlocked(&least_distance));
  py::class_<NearField>(module, "NearField")
      .def(py::init(unlocked(
          [](std::span<const double> positions, const Mounting& mounting, double wavelength,
             double tolerance) { return NearField(positions, mounting, wavelength, tolerance); })))
      .def("field", unlocked(&NearField::field))
      .def("response", unlocked(&NearField::response));
  py::class_<ArraySampler>(module, "ArraySampler")
      .def(py::init(unlocked(
          [](const Elements& array, const Mounting& mounting, std::span<const double> shifters,
             double tolerance) { return ArraySampler(array, mounting, shifters, tolerance); })))
      .def("sample", &sample)
      .def("quick_gain_dbi", &quick_gain_dbi);
}

}  // namespace farfield::bindings
