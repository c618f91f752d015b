// Weights that keep a pattern between sampled limits. That problem is not convex.
#pragma once

#include "farfield/synthesis.hpp"

namespace farfield {

/// Limits on the field's magnitude, and the penalty on either one's relative violation.
struct ShapeLimit {
  double upper;  ///< may be infinite; 0 marks a null
  double lower;
  double stiffness;
};

struct ShapeProblem {
  OperatorHandle response;
  std::span<const ShapeLimit> limits;
};

/// A limit that the solver may choose: `least` plus a positive part, at `cost` for each neper.
struct SlackVariable {
  double least;
  double cost;  ///< 0 holds it at `least`
};

enum class Drive : std::uint8_t { free, phases, polar, amplitudes };

struct ShapeGoal {
  SlackVariable null;        ///< the level of the nulls
  SlackVariable relaxation;  ///< the factor on the other upper limits
  double gain_cost;          ///< of each neper of ‖w‖
  Drive drive;
  double least_amplitude;  ///< over the largest allowed, unless the drive is free
  double states;           ///< of a phase shifter, for `snap`
};

struct ShapeStage {
  double stiffness;
  int iterations;
  bool factorise;  ///< preconditions with the Gauss–Newton matrix, and not only its diagonal
  bool learn;      ///< updates the multipliers afterwards
  double snap;     ///< the stiffness of a pull toward the phase states, over that of the rest
};

/// A point holds three logarithms: of the weights' scale, and of the positive parts of the two
/// allowances. A first number for each element follows, and then a second: the real and imaginary
/// parts, or else the phase and an angle whose sine sets the amplitude.
inline constexpr std::size_t shape_scalars = 3;

/// One descent's limits, and its state, which it updates in place.
struct ShapeDescent {
  std::span<const ShapeLimit> limits;
  std::span<double> point;
  std::span<std::array<double, 2>> multipliers;  ///< for either limit of each sample
  std::span<std::complex<double>> weights;
};

/// Runs descents side by side, by the method of multipliers, and gives their Lagrangians' values.
/// With `until_met`, the first whose weights meet its limits has a value of −∞, and the state and
/// the value of those after it are undefined.
std::vector<double> improve_shapes(const OperatorHandle& response, const ShapeGoal& goal,
                                   std::span<const ShapeStage> stages,
                                   std::span<const ShapeDescent> descents, bool until_met,
                                   const Monitor& monitor = {});

struct StateSearch {
  double states;  ///< of a phase shifter, of which each weight holds one
  double null_floor;
  std::size_t sweeps;
  std::uint64_t seed;
};

/// Changes the phases, one state at a time: to meet the limits at the best scale, then for the
/// lowest nulls, and then for the most gain.
void search_states(const ShapeProblem& problem, const StateSearch& options,
                   std::span<std::complex<double>> weights, const Monitor& monitor = {});

/// side·R(phase) ≤ bound + slope·z, where R(ψ) = r₀ + 2·Re Σ rₖ·exp(jkψ) is the power of a line.
struct PowerRow {
  double phase;
  double side;  ///< 1 or −1
  double bound;
  double slope;
};

struct LinePower {
  std::vector<std::complex<double>> correlation;
  double z;
  double least_cost;  ///< a lower bound
  bool solved;
};

/// The least z from `least_z` up, or if no row has a slope the least r₀, with R ≥ 0 everywhere.
/// The rows of each side stand together, in the order of their phases.
LinePower solve_line_power(std::size_t elements, std::span<const PowerRow> rows, double least_z,
                           const Monitor& monitor = {});

}  // namespace farfield
