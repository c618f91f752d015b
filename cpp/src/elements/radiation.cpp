// Multiplies a factor by the element that the whole array shares.
#include "farfield/radiation.hpp"

#include <numeric>

#include "elements/direction_tile.hpp"
#include "elements/levels.hpp"
#include "engine/input.hpp"
#include "engine/output.hpp"
#include "runtime/parallel.hpp"
#include "runtime/require.hpp"

namespace farfield {
namespace detail {
namespace {

// The engine sizes its tasks for the factor alone, so a costlier element gets a pass of its own.
constexpr double most_fused_operations = 2000;
static_assert(field_tile <= level_tile);

/// The places at which a pattern is computed: all before `end`, and some single ones from there on.
struct Places {
  std::size_t end;
  std::vector<std::size_t> singles = {};  // NOLINT(readability-redundant-member-init)
};

/// The first half of a symmetric u/v grid, and the other half's samples on the horizon. Their w is
/// only the rounding of the axes, and so may differ from that of their mirror images.
Places half_of(const Directions& grid) {
  constexpr double least_w_squared = 1e-6;
  const std::span<const double> u = grid.u_axis();
  const auto square = [v = grid.v_axis()](std::size_t j) { return v[j] * v[j]; };
  std::vector<std::size_t> columns(grid.columns());
  std::iota(columns.begin(), columns.end(), 0);
  std::ranges::sort(columns, {}, square);
  Places half{(grid.size() + 1) / 2};
  for (std::size_t i = u.size() / 2; i < u.size(); ++i) {
    const double room = 1 - (u[i] * u[i]);
    for (auto j = std::ranges::lower_bound(columns, room - least_w_squared, {}, square);
         j != columns.end() && square(*j) < room + least_w_squared; ++j) {
      const std::size_t place = (i * grid.columns()) + *j;
      if (place >= half.end) half.singles.push_back(place);
    }
  }
  std::ranges::sort(half.singles);
  return half;
}

/// Evaluates the element beside each row of the factor, and calls store(tile, radiation, place).
template <class Store>
class ElementSink final : public RowSink {
 public:
  ElementSink(const ElementField& source, const Directions& directions, const Places& places,
              Store store)
      : source_(&source), directions_(&directions), places_(&places), store_(store) {}

  [[nodiscard]] double operations() const override { return source_->form().operations; }
  void take(const RowStore<double>& row, std::size_t at) const override { multiply(row, at); }
  void take(const RowStore<float>& row, std::size_t at) const override { multiply(row, at); }

 private:
  template <class Part>
  void multiply(const RowStore<Part>& row, std::size_t at) const {
    // The field's three complex rows, then the factor's one, then the directions. The extra cache
    // line keeps the rows out of one another's sets.
    constexpr std::size_t width = field_tile + 8;
    alignas(64) std::array<double, (8 + DirectionTile::rows) * width> storage;
    const Planes<double> rows{storage.data(), &storage[width], 2 * width};
    DirectionTile tile(*directions_, &storage[8 * width], width);
    const Weight<double> scale{row.scale.first, row.reflect ? -row.scale.second : row.scale.second};
    const auto compute = [&](std::size_t first, std::size_t count) {
      const auto [re, im] = plain_factor(row, first, count, skip_rows(rows, 3));
      const FieldTile field = tile.field(*source_, at + first, count, rows);
      store_(tile, Radiation{re, im, scale, field, count, 0}, at + first);
    };
    const auto& [end, singles] = *places_;
    for (std::size_t first = 0; first < row.count && at + first < end; first += field_tile) {
      compute(first, std::min({field_tile, row.count - first, end - at - first}));
    }
    for (auto single = std::ranges::lower_bound(singles, at);
         single != singles.end() && *single < at + row.count; ++single) {
      compute(*single - at, 1);
    }
  }

  // Gives the factor's real and imaginary parts as doubles, in the order of the directions.
  template <class Part>
  static std::array<const double*, 2> plain_factor(const RowStore<Part>& row, std::size_t first,
                                                   std::size_t count, Planes<double> spare) {
    if (row.reflect) {
      const std::size_t end = row.count - first;
      std::reverse_copy(row.re + end - count, row.re + end, spare.re);
      for (std::size_t n = 0; n < count; ++n) spare.im[n] = -row.im[end - 1 - n];
    } else {
      if constexpr (std::is_same_v<Part, double>) {
        // The row is padded from its start, and the kernels read whole vectors.
        if (first % padding == 0) return {row.re + first, row.im + first};
      }
      std::copy_n(row.re + first, count, spare.re);
      std::copy_n(row.im + first, count, spare.im);
    }
    pad(spare.re, count);
    pad(spare.im, count);
    return {spare.re, spare.im};
  }

