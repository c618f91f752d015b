// An array as a simulator holds it: steered, stood in the world, and asked for its gain.
//
// Lengths are in wavelengths, or in metres if the antenna has a frequency. Angles are in degrees.
// Bad input throws std::invalid_argument, and leaves the antenna as it was.
#pragma once

#include <array>
#include <complex>
#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "farfield/element.hpp"
#include "farfield/ffd.hpp"
#include "farfield/near_field.hpp"

namespace farfield {

/// The unit vector (cos el·sin az, sin el, cos el·cos az), in which an array's boresight is +z.
Direction az_el(double az, double el);
/// The unit vector (sinθ cosφ, sinθ sinφ, cosθ).
Direction theta_phi(double theta, double phi);

/// Stands an array in a world with z up, as 3GPP TR 38.901 does. With all angles 0 its boresight is
/// the world's +x, and its x and y are the world's y and z.
Rotation attitude(double bearing, double downtilt = 0, double slant = 0);

/// Where the elements are, and which way they face.
struct Layout {
  Layout() = default;
  /// From the x, y and z of each element in turn. They all face +z.
  Layout(std::span<const double> xyz)
      : positions(xyz.begin(), xyz.end()) {}  // NOLINT(*-explicit-*)

  std::vector<double> positions;
  std::vector<Rotation> rotations;  ///< none, one for all, or one for each
};

/// A centred line along x.
Layout linear(std::size_t count, double spacing);
/// A centred lattice, in which y runs fastest. A `y_spacing` of 0 stands for `spacing`.
Layout rectangular(std::size_t nx, std::size_t ny, double spacing, double y_spacing = 0);
/// Columns that face outward from the y axis, and share an arc of azimuth about boresight equally.
Layout cylindrical(std::size_t around, std::size_t along, double radius, double spacing,
                   double arc = 360);

/// The weights of Taylor's line source along x times that along y, for sidelobes so many dB down.
/// The layout's columns and rows must be evenly spaced.
std::vector<std::complex<double>> taylor(const Layout& layout, double sidelobe_db);

/// The same pattern with this gain at its peak, which gives its antennas a gain too.
ElementPattern with_gain(const ElementPattern& element, double dbi);

struct AntennaOptions {
  /// One for each element, such as a taper; all 1 if there are none.
  std::vector<std::complex<double>> weights = {};  // NOLINT(readability-redundant-member-init)
  double frequency = 0;          ///< in hertz, at which it is built and steered; 0 for none
  int phase_bits = 0;            ///< of its phase shifters; 0 for exact ones
  bool true_time_delay = false;  ///< whether its beam holds still when the frequency changes
  bool normalized = false;       ///< whether its gain is always its directivity
  double tolerance = 1e-9;       ///< on the error, relative to Σ|w| times the element's peak
};

/// Eθ and Eφ, about the world's z. An unpolarised field is the first, and the second is then 0.
using Field = std::array<std::complex<double>, 2>;

/// The x, y and z of a field at a point, along the world's axes. An unpolarised field is the first.
using FieldAtPoint = std::array<std::complex<double>, 3>;

/// The const methods for directions allocate nothing, unless an element is a function or is nested
/// in several subarrays. They run on the calling thread, and many threads may call them at once.
/// Directions are in the world's frame, and may have any length but zero. Copies share their
/// tables.
class Antenna {
 public:
  explicit Antenna(const Layout& layout, const ElementPattern& element = {},
                   const AntennaOptions& options = {});
  /// With one pattern for each element.
  Antenna(const Layout& layout, std::span<const ElementPattern> elements,
          const AntennaOptions& options = {});
  Antenna(const Antenna& other);
  Antenna(Antenna&&) noexcept;
  Antenna& operator=(const Antenna& other);
  Antenna& operator=(Antenna&&) noexcept;
  ~Antenna();

  /// Points the beam, in the antenna's own frame and in place of any earlier steering.
  void steer(const Direction& aim);
  /// Brings all elements into phase at a point, likewise.
  void focus(const Location& point);
  /// Replaces the weights, and drops the steering. Phase shifters round them.
  void set_weights(std::span<const std::complex<double>> weights);
  /// The rotation's columns are the antenna's axes in the world.
  void set_attitude(const Rotation& attitude);
  /// Phase shifters keep their phases, and elements keep their size. A table that knows its own
  /// frequency holds for a tenth each way.
  void set_frequency(double hz);

  [[nodiscard]] std::size_t size() const;
  [[nodiscard]] bool polarized() const;

  /// |Σ wₙ Eₙ exp(+jk rₙ·d)|² / Σ|wₙ|² if the elements have a gain, as `tr38901` and `with_gain`
  /// give them. Otherwise it is the directivity. It is −∞ where the field is zero.
  [[nodiscard]] double gain_dbi(const Direction& direction) const;
  void gain_dbi(std::span<const Direction> directions, std::span<double> out) const;

  /// Σ wₙ Eₙ exp(+jk rₙ·d), not normalised.
  [[nodiscard]] Field field(const Direction& direction) const;
  void field(std::span<const Direction> directions, std::span<Field> out) const;

  /// Writes each element's Eₙ exp(+jk rₙ·d), without its weight: size() for each direction.
  void response(const Direction& direction, std::span<Field> out) const;
  void response(std::span<const Direction> directions, std::span<Field> out) const;

  /// These are for points in the near field, counted from the antenna's origin along the world's
  /// axes. Each element counts with its own distance r and direction, by exp(−jkr)/r; see
  /// NearField.
  [[nodiscard]] FieldAtPoint field_at(const Location& point) const;
  void field_at(std::span<const Location> points, std::span<FieldAtPoint> out) const;
  /// The gain that gives the same field over the distance from the antenna's middle.
  [[nodiscard]] double gain_dbi_at(const Location& point) const;
  void response_at(const Location& point, std::span<FieldAtPoint> out) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace farfield
