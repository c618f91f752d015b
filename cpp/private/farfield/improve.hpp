// Moving the elements of a planar array to lower its sidelobes.
#pragma once

#include <complex>
#include <cstddef>
#include <span>
#include <vector>

#include "farfield/placement.hpp"

namespace farfield {

/// One stage of an optimisation, which lowers a smooth stand-in for the peak sidelobe. Lengths are
/// in wavelengths, and directions are offsets in u and v from the aim.
struct Stage {
  /// Rows are u = −(rows − 1)/2·step[0] and up; columns are v = first_column·step[1] and up.
  Place step;
  std::size_t rows;
  std::ptrdiff_t first_column;
  std::span<const float> scale;  ///< of |F|² at each sample; 0 where there is no sidelobe
  int sharpness;                 ///< the norm of the power is of order 2 to this power
  int iterations;
  double stiffness;  ///< of the penalties
};

/// At this offset, |F|² may be at most this share of the beam's.
struct BeamLimit {
  Place offset;
  double share;
};

/// `beam` is the offset to which levels refer. The weights are those of the nominal layout. `leans`
/// has the offset to which each element stays steered as it moves; it may be empty if all are 0.
/// Improves each of the layouts, which lie one after another, through the stages. A score is the
/// final peak sidelobe on the last grid in dB, penalties included, and infinite for a layout that
/// the board does not allow.
std::vector<double> improve_layouts(const Board& board,
                                    std::span<const std::complex<double>> weights,
                                    std::span<const Place> leans, std::span<const Stage> stages,
                                    const Place& beam, std::span<const BeamLimit> limits,
                                    std::span<Place> layouts, int threads,
                                    const Monitor& monitor = {});

}  // namespace farfield
