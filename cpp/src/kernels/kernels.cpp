// Compiled once for each instruction set. Nothing here may use a standard template or any inline
// function outside the FARFIELD_ISA namespace: the linker could give baseline code the wide copy.
#include "kernels/beams.hpp"
#include "kernels/fields.hpp"
#include "kernels/formulas.hpp"
#include "kernels/fourier.hpp"
#include "kernels/linear.hpp"
#include "kernels/matrices.hpp"
#include "kernels/patterns.hpp"
#include "kernels/powers.hpp"
#include "kernels/results.hpp"
#include "kernels/scans.hpp"
#include "kernels/spherical_waves.hpp"
#include "kernels/splines.hpp"
#include "kernels/sums.hpp"
#include "kernels/table.hpp"
#include "kernels/windows.hpp"

namespace farfield::detail::FARFIELD_ISA {
namespace {

template <class Real>
constexpr Kernels<Real> kernels{
    .lanes = lanes<Real>,
    .sum_cartesian = sum<Real, false>,
    .sum_polar = sum<Real, true>,
    .sum_runs = sum_runs<Real>,
    .sum_opposite_phi = sum_opposite_phi<Real>,
    .phasors = phasors<Real>,
    .matrix_product = matrix_product<Real>,
    .multiply = multiply<Real>,
    .store_double = store_row<Real, double>,
    .store_float = store_row<Real, float>,
};

template <class Real>
constexpr PatternKernels<Real> pattern_kernels{.radiate = radiate<Real>,
                                               .levels = levels<Real>,
                                               .split = split_parts<Real>,
                                               .change_basis = change_basis<Real>};

}  // namespace

constinit const KernelSet kernel_set{
    .doubles = kernels<double>,
    .floats = kernels<float>,
    .gridding = {.spread = spread<>,
                 .fourier = fourier<false>,
                 .fourier_from = fourier_from,
                 .fourier_back = fourier<true>,
                 .combine = combine,
                 .locate = locate_in_band,
                 .interpolate = interpolate},
    .scans = {.magnitudes = magnitudes,
              .find_maxima = find_maxima,
              .multiply = multiply_levels,
              .sum = sum_levels,
              .couple = couple,
              .moments = moments},
    .powers = {.even_phasors = even_phasors,
               .power_product = power_product,
               .multiply_power = multiply_power,
               .largest = largest,
               .select_above = select_above,
               .add_slopes = add_slopes,
               .sharpen = sharpen,
               .divide_shares = divide_shares,
               .try_move = try_move,
               .apply_move = apply_move,
               .combine_columns = combine_columns,
               .spread_columns = spread_columns},
    .linear = {.dot = dot,
               .conjugate_dot = conjugate_dot,
               .blend = blend,
               .scale_largest = scale_largest,
               .select_outside = select_outside,
               .transpose = transpose,
               .filter = filter,
               .horner = horner,
               .horner_real_power = horner_real_power,
               .power_sums = power_sums,
               .run_sums = run_sums,
               .levinson = levinson},
    .elements = {.cosine = cosine,
                 .sector = sector,
                 .circular_aperture = circular_aperture,
                 .tr38901 = tr38901,
                 .dipole = dipole,
                 .patch = patch,
                 .locate = locate_in_spline,
                 .interpolate = interpolate_spline,
                 .interpolate_one = interpolate_one,
                 .angles = angles,
                 .azimuths = azimuths,
                 .rotate = rotate,
                 .lift_row = lift_row,
                 .project = project,
                 .normalise = normalise,
                 .in_front = in_front,
                 .hide_invisible = hide_invisible,
                 .scale_field = scale_field,
                 .to_spherical = to_spherical,
                 .add_product = add_product,
                 .add_element = add_element,
                 .conjugate_product = conjugate_product,
                 .two_way = two_way,
                 .magnitudes = field_magnitudes,
                 .doubles = pattern_kernels<double>,
                 .floats = pattern_kernels<float>},
    .antenna = {.gather = gather,
                .from_angles = from_angles,
                .lift = lift,
                .are_rotations = are_rotations,
                .turn_in = turn_in,
                .spherical_axes = spherical_axes,
                .keep_field = keep_field,
                .offsets = offsets,
                .lines = lines,
                .lines_at = lines_at,
                .sweep_sum = sweep_sum,
                .steered_weights = steered_weights,
                .steered_sum = steered_sum,
                .wave_sum = wave_sum,
                .waves = waves,
                .powers = field_powers,
                .decibels = decibels,
                .store_field = store_field,
                .store_responses = store_responses},
    .sum_fixed = sum_fixed,
};

}  // namespace farfield::detail::FARFIELD_ISA
