// Prices each way to evaluate a product of factors.
#include "engine/costs/path_choice.hpp"

#include <algorithm>
#include <optional>

#include "engine/costs/cost.hpp"
#include "engine/split.hpp"

namespace farfield::detail {
namespace {

bool repays_search(const Input& input, std::size_t directions) {
  std::size_t weights = 0;
  for (const PointSources& sum : input.arrays) weights += sum.weights.size();
  return directions > padding && static_cast<double>(weights) * static_cast<double>(directions) >=
                                     tuning::least_terms_to_seek_structure;
}

bool can_run(Loop loop, const Input& input, const Directions& directions) {
  if (loop == Loop::pointwise) return true;
  if (loop == Loop::opposite_phi) return directions.half_turn() > 0 && input.batch == 1;
  return directions.is_uv_grid() && input.in_plane;
}

// One sum over all the elements: for a MIMO array, over the virtual ones.
std::vector<PointSources> as_one_sum(const Input& input) {
  std::vector<PointSources> factors;
  const PointSources* all = input.arrays.data();
  for (const PointSources& sum : std::span(input.arrays).subspan(1)) {
    factors = {multiplied_out(*all, sum)};
    all = factors.data();
  }
  return factors;
}

const PointSources& first_factor(const Choice& choice, const Input& input) {
  return (choice.factors.empty() ? input.arrays : choice.factors).front();
}

Choice whole(const Input& input, Loop loop, const CostModel& costs) {
  Choice choice{loop == Loop::separable ? Path::separable : Path::direct, loop, as_one_sum(input),
                0};
  choice.operations = costs.cost(first_factor(choice, input), loop);
  return choice;
}

std::optional<Choice> product(const Input& input, Loop loop, const SplitRules& rules, bool search) {
  const bool alone = input.arrays.size() == 1;
  std::vector<PointSources> factors;
  for (const PointSources& sum : input.arrays) {
    std::vector<PointSources> parts = search ? split(sum, rules) : std::vector<PointSources>{};
    if (alone && parts.empty()) return std::nullopt;
    if (alone || (!parts.empty() && total_cost(parts, rules.cost) < rules.cost(sum))) {
      std::ranges::move(parts, std::back_inserter(factors));
    } else {
      factors.push_back(sum);
    }
  }
  const double operations = total_cost(factors, rules.cost);
  return Choice{Path::product, loop, std::move(factors), operations};
}

std::optional<Choice> gridded(const Input& input, const Job& job, double tolerance) {
  const Directions& directions = *job.directions;
  if (input.bound > largest_gridded_sum) return std::nullopt;
  if (directions.is_uv_grid() && !can_run(Loop::separable, input, directions)) return std::nullopt;
  Choice choice{Path::gridding, Loop::pointwise, as_one_sum(input), 0};
  choice.gridding = plan_gridding(first_factor(choice, input), directions, job.batch, tolerance);
  if (!choice.gridding) return std::nullopt;
  choice.operations = choice.gridding->operations;
  return choice;
}

}  // namespace

Choice choose_path(const Input& input, const Job& job, Path wanted, double tolerance,
                   double split_tolerance) {
  const Directions& directions = *job.directions;
  const CostModel costs(directions, job.batch, job.slack);
  if (wanted == Path::separable) {
    require(can_run(Loop::separable, input, directions),
            "path 'separable' needs a u/v Grid and an array in the plane z = 0");
    return whole(input, Loop::separable, costs);
  }
  if (wanted == Path::gridding) {
    auto choice = gridded(input, job, tolerance);
    if (choice) return std::move(*choice);
    throw std::invalid_argument(
        "path 'gridding' needs tol of at least 1e-12 and all elements at one z, which on a u/v "
        "Grid must be 0");
  }

  std::optional<Choice> best;
  const auto consider = [&](std::optional<Choice> choice) {
    if (choice && (!best || choice->operations < best->operations)) best = std::move(choice);
  };
  const bool search = wanted == Path::product || repays_search(input, directions.size());
  for (const Loop loop : {Loop::pointwise, Loop::opposite_phi, Loop::separable}) {
    if (loop != Loop::pointwise && !(search && can_run(loop, input, directions))) continue;
    if (wanted == Path::direct) {
      if (loop != Loop::separable) consider(whole(input, loop, costs));
      continue;
    }
    if (wanted == Path::automatic && input.arrays.size() == 1) consider(whole(input, loop, costs));
    const SplitRules rules{
        .tolerance = split_tolerance / static_cast<double>(most_splits * input.arrays.size()),
        .reach = directions.reach(),
        .cost = [&costs, loop](const PointSources& sum) { return costs.cost(sum, loop); }};
    consider(product(input, loop, rules, search));
  }
  if (!best) {
    throw std::invalid_argument(
        "path 'product' needs a MIMO array, identical translated subarrays or a lattice with "
        "separable weights");
  }
  if (wanted == Path::automatic && input.arrays.size() == 1 &&
      best->operations > least_gridding_operations(input.arrays[0].weights.size())) {
    auto choice = gridded(input, job, tolerance);
    const auto data =
        static_cast<double>(input.arrays[0].weights.size() + (job.batch * directions.size()));
    if (choice && choice->gridding && lattices_fit(choice->gridding->bytes, data)) {
      consider(std::move(choice));
    }
  }
  return std::move(*best);
}

}  // namespace farfield::detail
