// The field of a flat array on a parallel plane, by transforms.
#pragma once

#include "elements/near/wave_group.hpp"

namespace farfield::detail {

struct PlaneProblem {
  std::span<const WaveGroup> groups;
  std::span<const Position> positions;  // in wavelengths
  std::span<const Complex> weights;
  std::span<const Location> points;  // in the unit of `wavelength`
  double wavelength;
  double tolerance;
  int threads;
  double direct_seconds;  // what the plain sum would take
};

/// Writes the field as `NearField::field` does. It writes nothing and gives false unless the points
/// lie on such a plane, the transforms are the quicker way, and they surely keep the tolerance.
bool field_on_plane(const PlaneProblem& problem, std::span<Complex> out, const Monitor& monitor);

}  // namespace farfield::detail
