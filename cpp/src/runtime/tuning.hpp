// The core's tuning constants. They choose between methods of the same accuracy, and between one
// thread and many, so a wrong one costs only time. python/farfield/_tuning.py has Python's.
//
// Times are for one core of an AMD EPYC (Zen 3, AVX2). `python bench/calibrate.py` measures the
// first group again, and `python bench/sweep.py` shows what a wrong choice of path loses.
#pragma once

#include <cstddef>

namespace farfield::detail {

/// The cost model's unit is one arithmetic operation on one lane of a vector.
namespace operations {
// Counted in the kernels' source.
inline constexpr double exponential = 21;  ///< one element of a direct sum
inline constexpr double multiply_add = 4;  ///< complex
inline constexpr double power_sum = 6;     ///< a step of Horner's rule run backward
inline constexpr double tile_pass = 10;    ///< one factor's trip through a tile
inline constexpr double output = 30;       ///< one direction loaded and its result stored
inline constexpr double even_line = 32;    ///< the closed form of an evenly spaced line
inline constexpr double swept_term = 4;    ///< one element at the next frequency of a sweep
inline constexpr double steps_to_start_a_sweep = 16;  ///< its two exponentials, in such steps
inline constexpr double steered_term = 42;            ///< an element with a weight for each sample
inline constexpr double steered_part = 100;  ///< a further factor, times its field and its phase
inline constexpr double direction = 80;      ///< from angles to a vector in the array's frame
inline constexpr double sample_output = 60;  ///< a gain in decibels, or a field, stored
// Times turned into operations. The sweep over paths is their check.
inline constexpr double sort = 3200;            ///< an element's share of the separable path's sort
inline constexpr double gridding_setup = 2e6;   ///< the window and the FFTs' plans
inline constexpr double spread_element = 3500;  ///< one element onto the lattice
inline constexpr double interpolated_point = 2000;  ///< one direction off the band
inline constexpr double kept_factor_setup = 1e5;    ///< to find one factor's structure
inline constexpr double kept_element_setup = 4e3;   ///< and for each of its elements
inline constexpr double grid_point = 120;           ///< one output of an uneven axis
inline constexpr double even_point = 30;            ///< one output of an even axis
inline constexpr double fourier = 6;  ///< for each point and factor of two in the length
}  // namespace operations

namespace tuning {
// Measured by bench/calibrate.py, as the time of the named work over its count.
inline constexpr double vector_operation_seconds = 0.4e-9;  ///< in a direct sum
inline constexpr double table_term_seconds = 3e-10;         ///< a term from a plan's table
inline constexpr double power_pair_seconds = 2e-9;          ///< a pair of the closed form for power
inline constexpr double power_direction_seconds = 9e-8;     ///< a direction of its quadrature
inline constexpr double trial_seconds = 5e-5;               ///< a study's trial of a small radar
inline constexpr double ambiguity_trial_seconds = 2e-4;     ///< that radar's ambiguity
inline constexpr double hermitian_term_seconds = 5e-10;     ///< over n²·(n + 20), for small systems

// Estimates, of which only the order matters. They weigh a factorisation against iterations in
// synthesis, whose benchmarks are their check.
inline constexpr double lapack_operations_per_second = 4e10;
inline constexpr double matrix_entry_seconds = 3e-9;      ///< to assemble one
inline constexpr double toeplitz_point_seconds = 0.6e-9;  ///< for each point and factor of two
inline constexpr double evaluation_setup_seconds = 20e-6;
inline constexpr double evaluation_point_seconds = 5e-8;  ///< to copy an element or a direction
inline constexpr double kept_row_entry_seconds = 1e-9;
inline constexpr double fetched_row_entry_seconds = 5e-8;
inline constexpr double separable_term_seconds = 1e-10;

// Estimates of where a start-up cost is repaid. Waking a thread takes several microseconds.
inline constexpr double least_thread_seconds = 20e-6;
inline constexpr std::size_t least_shared_terms = 30'000;       ///< of a plan's sum
inline constexpr std::size_t least_shared_lobe_terms = 50'000;  ///< of a step of the lobe search
inline constexpr double sample_task_seconds = 2e-3;     ///< of a run of a simulator's samples
inline constexpr double mask_climb_seconds = 3e-5;      ///< to one maximum under an envelope
inline constexpr double shaping_sample_seconds = 1e-8;  ///< in one step of a shaped beam
inline constexpr double least_terms_to_seek_structure = 2e4;
inline constexpr std::size_t least_engine_points =
    20'000;  ///< for the lobe search to use the paths
inline constexpr std::size_t least_engine_terms = 3'000'000;  ///< likewise
/// Elements × directions × rows of weights, for a group of like elements to use the paths.
inline constexpr double least_engine_group_terms = 1e6;
inline constexpr double least_quadrature_seconds = 1e-2;  ///< below which the closed form is taken
/// Of a thread's work, for an OpenMP team. docs/benchmarks.md has the measurements of team and
/// pool.
inline constexpr double least_team_seconds = 0.02;
}  // namespace tuning

}  // namespace farfield::detail
