// Draws and measures the trials of a jitter study.
#include "farfield/jitter_study.hpp"
#include "farfield/steering.hpp"
#include "runtime/parallel.hpp"
#include "runtime/require.hpp"
#include "studies/trial_figures.hpp"

namespace farfield {
namespace {

TrialFigures measure(const Board& board, std::span<const Place> layout, std::span<const Feed> feeds,
                     const AnalysisOptions& options, bool peak_only, const Monitor& monitor) {
  std::vector<double> positions(3 * layout.size());
  std::vector<std::complex<double>> weights(layout.size());
  for (std::size_t n = 0; n < layout.size(); ++n) {
    const Feed& feed = feeds[n];
    double cycles = 0;
    for (std::size_t k = 0; k < 2; ++k) {
      positions[(3 * n) + k] = layout[n][k];
      cycles -= feed.gradient[k] * (layout[n][k] - board.sites[n].nominal[k]) / options.wavelength;
    }
    positions[(3 * n) + 2] = feed.height;
    cycles += phase_rounding(feed.commanded_phase + cycles, feed.states);
    weights[n] = cycles == 0 ? feed.weight : feed.weight * std::polar(1.0, detail::turn * cycles);
  }
  const std::size_t split = board.transmitters;
  const std::array<Elements, 2> sides{{
      {std::span(positions).first(3 * split), std::span(weights).first(split)},
      {std::span(positions).subspan(3 * split), std::span(weights).subspan(split)},
  }};
  const auto arrays = std::span(sides).subspan(split == 0 ? 1 : 0);
  const Analyzer analyzer(arrays, options, monitor);
  return detail::figures_of(analyzer, analyzer.sidelobes(1, !peak_only, monitor),
                            peak_only ? Widths{} : analyzer.half_power_widths(monitor));
}

}  // namespace

void run_trials(const Sampler& sampler, std::span<const std::complex<double>> weights,
                const AnalysisOptions& options, std::uint64_t seed, std::uint64_t first_trial,
                std::span<TrialFigures> out, const Monitor& monitor) {
  const Direction aim = options.aim.value_or(Direction{});
  std::vector<Feed> feeds;
  feeds.reserve(weights.size());
  for (const std::complex<double> weight : weights) feeds.push_back({weight, {aim[0], aim[1]}});
  run_jitter_trials(sampler, feeds, options, seed, first_trial, out, false, monitor);
}

std::vector<double> acceptance_rates(const std::vector<const Sampler*>& samplers,
                                     const Monitor& monitor) {
  std::vector<double> rates(samplers.size());
  // The estimate is short, and the pool is the quicker to start.
  detail::run_tasks(rates.size(), {0, 0}, monitor, [&](detail::TaskQueue& queue) {
    const Monitor checkpoint = [&queue](double /*done*/) { queue.checkpoint(); };
    while (const auto task = queue.next()) {
      rates[*task] = samplers[*task]->acceptance_rate(checkpoint);
    }
  });
  return rates;
}

void run_jitter_trials(const Sampler& sampler, std::span<const Feed> feeds,
                       const AnalysisOptions& options, std::uint64_t seed,
                       std::uint64_t first_trial, std::span<TrialFigures> out, bool peak_only,
                       const Monitor& monitor) {
  detail::require(feeds.size() == sampler.board().sites.size(),
                  "weights must be one for each site");
  detail::require(!options.element.includes_factor,
                  "a study needs elements that share one pattern");
  detail::run_study(options, first_trial, out, monitor, [&](const AnalysisOptions& serial) {
    return [&](std::uint64_t trial, const Monitor& checkpoint) {
      return measure(sampler.board(), sampler.draw(seed, trial, checkpoint), feeds, serial,
                     peak_only, checkpoint);
    };
  });
}

}  // namespace farfield
