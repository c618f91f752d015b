// The p-norm of the sidelobes, and its gradient.
#include "design/placement/sidelobe_cost.hpp"

#include "analysis/vectors.hpp"
#include "runtime/isa.hpp"
#include "runtime/require.hpp"

namespace farfield::detail {
namespace {

// A sample that adds less to the norm than this, beside the highest's 1, is left out. Taking it
// off every other sample keeps the norm continuous.
constexpr double negligible_share = 1e-3;

}  // namespace

StageGrid::StageGrid(const Stage& of)
    : stage(&of),
      u{-0.5 * static_cast<double>(of.rows - 1) * of.step[0], of.step[0], of.rows},
      v{static_cast<double>(of.first_column) * of.step[1], of.step[1], of.scale.size() / of.rows},
      power(u, v),
      scale(of.rows * power.stride()) {
  for (std::size_t i = 0; i < u.count; ++i) {
    std::ranges::copy(of.scale.subspan(i * v.count, v.count), &scale[i * power.stride()]);
  }
}

std::vector<StageGrid> stage_grids(std::span<const Stage> stages) {
  require(!stages.empty(), "there must be a stage");
  for (const Stage& stage : stages) {
    require(stage.rows % 2 == 1 && !stage.scale.empty() && stage.scale.size() % stage.rows == 0 &&
                stage.scale.size() < (1U << 26U),
            "a stage needs an odd number of whole rows, and fewer than 2²⁶ samples");
  }
  return {stages.begin(), stages.end()};
}

double log_power(std::span<const Sum> arrays, const Place& offset, std::span<Place> gradient,
                 double scale, std::span<const Place> leans) {
  double total = 0;
  std::vector<Complex> terms;
  for (const Sum& sum : arrays) {
    terms.resize(sum.size());
    Complex value{};
    for (std::size_t n = 0; n < sum.size(); ++n) {
      const double cycles = dot(sum.positions[n], {offset[0], offset[1], 0});
      terms[n] =
          cycles == 0 ? sum.weights[n] : times(sum.weights[n], std::polar(1.0, turn * cycles));
      value += terms[n];
    }
    const double power = std::norm(value) + 1e-300;
    total += std::log(power);
    for (std::size_t n = 0; n < sum.size(); ++n) {
      const double slope = -2 * turn * scale * times(terms[n], std::conj(value)).imag() / power;
      for (std::size_t k = 0; k < 2; ++k) {
        gradient[n][k] += slope * (offset[k] - (leans.empty() ? 0 : leans[n][k]));
      }
    }
    gradient = gradient.subspan(sum.size());
    if (!leans.empty()) leans = leans.subspan(sum.size());
  }
  return total;
}

SidelobeCost::SidelobeCost(const StageGrid& grid)
    : grid_(&grid), power_(grid.scale.size()), indices_(grid.scale.size()) {}

double SidelobeCost::operator()(std::span<const Sum> arrays, std::span<Place> gradient,
                                std::span<const Place> leans) {
  const PowerKernels& kernels = active_kernel_set().powers;
  const int sharpness = grid_->stage->sharpness;
  const double order = std::ldexp(1.0, sharpness);
  float* power = power_.data();
  grid_->power.evaluate(arrays, grid_->scale.data(), false, power);
  const float peak = kernels.largest(power, grid_->scale.size());
  log_peak_ = std::log(std::max(peak, 1e-20F));
  if (peak <= 1e-20F) return log_peak_;
  const auto floor = static_cast<float>(peak * std::pow(negligible_share, 1 / order));
  samples_.resize(kernels.select_above(power, grid_->scale.size(), floor, indices_.data()));

  const auto stride = static_cast<int>(grid_->power.stride());
  const auto middle = static_cast<int>(grid_->u.count / 2);
  double shares = 0;
  GridSample* highest = samples_.data();
  for (std::size_t k = 0; k < samples_.size(); ++k) {
    const int index = indices_.data()[k];
    double share = static_cast<double>(power[index]) / peak;
    for (int squaring = 0; squaring < sharpness; ++squaring) share *= share;
    const int row = (index / stride) - middle;
    const int column = index % stride;
    samples_[k] = {std::abs(row), column, static_cast<float>(row * grid_->u.step),
                   static_cast<float>(grid_->v[column]), static_cast<float>(share)};
    shares += share;
    if (power[index] == peak) highest = &samples_[k];
  }
  const double norm = shares - (negligible_share * static_cast<double>(samples_.size()));
  // The cut follows the highest sample, which so has a part in it.
  highest->share += static_cast<float>(norm - shares);
  for (GridSample& sample : samples_) sample.share /= static_cast<float>(norm);
  for (const Sum& sum : arrays) {
    add_gradient(sum, gradient, leans);
    gradient = gradient.subspan(sum.size());
    if (!leans.empty()) leans = leans.subspan(sum.size());
  }
  return log_peak_ + (std::log(norm) / order);
}

void SidelobeCost::add_gradient(const Sum& sum, std::span<Place> gradient,
                                std::span<const Place> leans) const {
  const Kernels<float>& kernels = active_kernels<float>();
  const std::size_t width = padded(sum.size());
  const std::size_t rows = (grid_->u.count / 2) + 1;
  const std::size_t columns = grid_->v.count;
  // Rows of elements: their places, weights and slopes, then their phasors along u and along v.
  const ComplexScratch<float> table(3 + rows + columns, width);
  const Planes<float> places = table.rows(0);
  const Planes<float> weights = table.rows(1);
  const Planes<float> slopes = table.rows(2);
  std::fill_n(places.re, 3 * places.stride, 0.0F);
  for (std::size_t n = 0; n < sum.size(); ++n) {
    places.re[n] = static_cast<float>(sum.positions[n][0]);
    places.im[n] = static_cast<float>(sum.positions[n][1]);
    weights.re[n] = static_cast<float>(sum.weights[n].real());
    weights.im[n] = static_cast<float>(sum.weights[n].imag());
  }
  std::vector<Point<float>> cosines(rows + columns);
  for (std::size_t i = 0; i < rows; ++i) cosines[i].x = static_cast<float>(grid_->u[rows - 1 + i]);
  for (std::size_t j = 0; j < columns; ++j) cosines[rows + j].y = static_cast<float>(grid_->v[j]);
  kernels.phasors(cosines.data(), cosines.size(), single_terms,
                  {places.re, places.im, nullptr, width}, table.rows(3));
  kernels.multiply(table.rows(3 + rows), repeated(weights), columns, width);
  active_kernel_set().powers.add_slopes(samples_.data(), samples_.size(), table.rows(3),
                                        table.rows(3 + rows), width, slopes);
  for (std::size_t n = 0; n < sum.size(); ++n) {
    gradient[n] = {gradient[n][0] - (2 * turn * slopes.re[n]),
                   gradient[n][1] - (2 * turn * slopes.im[n])};
  }
  if (leans.empty()) return;
  // With v = 1 the same kernel gives the slope by each element's phase.
  std::vector<GridSample> by_phase = samples_;
  for (GridSample& sample : by_phase) sample.v = 1;
  std::fill_n(slopes.im, width, 0.0F);
  active_kernel_set().powers.add_slopes(by_phase.data(), by_phase.size(), table.rows(3),
                                        table.rows(3 + rows), width, slopes);
  for (std::size_t n = 0; n < sum.size(); ++n) {
    for (std::size_t k = 0; k < 2; ++k) gradient[n][k] += 2 * turn * slopes.im[n] * leans[n][k];
  }
}

}  // namespace farfield::detail
