// Sums a table of the elements' fields, and hands its few highest maxima to the usual ranking.
#include "analysis/lobes/reweighted_search.hpp"

#include "analysis/lobes/main_beam_boundary.hpp"
#include "elements/array_field.hpp"

namespace farfield::detail {
namespace {

// The tables may hold this many complex numbers, which is 256 MiB.
constexpr double most_table_entries = 1U << 25U;
// The samples about the beam are this much finer, since its skirt can hide shoulders.
constexpr Index skirt_refinement = 2;
// An element whose pattern ends in a step can lift a lobe above its parabolas by about this factor.
constexpr double stepped_rise = 1.1;
// Even the widest lobes keep about 3° between samples.
constexpr double most_coarsening = 2.5;

// A sample is silent if twice the nominal amplitudes, all in phase, would stay under a sidelobe.
constexpr double most_amplitude_error = 2;

// A small array's own lattice is finer than its lobes need, for the sake of a mean.
SampleLattice lobe_lattice(const PreparedPattern& model, const Chart& chart, const Position& beam) {
  SampleLattice lattice(chart, chart.locate(beam));
  const double diameter =
      std::max(model.aperture.diameter + model.main_diameter(), model.element.diameter);
  const double step = std::max(chart.distance(lattice.down), chart.distance(lattice.along));
  const double scale = std::clamp(1 / (samples_per_lobe * diameter * step), 1.0, most_coarsening);
  for (std::size_t k = 0; k < 2; ++k) {
    lattice.down[k] *= scale;
    lattice.along[k] *= scale;
  }
  return lattice;
}

}  // namespace

ReweightedLobeSearch::ReweightedLobeSearch(const PointSources& nominal, const Aperture& aperture,
                                           const AnalysisOptions& options)
    : whole_(whole_region(aperture, options.element)),
      region_(options.region ? RegionGeometry(*options.region) : whole_),
      model_({nominal}, aperture, options.element, false, 1),
      beam_(options.aim.value_or(boresight)),
      chart_(model_, region_, beam_),
      twins_(options.twins) {}

std::unique_ptr<ReweightedLobeSearch> ReweightedLobeSearch::of(const PointSources& nominal,
                                                               const Mounting& mounting,
                                                               const AnalysisOptions& options,
                                                               const Monitor& monitor) {
  const Aperture aperture({&nominal, 1});
  auto search = std::make_unique<ReweightedLobeSearch>(nominal, aperture, options);
  if (aperture.line() || search->region_.reach() > 1 ||
      !search->whole_.contains(search->beam_, false)) {
    return nullptr;
  }
  PatternEvaluator evaluator(search->model_, monitor);
  const SampleLattice coarse = lobe_lattice(search->model_, search->chart_, search->beam_);
  const double level = evaluator.levels({&search->beam_, 1})[0];
  const MainBeamBoundary boundary(evaluator, search->chart_, coarse.origin, level, false);
  const SampleLattice fine = coarse.refined(skirt_refinement);
  Block skirt = boundary.around(fine, MainBeamBoundary::skirt);
  // A twin's skirt lies within a lobe's width of this one.
  if (!options.twins.empty()) {
    skirt = skirt.grown(std::max(skirt.rows.size(), skirt.columns.size()));
  }
  search->tables_ = {{coarse, coarse.cover().grown(1), {}, {}, {}, {}},
                     {fine, skirt.grown(3), {}, {}, {}, {}}};
  search->components_ = mounting.patterns[0].polarized() ? 2 : 1;
  const std::size_t samples = search->tables_[0].samples() + search->tables_[1].samples();
  if (static_cast<double>(samples * search->components_ * nominal.size()) > most_table_entries) {
    return nullptr;
  }
  for (Table& table : search->tables_) {
    search->fill(table, search->choose_samples(table), mounting, monitor);
    search->drop_silent_samples(table);
  }
  return search;
}

std::vector<Position> ReweightedLobeSearch::choose_samples(Table& table) const {
  std::vector<Position> points;
  const double beside = chart_.distance(table.lattice.down) + chart_.distance(table.lattice.along);
  const std::array ranges{chart_.range({1, 0}), chart_.range({0, 1})};
  const double margin = 6 * std::hypot(table.lattice.down[0], table.lattice.down[1]);
  std::size_t number = 0;
  for (Index i = table.block.rows.first; i <= table.block.rows.last; ++i) {
    for (Index j = table.block.columns.first; j <= table.block.columns.last; ++j, ++number) {
      const Pair at = table.lattice.at(i, j);
      const auto is_off_chart = [&](std::size_t k) {
        return at[k] < ranges[k][0] - margin || at[k] > ranges[k][1] + margin;
      };
      const double clearance = chart_.clearance(at);
      if (is_off_chart(0) || is_off_chart(1) || clearance < -3 * beside) continue;
      if (std::abs(clearance) <= beside) table.near_edge.push_back(number);
      table.kept.push_back(number);
      points.push_back(chart_.point(at));
    }
  }
  return points;
}

void ReweightedLobeSearch::drop_silent_samples(Table& table) const {
  const PointSources& array = model_.arrays[0];
  const std::size_t width = padded(table.kept.size());
  const double largest =
      std::abs(std::ranges::max(array.weights, {}, [](Complex w) { return std::norm(w); }));
  std::vector<float> sums(width);
  for (std::size_t n = 0; n < table.re.size(); ++n) {
    sums[n % width] += std::abs(table.re[n]) + std::abs(table.im[n]);
  }
  std::vector<std::size_t> loud;
  for (std::size_t k = 0; k < table.kept.size(); ++k) {
    if (most_amplitude_error * largest * sums[k] >= least_repeated_sidelobe / 2) loud.push_back(k);
  }
  const std::size_t rows = array.size() * components_;
  for (std::vector<float>* part : {&table.re, &table.im}) {
    std::vector<float> packed(rows * padded(loud.size()));
    for (std::size_t row = 0; row < rows; ++row) {
      std::ranges::transform(loud, packed.begin() + static_cast<Index>(row * padded(loud.size())),
                             [&](std::size_t k) { return (*part)[(row * width) + k]; });
    }
    *part = std::move(packed);
  }
  for (std::size_t& k : loud) k = table.kept[k];
  table.kept = std::move(loud);
}

void ReweightedLobeSearch::fill(Table& table, std::span<const Position> points,
                                const Mounting& mounting, const Monitor& monitor) const {
  const PointSources& array = model_.arrays[0];
  const std::vector<ElementGroup> groups = groups_of(mounting, array.size());
  const ArrayField field(array, groups, has_steps(groups), 1e-7);
  const std::size_t width = padded(points.size());
  table.re.resize(array.size() * components_ * width);
  table.im.resize(table.re.size());
  const int threads = field.form().calls_back ? 1 : 0;
  run_tasks(divide_up(points.size(), field_tile), {threads}, monitor, [&](TaskQueue& queue) {
    const Scratch<double> cosines(3 * field_tile);
    const ComplexScratch<double> term(3, field_tile);
    std::vector<std::array<Position, 2>> axes(field_tile);
    while (const auto task = queue.next()) {
      const std::size_t first = *task * field_tile;
      const std::size_t count = std::min(field_tile, points.size() - first);
      for (std::size_t n = 0; n < padded(count); ++n) {
        const Position point = unit(points[first + std::min(n, count - 1)]);
        for (std::size_t k = 0; k < 3; ++k) cosines.data()[(k * field_tile) + n] = point[k];
        axes[n][0] =
            across(point, std::abs(point[0]) < 0.5 ? Position{1, 0, 0} : Position{0, 1, 0});
        axes[n][1] = cross(point, axes[n][0]);
      }
      const auto keep = [&](std::size_t k) {
        for (std::size_t part = 0; part < components_ * count; ++part) {
          const std::size_t n = part % count;
          const auto [x, y, z] = field_vector({term.rows(), field.form().components, false}, n);
          const Position& axis = axes[n][part / count];
          const Complex value =
              components_ == 1 ? x : (axis[0] * x) + (axis[1] * y) + (axis[2] * z);
          const std::size_t at =
              (((field.order()[k] * components_) + (part / count)) * width) + first + n;
          table.re[at] = static_cast<float>(value.real() / model_.element.peak);
          table.im[at] = static_cast<float>(value.imag() / model_.element.peak);
        }
      };
      field.for_each_term(
          tile_at(cosines.data(), field_tile, padded(count)),
          [&](std::size_t /*element*/) { return term.rows(); }, keep);
    }
  });
}

double ReweightedLobeSearch::add_maxima(const Table& table, const PointSources& array,
                                        std::vector<Candidate>& candidates) const {
  const std::size_t width = padded(table.kept.size());
  std::vector<std::complex<float>> weights(array.weights.begin(), array.weights.end());
  auto* parts = reinterpret_cast<float*>(weights.data());
  const ComplexScratch<float> sums(1, components_ * width);
  // NOLINTNEXTLINE(*-const-cast): the product only reads its factors
  auto& terms = const_cast<Table&>(table);
  active_kernels<float>().matrix_product({{parts, parts + 1, 2},
                                          {terms.re.data(), terms.im.data(), components_ * width},
                                          sums.rows(),
                                          {},
                                          1,
                                          array.size(),
                                          components_ * width,
                                          false});
  std::vector<float> powers(table.samples() + (2 * padding));
  for (std::size_t k = 0; k < components_; ++k) {
    const float* re = sums.rows().re + (k * width);
    const float* im = sums.rows().im + (k * width);
    for (std::size_t n = 0; n < table.kept.size(); ++n) {
      powers[table.kept[n]] += (re[n] * re[n]) + (im[n] * im[n]);
    }
  }

  const auto [rows, columns] = table.block;
  const SampleLattice& lattice = table.lattice;
  const double beside = 2 * (chart_.distance(lattice.down) + chart_.distance(lattice.along));
  const auto floor = static_cast<float>(least_repeated_sidelobe * least_repeated_sidelobe / 4);
  std::vector<int> found(columns.size() + padding);
  for (Index i = rows.first + 1; i < rows.last; ++i) {
    const float* row = &powers[((i - rows.first) * columns.size()) + 1];
    const std::size_t count = active_kernel_set().scans.find_maxima(
        row, columns.size(), columns.size() - 2, floor, found.data());
    for (const int j : std::span(found).first(count)) {
      const Pair at = lattice.at(i, columns.first + 1 + j);
      if (chart_.clearance(at) < -beside) continue;
      const auto [level, bound, shift] = top_among_powers(row + j, columns.size());
      candidates.push_back(
          {level, bound * stepped_rise, unit(chart_.point(lattice.moved(at, shift)))});
    }
  }
  float on_edge = 0;
  for (const std::size_t n : table.near_edge) on_edge = std::max(on_edge, powers[n]);
  return std::sqrt(on_edge);
}

std::optional<BeamAndSidelobe> ReweightedLobeSearch::measure(const PointSources& array,
                                                             const AnalysisOptions& options,
                                                             const Monitor& monitor) const {
  const PreparedPattern model({array}, model_.aperture, options.element, false, 1);
  PatternEvaluator evaluator(model, monitor);
  const auto main = beam_near(evaluator, whole_, options.aim.value_or(beam_), twins_);
  if (!main) return std::nullopt;
  std::vector<Candidate> candidates;
  const double on_edge = add_maxima(tables_[0], array, candidates);
  add_maxima(tables_[1], array, candidates);
  return beam_and_sidelobe(
      evaluator, Chart(model, region_, beam_), region_, *main,
      [&](Ranking& ranking) { offer_most_promising_first(model, *main, candidates, ranking); },
      on_edge);
}

}  // namespace farfield::detail
