// Takes directions into an element's own frame, and its field back out.
#pragma once

#include "elements/patterns/source.hpp"
#include "runtime/require.hpp"

namespace farfield::detail {

inline constexpr Rotation no_rotation{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

inline bool is_rotation(const Rotation& rows) {
  // The slack is looser than Python's own check, since products of its matrices arrive here.
  constexpr double slack = 1e-4;
  return std::abs(length(rows[0]) - 1) < slack && std::abs(length(rows[1]) - 1) < slack &&
         std::abs(dot(rows[0], rows[1])) < slack &&
         length(cross(rows[0], rows[1]) - rows[2]) < slack;
}

inline void require_rotation(const Rotation& rows) {
  require(is_rotation(rows),
          "orientations must be rotation matrices: orthonormal and right-handed");
}

// Starting from +0 keeps out −0, which would count as behind at a pole of azimuth.
inline Position turned(const Rotation& rows, const Position& vector) {
  return {0.0 + dot(rows[0], vector), 0.0 + dot(rows[1], vector), 0.0 + dot(rows[2], vector)};
}

/// Whether boresight stays within 3° of +z, which covers the normals of a warped board.
inline bool keeps_boresight(const Rotation& rotation) { return rotation[2][2] > 0.99863; }

class Orientation {
 public:
  explicit Orientation(const Rotation& rotation) : upright_(rotation == no_rotation) {
    for (std::size_t i = 0; i < 3; ++i) {
      for (std::size_t j = 0; j < 3; ++j) outward_.rows[i][j] = inward_.rows[j][i] = rotation[i][j];
    }
  }

  [[nodiscard]] bool is_upright() const { return upright_; }
  [[nodiscard]] const double* own_boresight() const { return inward_.rows[2]; }

  [[nodiscard]] Position turned_in(const Position& direction) const {
    Position own{};
    for (std::size_t k = 0; k < 3; ++k) {
      own[k] = 0.0 + dot({inward_.rows[k][0], inward_.rows[k][1], inward_.rows[k][2]}, direction);
    }
    return own;
  }

  /// Writes as much of three rows, `stride` apart, as a pattern of this form reads.
  void turn_directions_in(const FieldTraits& form, Tile<double> tile, double* out,
                          std::size_t stride) const {
    if (form.cosine_exponent > 0) {
      element_kernels().project(own_boresight(), tile, out + (2 * stride));
    } else {
      element_kernels().rotate(inward_, tile, out, stride);
    }
  }

  [[nodiscard]] FieldVector turned_out(const FieldVector& field) const {
    const auto along = [&](const double (&row)[3]) {
      return (row[0] * field[0]) + (row[1] * field[1]) + (row[2] * field[2]);
    };
    return {along(outward_.rows[0]), along(outward_.rows[1]), along(outward_.rows[2])};
  }

  void turn_field_out(FieldTile field, std::size_t count) const {
    if (upright_ || field.components == 1) return;
    const auto [re, im, stride] = field.rows;
    element_kernels().rotate(outward_, tile_at(re, stride, count), re, stride);
    if (!field.real) element_kernels().rotate(outward_, tile_at(im, stride, count), im, stride);
  }

 private:
  bool upright_;
  Matrix3 inward_{};
  Matrix3 outward_{};
};

}  // namespace farfield::detail
