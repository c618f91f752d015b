// An element pattern from samples: checks them, carries them round φ and over the poles, and fits
// the spline. A polarised field is interpolated as x, y and z, which are smooth at the poles.
#include <algorithm>
#include <sstream>

#include "elements/patterns/phase_centre.hpp"
#include "elements/patterns/probing.hpp"
#include "elements/patterns/rotations.hpp"
#include "elements/patterns/spline.hpp"
#include "elements/patterns/table_noise.hpp"
#include "farfield/phasors.hpp"
#include "farfield/radiation.hpp"

namespace farfield {
namespace detail {
namespace {

// A cubic spline forgets its ends by a factor of 3.7 a node, so this many make it periodic.
constexpr std::ptrdiff_t wrapped_nodes = 20;
constexpr double same_angle = 1e-6;  // degrees
// The share by which the samples at a pole may differ through rounding: 0.04 dB, or 0.3°.
constexpr double most_pole_rounding = 5e-3;

bool rises(std::span<const double> angles) {
  return std::ranges::all_of(angles, [](double angle) { return std::abs(angle) < 1e9; }) &&
         std::ranges::adjacent_find(angles, std::greater_equal()) == angles.end();
}

/// The samples, checked, and without a repeated seam.
struct SampleGrid {
  explicit SampleGrid(const ElementSamples& samples)
      : theta(samples.theta), phi(samples.phi), values(samples.values) {
    require(theta.size() >= 2 && rises(theta) && theta.front() >= 0 && theta.back() <= 180,
            "theta must hold at least 2 rising angles, from 0 to 180");
    require(!phi.empty() && rises(phi) && phi.back() - phi.front() <= 360 + same_angle,
            "phi must hold rising angles that span at most 360");
    given = values.size() / (theta.size() * phi.size());
    row_length = given * phi.size();
    require(given >= 1 && given <= 3 && values.size() == theta.size() * row_length,
            "values must hold 1, 2 or 3 components for each theta and phi");
    require(std::ranges::all_of(values, [](Complex z) { return size_of(z) < 1e250; }),
            "a table's values must be finite, and below 1e250");
    if (phi.back() - phi.front() >= 360 - same_angle) phi = phi.first(phi.size() - 1);
    double widest = 0;
    for (std::size_t j = 1; j < phi.size(); ++j) widest = std::max(widest, phi[j] - phi[j - 1]);
    const double gap = phi.front() + 360 - phi.back();
    require(phi.size() == 1 ? given != 2 : gap <= std::min(2 * widest, 120.0) + same_angle,
            "phi must go right round, or be one angle for an unpolarised table");
    const auto covered = theta_coverage(theta);
    low = covered[0];
    high = covered[1];
  }

  [[nodiscard]] std::size_t components() const { return given == 1 ? 1 : 3; }

  /// The column at a node of the wrapped φ axis, and its angle.
  [[nodiscard]] std::pair<std::size_t, double> wrapped(std::ptrdiff_t node) const {
    const auto count = std::ssize(phi);
    const std::ptrdiff_t column = (((node - wrapped_nodes) % count) + count) % count;
    const std::ptrdiff_t turns = (node - wrapped_nodes - column) / count;
    return {column, phi[column] + (360 * static_cast<double>(turns))};
  }

  /// Whether each φ has another half a turn from it.
  [[nodiscard]] bool has_opposites() const {
    const std::size_t half = phi.size() / 2;
    return phi.size() % 2 == 0 &&
           std::ranges::equal(phi.first(half), phi.last(half),
                              [](double a, double b) { return std::abs(b - a - 180) < 1e-12; });
  }

  /// One row of θ, by wrapped φ and component.
  [[nodiscard]] std::vector<double> row(std::size_t i, std::ptrdiff_t first,
                                        std::ptrdiff_t nodes) const {
    std::vector<double> parts(2 * components() * nodes);
    std::size_t j = wrapped(first).first;
    for (auto part = parts.begin(); part != parts.end(); j = j + 1 == phi.size() ? 0 : j + 1) {
      std::array<Complex, 3> field{};
      std::copy_n(&values[(i * row_length) + (j * given)], given, field.begin());
      if (given == 2) {
        field = to_cartesian(field[0], field[1], std::polar(1.0, theta[i] * degree),
                             std::polar(1.0, phi[j] * degree));
      }
      for (const Complex z : std::span(field).first(components())) {
        *part++ = z.real();
        *part++ = z.imag();
      }
    }
    if (std::min(theta[i], 180 - theta[i]) <= same_angle) unite(parts);
    return parts;
  }

