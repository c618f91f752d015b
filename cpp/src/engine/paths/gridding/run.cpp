// The transform runs along y for one panel of lattice columns at a time, then along x for one panel
// of its results at a time. A u/v grid is then finished; other directions are interpolated.
#include <algorithm>
#include <array>
#include <utility>

#include "engine/costs/cost.hpp"
#include "engine/paths/gridding/plan.hpp"
#include "runtime/isa.hpp"
#include "runtime/parallel.hpp"

namespace farfield::detail {
namespace {

constexpr std::size_t most_panels_a_task = 10;      // panels
constexpr std::size_t least_part_of_a_sort = 8192;  // elements

/// The elements in order of the panel in which their window starts, and roughly of its row there,
/// so that the rows being added to stay in the nearest cache.
struct BinnedElements {
  // The sort is stable, so the number of parts does not change the order.
  BinnedElements(const PointSources& sum, const AxisTransform& x, const AxisTransform& y,
                 Threads threads)
      : order(sum.size()) {
    constexpr std::size_t rows_in_bin = 16;
    const std::size_t bins = divide_up(y.sites(), rows_in_bin);
    const std::size_t all_bins = divide_up(x.sites(), panel_width) * bins;
    const std::size_t parts = std::clamp<std::size_t>(
        sum.size() / std::max(all_bins, least_part_of_a_sort), 1, threads.count);
    std::vector<std::size_t> next(parts * all_bins);
    const Scratch<std::size_t> bin(sum.size());
    const auto for_each_part = [&](auto visit) {
      run_tasks(parts, threads, {}, [&](TaskQueue& queue) {
        while (const auto part = queue.next()) {
          visit(*part * sum.size() / parts, (*part + 1) * sum.size() / parts,
                &next[*part * all_bins]);
        }
      });
    };
    // The counts have a loop of their own, or each would make the compiler read the axes again.
    for_each_part([&, bins](std::size_t begin, std::size_t end, std::size_t* counts) {
      std::transform(&sum.positions[begin], sum.positions.data() + end, bin.data() + begin,
                     [&, bins](const Position& at) {
                       return (x.sites_under(at[0]).first / panel_width * bins) +
                              (y.sites_under(at[1]).first / rows_in_bin);
                     });
      for (std::size_t n = begin; n < end; ++n) ++counts[bin.data()[n]];
    });
    for (std::size_t panel = 0, before = 0; panel * bins < all_bins; ++panel) {
      first.push_back(before);
      for (std::size_t k = panel * bins; k < (panel + 1) * bins; ++k) {
        for (std::size_t at = k; at < next.size(); at += all_bins) {
          const std::size_t count = std::exchange(next[at], before);
          before += count;
        }
      }
    }
    first.push_back(sum.size());
    for_each_part([&](std::size_t begin, std::size_t end, std::size_t* places) {
      for (std::size_t n = begin; n < end; ++n) order.data()[places[bin.data()[n]]++] = n;
    });
  }

  [[nodiscard]] std::size_t panels() const { return first.size() - 1; }

  std::vector<std::size_t> first;  // each panel's first element, then the number of elements
  Scratch<std::size_t> order;
};

class Gridding : GriddingSetup {
 public:
  Gridding(const Job& of, const GriddingPlan& plan)
      : GriddingSetup(of, plan),
        elements_(of.factors[0], x, y, threads()),
        halfway_(v_panels * x.sites()),
        // One more panel, of zeros, lies under the taps past the window's width.
        band_(on_grid ? 0 : x.outputs(), (v_panels + 1) * panel_width) {}

  /// Writes the factor on a u/v grid. For other directions it fills the band.
  void transform(std::size_t member, Output out, const Monitor& monitor) {
    const auto weights = job->factors[0].row(member);
    const std::size_t start = member * job->directions->size();
    // Each run of panels first spreads the one before it again, so runs are long.
    const std::size_t panels = elements_.panels();
    const std::size_t run = std::min(divide_up(panels, job->threads), most_panels_a_task);
    run_tasks(divide_up(panels, run), threads(), monitor,
              [&](TaskQueue& queue) { transform_along_y(queue, run, weights); });
    run_tasks(v_panels, threads(), monitor,
              [&](TaskQueue& queue) { transform_along_x(queue, out, start); });
  }

