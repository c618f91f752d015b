// Packs elements as runs or as points, whichever sums faster.
#include "engine/packed_sums.hpp"

#include <algorithm>
#include <array>
#include <numbers>

#include "engine/costs/cost.hpp"
#include "runtime/isa.hpp"

namespace farfield::detail {
namespace {

// The polar form saves three operations a direction and costs an arctangent.
constexpr std::size_t uses_that_repay_polar_form = 1000;

template <class Real>
Weight<Real> weight_of(double first, double second) {
  return {.first = static_cast<Real>(first), .second = static_cast<Real>(second)};
}

}  // namespace

template <class Real>
PackedSums<Real>::PackedSums(const PointSources& sum, std::span<const std::size_t> groups,
                             const Job& job, std::size_t uses)
    : terms_(job.terms) {
  auto layout = repays_packing(uses) ? find_runs(sum.positions, groups, job.slack) : std::nullopt;
  if (layout) {
    pack_runs(sum, *layout);
    groups_ = std::move(layout->first_run);
  } else {
    pack_points(sum, uses);
    groups_.assign(groups.begin(), groups.end());
  }
  if (sum.rows() > 1) row_stride_ = weights_.size() / sum.rows();
}

template <class Real>
PackedSums<Real>::PackedSums(const PointSources& sum, const Job& job, std::size_t uses)
    : PackedSums(sum, std::array<std::size_t, 2>{0, sum.size()}, job, uses) {}

template <class Real>
void PackedSums<Real>::pack_runs(const PointSources& sum, const RunLayout& layout) {
  step_ = to_point<Real>(layout.step);
  runs_.reserve(layout.runs.size());
  for (const auto& run : layout.runs) {
    runs_.push_back(
        {.start = to_point<Real>(run.start), .first = run.first_slot, .length = run.length});
  }
  weights_.resize(sum.rows() * layout.slots);
  for (std::size_t row = 0; row < sum.rows(); ++row) {
    const auto weights = sum.row(row);
    for (std::size_t n = 0; n < weights.size(); ++n) {
      weights_[(row * layout.slots) + layout.slot[n]] =
          weight_of<Real>(weights[n].real(), weights[n].imag());
    }
  }
}

template <class Real>
void PackedSums<Real>::pack_points(const PointSources& sum, std::size_t uses) {
  points_.resize(sum.size());
  std::ranges::transform(sum.positions, points_.begin(), to_point<Real>);
  // A real weight is its own polar form.
  const bool real = sum.has_real_weights();
  polar_ = real || uses >= uses_that_repay_polar_form;
  weights_.resize(sum.weights.size());
  std::ranges::transform(
      sum.weights, weights_.begin(), [to_polar = polar_ && !real](Complex weight) {
        return to_polar
                   ? weight_of<Real>(std::abs(weight), std::arg(weight) / (2 * std::numbers::pi))
                   : weight_of<Real>(weight.real(), weight.imag());
      });
}

template <class Real>
void PackedSums<Real>::evaluate(std::size_t group, std::size_t member, Tile<Real> tile,
                                Planes<Real> out) const {
  const Kernels<Real>& kernels = active_kernels<Real>();
  const std::size_t first = groups_[group];
  const std::size_t count = groups_[group + 1] - first;
  const Weight<Real>* weights = weights_.data() + (member * row_stride_);
  if (runs_.empty()) {
    const auto sum = polar_ ? kernels.sum_polar : kernels.sum_cartesian;
    sum(points_.data() + first, weights + first, count, terms_, tile, out);
  } else {
    kernels.sum_runs(runs_.data() + first, count, step_, weights, terms_, tile, out);
  }
}

template class PackedSums<float>;
template class PackedSums<double>;

}  // namespace farfield::detail
