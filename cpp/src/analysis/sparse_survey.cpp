// Surveys a sparse array in one pass.
#include "analysis/sparse_survey.hpp"

#include "analysis/outline.hpp"
#include "analysis/samples.hpp"

namespace farfield::detail {
namespace {

// The sum of the samples, over the beam's level, at which a sample or two at an edge do not matter.
constexpr double least_sum = 1000;
constexpr Index most_sparse_samples = 2'000'000;
constexpr Index widest_beam = 16;  // samples from the peak
constexpr Index refinement = 4;

/// The samples from which the level rises all the way to the peak, ring by ring around it.
class Skirt {
 public:
  Skirt(const Samples& samples, bool half) : samples_(&samples), half_(half) {}

  /// Calls visit(i, j, level) down to `floor`. False if the skirt is too wide to follow.
  template <class Visit>
  bool follow(double floor, Visit visit) {
    member(0, 0) = true;
    visit(0, 0, level(0, 0));
    for (Index ring = 1; ring <= widest_beam; ++ring) {
      if (!samples_->holds(-ring, half_ ? 0 : -ring) || !samples_->holds(ring, ring)) return false;
      bool grew = false;
      const double inward = static_cast<double>(ring - 1) / static_cast<double>(ring);
      const auto toward_peak = [&](Index k) {
        return static_cast<Index>((inward * static_cast<double>(k)) + (k < 0 ? -0.5 : 0.5));
      };
      for (Index i = -ring; i <= ring; ++i) {
        for (Index j = -ring; j <= ring; j += std::abs(i) == ring ? 1 : 2 * ring) {
          const Index row = toward_peak(i);
          const Index column = toward_peak(j);
          if (!member(row, column) || level(i, j) < floor || level(i, j) > level(row, column)) {
            continue;
          }
          member(i, j) = grew = true;
          visit(i, j, level(i, j));
        }
      }
      if (!grew) return true;
    }
    return false;
  }

 private:
  bool& member(Index i, Index j) { return members_[i + widest_beam][j + widest_beam]; }
  [[nodiscard]] double level(Index i, Index j) const {
    return half_ && j < 0 ? samples_->level(-i, -j) : samples_->level(i, j);
  }

  const Samples* samples_;
  bool half_;
  std::array<std::array<bool, (2 * widest_beam) + 1>, (2 * widest_beam) + 1> members_{};
};

}  // namespace

std::optional<Survey> survey_if_sparse(Field& field, const Zone& zone, const MainBeam& main,
                                       std::size_t count) {
  const Model& model = field.model();
  if (!model.single_precision || model.aperture.line) return std::nullopt;
  const Chart chart(model, zone, main.beam.point);
  const Lattice lattice(chart, chart.locate(main.beam.point));
  const bool half = is_mirrored(chart, model, zone, main);
  Block block = lattice.cover();
  const Index size = block.rows.size() * block.columns.size();
  if (!chart.plane() || size > most_sparse_samples || static_cast<double>(size) < 10 * least_sum) {
    return std::nullopt;
  }
  if (half) block.columns.first = 0;

  const Samples samples(field, lattice, block, Edges::rough);
  Integral outside;
  outside.add(samples.integrate(block), half ? 2 : 1);
  if (half) outside.add(samples.integrate({block.rows, {0, 0}}), -1);
  // A sample's area is less than a cell's where the zone is small.
  const double cells =
      std::abs((lattice.down[0] * lattice.along[1]) - (lattice.down[1] * lattice.along[0]));
  const auto take_out = [&](Index i, Index j, double level) {
    if (chart.clearance(lattice.at(i, j)) >= 0) outside.add({level, 1}, -1);
  };
  if (outside.level * cells < least_sum * main.beam.level ||
      !Skirt(samples, half).follow(beam_edge * main.beam.level, take_out)) {
    return std::nullopt;
  }
  Survey result{.sidelobes = {}, .mean = outside.level / outside.area};
  if (count == 0) return result;

  Ranking ranking(field, zone, count, &main, half);
  // Polishing the few highest samples first gives a threshold that spares all the low maxima.
  const double first_floor = 0.4 * main.beam.level;
  samples.offer_maxima(ranking, first_floor);
  ranking.settle();
  if (ranking.threshold() - lattice.greatest_drop(boresight) < first_floor || !model.isotropic()) {
    samples.offer_maxima(ranking, 0);
  }
  offer_edge_maxima(field, zone, half, ranking);
  ranking.settle();

  // Only the part of the skirt above the threshold can hide a shoulder that matters.
  Index reach = 0;
  const auto widen = [&](Index i, Index j, double /*level*/) {
    reach = std::max({reach, std::abs(i), std::abs(j)});
  };
  if (!Skirt(samples, half).follow(ranking.threshold() / 2, widen)) return std::nullopt;
  reach = (reach + 1) * refinement;
  const Lattice fine = lattice.refined(refinement);
  Samples(field, fine, {{-reach, reach}, {half ? 0 : -reach, reach}}, Edges::ignored)
      .offer_maxima(ranking, 0);
  ranking.settle();
  result.sidelobes = ranking.peaks();
  return result;
}

}  // namespace farfield::detail
