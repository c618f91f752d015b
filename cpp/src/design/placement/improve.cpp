// Each coordinate is nominal + amplitude·sin(t/amplitude), so a free descent in t keeps the limit
// on movement. Guards, the outline and the beam's width are penalties.
#include <limits>
#include <numbers>
#include <numeric>

#include "design/placement/descent.hpp"
#include "design/placement/rules.hpp"
#include "design/placement/sidelobe_cost.hpp"
#include "runtime/parallel.hpp"
#include "runtime/require.hpp"

namespace farfield {
namespace {

using detail::Rules;
using detail::StageGrid;
using detail::Sum;

// In wavelengths. The penalties start this far short of each rule, so their balance lies within it.
constexpr double margin = 1e-3;
constexpr double longest_step = 0.25;
constexpr int repair_rounds = 2000;

class Improver {
 public:
  Improver(const Rules& rules, std::span<const std::complex<double>> weights,
           std::span<const Place> leans, const Place& beam, std::span<const BeamLimit> limits,
           detail::TaskQueue& queue)
      : rules_(&rules),
        leans_(leans),
        beam_(beam),
        limits_(limits),
        queue_(&queue),
        slopes_(rules.size()) {
    const std::size_t split = rules.board().transmitters;
    for (const auto part : {weights.first(split), weights.subspan(split)}) {
      if (part.empty()) continue;
      Sum& sum = arrays_.emplace_back(
          Sum{std::vector<detail::Position>(part.size()), {part.begin(), part.end()}});
      const double total = detail::total_size(part);
      for (auto& weight : sum.weights) weight /= total;
      weights_.insert(weights_.end(), sum.weights.begin(), sum.weights.end());
    }
  }

  double improve(std::span<const StageGrid> grids, std::span<Place> layout) {
    layout_ = layout;
    std::vector<double> angles = to_angles();
    for (const StageGrid& grid : grids) {
      detail::SidelobeCost cost(grid);
      const auto objective = [&](std::span<const double> point, std::span<double> gradient) {
        queue_->checkpoint();
        set_layout(point);
        const double value = evaluate(cost, grid.stage->stiffness).smooth;
        for (std::size_t k = 0; k < point.size(); ++k) {
          const double amplitude = rules_->site(k / 2).amplitude[k % 2];
          gradient[k] = amplitude > 0 ? slopes_[k / 2][k % 2] * std::cos(point[k] / amplitude) : 0;
        }
        return value;
      };
      detail::descend(objective, angles, grid.stage->iterations, longest_step);
    }
    set_layout(angles);
    std::vector<std::size_t> all(layout.size());
    std::iota(all.begin(), all.end(), 0);
    if (!rules_->repair(all, layout, repair_rounds)) return std::numeric_limits<double>::infinity();
    detail::SidelobeCost cost(grids.back());
    return evaluate(cost, grids.back().stage->stiffness).peak * 10 / std::numbers::ln10;
  }

 private:
  struct Value {
    double smooth;
    double peak;
  };

  // A start at the very limit would have no slope to leave it by.
  [[nodiscard]] std::vector<double> to_angles() const {
    std::vector<double> angles(2 * layout_.size());
    for (std::size_t k = 0; k < angles.size(); ++k) {
      const Site& site = rules_->site(k / 2);
      const double amplitude = site.amplitude[k % 2];
      if (amplitude == 0) continue;
      const double sine = (layout_[k / 2][k % 2] - site.nominal[k % 2]) / amplitude;
      angles[k] = amplitude * std::asin(std::clamp(sine, -0.998, 0.998));
    }
    return angles;
  }

  void set_layout(std::span<const double> angles) {
    for (std::size_t k = 0; k < angles.size(); ++k) {
      const Site& site = rules_->site(k / 2);
      const double amplitude = site.amplitude[k % 2];
      layout_[k / 2][k % 2] =
          site.nominal[k % 2] + (amplitude > 0 ? amplitude * std::sin(angles[k] / amplitude) : 0);
    }
  }

