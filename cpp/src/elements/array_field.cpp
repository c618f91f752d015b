// Sums the fields of an array's groups of elements.
#include "elements/array_field.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "engine/costs/cost.hpp"
#include "engine/split.hpp"
#include "numerics/vectors.hpp"

namespace farfield {
namespace detail {
namespace {

// Elements that stand back to back share a horizon, on which both would count. This shift takes a
// direction off that horizon.
constexpr Position horizon_nudge{0.6e-14, 0.37e-14, 0.71e-14};

// So many groups with one pattern may go through it together.
constexpr std::size_t most_groups_at_once = 64;

FieldTraits form_of(const PointSources& sum, std::span<const ElementGroup> groups) {
  FieldTraits form{.components = groups[0].pattern.source().form().components,
                   .real = false,
                   .silent_behind = true};
  for (const auto& [pattern, rotation, members] : groups) {
    const FieldTraits& own = pattern.source().form();
    form.silent_behind = form.silent_behind && own.silent_behind && rotation[2] == boresight;
    form.calls_back = form.calls_back || own.calls_back;
    form.operations +=
        own.operations + 30 + (operations::exponential * static_cast<double>(members.size()));
  }
  double sizes = 0;
  double level_power = 0;
  for (const auto& [pattern, rotation, members] : groups) {
    const FieldTraits& own = pattern.source().form();
    for (const std::size_t n : members) {
      const double size = std::sqrt(power_of(sum.weights[n]));
      sizes += size;
      form.centre = form.centre + (size * (sum.positions[n] + turned(rotation, own.centre)));
      level_power += own.level > 0 ? std::pow(size * own.level, 2) : std::nan("");
    }
  }
  form.centre = sizes > 0 && std::isfinite(sizes) ? (1 / sizes) * form.centre : Position{};
  form.level = level_power > 0 ? std::sqrt(level_power) : 0;
  form.even = groups.size() == 1 && groups[0].pattern.source().form().even &&
              groups[0].rotation[2] == boresight && sum.flat(2) && sum.has_real_weights();
  return form;
}

bool same_axis(const SplineAxis& a, const SplineAxis& b) {
  const std::size_t pieces = a.nodes == nullptr ? 0 : 16 * (a.last_interval + std::size_t{1});
  return a.first == b.first && a.per_degree == b.per_degree && a.last_interval == b.last_interval &&
         (a.nodes == nullptr) == (b.nodes == nullptr) &&
         std::equal(a.nodes, a.nodes + (pieces / 16), b.nodes) &&
         std::equal(a.pieces, a.pieces + pieces, b.pieces);
}

// Whether both groups have tables with one grid and rotation, so that they can share a lookup.
bool share_places(const ElementGroup& first, const ElementGroup& second) {
  const SplineTable* a = first.pattern.source().spline();
  const SplineTable* b = second.pattern.source().spline();
  return a != nullptr && b != nullptr && first.rotation == second.rotation &&
         same_axis(a->theta, b->theta) && same_axis(a->phi, b->phi) &&
         a->lowest_theta == b->lowest_theta && a->highest_theta == b->highest_theta &&
         a->sector_start == b->sector_start && a->sector_span == b->sector_span;
}

}  // namespace

bool has_steps(std::span<const ElementGroup> groups) {
  constexpr std::array<Position, 4> rim{{{1, 0, 0}, {0, 1, 0}, {1, 0, -1e-8}, {0, 1, -1e-8}}};
  const ElementField* tried = nullptr;
  return groups.size() > 1 && std::ranges::any_of(groups, [&](const ElementGroup& group) {
           if (std::exchange(tried, &group.pattern.source()) == tried) return false;
           std::array<double, 4> levels{};
           tried->magnitudes(rim, 1, levels, 1, {});
           return levels[0] + levels[1] > 0 && levels[2] + levels[3] == 0;
         });
}

ArrayField::ArrayField(const PointSources& sum, std::span<const ElementGroup> groups, bool steps,
                       double tolerance)
    : ElementField(form_of(sum, groups)), mounting_{.patterns = {}}, starts_{0}, steps_(steps) {
  for (const auto& [pattern, rotation, members] : groups) {
    mounting_.patterns.push_back(pattern);
    mounting_.rotations.push_back(rotation);
    orientations_.emplace_back(rotation);
    order_.insert(order_.end(), members.begin(), members.end());
    starts_.push_back(order_.size());
  }
  for (std::size_t k = 0; k < groups.size(); ++k) {
    places_of_next_.push_back(k + 1 < groups.size() && share_places(groups[k], groups[k + 1]));
  }
  sum_ = members_of(sum, order_);
  sum_.weights.resize(sum_.size());
  planar_ = sum_.flat(2);
  terms_ = terms_for(0.7 * tolerance);
  for (const Complex w : sum_.weights) polar_weights_.push_back({std::abs(w), std::arg(w) / turn});
  factors_.resize(groups.size());
  for (std::size_t k = 0; k < groups.size(); ++k) {
    if (groups[k].members.size() == 1 && groups.size() > 1) continue;
    PointSources members = members_of(sum, groups[k].members);
    members.weights.resize(members.size());
    const std::vector<PointSources> parts = small_factors(members);
    const double share = tolerance / static_cast<double>(parts.size());
    Job job;
    job.terms = terms_for(0.7 * share);
    job.slack = std::max(0.1 * share / turn, 2 * epsilon * members.radius());
    // The packing is kept for many tiles.
    for (const PointSources& part : parts) factors_[k].emplace_back(part, job, 1'000'000);
  }
}

/// Scratch for the groups' own directions and fields.
struct ArrayField::Workspace {
  Workspace(std::size_t components, std::size_t width)
      : room(width), cosines(3 * width), fields(components, width) {}

