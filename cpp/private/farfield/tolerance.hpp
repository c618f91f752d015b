// A tolerance study: trials of a finished array with random errors.
#pragma once

#include "farfield/analysis.hpp"

namespace farfield {

/// Errors that all the elements of a chip or a tile have alike.
struct SharedErrors {
  std::vector<std::size_t> groups;  ///< each element's, from 0, for all sides in turn
  double amplitude_db = 0;
  double phase_deg = 0;
  double failure_rate = 0;
};

/// The standard deviations of the errors, and the chance that an element fails.
struct Tolerances {
  std::array<double, 3> position{};  ///< in the unit of the positions
  double amplitude_db = 0;
  double phase_deg = 0;
  double failure_rate = 0;
  std::vector<SharedErrors> shared = {};  // NOLINT(readability-redundant-member-init)
};

/// One trial's errors, for the elements of all sides in turn.
struct Errors {
  std::vector<std::array<double, 3>> shifts;
  std::vector<std::complex<double>> gains;
};

/// Draws one trial's errors. `counts` has the number of elements of each side.
Errors draw_errors(const Tolerances& tolerances, std::span<const std::size_t> counts,
                   std::uint64_t seed, std::uint64_t trial);

struct ToleranceFigures {
  double peak_sidelobe_db;  ///< −∞ if there is none
  double gain_loss_db;
  double pointing_error_deg;
};

/// Measures trials of one array, or of Tx and Rx, and keeps what all of them share.
class ToleranceRunner {
 public:
  /// `options.aim` is the beam of the arrays as they are. The mountings are needed only where the
  /// elements differ. `currents` is empty, or a matrix, by rows, that turns the weights of one
  /// array's ports into those of its elements. Where elements differ, their cut-offs can split
  /// the beam's top, so each trial climbs from `start` as an analysis of its array would.
  ToleranceRunner(std::span<const Elements> arrays, std::span<const Mounting> mountings,
                  std::span<const std::complex<double>> currents, const Tolerances& tolerances,
                  const AnalysisOptions& options, const Direction& start,
                  const Monitor& monitor = {});

  /// If all elements of a side fail, the loss is infinite and the other figures are NaN.
  void run(std::uint64_t seed, std::uint64_t first_trial, std::span<ToleranceFigures> out,
           int threads, const Monitor& monitor = {}) const;

  struct Design;

 private:
  std::shared_ptr<const Design> design_;
};

}  // namespace farfield