  Value evaluate(detail::SidelobeCost& cost, double stiffness) {
    std::size_t n = 0;
    for (Sum& sum : arrays_) {
      // About one of its own elements, for the sake of single precision.
      const Place& origin = rules_->site(n + (sum.size() / 2)).nominal;
      for (std::size_t m = 0; m < sum.size(); ++m, ++n) {
        sum.positions[m] = {layout_[n][0] - origin[0], layout_[n][1] - origin[1], 0};
        if (leans_.empty()) continue;
        const Place& nominal = rules_->site(n).nominal;
        const double cycles = (leans_[n][0] * (nominal[0] - layout_[n][0])) +
                              (leans_[n][1] * (nominal[1] - layout_[n][1]));
        sum.weights[m] = weights_[n] * std::polar(1.0, detail::turn * cycles);
      }
    }
    std::ranges::fill(slopes_, Place{});
    const double beam = log_power(arrays_, beam_, slopes_, -1, leans_);
    double rest = board_penalty(stiffness) - beam;
    for (const BeamLimit& limit : limits_) {
      const double excess =
          log_power(arrays_, limit.offset, slopes_, 0) - beam - std::log(limit.share);
      if (excess <= 0) continue;
      rest += stiffness * excess * excess;
      log_power(arrays_, limit.offset, slopes_, 2 * stiffness * excess, leans_);
      log_power(arrays_, beam_, slopes_, -2 * stiffness * excess, leans_);
    }
    const double smooth = cost(arrays_, slopes_, leans_);
    return {smooth + rest, cost.log_peak() + rest};
  }

  double board_penalty(double stiffness) {
    double penalty = 0;
    const auto charge = [&](std::size_t n, const detail::Breach& breach, double share) {
      const double depth = breach.depth + margin;
      if (depth <= 0) return;
      penalty += share * stiffness * depth * depth;
      for (std::size_t k = 0; k < 2; ++k) slopes_[n][k] -= 2 * stiffness * depth * breach.remedy[k];
    };
    for (std::size_t n = 0; n < layout_.size(); ++n) {
      if (!rules_->board().outline.empty()) charge(n, rules_->overhang(layout_[n]), 1);
      for (const std::size_t m : rules_->neighbours(n)) {
        charge(n, rules_->overlap(n, layout_[n], m, layout_[m]), 0.5);
      }
    }
    return penalty;
  }

  const Rules* rules_;
  std::span<const Place> leans_;
  std::vector<std::complex<double>> weights_;  // of the nominal layout
  Place beam_;
  std::span<const BeamLimit> limits_;
  detail::TaskQueue* queue_;
  std::vector<Sum> arrays_;
  std::span<Place> layout_;
  std::vector<Place> slopes_;
};

}  // namespace

std::vector<double> improve_layouts(const Board& board,
                                    std::span<const std::complex<double>> weights,
                                    std::span<const Place> leans, std::span<const Stage> stages,
                                    const Place& beam, std::span<const BeamLimit> limits,
                                    std::span<Place> layouts, int threads, const Monitor& monitor) {
  const Rules rules(board);
  detail::require(weights.size() == rules.size() &&
                      (leans.empty() || leans.size() == rules.size()) &&
                      layouts.size() % rules.size() == 0,
                  "weights and layouts must match the board");
  const std::vector<StageGrid> grids = detail::stage_grids(stages);
  std::vector<double> scores(layouts.size() / rules.size());
  detail::run_tasks(scores.size(), {threads}, monitor, [&](detail::TaskQueue& queue) {
    Improver improver(rules, weights, leans, beam, limits, queue);
    while (const auto task = queue.next()) {
      scores[*task] = improver.improve(grids, layouts.subspan(*task * rules.size(), rules.size()));
    }
  });
  return scores;
}

}  // namespace farfield