  [[nodiscard]] Tile<double> own(std::size_t count) const {
    return tile_at(cosines.data(), room, count);
  }

  std::size_t room;
  Scratch<double> cosines;
  ComplexScratch<double> fields;
};

// Groups with one pattern are evaluated together while their directions fit in the workspace.
template <class Emit>
std::size_t ArrayField::emit_one_pattern(std::size_t group, Tile<double> tile, Workspace& work,
                                         Emit emit) const {
  const ElementField& source = mounting_.patterns[group].source();
  std::size_t used = 0;
  // A call of a user's function is dear, so it takes as many groups as there is room for.
  const std::size_t left = orientations_.size() - group;
  const std::size_t most = form().calls_back ? left : std::min(left, most_groups_at_once);
  const Scratch<std::array<std::size_t, 2>> room(most);
  const std::span ranges(room.data(), most);
  std::size_t next = group;
  for (; next < group + most && used + tile.count <= work.room &&
         &mounting_.patterns[next].source() == &source;
       ++next) {
    auto& [begin, end] = ranges[next - group] = {0, tile.count};
    if (source.form().silent_behind) {
      element_kernels().in_front(orientations_[next].own_boresight(), tile, begin, end);
    }
    orientations_[next].turn_directions_in(source.form(), part_of(tile, begin, end),
                                           work.cosines.data() + used, work.room);
    used += end - begin;
  }
  FieldTile field{work.fields.rows(), 1, true};
  if (used > 0) field = source.field(work.own(used), field.rows);
  for (const auto& [begin, end] : ranges.first(next - group)) {
    emit(group++, begin, end, field);
    field.rows = skip_columns(field.rows, end - begin);
  }
  return group;
}

// A solver's embedded patterns have one grid, in which the directions are found only once.
template <class Emit>
std::size_t ArrayField::emit_one_grid(std::size_t group, Tile<double> tile, Workspace& work,
                                      Emit emit) const {
  const ElementField& first = mounting_.patterns[group].source();
  orientations_[group].turn_directions_in(first.form(), tile, work.cosines.data(), work.room);
  const Scratch<SplinePlaces> room(divide_up(tile.count, spline_batch));
  const std::span places(room.data(), divide_up(tile.count, spline_batch));
  const auto batch = [&](std::size_t k) {
    return part_of(work.own(tile.count), k * spline_batch,
                   std::min((k + 1) * spline_batch, tile.count));
  };
  for (std::size_t k = 0; k < places.size(); ++k) {
    element_kernels().locate(*first.spline(), batch(k), places[k]);
  }
  for (bool more = true; more; more = places_of_next_[group++]) {
    const SplineTable& table = *mounting_.patterns[group].source().spline();
    for (std::size_t k = 0; k < places.size(); ++k) {
      element_kernels().interpolate(table, places[k], batch(k),
                                    skip_columns(work.fields.rows(), k * spline_batch));
    }
    emit(group, 0, tile.count, {work.fields.rows(), table.components, false});
  }
  return group;
}

template <class Visit>
void ArrayField::for_each_group(Tile<double> tile, Visit visit) const {
  const std::size_t most = form().calls_back ? callback_tile : field_tile;
  Workspace work(form().components,
                 std::max(tile.count, std::min(most, tile.count * orientations_.size())));
  const Scratch<double> nudged(steps_ ? 3 * tile.count : 0);
  for (std::size_t k = 0; steps_ && k < 3; ++k) {
    const double* row = std::array{tile.u, tile.v, tile.w}[k];
    std::transform(row, row + tile.count, nudged.data() + (k * tile.count),
                   [by = horizon_nudge[k]](double x) { return x + by; });
  }
  const Tile<double> seen = steps_ ? tile_at(nudged.data(), tile.count, tile.count) : tile;
  const auto emit = [&](std::size_t group, std::size_t begin, std::size_t end, FieldTile field) {
    orientations_[group].turn_field_out(field, end - begin);
    Tile<double> part = part_of(tile, begin, end);
    if (planar_) part.w = nullptr;
    visit(group, begin, part, field);
  };
  for (std::size_t group = 0; group < orientations_.size();) {
    group = places_of_next_[group] ? emit_one_grid(group, seen, work, emit)
                                   : emit_one_pattern(group, seen, work, emit);
  }
}

void ArrayField::group_factor(std::size_t group, Tile<double> tile, Planes<double> out,
                              Planes<double> spare) const {
  factors_[group][0].evaluate(0, 0, tile, out);
  for (const PackedSums<double>& other : std::span(factors_[group]).subspan(1)) {
    other.evaluate(0, 0, tile, spare);
    active_kernels<double>().multiply(out, spare, 1, tile.count);
  }
}

void ArrayField::evaluate(Tile<double> tile, Planes<double> out) const {
  const ComplexScratch<double> factor(2, tile.count);
  if (orientations_.size() == 1 && mounting_.patterns[0].isotropic()) {
    group_factor(0, {tile.u, tile.v, planar_ ? nullptr : tile.w, tile.count}, out, factor.rows());
    return;
  }
  clear_rows(out, form().components, tile.count);
  for_each_group(
      tile, [&](std::size_t group, std::size_t begin, Tile<double> part, FieldTile field) {
        if (part.count == 0) return;
        if (const std::size_t k = starts_[group]; starts_[group + 1] == k + 1) {
          element_kernels().add_element(to_point<double>(sum_.positions[k]), polar_weights_[k],
                                        terms_, part, field, skip_columns(out, begin));
          return;
        }
        group_factor(group, part, factor.rows(), factor.rows(1));
        element_kernels().add_product(factor.rows(), field, part.count, skip_columns(out, begin));
      });
}

void ArrayField::for_each_term(Tile<double> tile,
                               const std::function<Planes<double>(std::size_t)>& place,
                               const std::function<void(std::size_t)>& done) const {
  const ComplexScratch<double> phasors(1, tile.count);
  for_each_group(tile, [&](std::size_t group, std::size_t begin, Tile<double> part,
                           FieldTile field) {
    for (std::size_t k = starts_[group]; k < starts_[group + 1]; ++k) {
      const Planes<double> rows = place(k);
      clear_rows(rows, form().components, tile.count);
      if (part.count > 0) {
        const Point<double> point = to_point<double>(sum_.positions[k]);
        active_kernels<double>().phasors(&point, 1, terms_, part, phasors.rows());
        element_kernels().add_product(phasors.rows(), field, part.count, skip_columns(rows, begin));
      }
      done(k);
    }
  });
}

void ArrayField::for_each_field(
    Tile<double> tile,
    const std::function<void(std::size_t, std::size_t, std::size_t, FieldTile)>& visit) const {
  for_each_group(tile, [&](std::size_t group, std::size_t begin, Tile<double> part,
                           FieldTile field) { visit(group, begin, part.count, field); });
}

// The groups with one pattern stand side by side in a tile, each with the direction as it sees it.
void ArrayField::for_each_field_at(
    const Position& direction,
    const std::function<void(std::size_t, const FieldVector&)>& visit) const {
  constexpr std::size_t width = most_groups_at_once;
  const Position seen = steps_ ? direction + horizon_nudge : direction;
  const auto emit = [&](std::size_t group, const FieldVector& field) {
    visit(group, form().components == 1 ? field : orientations_[group].turned_out(field));
  };
  for (std::size_t first = 0, count = 0; first < orientations_.size(); first += count) {
    const ElementField& source = mounting_.patterns[first].source();
    alignas(64) std::array<double, 9 * width> rows;
    for (count = 0; count < std::min(width, orientations_.size() - first) &&
                    &mounting_.patterns[first + count].source() == &source;
         ++count) {
      const Position own = orientations_[first + count].turned_in(seen);
      for (std::size_t k = 0; k < 3; ++k) rows[(k * width) + count] = own[k];
    }
    if (count == 1) {
      emit(first, source.at({rows[0], rows[width], rows[2 * width]}));
      continue;
    }
    for (std::size_t k = 0; k < 3; ++k) pad(&rows[k * width], count);
    const StackScratch scratch(!form().calls_back);
    const FieldTile fields = source.field(tile_at(rows.data(), width, padded(count)),
                                          {&rows[3 * width], &rows[6 * width], width});
    for (std::size_t k = 0; k < count; ++k) emit(first + k, field_vector(fields, k));
  }
}

std::optional<ElementPattern> ArrayField::retuned(double from_hz, double hz) const {
  PointSources scaled = sum_;
  for (Position& position : scaled.positions) position = (hz / from_hz) * position;
  std::vector<ElementGroup> groups;
  for (std::size_t k = 0; k < orientations_.size(); ++k) {
    const bool repeats =
        k > 0 && &mounting_.patterns[k].source() == &mounting_.patterns[k - 1].source();
    std::vector<std::size_t> members(starts_[k + 1] - starts_[k]);
    std::iota(members.begin(), members.end(), starts_[k]);
    groups.push_back(
        {repeats ? groups.back().pattern : mounting_.patterns[k].at_frequency(from_hz, hz),
         mounting_.rotations[k], members});
  }
  return ElementPattern(std::make_shared<ArrayField>(scaled, groups, steps_, 0));
}

void ArrayField::add_adjoint(Tile<double> tile, Planes<double> values, Complex* sums) const {
  const ComplexScratch<double> work(2, tile.count);
  for_each_group(tile,
                 [&](std::size_t group, std::size_t begin, Tile<double> part, FieldTile field) {
                   if (part.count == 0) return;
                   element_kernels().conjugate_product(field, skip_columns(values, begin),
                                                       part.count, work.rows(0));
                   for (std::size_t k = starts_[group]; k < starts_[group + 1]; ++k) {
                     const Point<double> point = to_point<double>(sum_.positions[k]);
                     active_kernels<double>().phasors(&point, 1, terms_, part, work.rows(1));
                     sums[order_[k]] += inner_product(work.rows(1), work.rows(0), part.count);
                   }
                 });
}

bool ArrayField::is_silent(const Position& direction) const {
  for (std::size_t group = 0; group < orientations_.size(); ++group) {
    const Position own = orientations_[group].turned_in(direction);
    if (!mounting_.patterns[group].source().is_silent(own)) return false;
  }
  return true;
}

ElementTraits ArrayField::describe() const {
  double total = 0;
  for (const Complex weight : sum_.weights) total += std::abs(weight);
  const double diameter = diameter_of(sum_.positions);
  return two_way_traits({total, diameter, diameter}, mounting_.traits());
}

ElementPattern lone_element(const ElementGroup& group, bool steps, double tolerance) {
  const ElementGroup alone{group.pattern, group.rotation, {0}};
  const PointSources origin{{Position{}}, {1.0}};
  return ElementPattern(
      std::make_shared<ArrayField>(origin, std::span(&alone, 1), steps, tolerance));
}

ElementPattern with_offsets(ElementPattern pattern, const Input& input) {
  const ElementGroup point{{}, no_rotation, {0}};
  for (const PointSources& offset : input.offsets) {
    const auto phase = std::make_shared<ArrayField>(offset, std::span(&point, 1), false, 0);
    pattern = ElementPattern::two_way(pattern, ElementPattern(phase));
  }
  return pattern;
}

ElementPattern whole_pattern(std::span<const Elements> arrays, std::span<const Mounting> mountings,
                             double reach, double wavelength, double tolerance) {
  const Input input = read_input(arrays, reach, wavelength);
  require(input.batch == 1,
          "weights must be one row for a subarray, and for MIMO with elements that differ");
  ElementPattern product;
  for (std::size_t side = 0; side < arrays.size(); ++side) {
    const PointSources& sum = input.arrays[side];
    const std::vector<ElementGroup> groups = groups_of(mountings[side], sum.size());
    const auto field = std::make_shared<ArrayField>(sum, groups, has_steps(groups),
                                                    tolerance / static_cast<double>(arrays.size()));
    product = ElementPattern::two_way(product, ElementPattern(field));
  }
  return with_offsets(product, input);
}

}  // namespace detail

// The analysis takes differences of an element's field, so it must be smooth to rounding.
ElementPattern ElementPattern::array(const Elements& array, const Mounting& mounting,
                                     double wavelength) {
  return detail::whole_pattern({&array, 1}, {&mounting, 1}, 1, wavelength, 0);
}

}  // namespace farfield
