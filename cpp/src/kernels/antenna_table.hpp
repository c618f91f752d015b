// The kernels of a simulator's calls. Like table.hpp, this file holds plain data only.
#pragma once

#include "kernels/element_table.hpp"

namespace farfield::detail {

/// A number for each sample of a tile. With a `step` of 0, the first vector serves every sample.
struct SampleRow {
  const double* values;
  std::size_t step;  // 0 or 1
};

/// The frequency and the beam of each sample. Phases go with ratio·direction − aim_ratio·aim.
struct BeamRows {
  SampleRow ratio;      // the frequency over the array's own
  SampleRow aim_ratio;  // `ratio` for true time delays, and 1 for phase shifters
  SampleRow aim[3];
};

/// Evenly spaced elements of magnitude 1, whose phases are counted from their middle.
struct EvenLine {
  Point<double> step;
  double lead;  // the phase of each element over the one before it, in cycles
  double count;
};

/// How one beamformer sets one element. A channel of a MIMO array has two: a Tx and an Rx.
struct Shifter {
  Point<double> place;  // for which the phase is set, in wavelengths
  double own_cycles;    // the phase that it is asked for besides the steering's
  double states;        // 0 if it is exact
};

/// A phase within this share of a state from the middle between two counts as midway.
inline constexpr double midway_slack = 0.5e-9;

/// Elements whose weights differ from sample to sample.
struct SteeredElements {
  const Point<double>* points;
  const Weight<double>* tapers;
  Planes<double> given;     // unless null, a row for each element, in place of its taper
  const Shifter* shifters;  // `stages` for each element
  std::size_t stages;
  std::size_t count;
  int terms;
};

/// The most frequencies in one recurrence, whose rounding error grows as their number squared.
inline constexpr std::size_t longest_sweep = 64;

/// Consecutive elements that have one field.
struct GroupRun {
  std::size_t first_field_row;
  std::size_t length;
};

/// The responses of some elements in some directions, on their way to the caller's array.
struct ResponseBlock {
  Planes<double> phasors;  // a row for each direction, and a column for each element
  Planes<double> fields;   // rows for each group, and a column for each direction
  std::size_t components;
  const GroupRun* runs;
  std::size_t run_count;
  std::size_t directions;
};

/// Counts are padded, unless the kernel reads or writes the caller's memory.
struct AntennaKernels {
  /// Copies numbers that lie `stride` apart, and repeats the last one to the padded count.
  void (*gather)(const double* from, std::size_t stride, std::size_t count, double* out);
  /// Turns two rows of angles in degrees, θ and φ or else azimuth and elevation, into three rows of
  /// direction cosines. Right angles give exact zeros. θ and φ also fill `azimuths`, unless null.
  void (*from_angles)(bool theta_phi, const double* firsts, const double* seconds,
                      std::size_t count, double* rows, std::size_t stride, Azimuths azimuths);
  /// Adds w to two rows of u and v. It is 0 in invisible space.
  void (*lift)(double* rows, std::size_t stride, std::size_t count);
  /// Whether nine rows hold matrices that are orthonormal, to within `slack`, and right-handed.
  bool (*are_rotations)(const double* matrices, std::size_t stride, std::size_t count,
                        double slack);
  /// Multiplies three rows of vectors by the transposes of nine rows of matrices. All rows lie
  /// `stride` apart.
  void (*turn_in)(SampleRow matrices, double* vectors, std::size_t stride, std::size_t count);
  /// Writes θ̂ and φ̂ as six rows.
  void (*spherical_axes)(Tile<double> tile, Azimuths azimuths, double* out, std::size_t stride);
  /// Writes a field as complex rows: one, or its parts along two `axes` if it is polarised.
  /// `kept` is 1 or 0 for each direction, or null.
  void (*keep_field)(FieldTile field, const double* axes, std::size_t stride, const double* kept,
                     std::size_t count, Planes<double> out);
  /// Writes ratio·direction − aim_ratio·aim as three rows.
  void (*offsets)(Tile<double> tile, const BeamRows& beams, double* out, std::size_t stride);

  /// out = scale·Π sin(πnx)/sin(πx) over the lines. Its sign is right only if `keeps_sign`.
  void (*lines)(const EvenLine* lines, std::size_t count, double scale, bool keeps_sign, int terms,
                Tile<double> tile, double* out);
  /// That product, with its sign, for one vector.
  double (*lines_at)(const EvenLine* lines, std::size_t count, const Point<double>& vector);
  /// Row k of out = Σ weight·exp(j2π point·direction), for `steps` directions that go evenly from
  /// `first` to `last`.
  void (*sweep_sum)(const Point<double>* points, const Weight<double>* weights, std::size_t count,
                    Tile<double> first, Tile<double> last, std::size_t steps, Planes<double> out);
  /// Row n of out takes element n's weight for each of `count` beams.
  void (*steered_weights)(const SteeredElements& elements, const BeamRows& beams, std::size_t count,
                          Planes<double> out);
  /// out = Σ weight·exp(j2π point·direction), with each sample's own weights.
  void (*steered_sum)(const SteeredElements& elements, const BeamRows& beams, Tile<double> tile,
                      Planes<double> out);

  /// out += Σ weight·exp(−j2πr)/r at a tile of points, for weights in polar form. It gives the
  /// least r.
  double (*wave_sum)(const Point<double>* elements, const Weight<double>* weights,
                     std::size_t count, int terms, Tile<double> points, Planes<double> out);
  /// One element's term of that sum, and three rows of the unit vectors from it to the points.
  double (*waves)(const Point<double>& element, Weight<double> weight, int terms,
                  Tile<double> points, double* directions, std::size_t stride, Planes<double> out);

  /// out = kept·Σ|component|². `kept` may be null.
  void (*powers)(FieldTile field, const double* kept, std::size_t count, double* out);
  /// out = 10·lg(element_power·(scale·Σ|component|² + floor)), which is −∞ for zero.
  void (*decibels)(FieldTile field, const double* element_powers, SampleRow scale, SampleRow floor,
                   std::size_t count, double* out);
  /// Interleaves each sample's one or two complex numbers. Samples lie `stride` numbers apart.
  void (*store_field)(FieldTile field, std::size_t count, double* out, std::size_t stride);
  /// Interleaves phasor times field for each direction. Those lie `stride` numbers apart.
  void (*store_responses)(const ResponseBlock& block, double* out, std::size_t stride);
};

}  // namespace farfield::detail
