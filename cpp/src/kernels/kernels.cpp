// Compiled once for each instruction set. Nothing here may use a standard template or any inline
// function outside the FARFIELD_ISA namespace: the linker could give baseline code the wide copy.
#include "kernels/fourier.hpp"
#include "kernels/linear.hpp"
#include "kernels/matrices.hpp"
#include "kernels/powers.hpp"
#include "kernels/scans.hpp"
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

}  // namespace

constinit const KernelSet kernel_set{
    .doubles = kernels<double>,
    .floats = kernels<float>,
    .gridding = {.spread = spread,
                 .fourier = fourier<false>,
                 .fourier_back = fourier<true>,
                 .combine = combine,
                 .interpolate = interpolate},
    .scans = {.magnitudes = magnitudes,
              .find_maxima = find_maxima,
              .sum = sum_levels,
              .couple = couple},
    .powers = {.multiply_power = multiply_power,
               .largest = largest,
               .select_above = select_above,
               .add_slopes = add_slopes},
    .linear = {.dot = dot,
               .blend = blend,
               .scale_largest = scale_largest,
               .select_outside = select_outside,
               .transpose = transpose,
               .filter = filter,
               .horner = horner,
               .horner_real_power = horner_real_power,
               .power_sums = power_sums,
               .levinson = levinson},
    .sum_fixed = sum_fixed,
};

}  // namespace farfield::detail::FARFIELD_ISA
