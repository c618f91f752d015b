// Traces rays from the main beam's peak to its edge.
#include "analysis/lobes/main_beam_boundary.hpp"

#include <optional>

namespace farfield::detail {
namespace {

// Rays are sampled every so many cells, which is several times within any lobe.
constexpr double ray_step = 1.0 / 3;
constexpr int first_rays = 32;
// Rays are added, in at most so many passes, until neighbouring ends are this many cells apart.
constexpr double widest_gap = 0.75;
constexpr int most_refinements = 7;
// Rays are traced in batches of steps. The first covers a plain beam, and later ones grow.
constexpr int first_ray_steps = 14;
constexpr int most_ray_steps = 256;
// Even where the samples lie in latitude and longitude, a flat array's rays are straight in u and
// v, or the beam's edge would hang on where the pole is. With less w than this those are too
// squeezed.
constexpr double least_height_for_flat_rays = 0.5;
// Such a ray is a curve among the samples, which is followed in so many pieces.
constexpr int curve_pieces = 8;

using Ray = MainBeamBoundary::Ray;

Ray ray_at(double angle) { return {.angle = angle, .heading = {std::cos(angle), std::sin(angle)}}; }

// Four falling levels can hide a shallow minimum between the middle two. The cubic through them
// gives its place, in steps from their middle, if it is deeper than `least_depth`.
std::optional<double> hidden_minimum(const std::array<double, 4>& levels, double least_depth) {
  const std::array rises{levels[1] - levels[0], levels[2] - levels[1], levels[3] - levels[2]};
  // The cubic's slope is `steepest` at `place`, and less by `bend` times the square of the
  // distance.
  const double bend = rises[1] - ((rises[0] + rises[2]) / 2);
  if (rises[1] > 0 || rises[1] < std::max(rises[0], rises[2]) || bend <= 0) return std::nullopt;
  const double place = (rises[2] - rises[0]) / (4 * bend);
  const double steepest = rises[1] + (bend * ((1.0 / 12) + (place * place)));
  const double half_width = std::sqrt(std::max(steepest, 0.0) / bend);
  if (4 * steepest * half_width / 3 <= least_depth) return std::nullopt;
  return place - half_width;
}

// Takes the level after `step` steps. The parabola through it and the two before places each end. A
// minimum above half power is ripple on the beam's top, unless a far higher lobe lies beyond it. A
// minimum no deeper than the noise does not count.
void extend(Ray& ray, int step, double level, double peak, double noise) {
  const auto [earliest, before, last] = ray.recent;
  ray.recent = {before, last, level};
  const double slope = (level - before) / 2;
  const double bend = level + before - (2 * last);
  const double edge = beam_edge * peak;
  if (level == 0 || (level > last * (1 + 1e-9) && last < ray.dip_level)) {
    const double shift = bend > 0 ? std::clamp(-slope / bend, -1.0, 1.0) : 0;
    ray.dip = std::max(0.0, (step - 1 + shift) * ray_step);
    ray.dip_level = last;
  }
  const bool past_dip = ray.dip_level < peak / std::numbers::sqrt2
                            ? level > ray.dip_level * (1 + noise)
                            : level > peak * std::numbers::sqrt2;
  if (level == 0 || past_dip) ray.skirt = ray.dip;
  if (ray.beam >= 0) return;
  // The skirt goes on, so that the faint lobe beyond such a minimum is sampled finely.
  if (const auto hidden = hidden_minimum({earliest, before, last, level}, noise * last);
      hidden && step > 2 && last < peak / std::numbers::sqrt2) {
    ray.beam = (step - 1.5 + *hidden) * ray_step;
    return;
  }
  if (level < edge) {
    double shift = (last - edge) / (last - level);
    for (int pass = 0; pass < 2 && step > 1 && slope + (bend * shift) < 0; ++pass) {
      shift -= (last + (shift * (slope + (bend * shift / 2))) - edge) / (slope + (bend * shift));
      shift = std::clamp(shift, 0.0, 1.0);
    }
    ray.beam = (step - 1 + shift) * ray_step;
  } else {
    ray.beam = ray.skirt;
  }
}

}  // namespace

MainBeamBoundary::MainBeamBoundary(PatternEvaluator& evaluator, const Chart& chart,
                                   const Pair& centre, double level, bool symmetric)
    : chart_(&chart),
      centre_(centre),
      ray_chart_(chart.point(centre)[2] > least_height_for_flat_rays ? chart.flattened() : chart),
      ray_centre_(has_own_chart() ? ray_chart_.locate(chart.point(centre)) : centre),
      level_(level),
      period_(symmetric ? pi : turn) {
  const int count = symmetric ? first_rays / 2 : first_rays;
  for (int k = 0; k < count; ++k) rays_.push_back(ray_at(period_ * k / count));
  // A plain beam's rays are doubled once, and some go on into a second batch.
  const LocalPattern pattern(evaluator, chart.point(centre), 2.5 * count * first_ray_steps);
  trace(pattern, rays_);
  rays_.push_back(rays_.front());
  rays_.back().angle = period_;

  for (int pass = 0; pass < most_refinements; ++pass) {
    std::vector<Ray> added;
    for (std::size_t k = 0; k + 1 < rays_.size(); ++k) {
      const Ray& a = rays_[k];
      const Ray& b = rays_[k + 1];
      const double sideways = (b.angle - a.angle) * std::max(a.beam, b.beam);
      // A jump in length, where a minimum vanishes, only needs its angle placed.
      const bool uneven = std::abs(a.beam - b.beam) > widest_gap / 2 && sideways > widest_gap / 4;
      if (sideways > widest_gap || uneven) added.push_back(ray_at((a.angle + b.angle) / 2));
    }
    if (added.empty()) break;
    trace(pattern, added);
    rays_.insert(rays_.end(), added.begin(), added.end());
    std::ranges::sort(rays_, {}, &Ray::angle);
  }
  const auto [shortest, longest] = std::ranges::minmax_element(rays_, {}, &Ray::beam);
  beam_lengths_ = {shortest->beam, longest->beam};
}

void MainBeamBoundary::trace(const LocalPattern& pattern, std::span<Ray> rays) const {
  std::vector<Ray*> active;
  for (Ray& ray : rays) {
    ray.recent = {level_, level_, level_};
    active.push_back(&ray);
  }
  const auto at = [&](const Ray& ray, int step) -> Pair {
    return {ray_centre_[0] + (step * ray_step * ray.heading[0]),
            ray_centre_[1] + (step * ray_step * ray.heading[1])};
  };
  std::vector<Position> points;
  for (int done = 0; !active.empty();) {
    const int steps = done == 0 ? first_ray_steps : std::min(done / 2, most_ray_steps);
    points.clear();
    for (const Ray* ray : active) {
      for (int k = 1; k <= steps; ++k) points.push_back(ray_chart_.point(at(*ray, done + k)));
    }
    const std::vector<double> levels = pattern.levels(points);
    for (std::size_t n = 0; n < active.size(); ++n) {
      Ray& ray = *active[n];
      for (int k = 0; k < steps && ray.skirt < 0; ++k) {
        extend(ray, done + k + 1, levels[(n * steps) + k], level_, pattern.model().element.noise);
      }
      if (ray.skirt >= 0 || ray_chart_.within_reach(at(ray, done + steps))) continue;
      ray.skirt = (done + steps) * ray_step;
      if (ray.beam < 0) ray.beam = ray.skirt;
    }
    done += steps;
    std::erase_if(active, [](const Ray* ray) { return ray->skirt >= 0; });
  }
}

double MainBeamBoundary::depth(const Pair& offset, double blur) const {
  const double radius = length({offset[0], offset[1], 0});
  if (radius < beam_lengths_[0] - blur) return blur;
  if (radius > beam_lengths_[1] + blur) return -blur;
  double angle = std::atan2(offset[1], offset[0]);
  if (angle < 0) angle += period_;
  const auto after =
      std::ranges::upper_bound(rays_.begin() + 1, rays_.end() - 1, angle, {}, &Ray::angle);
  const Ray& before = *(after - 1);
  const double rate = (after->beam - before.beam) / (after->angle - before.angle);
  const double end = before.beam + (rate * (angle - before.angle));
  return (end - radius) * end / length({end, rate, 1e-150});
}

double MainBeamBoundary::share_inside(const Pair& offset, const SampleLattice& lattice) const {
  const auto among_rays = [&](const Pair& by) -> Position {
    if (!has_own_chart()) return {offset[0] + by[0], offset[1] + by[1], 0};
    const Pair at = ray_chart_.locate(
        chart_->point({centre_[0] + offset[0] + by[0], centre_[1] + offset[1] + by[1]}));
    return {at[0] - ray_centre_[0], at[1] - ray_centre_[1], 0};
  };
  const Position here = among_rays({});
  const double blur =
      length(among_rays(lattice.down) - here) + length(among_rays(lattice.along) - here);
  return std::clamp(0.5 + (2 * depth({here[0], here[1]}, blur) / blur), 0.0, 1.0);
}

Block MainBeamBoundary::around(const SampleLattice& lattice, Extent length) const {
  Pair low{};
  Pair high{};
  const auto include = [&](const Ray& ray, double distance) {
    Pair offset{distance * ray.heading[0], distance * ray.heading[1]};
    if (has_own_chart()) {
      const Pair at = chart_->locate(
          ray_chart_.point({ray_centre_[0] + offset[0], ray_centre_[1] + offset[1]}));
      offset = {at[0] - centre_[0], at[1] - centre_[1]};
    }
    const Pair end = lattice.indices(offset);
    for (std::size_t k = 0; k < 2; ++k) {
      const bool both_ways = period_ < turn;
      low[k] = std::min({low[k], end[k], both_ways ? -end[k] : 0});
      high[k] = std::max({high[k], end[k], both_ways ? -end[k] : 0});
    }
  };
  const int pieces = has_own_chart() ? curve_pieces : 1;
  for (const Ray& ray : rays_) {
    for (int piece = 1; piece <= pieces; ++piece) include(ray, ray.*length * piece / pieces);
  }
  const auto range = [&](std::size_t k) -> Range {
    return {static_cast<Index>(std::floor(low[k])), static_cast<Index>(std::ceil(high[k]))};
  };
  return Block{range(0), range(1)}.grown(1);
}

}  // namespace farfield::detail
