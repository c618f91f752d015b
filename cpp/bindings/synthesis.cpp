// Binds the solvers for weights, their operators, and the Hermitian solver.
#include "farfield/synthesis.hpp"

#include "arguments.hpp"
#include "farfield/hermitian.hpp"
#include "farfield/lapack.hpp"
#include "farfield/shaping.hpp"

namespace farfield::bindings {

using Complex = std::complex<double>;

/// An operator as Python holds it.
struct HeldOperator {
  OperatorHandle handle;
};

/// Copies an array of numbers.
template <class T>
struct VectorOf : std::vector<T> {};
template <class T>
struct Converter<VectorOf<T>> {
  static std::vector<T> from(py::handle given) {
    return {view<T>(given).begin(), view<T>(given).end()};
  }
};

template <>
struct Converter<OperatorHandle> {
  static OperatorHandle from(py::handle given) { return given.cast<const HeldOperator&>().handle; }
};
template <>
struct Converter<Lattice> : FromTuple<Lattice, decltype(Lattice::basis), decltype(Lattice::counts),
                                      VectorOf<std::size_t>> {};
template <>
struct Converter<std::optional<Lattice>> {
  static std::optional<Lattice> from(py::handle given) {
    return given.is_none() ? std::nullopt : std::optional(from_python<Lattice>(given));
  }
};
template <>
struct Converter<RowSource> : FromCallable<Complex, std::size_t> {};
template <>
struct Converter<SynthesisProblem>
    : FromTuple<SynthesisProblem, OperatorHandle, std::span<const Complex>, std::span<const double>,
                std::span<const std::uint8_t>> {};
template <>
struct Converter<OptimumState>
    : FromTuple<OptimumState, VectorOf<Complex>, VectorOf<Complex>, double, bool, double> {};
template <>
struct Converter<OptimumOptions> : FromTuple<OptimumOptions, double, double, double, bool> {};
template <>
struct Converter<IterationOptions>
    : FromTuple<IterationOptions, double, bool, std::size_t, double, double, OperatorHandle> {};
template <>
struct Converter<ShapeProblem>
    : FromTuple<ShapeProblem, OperatorHandle, std::span<const ShapeLimit>> {};
template <>
struct Converter<SlackVariable> : FromTuple<SlackVariable, double, double> {};
template <>
struct Converter<Drive> {
  static Drive from(py::handle given) { return Drive{given.cast<std::uint8_t>()}; }
};
template <>
struct Converter<ShapeGoal>
    : FromTuple<ShapeGoal, SlackVariable, SlackVariable, double, Drive, double, double> {};
template <>
struct Converter<ShapeStage> : FromTuple<ShapeStage, double, int, bool, bool, double> {};
template <>
struct Converter<std::span<const ShapeStage>> : Converter<std::vector<ShapeStage>> {};
template <>
struct Converter<ShapeDescent>
    : FromTuple<ShapeDescent, std::span<const ShapeLimit>, std::span<double>,
                std::span<std::array<double, 2>>, std::span<Complex>> {};
template <>
struct Converter<std::span<const ShapeDescent>> : Converter<std::vector<ShapeDescent>> {};
template <>
struct Converter<StateSearch> : FromTuple<StateSearch, double, double, std::size_t, std::uint64_t> {
};
template <>
struct Converter<HermitianOptions> : FromTuple<HermitianOptions, double, double> {};

namespace {

template <class Function>
void take(Function& target, const py::dict& capsules, const char* name) {
  target = reinterpret_cast<Function>(capsules[name].cast<py::capsule>().get_pointer());
}

void lend_lapack(const py::dict& capsules) {
  static Lapack lapack{};
  take(lapack.real.potrf, capsules, "dpotrf");
  take(lapack.real.potrs, capsules, "dpotrs");
  take(lapack.real.herk, capsules, "dsyrk");
  take(lapack.real.gemm, capsules, "dgemm");
  take(lapack.real.trsm, capsules, "dtrsm");
  take(lapack.complex.potrf, capsules, "zpotrf");
  take(lapack.complex.potrs, capsules, "zpotrs");
  take(lapack.complex.herk, capsules, "zherk");
  take(lapack.complex.gemm, capsules, "zgemm");
  take(lapack.complex.trsm, capsules, "ztrsm");
  use_lapack(lapack);
}

template <class... Parameters>
auto held(OperatorHandle (*make)(Parameters...)) {
  return unlocked([make](Parameters... given) {
    return HeldOperator{make(std::forward<Parameters>(given)...)};
  });
}

auto optimum(const SynthesisProblem& problem, const OptimumState& start,
             const OptimumOptions& options, const Monitor& monitor) {
  const Optimum found = find_optimum(problem, start, options, monitor);
  const OptimumState& end = found.state;
  return std::tuple(std::tuple(end.weights, end.multipliers, end.penalty, end.hard, end.relaxation),
                    found.least_loss, found.least_relaxation, found.converged, found.steps);
}

auto iterate(const SynthesisProblem& problem, std::span<const double> density,
             const IterationOptions& options, const Monitor& monitor) {
  const Iteration found = iterate_density(problem, density, options, monitor);
  return std::tuple(found.weights, found.density, found.least_loss, static_cast<int>(found.end),
                    found.steps);
}

auto line_power(std::size_t elements, std::span<const PowerRow> rows, double least_z,
                const Monitor& monitor) {
  const LinePower found = solve_line_power(elements, rows, least_z, monitor);
  return std::tuple(found.correlation, found.z, found.least_cost, found.solved);
}

}  // namespace

void bind_synthesis(py::module_& module) {
  module.def("lend_lapack", &lend_lapack);
  module.def("solve_hermitian", unlocked(&solve_hermitian));
  py::class_<HeldOperator>(module, "SampledOperator")
      // The operator refers to its positions, directions, samples and gains, so they must live.
      .def_static("of_factor", held(&factor_operator), py::keep_alive<0, 1>(),
                  py::keep_alive<0, 3>(), py::keep_alive<0, 4>(), py::keep_alive<0, 5>())
      .def_static("of_rows", held(&row_operator))
      .def_static("of_plane", held(&separable_operator))
      .def("scaled", held(&scaled_operator), py::keep_alive<0, 1>())
      .def("powers", unlocked(&sample_powers))
      .def("back_project", unlocked(&back_projection));
  module.def("improve_shapes", unlocked(&improve_shapes));
  module.def("search_states", unlocked(&search_states));
  module.def("solve_line_power", unlocked(&line_power));
  module.def("find_optimum", unlocked(&optimum));
  module.def("iterate_density", unlocked(&iterate));
}

}  // namespace farfield::bindings
