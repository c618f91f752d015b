// Samples a weighting once, and then for each set of weights climbs from the samples and the steps.
#include "farfield/weighted_search.hpp"

#include <map>

#include "analysis/mask/cone_mask.hpp"
#include "analysis/mask/mask_grid.hpp"
#include "analysis/mask/steps.hpp"
#include "runtime/tuning.hpp"

namespace farfield {
namespace detail {
namespace {

// A lobe may stand this far above its highest sample: 4 dB.
constexpr double sampling_loss = 0.63;
// Lobes crowd against a step down to a deep limit. They are looked for this many samples inside it.
constexpr std::array skirt_depths{0.08, 0.2, 0.45};
// Of the points on a step within a square of this many samples, only the highest is climbed.
constexpr double border_bin = 1.5;
// Maxima within this many cells are the same.
constexpr double same_maximum = 0.04;
// This many rounds place a step to 8⁻⁸ of a sample.
constexpr int border_rounds = 8;
// A point inside a step that has fallen below this share of the step's level hides no lobe.
constexpr double falling_skirt = 0.9;
// A climb along a step goes on while it can come within this share of the level wanted.
constexpr double wanted_share = 0.99;
// So many climbers fill the vectors, and still leave tasks for many threads.
constexpr std::size_t climbers_per_task = 16;

/// A point on a step of the weighting, or just inside one.
struct BorderPoint {
  Pair place;  // in the grid
  Position point;
  bool on_step;
  double weight = 0;
};

/// A weighting that is zero outside the region, with its samples and its steps.
struct SampledWeighting {
  Weighting weighting;
  bool is_shared = false;            // any thread may call it
  std::vector<float> weights;        // of the grid's samples
  std::vector<BorderPoint> borders;  // each step is followed by its skirt
};

/// The indices of the highest value that each key has.
template <class KeyOf>
std::vector<std::size_t> best_by_key(std::span<const double> values, KeyOf key_of) {
  std::map<std::array<std::int64_t, 3>, std::size_t> best;
  for (std::size_t n = 0; n < values.size(); ++n) {
    if (values[n] <= 0) continue;
    std::size_t& held = best.try_emplace(key_of(n), n).first->second;
    if (values[n] > values[held]) held = n;
  }
  std::vector<std::size_t> indices;
  indices.reserve(best.size());
  for (const auto& [key, n] : best) indices.push_back(n);
  return indices;
}

}  // namespace

class Searcher {
 public:
  Searcher(std::span<const double> positions, Mounting mounting, const SearchArea& area,
           Weighting weighting, bool is_smooth_between_steps = false)
      : positions_(positions.begin(), positions.end()),
        mounting_(std::move(mounting)),
        inverse_(area.inverse),
        region_(area.region),
        // A cut may pass behind the array, unless it lies in the u/v plane.
        in_front_(region_.in_front() && (!area.cut || (*area.cut)[2] == Direction{})),
        geometry_(model_for(std::vector<Complex>(positions.size() / 3, 1), nullptr)),
        grid_(geometry_, region_, area.cut, is_smooth_between_steps) {
    // The caller's weighting sees every sample and border, since it may note what it meets.
    const Weighting given = within_region(std::move(weighting));
    own_.is_shared = !area.cones.empty();
    own_.weighting = own_.is_shared ? within_region(ConeMask(area.cones)) : given;
    own_.weights = grid_.sample(given);
    find_borders(area.marks);
    weigh_borders(given, own_.borders);
    grid_.trim(own_.weights);
  }

  [[nodiscard]] std::vector<Position> grid_points() const {
    std::vector<Position> points;
    grid_.for_each([&](Index i, Index j, std::size_t /*number*/) {
      points.push_back(grid_.point(MaskGrid::place_of(i, j)));
    });
    return points;
  }

  /// A mask of cones in the region, whose steps are known without a search.
  [[nodiscard]] SampledWeighting sampled(const ConeMask& mask,
                                         std::span<const Position> points) const {
    SampledWeighting result;
    result.weighting = within_region(std::cref(mask));
    result.weights = own_.weights;
    mask.scale_roughly(points, result.weights);
    std::ranges::copy_if(own_.borders, std::back_inserter(result.borders), &BorderPoint::on_step);
    const double step = grid_.least_step();
    mask.for_each_edge_point(step, [&](const Position& point, const Position& inward) {
      if (!region_.contains(point, false)) return;
      result.borders.push_back({grid_.locate(point), point, true});
      for (const double depth : skirt_depths) {
        const Position inside = unit(point + (depth * step * inward));
        result.borders.push_back({result.borders.back().place, inside, false});
      }
    });
    weigh_borders(result.weighting, result.borders);
    return result;
  }