  // A pole is one direction, but a file's rounding gives it another value at each φ. That would
  // leave a step at boresight, so the samples take their mean. Those that truly differ are kept.
  void unite(std::span<double> parts) const {
    const std::size_t width = 2 * components();
    const std::size_t count = std::min(phi.size(), parts.size() / width);
    std::array<double, 6> mean{};
    for (std::size_t k = 0; k < count * width; ++k) {
      mean[k % width] += parts[k] / static_cast<double>(count);
    }
    const double most = most_pole_rounding *
                        std::abs(std::ranges::max(mean, {}, [](double x) { return std::abs(x); }));
    for (std::size_t k = 0; k < parts.size(); ++k) {
      if (std::abs(parts[k] - mean[k % width]) > most) return;
    }
    for (std::size_t k = 0; k < parts.size(); ++k) parts[k] = mean[k % width];
  }

  /// The θ beyond which all samples are as good as zero.
  [[nodiscard]] double silent_from() const {
    const double floor = 1e-9 * size_of(std::ranges::max(values, {}, size_of));
    std::size_t end = values.size();
    while (end > 1 && size_of(values[end - 1]) <= floor) --end;
    const std::size_t row = ((end - 1) / row_length) + 1;
    return row < theta.size() ? theta[row] : high;
  }

  std::span<const double> theta;
  std::span<const double> phi;
  std::span<const Complex> values;
  std::size_t given = 0;  // the number of components in the caller's samples
  std::size_t row_length = 0;
  double low = 0;  // the range of θ that it covers
  double high = 0;
};

/// A row of the spline's θ axis.
struct ThetaNode {
  double angle;
  std::size_t row;
  bool opposite;  // past a pole, where the samples go on at the opposite φ
};

std::vector<ThetaNode> theta_nodes(const SampleGrid& grid, bool over_poles) {
  std::vector<ThetaNode> nodes;
  const auto reflect = [&](double pole) {
    std::ptrdiff_t added = 0;
    for (std::size_t k = 0; k < grid.theta.size() && added < wrapped_nodes; ++k) {
      const std::size_t i = pole == 0 ? k : grid.theta.size() - 1 - k;
      if (std::abs(grid.theta[i] - pole) <= same_angle) continue;
      nodes.push_back({(2 * pole) - grid.theta[i], i, true});
      ++added;
    }
  };
  nodes.reserve(grid.theta.size() + (2 * wrapped_nodes));
  for (std::size_t i = 0; i < grid.theta.size(); ++i) nodes.push_back({grid.theta[i], i, false});
  if (over_poles && grid.low == 0) reflect(0);
  if (over_poles && grid.high == 180) reflect(180);
  std::ranges::sort(nodes, {}, &ThetaNode::angle);
  return nodes;
}

class Table final : public ElementField {
 public:
  Table(const SampleGrid& grid, const ElementSamples& samples, const Position& centre)
      : ElementField({.components = grid.components(),
                      .real = false,
                      .silent_behind = grid.high <= 90,
                      .operations = grid.components() == 1 ? 150.0 : 250.0,
                      .centre = centre}),
        frequency_(samples.frequency),
        noise_(table_noise(grid.values, grid.row_length / grid.given, grid.given)),
        silent_height_(std::cos(grid.silent_from() * degree)) {
    const std::ptrdiff_t count = std::ssize(grid.phi) + (2 * wrapped_nodes) + 1;
    std::vector<double> longitudes(count);
    for (std::ptrdiff_t j = 0; j < count; ++j) longitudes[j] = grid.wrapped(j).second;
    const SplineNodes along(longitudes);
    const double start = grid.phi[0];
    const SplineLookup& phi = lookups_.emplace_back(along, start, start + 360);

    const std::size_t width = 2 * grid.components();
    const std::size_t stride = width * phi.rows();
    std::vector<double> latitudes;
    std::vector<double> rows;
    const std::vector<ThetaNode> nodes = theta_nodes(grid, !samples.sector);
    const bool has_opposites = grid.has_opposites();
    rows.reserve(nodes.size() * stride);
    for (const ThetaNode& node : nodes) {
      const bool between = node.opposite && !has_opposites;
      const std::ptrdiff_t first = node.opposite && has_opposites ? std::ssize(grid.phi) / 2 : 0;
      std::vector<double> fitted = along.fit(grid.row(node.row, first, count));
      if (between) {
        std::vector<double> values(width * count);
        for (std::ptrdiff_t j = 0; j < count; ++j) {
          const double angle = std::fmod(grid.phi[grid.wrapped(j).first] + 180 - start, 360.0);
          along.add_values(fitted.data(), width, angle + start, {&values[j * width], width});
        }
        fitted = along.fit(values);
      }
      latitudes.push_back(node.angle);
      const auto kept = std::span(fitted).subspan(width * phi.first_row(), stride);
      rows.insert(rows.end(), kept.begin(), kept.end());
    }
    const SplineNodes down(std::move(latitudes));
    const SplineLookup& theta = lookups_.emplace_back(down, grid.low, grid.high);
    rows = down.fit(rows);
    const auto kept = std::span(rows).subspan(stride * theta.first_row(), stride * theta.rows());
    coefficients_.assign(kept.begin(), kept.end());

    const auto [sector_start, span] = samples.sector.value_or(std::array{0.0, 360.0});
    table_ = {
        lookups_[1].axis(), lookups_[0].axis(), coefficients_.data(), stride, grid.components(),
        grid.low,           grid.high,          sector_start,         span};
  }