  void run(std::size_t member, Output out, const Monitor& monitor) {
    transform(member, out, monitor);
    if (on_grid) return;
    run_tasks(divide_up(job->directions->size(), tile_width), threads(), monitor,
              [&](TaskQueue& queue) { interpolate(queue, out, member * job->directions->size()); });
  }

  /// Interpolates from the band, for a padded tile of at most `tile_width`.
  void read_band(Tile<double> tile, Planes<double> out) const {
    std::array<Footprint, tile_width> footprints;
    alignas(64) std::array<double, 2 * tile_width> factors;
    const Planes<double> scales{factors.data(), factors.data() + tile_width, 0};
    locate(tile, footprints.data(), scales);
    kernels->gridding.interpolate(window.polynomials(), footprints.data(), tile.count, band_.rows(),
                                  out);
    kernels->doubles.multiply(out, scales, 1, tile.count);
  }

 private:
  [[nodiscard]] Threads threads() const {
    return {job->threads, job->seconds / static_cast<double>(3 * job->batch)};
  }

  // `next` is cleared just ahead of the elements, so that its rows are still in the nearest cache.
  void spread_panel(std::size_t panel, std::span<const Complex> weights, PanelRow* own,
                    PanelRow* next) const {
    constexpr std::size_t at_once = 32;
    std::array<Footprint, at_once> footprints{};
    std::array<Weight<double>, at_once> values{};
    const std::size_t end = elements_.first[panel + 1];
    std::size_t cleared = 0;
    for (std::size_t begin = elements_.first[panel]; begin < end; begin += at_once) {
      const std::size_t count = std::min(at_once, end - begin);
      std::size_t reached = cleared;
      for (std::size_t k = 0; k < count; ++k) {
        const std::size_t n = elements_.order.data()[begin + k];
        footprints[k] = element_footprint(n);
        reached = std::max<std::size_t>(reached, footprints[k].row + window.width());
        const Complex weight = to_middle.empty() ? weights[n] : times(weights[n], to_middle[n]);
        values[k] = {weight.real(), weight.imag()};
      }
      for (std::size_t k = begin + count; k < std::min(begin + count + at_once, end); ++k) {
        __builtin_prefetch(&job->factors[0].positions[elements_.order.data()[k]]);
        __builtin_prefetch(&weights[elements_.order.data()[k]]);
      }
      std::fill(next + std::exchange(cleared, reached), next + reached, PanelRow{});
      kernels->gridding.spread(window.polynomials(), footprints.data(), values.data(), count, own,
                               next);
    }
    std::fill(next + cleared, next + y.sites(), PanelRow{});
  }

  void transform_along_y(TaskQueue& queue, std::size_t run,
                         std::span<const Complex> weights) const {
    const bool in_place = y.sizes().even;
    const std::size_t rows = std::max(y.sites(), in_place ? y.spectrum() : 0);
    const Scratch<PanelRow> lattice((2 * rows) + (in_place ? 0 : y.spectrum()));
    PanelRow* own = lattice.data();
    PanelRow* next = own + rows;
    const auto spread = [&](std::size_t panel) {
      std::swap(own, next);
      spread_panel(panel, weights, own, next);
    };
    while (const auto task = queue.next()) {
      const std::size_t first = *task * run;
      std::fill_n(next, y.sites(), PanelRow{});
      if (first > 0) spread(first - 1);
      for (std::size_t panel = first; panel < std::min(first + run, elements_.panels()); ++panel) {
        queue.checkpoint();
        spread(panel);
        PanelRow* work = in_place ? own : lattice.data() + (2 * rows);
        y.transform(own, work);
        keep_rows(work, panel * panel_width, *task);
      }
    }
  }

  // Threads that run side by side start their passes far apart. Otherwise they would fault on the
  // same fresh pages, and share cache lines.
  template <class Visit>
  void staggered(std::size_t count, std::size_t task, Visit visit) const {
    const auto threads = static_cast<std::size_t>(job->threads);
    const std::size_t first = count * (task % threads) / threads;
    for (std::size_t k = first; k < first + count; ++k) visit(k < count ? k : k - count);
  }

