// What stays the same while a C++ antenna is steered and turned. Its copies share it.
#pragma once

#include <mutex>

#include "antenna/prepared_array.hpp"
#include "farfield/antenna.hpp"

namespace farfield::detail {

/// An antenna as it was given, with its lengths in wavelengths at its own frequency.
struct AntennaDesign {
  std::vector<double> positions;
  Mounting mounting;
  AntennaOptions options;  // with a weight for each element
  double wavelength = 1;   // at its own frequency, in the unit in which it was given
  std::optional<Position> focus = std::nullopt;
};

/// The design at one frequency. Its elements stand in the order of their groups.
class TunedArray {
 public:
  /// `hz` is 0 if the design has no frequency.
  TunedArray(AntennaDesign given, double hz);

  /// The weights as the hardware sets them for an aim, which is zero for no steering; or for the
  /// design's focus, if it has one.
  void steer(const Position& aim, std::span<Complex> weights) const;
  /// The elements for points in the unit of the design's lengths, in the caller's order.
  [[nodiscard]] const NearField& near_field() const;
  /// The factor that makes the squared field of these weights a gain.
  [[nodiscard]] double gain_scale(const Position& aim, std::span<const Complex> weights) const;
  /// Three rows with the x, y and z of some elements. It may be read to the padded count.
  [[nodiscard]] Tile<double> position_rows(std::size_t first, std::size_t count) const {
    return tile_at(&rows_[first], stride_, padded(count));
  }

  AntennaDesign design;
  double frequency;
  double ratio;       // of the frequency to the design's
  double aim_ratio;   // `ratio` for true time delays, and otherwise 1
  Mounting mounting;  // at this frequency, in the caller's order
  PreparedArray array;
  /// Whether a group's steered factor is its kept one at ratio·direction − aim_ratio·aim.
  bool has_offset_factors;

 private:
  [[nodiscard]] double radiated_power(const Position& aim, std::span<const Complex> weights) const;

  std::size_t stride_;
  std::vector<double> rows_;
  double level_power_ = 0;  // Σ|w|²·level², or 0 if the gain is the directivity
  double peak_power_ = 0;   // Σ|w|²·peak², if the gain is the directivity
  double diameter_ = 0;     // of an aperture whose pattern has as fine a structure

  // These are made on first use. Those for the radiated power wait until there are many beams.
  mutable std::mutex mutex_;
  mutable std::optional<NearField> near_field_;
  mutable std::size_t beams_ = 0;
  mutable std::optional<KeptFactor> power_factor_;
  mutable std::vector<double> power_matrix_;  // a padded row of real and one of imaginary parts
};

}  // namespace farfield::detail
