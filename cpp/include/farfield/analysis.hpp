// Measures a pattern's beam and sidelobes without a grid chosen by the caller.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "farfield/element.hpp"
#include "farfield/factor.hpp"
#include "farfield/runtime.hpp"

namespace farfield {

/// A set of directions. Angles are in degrees.
struct Region {
  enum class Kind : std::uint8_t {
    cone,     ///< θ ≤ limits[0]
    az_el,    ///< azimuth from limits[0] to limits[1], elevation from limits[2] to limits[3]
    uv_ring,  ///< in front, with √(u² + v²) from limits[0] to limits[1], which may exceed 1
  };
  Kind kind = Kind::cone;
  std::array<double, 4> limits{180};

  [[nodiscard]] std::vector<bool> contains(std::span<const Direction> directions) const;
};

/// What multiplies the factor; `element_model` makes one. Without `magnitudes` the elements are
/// isotropic.
struct ElementModel {
  /// Writes |E| for unit vectors. It is called on the caller's thread.
  std::function<void(std::span<const Direction>, std::span<double>)> magnitudes;
  double peak = 1;      ///< about the greatest magnitude
  double diameter = 0;  ///< of an aperture whose pattern has as fine a structure, in wavelengths
  /// The elements differ, so `magnitudes` gives the whole pattern over Σ|w|.
  bool includes_factor = false;
  /// Some elements face away from +z, so even a planar array is measured over the whole sphere.
  bool turned = false;
  /// The pattern depends on θ alone, and has its only maximum, `peak`, at boresight.
  bool axial = false;
  /// A dip of less than this share of the level is noise, and does not part two lobes.
  double noise = 0;
};

/// The model of elements that all have this pattern. Its copies share the samples taken of it.
ElementModel element_model(const ElementPattern& element);

/// The model of one array, or of Tx and Rx, each with its mounting. If the elements differ, it
/// holds for these positions and weights alone.
ElementModel element_model(std::span<const Elements> arrays, std::span<const Mounting> mountings,
                           double wavelength = 1);

struct AnalysisOptions {
  double wavelength = 1;
  std::optional<Direction> aim = std::nullopt;  ///< where the array was steered
  std::optional<Region> region = std::nullopt;  ///< by default, the front or the whole sphere
  ElementModel element = {};
  int threads = 0;
  /// A direction in each other lobe of a difference beam. Those lobes belong to the main beam.
  std::vector<Direction> twins = {};  // NOLINT(readability-redundant-member-init)
};

struct Lobe {
  Direction direction;
  double level;  ///< the pattern's magnitude over Σ|w|
};

struct Sidelobes {
  std::vector<Lobe> lobes;     ///< the highest first
  std::optional<double> mean;  ///< if asked for; empty if the main beam fills the region
};

/// The directions near a place where a grating lobe falls. Distances are measured along `axes`,
/// which are orthonormal; for the cone of a line, the second is zero.
struct LobeDisc {
  Direction centre;
  std::array<Direction, 2> axes;
};

/// In degrees: the azimuth cut, then the elevation cut. Empty where there is no such width.
using Widths = std::array<std::optional<double>, 2>;

/// The constructor copies the arrays, whose factors multiply, and finds the main beam. The other
/// methods may be called from several threads.
class Analyzer {
 public:
  Analyzer(std::span<const Elements> arrays, const AnalysisOptions& options,
           const Monitor& monitor = {});
  Analyzer(const Analyzer&) = delete;
  Analyzer(Analyzer&&) noexcept;
  Analyzer& operator=(const Analyzer&) = delete;
  Analyzer& operator=(Analyzer&&) noexcept;
  ~Analyzer();

  /// The peak of the main beam. For a difference beam, this is the highest lobe.
  [[nodiscard]] Lobe beam() const;
  /// The other lobes of a difference beam.
  [[nodiscard]] std::vector<Lobe> twins() const;
  /// The `count` highest sidelobes in the region.
  [[nodiscard]] Sidelobes sidelobes(std::size_t count, bool with_mean,
                                    const Monitor& monitor = {}) const;
  /// The highest sidelobe that lies within `radius` in one of the discs, and the highest other.
  [[nodiscard]] std::array<std::optional<Lobe>, 2> highest_sidelobes(
      std::span<const LobeDisc> discs, double radius, const Monitor& monitor = {}) const;
  [[nodiscard]] Widths half_power_widths(const Monitor& monitor = {}) const;
  [[nodiscard]] Widths first_null_widths(const Monitor& monitor = {}) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

/// The mean of |F|² over the sphere, Σₘₙ wₘ wₙ* sinc(k|rₘ − rₙ|), over (Σ|w|)².
double mean_power(const Elements& array, double wavelength, const Monitor& monitor = {});
/// The mean of |pattern|² over the sphere, over (Σ|w|)², for one array or for Tx and Rx with their
/// elements. It holds to about 0.002 dB. A lobe's directivity is its level squared, over this.
double mean_power(std::span<const Elements> arrays, std::span<const Mounting> mountings,
                  double wavelength = 1, const Monitor& monitor = {});

}  // namespace farfield