  [[nodiscard]] std::vector<Direction> samples(double per_lobe) const {
    std::vector<Direction> found;
    grid_.for_each([&](Index i, Index j, std::size_t n) {
      if (own_.weights[n] > 0 && grid_.is_among(per_lobe, i, j)) {
        found.push_back(grid_.point(MaskGrid::place_of(i, j)));
      }
    });
    std::vector<double> weights;
    weights.reserve(own_.borders.size());
    for (const BorderPoint& each : own_.borders) weights.push_back(each.on_step ? each.weight : 0);
    for (const std::size_t n : thinned(own_.borders, weights, grid_.least_stride(per_lobe))) {
      found.push_back(own_.borders[n].point);
    }
    return found;
  }

  [[nodiscard]] std::vector<Direction> maxima(std::span<const Complex> weights, double enough,
                                              bool thorough, const Monitor& monitor) const {
    const PreparedPattern model = model_for(weights, &geometry_);
    PatternEvaluator plain(model, monitor);
    std::vector<Climber> climbers = starts(plain, own_, std::nullopt, thorough);
    if (climbers.empty()) return {};
    const double most = greatest_field(model, weights);
    const double wanted = std::min(std::ranges::max(climbers, {}, &Climber::level).level,
                                   inverse_ ? enough * most : enough / most);
    polish(model, own_, climbers, wanted, thorough, monitor);
    return distinct(climbers);
  }

  [[nodiscard]] std::optional<Lobe> highest(std::span<const Complex> weights,
                                            const SampledWeighting& mask, double least,
                                            const Monitor& monitor) const {
    const PreparedPattern model = model_for(weights, &geometry_);
    PatternEvaluator plain(model, monitor);
    const double most = greatest_field(model, weights);
    std::vector<Climber> climbers = starts(plain, mask, least / most, true);
    if (climbers.empty()) return std::nullopt;
    const double start = std::ranges::max(climbers, {}, &Climber::level).level;
    polish(model, mask, climbers, std::max(start, least / most), true, monitor);
    const auto top = std::ranges::max_element(climbers, {}, &Climber::level);
    if (top == climbers.end() || top->level * most <= least) return std::nullopt;
    return Lobe{geometry_.on_sphere(top->point), top->level * most};
  }

 private:
  static double greatest_field(const PreparedPattern& model, std::span<const Complex> weights) {
    double total = 0;
    for (const Complex weight : weights) total += std::sqrt(std::norm(weight));
    return total * model.element.peak;
  }

  /// Takes the climbers that may reach the level `wanted` to their maxima, and drops the others.
  void polish(const PreparedPattern& model, const SampledWeighting& mask,
              std::vector<Climber>& climbers, double wanted, bool thorough,
              const Monitor& monitor) const {
    std::erase_if(climbers,
                  [&](const Climber& each) { return each.level < sampling_loss * wanted; });
    if (!thorough && grid_.cut() == nullptr) return;
    // A host's function is best given all the points at once, and only by the caller's thread.
    if (!mask.is_shared || (model.element_levels && model.element_levels->keeps_to_caller())) {
      climb_to_tops(model, mask.weighting, climbers, wanted, monitor);
      return;
    }
    const auto worker = [&](TaskQueue& queue) {
      const Monitor checkpoint = [&](double /*done*/) { queue.checkpoint(); };
      while (const auto task = queue.next()) {
        const auto rest = std::span(climbers).subspan(*task * climbers_per_task);
        climb_to_tops(model, mask.weighting, rest.first(std::min(climbers_per_task, rest.size())),
                      wanted, checkpoint);
      }
    };
    const double seconds = tuning::mask_climb_seconds * static_cast<double>(climbers.size());
    run_tasks(divide_up(climbers.size(), climbers_per_task), {model.threads, seconds}, monitor,
              worker);
  }

  void climb_to_tops(const PreparedPattern& model, const Weighting& weighting,
                     std::span<Climber> climbers, double wanted, const Monitor& monitor) const {
    PatternEvaluator weighted(model, monitor, &weighting, inverse_);
    if (grid_.cut() != nullptr) {
      climb(weighted, climbers);
      return;
    }
    PatternEvaluator plain(model, monitor, nullptr, inverse_);
    const auto follow = [&](std::span<Climber> some, bool is_first) {
      std::vector<Climber*> chosen;
      for (Climber& each : some) {
        const bool doubtful = each.on_crease || (model.element.includes_factor && !is_first);
        if (doubtful && each.level > 0) chosen.push_back(&each);
      }
      follow_steps(plain, weighting, std::move(chosen), wanted_share * wanted, is_first);
    };
    // Newton's method needs many steps to come to rest against a step, so it is only for climbers
    // that are clear of them.
    follow(climbers, true);
    const auto is_clear = std::not_fn(&Climber::on_crease);
    // NOLINTNEXTLINE(modernize-use-ranges): Clang 14 cannot compile the subrange that it gives
    const auto on_steps = std::partition(climbers.begin(), climbers.end(), is_clear);
    climb(weighted, {climbers.begin(), on_steps});
    follow({climbers.begin(), on_steps}, false);
  }

