// Makes the analysis's element models, and evaluates them.
#include "analysis/pattern/element_levels.hpp"

#include <algorithm>

#include "elements/array_field.hpp"
#include "engine/split.hpp"
#include "farfield/pattern.hpp"

namespace farfield {
namespace detail {
namespace {

// The grids that are kept between layouts may take 64 MB.
constexpr std::size_t most_kept_samples = 8'000'000;
// With fewer directions, setting up the engine's paths for a whole array would not pay.
constexpr std::size_t least_engine_points = 5000;

struct LevelsFunction {
  void operator()(std::span<const Direction> directions, std::span<double> out) const {
    levels->evaluate(directions, 1, out, 1, {});
  }
  std::shared_ptr<const ElementLevels> levels;
};

ElementModel model_of(const ElementPattern& pattern, double scale, const ElementTraits& traits,
                      std::optional<WholeArray> array = std::nullopt) {
  const double ripple = traits.diameter - traits.main_diameter;
  return {.magnitudes = ElementLevels::as_function(
              std::make_shared<ElementLevels>(pattern, scale, ripple, std::move(array))),
          .peak = traits.peak,
          .diameter = traits.diameter,
          .turned = !traits.faces_forward,
          .axial = pattern.source().form().cosine_exponent > 0,
          .noise = traits.noise};
}

}  // namespace

// Between samples that resolve it, a level rises above the highest around by far less than their
// spread. A lobe's gain from a sloping element is within that spread too.
void LevelGrid::find_ceilings(std::size_t columns) {
  const std::size_t rows = levels.size() / stride;
  ceilings.assign(levels.size(), 0);
  column_ceilings.assign(columns, 0);
  row_ceilings.assign(rows, 0);
  std::vector<float> highs(columns + 2);
  std::vector<float> lows(columns + 2);
  for (std::size_t i = 0; i < rows; ++i) {
    const float* row = &levels[i * stride];
    const float* above = i == 0 ? row : row - stride;
    const float* below = i + 1 == rows ? row : row + stride;
    for (std::size_t j = 0; j < columns; ++j) {
      highs[j + 1] = std::max({above[j], below[j], row[j]});
      lows[j + 1] = std::min({above[j], below[j], row[j]});
    }
    for (std::vector<float>* ends : {&highs, &lows}) {
      ends->front() = (*ends)[1];
      ends->back() = (*ends)[columns];
    }
    float* ceiling = &ceilings[i * stride];
    for (std::size_t j = 0; j < columns; ++j) {
      const float high = std::max({highs[j], highs[j + 2], highs[j + 1]});
      const float low = std::min({lows[j], lows[j + 2], lows[j + 1]});
      ceiling[j] = row[j] + (high - low);
    }
    for (std::size_t j = 0; j < columns; ++j) {
      column_ceilings[j] = std::max(column_ceilings[j], ceiling[j]);
    }
    row_ceilings[i] = std::ranges::max(std::span(ceiling, columns));
  }
  highest_ceiling = std::ranges::max(column_ceilings);
}

std::shared_ptr<const ElementLevels> ElementLevels::of(const ElementModel& model) {
  if (!model.magnitudes) return nullptr;
  if (const auto* own = model.magnitudes.target<LevelsFunction>()) return own->levels;
  return std::make_shared<ElementLevels>(model.magnitudes);
}

ElementLevels::Magnitudes ElementLevels::as_function(std::shared_ptr<const ElementLevels> levels) {
  return levels ? Magnitudes(LevelsFunction{std::move(levels)}) : Magnitudes();
}

void ElementLevels::evaluate(std::span<const Position> vectors, double peak, std::span<double> out,
                             int threads, const Monitor& monitor) const {
  const auto* pattern = std::get_if<ElementPattern>(&source_);
  const bool by_engine = array_ && vectors.size() >= least_engine_points;
  if (pattern != nullptr && !by_engine) {
    pattern->source().magnitudes(vectors, scale_ / peak, out, threads, monitor);
    return;
  }
  std::vector<Position> units(vectors.size());
  std::ranges::transform(vectors, units.begin(), unit);
  if (array_) {
    const Elements array{array_->positions, array_->weights};
    std::vector<Complex> field(pattern_components({&array_->mounting, 1}) * units.size());
    evaluate_pattern({&array, 1}, {&array_->mounting, 1}, Directions::vectors(flat(units)),
                     {.wavelength = array_->wavelength, .tolerance = 1e-11, .threads = threads},
                     field, monitor);
    pattern_levels(field, units.size(), Level::magnitude, out, threads);
  } else {
    std::get<Magnitudes>(source_)(units, out);
  }
  for (double& level : out) level *= scale_ / peak;
}

bool ElementLevels::even() const {
  const auto* pattern = std::get_if<ElementPattern>(&source_);
  return pattern != nullptr && pattern->source().form().even;
}

bool ElementLevels::is_silent(const Position& direction) const {
  const auto* pattern = std::get_if<ElementPattern>(&source_);
  return pattern != nullptr && pattern->source().is_silent(direction);
}

bool ElementLevels::keeps_to_caller() const {
  const auto* pattern = std::get_if<ElementPattern>(&source_);
  return pattern != nullptr && pattern->source().form().calls_back;
}

std::shared_ptr<const LevelGrid> ElementLevels::kept(const GridKey& key,
                                                     const std::function<LevelGrid()>& make) const {
  if (const std::scoped_lock lock(mutex_); grids_.contains(key)) return grids_.at(key);
  auto grid = std::make_shared<const LevelGrid>(make());
  const std::scoped_lock lock(mutex_);
  if (kept_samples_ + grid->levels.size() > most_kept_samples) {
    grids_.clear();
    kept_samples_ = 0;
  }
  if (grids_.emplace(key, grid).second) kept_samples_ += grid->levels.size();
  return grid;
}

}  // namespace detail

ElementModel element_model(const ElementPattern& element) {
  return element.isotropic() ? ElementModel{} : detail::model_of(element, 1, element.traits());
}

ElementModel element_model(std::span<const Elements> arrays, std::span<const Mounting> mountings,
                           double wavelength) {
  if (const auto element = detail::shared_element(arrays, mountings)) {
    return element_model(*element);
  }
  // The pattern's level is differenced, and so must be smooth to rounding.
  const ElementPattern whole = detail::whole_pattern(arrays, mountings, 1, wavelength, 0);
  ElementTraits traits;
  double scale = 1;
  for (std::size_t side = 0; side < arrays.size(); ++side) {
    traits = detail::two_way_traits(traits, mountings[side].traits());
    double total = 0;
    for (const detail::Complex weight : arrays[side].weights) total += std::abs(weight);
    scale /= total;
  }
  const auto& [positions, weights] = arrays[0];
  const auto is_large = [](const auto& group) {
    return group.members.size() > detail::few_elements;
  };
  std::optional<detail::WholeArray> copy;
  if (arrays.size() == 1 &&
      std::ranges::any_of(detail::groups_of(mountings[0], weights.size()), is_large)) {
    copy = {{positions.begin(), positions.end()},
            {weights.begin(), weights.end()},
            mountings[0],
            wavelength};
  }
  ElementModel model = detail::model_of(whole, scale, traits, std::move(copy));
  model.includes_factor = true;
  return model;
}

}  // namespace farfield
