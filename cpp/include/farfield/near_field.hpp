// An array's field at points, Σ wₙ·Eₙ(toward the point)·exp(−jkrₙ)/rₙ, where rₙ is each element's
// own distance.
#pragma once

#include "farfield/element.hpp"

namespace farfield {

/// The x, y and z of a point, in the unit of the array's positions.
using Location = std::array<double, 3>;

/// The distance in wavelengths from which an element's own far field holds: 2D² for its size D, and
/// at least one wavelength. For an isotropic element it is 1/2π.
double least_distance(const ElementPattern& element);

/// The elements, prepared for any weights and points. It is immutable, and threads may share it. A
/// point within an element's `least_distance` throws std::invalid_argument.
class NearField {
 public:
  /// `tolerance` bounds the error, relative to Σ|wₙ|/rₙ times the element's peak.
  NearField(std::span<const double> positions, const Mounting& mounting, double wavelength = 1,
            double tolerance = 1e-9);

  /// 1, or 3 for the x, y and z of a polarised field.
  [[nodiscard]] std::size_t components() const;

  /// Writes the components at each point in turn. Many points on a plane that is parallel to a flat
  /// array are found by transforms, unless `directly` is set.
  void field(std::span<const std::complex<double>> weights, std::span<const Location> points,
             std::span<std::complex<double>> out, int threads = 0, bool directly = false,
             const Monitor& monitor = {}) const;
  /// Writes each element's term without its weight: by point, then element, then component.
  void response(std::span<const Location> points, std::span<std::complex<double>> out,
                int threads = 0, const Monitor& monitor = {}) const;

 private:
  struct State;
  std::shared_ptr<const State> state_;
};

}  // namespace farfield