  [[nodiscard]] const SplineTable* spline() const override { return &table_; }
  [[nodiscard]] bool is_silent(const Position& direction) const override {
    return direction[2] < silent_height_;
  }
  [[nodiscard]] FieldVector at(const Position& direction) const override {
    FieldVector field{};
    element_kernels().interpolate_one(table_, direction.data(),
                                      reinterpret_cast<double*>(field.data()));
    return field;
  }
  [[nodiscard]] std::optional<ElementPattern> retuned(double /*from_hz*/,
                                                      double hz) const override {
    constexpr double reach = 0.1 + 1e-9;
    if (frequency_ > 0 && std::abs(hz - frequency_) > reach * frequency_) {
      std::ostringstream message;
      message << "frequency is " << hz << " Hz, and the element's table is for " << frequency_
              << " Hz and a tenth each way; export it at that frequency";
      throw std::invalid_argument(message.str());
    }
    return std::nullopt;
  }

 private:
  void evaluate(Tile<double> tile, Planes<double> out) const override {
    SplinePlaces places;
    for (std::size_t first = 0; first < tile.count; first += spline_batch) {
      const Tile<double> part = part_of(tile, first, std::min(first + spline_batch, tile.count));
      element_kernels().locate(table_, part, places);
      element_kernels().interpolate(table_, places, part, skip_columns(out, first));
    }
  }
  [[nodiscard]] ElementTraits describe() const override { return probe(*this, noise_); }

  double frequency_;
  double noise_;
  double silent_height_;
  std::vector<SplineLookup> lookups_;  // φ, then θ
  std::vector<double> coefficients_;
  SplineTable table_{};
};

/// A table whose angles are counted about other axes, or the phase of a table's far centre. Unlike
/// a turned element it may face forward, and unlike a subarray it does not grow with frequency.
class TablePart final : public ElementField {
 public:
  explicit TablePart(const ElementPattern& part)
      : ElementField(part.source().form()), part_(part) {}

  [[nodiscard]] bool is_silent(const Position& direction) const override {
    return part_.source().is_silent(direction);
  }
  [[nodiscard]] std::optional<ElementPattern> retuned(double from_hz, double hz) const override {
    // The part may refuse the frequency, but a table holds as it is wherever it holds at all.
    static_cast<void>(part_.source().retuned(from_hz, hz));
    return std::nullopt;
  }

 private:
  void evaluate(Tile<double> tile, Planes<double> out) const override {
    part_.source().field(tile, out);
  }
  [[nodiscard]] ElementTraits describe() const override {
    return probe(*this, part_.traits().noise);
  }