  [[nodiscard]] PreparedPattern model_for(std::span<const Complex> weights,
                                          const PreparedPattern* like) const {
    const Elements array{positions_, weights};
    std::vector<PointSources> arrays = normalised_arrays({&array, 1}, 1);
    const Aperture aperture(arrays);
    const bool shared = like != nullptr && !like->element.includes_factor;
    PreparedPattern model(std::move(arrays), aperture,
                          shared ? like->element : element_model({&array, 1}, {&mounting_, 1}),
                          like == nullptr ? in_front_ : like->flat, 0);
    // An envelope may be far lower than any array's natural sidelobes.
    model.single_precision = false;
    model.reach = region_.reach();
    return model;
  }

  [[nodiscard]] Weighting within_region(Weighting given) const {
    return [this, given = std::move(given)](auto points, auto out) { weigh(given, points, out); };
  }

  // Applies the given weighting to the points in the region, and gives the others no weight.
  void weigh(const Weighting& given, std::span<const Position> points,
             std::span<double> out) const {
    std::vector<Position> inside;
    for (std::size_t n = 0; n < points.size(); ++n) {
      const bool exists =
          geometry_.flat ? points[n][2] >= 0 : dot(points[n], points[n]) < 1 + 1e-12;
      out[n] = exists && region_.contains(points[n], geometry_.flat) ? 1 : 0;
      if (out[n] > 0) inside.push_back(geometry_.on_sphere(points[n]));
    }
    const std::vector<double> weights = weights_at(given, inside);
    auto next = weights.begin();
    for (double& weight : out) weight = weight > 0 ? *next++ : 0;
  }

  void find_borders(std::span<const Direction> marks) {
    std::vector<std::array<Pair, 2>> segments;
    std::vector<Pair> ends;
    std::vector<BorderPoint>& borders = own_.borders;
    grid_.for_each_neighbour([&](const Pair& from, const Pair& to, std::size_t n, std::size_t m) {
      if (own_.weights[n] == own_.weights[m]) return;
      segments.push_back({from, to});
      ends.push_back({own_.weights[n], own_.weights[m]});
    });
    const auto place = [&](std::size_t k, double share) -> Pair {
      const auto [from, to] = segments[k];
      return {from[0] + (share * (to[0] - from[0])), from[1] + (share * (to[1] - from[1]))};
    };
    const auto point = [&](std::size_t k, double share) { return grid_.point(place(k, share)); };
    for (const auto& [k, share, rises] : find_steps(own_.weighting, point, ends, border_rounds)) {
      borders.push_back({place(k, share), point(k, share), true});
      for (const double depth : skirt_depths) {
        const double inside = share + (rises ? depth : -depth);
        borders.push_back({place(k, inside), point(k, inside), false});
      }
    }
    for (const Direction& mark : marks) borders.push_back({grid_.locate(mark), mark, true});
  }

  static void weigh_borders(const Weighting& weighting, std::vector<BorderPoint>& borders) {
    const std::vector<double> weights = weights_at(weighting, points_of(borders));
    for (std::size_t n = 0; n < weights.size(); ++n) borders[n].weight = weights[n];
    std::erase_if(borders, [](const BorderPoint& each) { return each.weight == 0; });
  }

  static std::vector<Position> points_of(std::span<const BorderPoint> borders) {
    std::vector<Position> points(borders.size());
    std::ranges::transform(borders, points.begin(), &BorderPoint::point);
    return points;
  }

  // Keeps the highest point on a step, and the highest beside one, in each square of `size`
  // samples. A cut has so few that it keeps all.
  [[nodiscard]] std::vector<std::size_t> thinned(std::span<const BorderPoint> borders,
                                                 std::span<const double> values,
                                                 double size) const {
    return best_by_key(values, [&](std::size_t n) -> std::array<std::int64_t, 3> {
      if (grid_.cut() != nullptr) return {static_cast<std::int64_t>(n)};
      const auto [i, j] = borders[n].place;
      return {std::llround(i / size), std::llround(j / size), borders[n].on_step ? 1 : 0};
    });
  }

