// Sizes and runs the gridding transform along one axis.
#include "engine/paths/gridding/axis.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <numeric>

#include "farfield/phasors.hpp"
#include "runtime/isa.hpp"

namespace farfield::detail {
namespace {

// The number of points that leaves room for a window at both ±half_length, and for rounding.
double points_for(double half_length, int width) {
  return (2 * std::ceil(half_length + (0.5 * width) + 0.01)) + 1;
}

}  // namespace

AxisSizes::AxisSizes(Interval aperture, Interval cosines, WindowShape shape)
    : aperture(aperture),
      cosines(cosines),
      pitch(0.5 / (shape.oversampling *
                   std::max(cosines.half_length, 0.25 / (aperture.half_length + 1)))),
      sites(points_for(aperture.half_length / pitch, shape.width)),
      spectrum(smooth_length(shape.oversampling * sites)),
      band(points_for(cosines.half_length * pitch * spectrum, shape.width)) {}

AxisSizes::AxisSizes(Interval aperture, double middle, double step, double count, WindowShape shape)
    : even(true),
      aperture(aperture),
      cosines{middle, step * count / 2},
      spectrum(smooth_length(std::max(shape.oversampling * count, 2.0 * panel_width))),
      band(count) {
  pitch = 1 / (spectrum * step);
  sites = points_for(std::min(aperture.half_length / pitch, spectrum / 2), shape.width);
}

AxisTransform::AxisTransform(const AxisSizes& sizes, const Window& window,
                             std::span<const double> outputs)
    : sizes_(sizes),
      per_pitch_(1 / sizes.pitch),
      window_(&window),
      kernels_(&active_kernel_set().gridding),
      fourier_(static_cast<std::size_t>(sizes.spectrum)),
      band_rows_(static_cast<std::size_t>(sizes.band)),
      tap_count_(outputs.empty() || sizes.even ? 1 : window.width()),
      starts_(outputs.empty() ? band_rows_.size() : outputs.size()),
      taps_(starts_.size() * tap_count_, 1.0),
      scales_(starts_.size(), 1.0) {
  std::iota(starts_.begin(), starts_.end(), 0);
  std::vector<double> corrections(outputs.size());
  std::ranges::transform(outputs, corrections.begin(), [&](double u) { return frequency(u); });
  window.to_corrections(corrections);
  if (sizes.even) {
    std::vector<double> cycles(outputs.size());
    for (std::size_t i = 0; i < outputs.size(); ++i) {
      const std::size_t bin =
          (spectrum() + std::lround(frequency(outputs[i]) * sizes.spectrum)) % spectrum();
      band_rows_[i] = fourier_.row_of(bin);
      // The FFT works about the first site, and the result is about the middle one.
      cycles[i] = -static_cast<double>(bin * (sites() / 2) % spectrum()) / sizes.spectrum;
    }
    unit_phasors(cycles, scales_);
    std::ranges::transform(corrections, scales_, scales_.begin(), std::multiplies());
    return;
  }

  site_scales_.resize(sites());
  for (std::size_t m = 0; m < sites(); ++m) {
    site_scales_[m] = (static_cast<double>(m) - (sizes.sites / 2) + 0.5) / sizes.spectrum;
  }
  window.to_corrections(site_scales_);
  const std::size_t lowest = spectrum() - ((band_rows_.size() / 2) % spectrum());
  for (std::size_t k = 0; k < band_rows_.size(); ++k) {
    band_rows_[k] = fourier_.row_of((lowest + k) % spectrum());
  }
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    const Reach reach = band_under(frequency(outputs[i]));
    const auto taps = std::span(taps_).subspan(i * tap_count_, tap_count_);
    starts_[i] = reach.first;
    window.taps(reach.argument, taps);
    for (double& tap : taps) tap *= corrections[i];
  }
}

void AxisTransform::transform(const PanelRow* lattice, PanelRow* work) const {
  if (sizes_.even && sites() <= spectrum()) {
    fourier_.forward({lattice, sites()}, work);
    return;
  }
  if (sizes_.even) {
    if (lattice != work) std::copy_n(lattice, spectrum(), work);
    // Sites past the spectrum's length wrap round, onto the first ones.
    const std::array<int, 2> offsets{0, static_cast<int>(spectrum())};
    const std::array<double, 2> ones{1, 1};
    for (std::size_t m = 0; m < sites() - spectrum(); ++m) {
      kernels_->combine(lattice + m, offsets.data(), ones.data(), 2, {1, 0}, work[m]);
    }
  } else {
    const std::size_t middle = sites() / 2;
    const int first = 0;
    std::fill(work + middle + 1, work + spectrum() - middle, PanelRow{});
    for (std::size_t m = 0; m < sites(); ++m) {
      const std::size_t row = m < middle ? m + spectrum() - middle : m - middle;
      kernels_->combine(lattice + m, &first, &site_scales_[m], 1, {1, 0}, work[row]);
    }
  }
  fourier_.forward(work);
}

void add_row(PanelRow& target, double scale, const PanelRow& row) {
  active_kernel_set().linear.blend(reinterpret_cast<double*>(&target), 1, scale,
                                   reinterpret_cast<const double*>(&row), 2 * panel_width);
}

void AxisTransform::add_output(const PanelRow& row, std::size_t output, PanelRow* work) const {
  const int first = 0;
  const double one = 1;
  PanelRow scaled;
  kernels_->combine(&row, &first, &one, 1, {scales_[output].real(), -scales_[output].imag()},
                    scaled);
  for (int k = 0; k < tap_count_; ++k) {
    add_row(work[band_rows_[starts_[output] + k]], taps_[(output * tap_count_) + k], scaled);
  }
}

void AxisTransform::transform_back(PanelRow* work, PanelRow* lattice) const {
  fourier_.backward(work);
  const int first = 0;
  for (std::size_t m = 0; m < sites(); ++m) {
    if (sizes_.even) {
      lattice[m] = work[m % spectrum()];
    } else {
      const std::size_t row = (m + spectrum() - (sites() / 2)) % spectrum();
      kernels_->combine(work + row, &first, &site_scales_[m], 1, {1, 0}, lattice[m]);
    }
  }
}

void AxisTransform::scale_outputs(std::span<const Complex> scales) {
  std::ranges::transform(scales, scales_, scales_.begin(), std::multiplies());
}

}  // namespace farfield::detail