  const ElementField* source_;
  const Directions* directions_;
  const Places* places_;
  Store store_;
};

}  // namespace
}  // namespace detail

template <class Real>
void apply_element(const ElementPattern& element, const Directions& directions,
                   Buffer<const std::complex<Real>> factor, Buffer<std::complex<Real>> out,
                   int threads, const Monitor& monitor) {
  const std::size_t total = directions.size();
  const std::size_t batch = factor.empty() || total == 0 ? 1 : factor.size() / total;
  detail::FieldTraits form = element.source().form();
  const std::size_t row_size = detail::stored_components(form) * total;
  detail::require(factor.empty() || factor.size() == batch * total,
                  "factor must hold whole rows, one value for each direction");
  detail::require(out.size() == batch * row_size, "out has the wrong size");
  form.operations += 10 * static_cast<double>(batch);
  const detail::TileSplit split(form, total, threads);
  detail::run_tasks(split.tiles, split.threads, monitor, [&](detail::TaskQueue& queue) {
    const detail::Scratch<double> storage(detail::DirectionTile::rows * split.width);
    const detail::ComplexScratch<double> rows(4, split.width);
    const auto [re, im, stride] = rows.rows(3);
    std::fill_n(re, split.width, 1.0);
    std::fill_n(im, split.width, 0.0);
    detail::DirectionTile tile(directions, storage.data(), split.width);
    while (const auto task = queue.next()) {
      const std::size_t begin = *task * split.width;
      const std::size_t count = std::min(split.width, total - begin);
      const detail::FieldTile field = tile.field(element.source(), begin, count, rows.rows());
      tile.to_spherical(field);
      for (std::size_t member = 0; member < batch; ++member) {
        if (!factor.empty()) {
          detail::pattern_kernels<Real>().split(
              reinterpret_cast<const Real*>(&factor[(member * total) + begin]), count, re, im);
        }
        tile.store(re, im, {1, 0}, field, &out[member * row_size]);
      }
    }
  });
}

// A batch shares the element's field, which a pass of its own then computes once.
bool can_fuse(const Evaluation& evaluation, const ElementPattern& element) {
  const detail::FieldTraits& form = element.source().form();
  return evaluation.size() == evaluation.directions().size() && !form.calls_back &&
         form.operations < detail::most_fused_operations;
}

template <class Real>
void radiate_levels(const Evaluation& evaluation, const ElementPattern& element,
                    std::optional<double> reference, std::span<Real> out, const Monitor& monitor) {
  detail::require(can_fuse(evaluation, element) && out.size() == evaluation.size() && !out.empty(),
                  "levels alone need one row of weights, and a plain element");
  const Directions& grid = evaluation.directions();
  const bool even = element.source().form().even && evaluation.is_even();
  const detail::Places places = even ? detail::half_of(grid) : detail::Places{out.size()};
  // The single places wait apart, since another thread may be mirroring over them.
  std::vector<Real> singles(places.singles.size());
  const Level level = reference ? Level::decibels : Level::magnitude;
  const detail::LevelWriter writer(level, reference, out, out.size());
  const detail::LevelWriter single_writer(level, reference, std::span(singles), 1);
  const auto store = [&](const detail::DirectionTile& /*tile*/, const detail::Radiation& part,
                         std::size_t at) {
    if (at >= places.end) {
      single_writer.write(part,
                          std::ranges::lower_bound(places.singles, at) - places.singles.begin());
      return;
    }
    writer.write(part, at);
    // The middle of an odd grid is its own image.
    const std::size_t mirrored = even ? std::min(part.count, (out.size() / 2) - at) : 0;
    std::ranges::reverse_copy(out.subspan(at, mirrored), out.last(at + mirrored).begin());
  };
  evaluation.run(detail::ElementSink(element.source(), grid, places, store), monitor);
  for (std::size_t k = 0; k < singles.size(); ++k) out[places.singles[k]] = singles[k];
}

template <class Real>
void radiate(const Evaluation& evaluation, const ElementPattern& element,
             std::span<std::complex<Real>> out, int threads, const Monitor& monitor) {
  const Directions& directions = evaluation.directions();
  const detail::FieldTraits& form = element.source().form();
  detail::require(out.size() == detail::stored_components(form) * evaluation.size(),
                  "out has the wrong size");
  detail::require_range<Real>(evaluation.bound());
  if (element.isotropic() && directions.reach() == 1) return evaluation.run(out, monitor);
  if (can_fuse(evaluation, element)) {
    const auto store = [out](const detail::DirectionTile& tile, const detail::Radiation& part,
                             std::size_t /*at*/) {
      tile.to_spherical(part.field);
      tile.store(part.re, part.im, part.scale, part.field, out.data());
    };
    const detail::Places all{directions.size()};
    return evaluation.run(detail::ElementSink(element.source(), directions, all, store), monitor);
  }
  const detail::Scratch<std::complex<Real>> spare(element.polarized() ? evaluation.size() : 0);
  const auto factor = element.polarized() ? std::span(spare.data(), evaluation.size()) : out;
  detail::for_each_stage(2, monitor, [&](std::size_t stage, const Monitor& report) {
    if (stage == 0) return evaluation.run(factor, report);
    apply_element<Real>(element, directions, factor, out, threads, report);
  });
}

template void apply_element<float>(const ElementPattern&, const Directions&,
                                   std::span<const std::complex<float>>,
                                   std::span<std::complex<float>>, int, const Monitor&);
template void apply_element<double>(const ElementPattern&, const Directions&,
                                    std::span<const std::complex<double>>,
                                    std::span<std::complex<double>>, int, const Monitor&);
template void radiate(const Evaluation&, const ElementPattern&, std::span<std::complex<float>>, int,
                      const Monitor&);
template void radiate(const Evaluation&, const ElementPattern&, std::span<std::complex<double>>,
                      int, const Monitor&);
template void radiate_levels(const Evaluation&, const ElementPattern&, std::optional<double>,
                             std::span<float>, const Monitor&);
template void radiate_levels(const Evaluation&, const ElementPattern&, std::optional<double>,
                             std::span<double>, const Monitor&);

}  // namespace farfield