  // The climbs start from the maxima among the grid's samples, and from the borders. With `least`
  // only the highest maximum above that is wanted, so the samples can rule out most of them.
  [[nodiscard]] std::vector<Climber> starts(PatternEvaluator& evaluator,
                                            const SampledWeighting& mask,
                                            std::optional<double> least, bool thorough) const {
    std::vector<Climber> climbers;
    const auto add = [&](const Pair& place, const Position& point, double level, bool on_step) {
      climbers.push_back(
          {point, grid_.cut(), grid_.angle(place), level, on_step && grid_.cut() == nullptr});
    };
    std::vector<float> plain = grid_.levels(evaluator);
    if (inverse_) {
      std::ranges::transform(plain, plain.begin(),
                             [](float x) { return static_cast<float>(inverse_of(x)); });
    }
    std::vector<float> levels(plain.size());
    float top = 0;
    for (std::size_t n = 0; n < levels.size(); ++n) {
      levels[n] = mask.weights[n] * plain[n];
      top = std::max(top, levels[n]);
    }
    const double floor = least ? sampling_loss * std::max<double>(*least, top) : 0;
    for (const auto& [place, n] : grid_.maxima(levels, static_cast<float>(floor))) {
      const Summit summit = grid_.summit(plain, mask.weights, place, n);
      // A climb starts from the sample, since its summit may lie in a zone between the samples.
      const Pair& start = thorough ? place : summit.place;
      add(start, grid_.point(start), levels[n], summit.beside_step);
    }

    std::vector<BorderPoint> borders;
    std::ranges::copy_if(mask.borders, std::back_inserter(borders), [&](const BorderPoint& each) {
      return floor == 0 || each.weight * grid_.highest_around(plain, each.place) >= floor;
    });
    std::vector<double> values = evaluator.levels(points_of(borders));
    if (inverse_) std::ranges::transform(values, values.begin(), inverse_of);
    for (std::size_t n = 0; n < values.size(); ++n) values[n] *= borders[n].weight;
    double on_step = 0;
    for (std::size_t n = 0; n < values.size(); ++n) {
      if (borders[n].on_step) on_step = values[n];
      if (values[n] < std::max(falling_skirt * on_step, floor)) values[n] = 0;
    }
    for (const std::size_t n : thinned(borders, values, border_bin)) {
      add(borders[n].place, borders[n].point, values[n], true);
    }
    return climbers;
  }

  [[nodiscard]] std::vector<Direction> distinct(std::span<const Climber> climbers) const {
    std::vector<double> levels(climbers.size());
    std::ranges::transform(climbers, levels.begin(), &Climber::level);
    const auto key_of = [&](std::size_t n) {
      std::array<std::int64_t, 3> key{};
      for (std::size_t k = 0; k < 3; ++k) {
        const double cells =
            dot(climbers[n].point, geometry_.aperture.axes[k]) / geometry_.cells[k];
        key[k] = std::llround(cells / same_maximum);
      }
      return key;
    };
    std::vector<Direction> found;
    for (const std::size_t n : best_by_key(levels, key_of)) {
      // A point on the horizon may lie just past it, where only a flat array has a pattern.
      const Position& point = climbers[n].point;
      found.push_back(geometry_.flat ? geometry_.on_sphere(point) : unit(point));
    }
    return found;
  }

  std::vector<double> positions_;
  Mounting mounting_;
  bool inverse_;
  RegionGeometry region_;
  bool in_front_;
  PreparedPattern geometry_;  // with equal weights
  MaskGrid grid_;
  SampledWeighting own_;
};

}  // namespace detail

struct WeightedSearch::State : detail::Searcher {
  using Searcher::Searcher;
};

WeightedSearch::WeightedSearch(std::span<const double> positions, Mounting mounting,
                               const SearchArea& area, Weighting weighting)
    : state_(std::make_unique<State>(positions, std::move(mounting), area, std::move(weighting))) {}

WeightedSearch::WeightedSearch(WeightedSearch&&) noexcept = default;
WeightedSearch& WeightedSearch::operator=(WeightedSearch&&) noexcept = default;
WeightedSearch::~WeightedSearch() = default;

std::vector<Direction> WeightedSearch::samples(double per_lobe) const {
  return state_->samples(per_lobe);
}

std::vector<Direction> WeightedSearch::maxima(std::span<const std::complex<double>> weights,
                                              double enough, bool thorough,
                                              const Monitor& monitor) const {
  return state_->maxima(weights, enough, thorough, monitor);
}

ConeMaskSearch::ConeMaskSearch(std::span<const double> positions, Mounting mounting,
                               const Region& region)
    : searcher_(std::make_shared<detail::Searcher>(
          positions, std::move(mounting), SearchArea{region, {}, {}, false, {}},
          [](auto /*points*/, auto out) { std::ranges::fill(out, 1); }, true)),
      points_(searcher_->grid_points()) {}

std::optional<Lobe> ConeMaskSearch::highest(std::span<const std::complex<double>> weights,
                                            std::span<const MaskCone> cones, double least,
                                            const Monitor& monitor) const {
  const detail::ConeMask mask(cones);
  return searcher_->highest(weights, searcher_->sampled(mask, points_), least, monitor);
}

}  // namespace farfield