  void keep_rows(const PanelRow* work, std::size_t column, std::size_t task) const {
    staggered(v_panels, task, [&](std::size_t v_panel) {
      std::array<PanelRow, panel_width> block;
      PanelRow* target = halfway_.data() + (v_panel * x.sites()) + column;
      const std::size_t columns = std::min(panel_width, x.sites() - column);
      for (std::size_t j = 0; j < panel_width; ++j) {
        if (j < columns && v_panel + 1 < v_panels) prefetch_to_write(target + x.sites() + j, 1);
        const std::size_t output = std::min((v_panel * panel_width) + j, y.outputs() - 1);
        y.read(work, output, block[j]);
      }
      kernels->linear.transpose(block.data(), panel_width, target, columns);
    });
  }

  void transform_along_x(TaskQueue& queue, Output out, std::size_t start) const {
    const Scratch<PanelRow> work(x.spectrum());
    while (const auto panel = queue.next()) {
      x.transform(halfway_.data() + (*panel * x.sites()), work.data());
      if (on_grid) {
        store_columns(work.data(), *panel * panel_width, out, start);
      } else {
        keep_columns(work.data(), *panel);
      }
    }
  }

  void store_columns(const PanelRow* work, std::size_t column, Output out,
                     std::size_t start) const {
    const std::size_t count = std::min(panel_width, y.outputs() - column);
    staggered(x.outputs(), column / panel_width, [&](std::size_t i) {
      const std::size_t at = start + (i * y.outputs()) + column;
      // The rows are too far apart for the CPU to see them coming.
      if (i + 8 < x.outputs()) out.prefetch(at + (8 * y.outputs()), count);
      PanelRow spare;
      out.store(kernels->doubles, x.view(work, i, count, spare), at);
    });
  }

  void keep_columns(const PanelRow* work, std::size_t panel) const {
    for (std::size_t i = 0; i < x.outputs(); ++i) {
      PanelRow row;
      x.read(work, i, row);
      const Planes<double> target = band_.rows(i);
      double* re = std::copy_n(row.re, panel_width, target.re + (panel * panel_width));
      double* im = std::copy_n(row.im, panel_width, target.im + (panel * panel_width));
      if (panel + 1 < v_panels) continue;
      std::fill_n(re, panel_width, 0.0);
      std::fill_n(im, panel_width, 0.0);
    }
  }

  void interpolate(TaskQueue& queue, Output out, std::size_t start) const {
    const ComplexScratch<double> rows(1, tile_width);
    const Planes<double> values = rows.rows();
    alignas(64) std::array<std::array<double, tile_width>, 3> cosines{};
    auto& [u, v, w] = cosines;
    while (const auto tile = queue.next()) {
      const std::size_t begin = *tile * tile_width;
      const std::size_t count = std::min(tile_width, job->directions->size() - begin);
      job->directions->load(begin, count, u.data(), v.data(), w.data());
      read_band({u.data(), v.data(), w.data(), padded(count)}, values);
      out.store(kernels->doubles, {values.re, values.im, count, {1, 0}, false}, start + begin);
    }
  }

  BinnedElements elements_;
  Scratch<PanelRow> halfway_;  // for each panel of v, the lattice along x
  ComplexScratch<double> band_;
};

}  // namespace

struct KeptBand::State {
  State(const PointSources& sources, const GriddingPlan& plan, int threads)
      : job{.factors = {sources},
            .directions = &none,
            .threads = threads_repaid(seconds_for(plan.operations, false), threads),
            .seconds = seconds_for(plan.operations, false)},
        gridding(job, plan) {}

  Directions none = Directions::vectors({});
  Job job;
  Gridding gridding;
};

KeptBand::KeptBand(const PointSources& sources, const GriddingPlan& plan, int threads,
                   const Monitor& monitor)
    : state_(std::make_shared<State>(sources, plan, threads)) {
  state_->gridding.transform(0, Output(static_cast<Complex*>(nullptr)), monitor);
}

void KeptBand::evaluate(Tile<double> tile, Planes<double> out) const {
  for (std::size_t at = 0; at < tile.count; at += GriddingSetup::tile_width) {
    const std::size_t count = std::min(GriddingSetup::tile_width, tile.count - at);
    state_->gridding.read_band({tile.u + at, tile.v + at, tile.w + at, count},
                               {out.re + at, out.im + at, 0});
  }
}

void run_gridding(const Job& job, const GriddingPlan& plan, Output out, const Monitor& monitor) {
  Gridding gridding(job, plan);
  for_each_stage(job.batch, monitor, [&](std::size_t member, const Monitor& stage) {
    gridding.run(member, out, stage);
  });
}

}  // namespace farfield::detail
