// Samples the factor of a horizontal array. With positions projected onto the lattice's two steps,
// its indices are a u/v grid. A warped array is a flat one for each value of w, so its factor is
// interpolated between a few of those.
#include "analysis/sampling/plane_factor.hpp"

#include "engine/operators/grid_power.hpp"
#include "runtime/isa.hpp"
#include "runtime/tuning.hpp"

namespace farfield::detail {
namespace {

// Interpolation in w may use this share of a sample's error, which leaves the rest for the sums.
constexpr double interpolation_share = 0.8;

std::vector<double> axis_of(Range range, double shift) {
  std::vector<double> axis(range.size());
  for (Index k = 0; k < range.size(); ++k) axis[k] = static_cast<double>(range.first + k) + shift;
  return axis;
}

// Chebyshev's points from 0 to 1, as many as the array's heights need.
std::vector<double> w_nodes(const PreparedPattern& model) {
  double height = 0;
  for (const PointSources& sum : model.arrays) {
    double highest = 0;
    for (const Position& r : sum.positions) highest = std::max(highest, std::abs(r[2]));
    height += highest;
  }
  std::vector<double> nodes(1);
  double error = pi * height;
  while (error > interpolation_share * model.sample_error()) {
    nodes.push_back(0);
    error *= pi * height / (2 * static_cast<double>(nodes.size()));
  }
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    const double angle = pi * (static_cast<double>(k) + 0.5) / static_cast<double>(nodes.size());
    nodes[k] = (1 + std::cos(angle)) / 2;
  }
  return nodes;
}

std::vector<PointSources> flattened(const PreparedPattern& model, const SampleLattice& lattice,
                                    double w) {
  const Position down = lattice.chart->shift(lattice.down);
  const Position along = lattice.chart->shift(lattice.along);
  std::vector<PointSources> arrays = model.arrays;
  for (PointSources& sum : arrays) {
    for (std::size_t n = 0; n < sum.size(); ++n) {
      Position& r = sum.positions[n];
      if (r[2] != 0) sum.weights[n] *= std::polar(1.0, turn * w * r[2]);
      r = {dot(r, down), dot(r, along), 0};
    }
  }
  return arrays;
}

// Interpolates by Lagrange's formula into the first node's row. The nodes' rows lie `apart` entries
// from each other.
void interpolate_row(std::span<const double> nodes, std::span<const Position> points, Complex* row,
                     std::size_t apart) {
  std::vector<double> shares(points.size());
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    std::ranges::fill(shares, 1);
    for (const double other : nodes) {
      if (other == nodes[k]) continue;
      const double scale = 1 / (nodes[k] - other);
      for (std::size_t n = 0; n < points.size(); ++n) shares[n] *= scale * (points[n][2] - other);
    }
    for (std::size_t n = 0; n < points.size(); ++n) {
      row[n] = (k == 0 ? Complex{} : row[n]) + (shares[n] * row[(k * apart) + n]);
    }
  }
}

}  // namespace

void sample_plane_factor(PatternEvaluator& evaluator, const SampleLattice& lattice,
                         const Block& block, float* out) {
  const PreparedPattern& model = evaluator.model();
  const std::vector<double> nodes = w_nodes(model);
  const Pair start = lattice.indices(lattice.origin);
  if (model.single_precision && nodes.size() == 1) {
    const auto axis = [](Range range, double shift) {
      return EvenAxis{static_cast<double>(range.first) + shift, 1,
                      static_cast<std::size_t>(range.size())};
    };
    GridPower(axis(block.rows, start[0]), axis(block.columns, start[1]))
        .evaluate(flattened(model, lattice, nodes[0]), nullptr, true, out);
    return;
  }
  const auto grid = Directions::grid(Coordinates::uv, axis_of(block.rows, start[0]),
                                     axis_of(block.columns, start[1]));
  const Scratch<Complex> values(nodes.size() * grid.size());
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    evaluator.evaluate(flattened(model, lattice, nodes[k]), grid,
                       {values.data() + (k * grid.size()), grid.size()});
  }
  const Index width = block.columns.size();
  const auto stride = static_cast<Index>(padded(width));
  const auto finish_rows = [&](Index first, Index end) {
    std::vector<Position> points(nodes.size() > 1 ? width : 0);
    for (Index row = first; row < end; ++row) {
      Complex* source = values.data() + (row * width);
      if (nodes.size() > 1) {
        lattice.write_row(block.rows.first + row, block.columns, points.data());
        interpolate_row(nodes, points, source, grid.size());
      }
      float* target = out + (row * stride);
      active_kernel_set().scans.magnitudes(reinterpret_cast<const double*>(source), width, target);
      std::fill(target + width, target + stride, 0.0F);
    }
  };
  for_each_run(block.rows.size(),
               evaluator.threads_for_pass(nodes.size() * grid.size(), operations::tile_pass),
               finish_rows);
}

}  // namespace farfield::detail
