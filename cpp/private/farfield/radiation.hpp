// The parts of the element system that Python alone uses.
#pragma once

#include "farfield/pattern.hpp"

namespace farfield {

/// Whether each tile of the factor can be multiplied by the element while it is in cache.
bool can_fuse(const Evaluation& evaluation, const ElementPattern& element);

/// Runs the evaluation, and multiplies it by the element.
template <class Real>
void radiate(const Evaluation& evaluation, const ElementPattern& element,
             std::span<std::complex<Real>> out, int threads, const Monitor& monitor);

/// Its levels alone, with no complex pattern ever stored. It needs `can_fuse`. They are decibels
/// about the `reference` magnitude, or without one magnitudes.
template <class Real>
void radiate_levels(const Evaluation& evaluation, const ElementPattern& element,
                    std::optional<double> reference, std::span<Real> out, const Monitor& monitor);

/// The point, in wavelengths along the element's own axes, whose phase best follows that of the
/// samples, if there is one. A very far one is sought near `guess`, or without one all round.
std::optional<std::array<double, 3>> phase_centre(
    const ElementSamples& samples, const std::optional<std::array<double, 3>>& guess);

/// The scalar pattern shares[0]·E₀ + shares[1]·E₁ of a polarised one, where those are its Ludwig-3
/// components along x and y, or else Eθ and Eφ.
ElementPattern component_of(const ElementPattern& pattern, bool ludwig3,
                            const std::array<std::complex<double>, 2>& shares);

/// The range of θ in which a table with these rows has a field. One that stops less than a step
/// short of a pole is carried across it.
std::array<double, 2> theta_coverage(std::span<const double> theta);

}  // namespace farfield