  ElementPattern part_;
};

/// If the grid has one φ, it may be repeated at these others.
CartesianSamples cartesian_samples(const SampleGrid& grid, const std::vector<double>& phi = {}) {
  CartesianSamples samples{{grid.theta.begin(), grid.theta.end()},
                           {grid.phi.begin(), grid.phi.end()},
                           {},
                           grid.components()};
  if (!phi.empty()) samples.phi = phi;
  for (std::size_t i = 0; i < grid.theta.size(); ++i) {
    const std::vector<double> parts = grid.row(i, wrapped_nodes, std::ssize(samples.phi));
    const auto* row = reinterpret_cast<const Complex*>(parts.data());
    samples.values.insert(samples.values.end(), row, row + (parts.size() / 2));
  }
  return samples;
}

Position along_frame(const ElementSamples& samples, const Position& own) {
  return samples.frame ? Orientation(*samples.frame).turned_in(own) : own;
}

double roughness(const CartesianSamples& samples) {
  const std::size_t row = samples.phi.size() * samples.components;
  double total = 0;
  for (std::size_t k = samples.components; k < samples.values.size(); ++k) {
    if (k % row >= samples.components) {
      total += std::norm(samples.values[k] - samples.values[k - samples.components]);
    }
    if (k >= row) total += std::norm(samples.values[k] - samples.values[k - row]);
  }
  return total;
}

// The phase of a far centre turns too fast for a spline. This gives the samples without it, unless
// the pattern is so rough that its centre is only a fit, and taking it out would smooth nothing.
std::optional<CartesianSamples> without_far_centre(const SampleGrid& grid, const Position& centre) {
  // A spline follows a phase that turns by this many radians between samples to within 4e-5.
  constexpr double most_phase_step = 0.35;
  double step = 0;
  for (const std::span<const double> axis : {grid.theta, grid.phi}) {
    for (std::size_t k = 1; k < axis.size(); ++k) step = std::max(step, axis[k] - axis[k - 1]);
  }
  if (turn * length(centre) * step * degree <= most_phase_step) return std::nullopt;
  CartesianSamples samples = cartesian_samples(grid);
  const double before = roughness(samples);
  const Directions nodes = Directions::grid(Coordinates::theta_phi, samples.theta, samples.phi);
  std::vector<double> cosines(3 * nodes.size());
  const std::span<double> cycles = std::span(cosines).first(nodes.size());
  nodes.load(0, nodes.size(), cosines.data(), &cosines[nodes.size()], &cosines[2 * nodes.size()]);
  for (std::size_t k = 0; k < cycles.size(); ++k) {
    cycles[k] =
        -dot(centre, {cosines[k], cosines[nodes.size() + k], cosines[(2 * nodes.size()) + k]});
  }
  std::vector<Complex> phasors(nodes.size());
  unit_phasors(cycles, phasors);
  for (std::size_t k = 0; k < samples.values.size(); ++k) {
    samples.values[k] = times(samples.values[k], phasors[k / samples.components]);
  }
  return roughness(samples) > before / 2 ? std::nullopt : std::optional(std::move(samples));
}

ElementPattern spline_through(const SampleGrid& grid, const ElementSamples& samples,
                              const Position& centre) {
  ElementPattern table(std::make_shared<Table>(grid, samples, centre));
  if (!samples.frame) return table;
  return ElementPattern(std::make_shared<TablePart>(table.turned(*samples.frame)));
}

}  // namespace
}  // namespace detail

std::array<double, 2> theta_coverage(std::span<const double> theta) {
  detail::require(theta.size() >= 2, "theta must hold at least 2 angles");
  const std::size_t last = theta.size() - 1;
  return {
      theta[0] < theta[1] - theta[0] + detail::same_angle ? 0 : theta[0],
      180 - theta[last] < theta[last] - theta[last - 1] + detail::same_angle ? 180 : theta[last]};
}

std::optional<std::array<double, 3>> phase_centre(
    const ElementSamples& samples, const std::optional<std::array<double, 3>>& guess) {
  const detail::SampleGrid grid(samples);
  // One φ stands for all, of which two opposite ones show the centre along z.
  const auto sides = grid.phi.size() == 1 ? std::vector<double>{0, 180} : std::vector<double>{};
  auto centre = detail::fitted_centre(
      detail::cartesian_samples(grid, sides),
      guess ? std::optional(detail::along_frame(samples, *guess)) : std::nullopt);
  if (centre && grid.phi.size() == 1) return detail::Position{0, 0, (*centre)[2]};
  return centre && samples.frame ? detail::turned(*samples.frame, *centre) : centre;
}

ElementPattern ElementPattern::table(const ElementSamples& samples) {
  detail::require(!samples.sector || std::isfinite((*samples.sector)[0] + (*samples.sector)[1]),
                  "sector must be finite");
  const detail::SampleGrid grid(samples);
  const detail::Position centre =
      samples.centre ? *samples.centre
                     : phase_centre(samples, std::nullopt).value_or(detail::Position{});
  detail::require(std::isfinite(detail::length(centre)), "centre must be finite");
  const auto centred = detail::without_far_centre(grid, detail::along_frame(samples, centre));
  if (!centred) return detail::spline_through(grid, samples, detail::along_frame(samples, centre));
  const detail::SampleGrid smooth({centred->theta, centred->phi, centred->values});
  const std::array<detail::Complex, 1> one{1};
  const ElementPattern phase(std::make_shared<detail::TablePart>(array({centre, one}, {})));
  return two_way(detail::spline_through(smooth, samples, {}), phase);
}

}  // namespace farfield
