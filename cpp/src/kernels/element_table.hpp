// What the element kernels offer. Like table.hpp, it holds plain data only.
#pragma once

#include "kernels/tiles.hpp"

namespace farfield::detail {

struct Matrix3 {
  double rows[3][3];
};

/// A field in a tile of directions: one row, or rows for x, y and z.
struct FieldTile {
  Planes<double> rows;
  std::size_t components;
  bool real;  // the imaginary parts are not written, and stand for zero
};

struct DipoleShape {
  double axis[3];
  bool half_wave;
  double height;  // above the ground, in wavelengths; negative in free space
};

struct Tr38901Shape {
  // These five are in dB, and the falls are for each square degree.
  double azimuth_fall;
  double elevation_fall;
  double floor;
  double elevation_floor;
  double gain;
  bool polarized;
  double cos_slant;
  double sin_slant;
  bool turns_dipole;  // the report's polarisation model 1, and otherwise its model 2
};

/// The intervals of a cubic B-spline along one angle, in degrees.
struct SplineAxis {
  double first;
  double per_degree;  // intervals if they are even, and otherwise buckets
  int last_interval;
  // The three pointers are null where the intervals are evenly spaced.
  const double* nodes;
  const int* buckets;    // the interval in which each of many equal buckets starts
  const double* pieces;  // for each interval, four cubics in the distance from its start
};

struct SplineTable {
  SplineAxis theta;
  SplineAxis phi;
  const double* coefficients;  // complex, by θ, then φ, then component
  std::size_t row_stride;
  std::size_t components;
  double lowest_theta;  // the field is zero outside this range of θ and the sector of φ
  double highest_theta;
  double sector_start;
  double sector_span;
};

inline constexpr std::size_t spline_batch = 64;

/// For each angle, its interval and the weights of the four coefficients from there on.
struct alignas(64) SplineTaps {
  double weights[4][spline_batch];
  unsigned intervals[spline_batch];
};

/// Where a batch of directions lies in a table, and so in any other on the same grid.
struct SplinePlaces {
  SplineTaps down;
  SplineTaps along;
  double covered[spline_batch];  // 1 or 0
  bool all_covered;
};

/// cos φ and sin φ, which fix θ̂ and φ̂.
struct Azimuths {
  double* cos;
  double* sin;
};

/// Factor times field, on its way to the caller's interleaved array.
struct Radiation {
  const double* re;  // of the factor
  const double* im;
  Weight<double> scale;
  FieldTile field;  // to be stored, a polarised one goes through `to_spherical`
  std::size_t count;
  std::size_t component_stride;  // from Eθ to Eφ in the output, in complex numbers
};

inline constexpr std::size_t level_tile = 256;

enum class Basis : unsigned char { ludwig3, circular, total };

/// Kernels for a finished pattern of interleaved complex numbers. Counts are not padded.
template <class Real>
struct PatternKernels {
  void (*radiate)(const Radiation& radiation, Real* out);
  /// Writes the decibels over a reference, or without one the magnitudes, of at most `level_tile`
  /// products of factor and field. It reads to the padded count, and a null factor is 1. Gives the
  /// highest, or NaN if a square left the range.
  double (*levels)(const Radiation& radiation, const double* reference_db, Real* out);
  void (*split)(const Real* values, std::size_t count, double* re, double* im);
  /// Converts Eθ and Eφ, with φ counted from the reference. The total basis has no second output.
  void (*change_basis)(const Real* e_theta, const Real* e_phi, Azimuths azimuths, std::size_t count,
                       Basis basis, Real* first, Real* second);
};

/// Counts are padded, and directions are unit vectors in the element's own frame.
struct ElementKernels {
  void (*cosine)(double exponent, Tile<double> tile, double* out);
  void (*sector)(double half_angle_deg, double rolloff_deg, Tile<double> tile, double* out);
  /// `edge` is the illumination at the rim.
  void (*circular_aperture)(double diameter, double edge, Tile<double> tile, double* out);
  void (*tr38901)(const Tr38901Shape& shape, Tile<double> tile, Planes<double> out);
  void (*dipole)(const DipoleShape& shape, Tile<double> tile, Planes<double> out);
  void (*patch)(double length, double width, Tile<double> tile, Planes<double> out);
  /// `locate` and `interpolate` take at most `spline_batch` directions.
  void (*locate)(const SplineTable& table, Tile<double> tile, SplinePlaces& out);
  void (*interpolate)(const SplineTable& table, const SplinePlaces& places, Tile<double> tile,
                      Planes<double> out);
  /// Does both for one direction, and writes its components as pairs. `out` must hold zeros.
  void (*interpolate_one)(const SplineTable& table, const double* direction, double* out);
  /// Writes each direction's θ, from 0° to 180°, and φ, from −180° to 180°.
  void (*angles)(Tile<double> tile, double* theta_deg, double* phi_deg);
  /// Writes each direction's cos φ and sin φ, with φ = 0 at the poles.
  void (*azimuths)(Tile<double> tile, Azimuths out);

  /// Three rows of `out`, `stride` apart, take matrix·vector. They may be the vectors themselves.
  void (*rotate)(const Matrix3& matrix, Tile<double> vectors, double* out, std::size_t stride);
  /// Writes u, v and w for a stretch of one row of a u/v grid. The count is not padded.
  void (*lift_row)(double row, const double* columns, std::size_t count, double* u, double* v,
                   double* w);
  /// out = axis·vector
  void (*project)(const double* axis, Tile<double> vectors, double* out);
  /// Makes unit vectors of three rows, `stride` apart.
  void (*normalise)(double* rows, std::size_t stride, std::size_t count);
  /// Sets `begin` and `end` to a padded range that holds every direction with axis·direction ≥ 0.
  void (*in_front)(const double* axis, Tile<double> tile, std::size_t& begin, std::size_t& end);
  /// Puts boresight in place of invisible directions, and gives whether there were any. `visible`
  /// takes 1 or 0.
  bool (*hide_invisible)(double* u, double* v, double* w, std::size_t count, double* visible);
  /// Multiplies the field in each direction by a number.
  void (*scale_field)(FieldTile field, const double* scales, std::size_t count);
  /// Rows 0 and 1 of a polarised field take Eθ and Eφ.
  void (*to_spherical)(Tile<double> tile, Azimuths azimuths, FieldTile field);
  /// total += factor·field
  void (*add_product)(Planes<double> factor, FieldTile field, std::size_t count,
                      Planes<double> total);
  /// total += factor·field, for the factor of one element whose weight is in polar form.
  void (*add_element)(Point<double> point, Weight<double> weight, int terms, Tile<double> tile,
                      FieldTile field, Planes<double> total);
  /// out = Σ conj(field)·values, over the components.
  void (*conjugate_product)(FieldTile field, Planes<double> values, std::size_t count,
                            Planes<double> out);
  /// The scalar product of two polarised fields, or else the plain one.
  void (*two_way)(FieldTile tx, FieldTile rx, std::size_t count, Planes<double> out);
  /// Writes the magnitude of all components together, times `scale`.
  void (*magnitudes)(FieldTile field, double scale, std::size_t count, double* out);

  PatternKernels<double> doubles;
  PatternKernels<float> floats;
};

}  // namespace farfield::detail
