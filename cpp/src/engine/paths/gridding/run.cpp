// The transform runs along y for one panel of lattice columns at a time, then along x for one panel
// of its results at a time. A u/v grid is then finished; other directions are interpolated.
#include <algorithm>
#include <array>
#include <numeric>

#include "engine/packed_sums.hpp"
#include "engine/paths/gridding/plan.hpp"
#include "farfield/phasors.hpp"
#include "kernels/polynomials.hpp"
#include "runtime/isa.hpp"
#include "runtime/parallel.hpp"

namespace farfield::detail {
namespace {

constexpr std::size_t tile_width = 256;
constexpr std::size_t longest_run = 10;  // panels

Planes<double> planes_of(PanelRow& row) { return {.re = row.re, .im = row.im, .stride = 0}; }

std::vector<Complex> phasors_of(const std::vector<double>& cycles) {
  std::vector<Complex> phasors(cycles.size());
  unit_phasors(cycles, phasors);
  return phasors;
}

/// The elements in order of the panel in which their window starts, and roughly of its row there,
/// so that the rows being added to stay in the nearest cache.
struct BinnedElements {
  BinnedElements(const Sum& sum, const AxisTransform& x, const AxisTransform& y)
      : place(sum.size()), footprints(sum.size()) {
    constexpr std::size_t rows_in_bin = 16;
    const std::size_t panels = divide_up(x.sites(), panel_width);
    const std::size_t bins = divide_up(y.sites(), rows_in_bin);
    std::vector<std::size_t> next((panels * bins) + 1);
    for (std::size_t n = 0; n < sum.size(); ++n) {
      place[n] = (x.sites_under(sum.positions[n][0]).first / panel_width * bins) +
                 (y.sites_under(sum.positions[n][1]).first / rows_in_bin);
      ++next[place[n] + 1];
    }
    std::partial_sum(next.begin(), next.end(), next.begin());
    for (std::size_t panel = 0; panel <= panels; ++panel) first.push_back(next[panel * bins]);
    for (std::size_t n = 0; n < sum.size(); ++n) {
      place[n] = next[place[n]]++;
      const Reach across = x.sites_under(sum.positions[n][0]);
      const Reach down = y.sites_under(sum.positions[n][1]);
      footprints.data()[place[n]] = {across.argument, down.argument, across.first, down.first};
    }
  }

  [[nodiscard]] std::size_t panels() const { return first.size() - 1; }

  std::vector<std::size_t> first;  // of each panel, then the number of elements
  std::vector<std::size_t> place;  // of each element
  Scratch<Footprint> footprints;
};

class Gridding {
 public:
  Gridding(const Job& job, const GriddingPlan& plan)
      : job_(&job),
        kernels_(&active_kernel_set()),
        window_(plan.shape),
        on_grid_(job.directions->is_uv_grid()),
        x_(plan.x, window_, on_grid_ ? job.directions->u_axis() : std::span<const double>{}),
        y_(plan.y, window_, on_grid_ ? job.directions->v_axis() : std::span<const double>{}),
        elements_(job.factors[0], x_, y_),
        weights_(elements_.place.size()),
        v_panels_(divide_up(y_.outputs(), panel_width)),
        halfway_(v_panels_ * x_.sites()),
        // One more panel, of zeros, lies under the taps past the window's width.
        band_(on_grid_ ? 0 : x_.outputs(), (v_panels_ + 1) * panel_width),
        origin_{plan.x.aperture.middle, plan.y.aperture.middle, job.factors[0].positions[0][2]} {
    prepare_phases();
  }

  void run(std::size_t member, Output out, const Monitor& monitor) {
    const auto weights = job_->factors[0].row(member);
    for (std::size_t n = 0; n < weights.size(); ++n) {
      const Complex weight = to_middle_.empty() ? weights[n] : times(weights[n], to_middle_[n]);
      weights_.data()[elements_.place[n]] = {weight.real(), weight.imag()};
    }
    const std::size_t start = member * job_->directions->size();
    const Threads threads{job_->threads, job_->seconds / static_cast<double>(3 * job_->batch)};
    // Each run of panels first spreads the one before it again, so runs are long.
    const std::size_t panels = elements_.panels();
    const std::size_t run = std::min(divide_up(panels, job_->threads), longest_run);
    run_tasks(divide_up(panels, run), threads, monitor,
              [&](TaskQueue& queue) { transform_along_y(queue, run); });
    run_tasks(v_panels_, threads, monitor,
              [&](TaskQueue& queue) { transform_along_x(queue, out, start); });
    if (on_grid_) return;
    run_tasks(divide_up(job_->directions->size(), tile_width), threads, monitor,
              [&](TaskQueue& queue) { interpolate(queue, out, start); });
  }

 private:
  // The transform works about the middles of the aperture and of the directions.
  void prepare_phases() {
    const Position middle{x_.sizes().cosines.middle, y_.sizes().cosines.middle, 0};
    if (middle != Position{}) {
      std::vector<double> cycles;
      cycles.reserve(elements_.place.size());
      for (const Position& p : job_->factors[0].positions) {
        cycles.push_back(dot(p - origin_, middle));
      }
      to_middle_ = phasors_of(cycles);
    }
    for (const Sum& offset : std::span(job_->factors).subspan(1)) {
      origin_ = origin_ + offset.positions[0];
    }
    if (!on_grid_) return;
    const auto along = [](std::span<const double> axis, double position) {
      std::vector<double> cycles(padded(axis.size()));
      std::ranges::transform(axis, cycles.begin(), [=](double u) { return position * u; });
      return phasors_of(cycles);
    };
    row_phases_ = along(job_->directions->u_axis(), origin_[0]);
    column_phases_ = along(job_->directions->v_axis(), origin_[1]);
  }

  void transform_along_y(TaskQueue& queue, std::size_t run) const {
    const Scratch<PanelRow> lattice(2 * y_.sites());
    const Scratch<PanelRow> work(y_.spectrum());
    PanelRow* own = lattice.data();
    PanelRow* next = own + y_.sites();
    const auto spread = [&](std::size_t panel) {
      std::swap(own, next);
      std::fill_n(next, y_.sites(), PanelRow{});
      const std::size_t begin = elements_.first[panel];
      kernels_->gridding.spread(window_.polynomials(), elements_.footprints.data() + begin,
                                weights_.data() + begin, elements_.first[panel + 1] - begin, own,
                                next);
    };
    while (const auto task = queue.next()) {
      const std::size_t first = *task * run;
      std::fill_n(next, y_.sites(), PanelRow{});
      if (first > 0) spread(first - 1);
      for (std::size_t panel = first; panel < std::min(first + run, elements_.panels()); ++panel) {
        queue.checkpoint();
        spread(panel);
        y_.transform(own, work.data());
        keep_rows(work.data(), panel * panel_width);
      }
    }
  }

  void keep_rows(const PanelRow* work, std::size_t column) const {
    std::array<PanelRow, panel_width> block;
    for (std::size_t v_panel = 0; v_panel < v_panels_; ++v_panel) {
      for (std::size_t j = 0; j < panel_width; ++j) {
        y_.read(work, std::min((v_panel * panel_width) + j, y_.outputs() - 1), block[j]);
      }
      PanelRow* target = halfway_.data() + (v_panel * x_.sites()) + column;
      for (std::size_t i = 0; i < std::min(panel_width, x_.sites() - column); ++i) {
        for (std::size_t j = 0; j < panel_width; ++j) target[i].re[j] = block[j].re[i];
        for (std::size_t j = 0; j < panel_width; ++j) target[i].im[j] = block[j].im[i];
      }
    }
  }

  void transform_along_x(TaskQueue& queue, Output out, std::size_t start) const {
    const Scratch<PanelRow> work(x_.spectrum());
    while (const auto panel = queue.next()) {
      x_.transform(halfway_.data() + (*panel * x_.sites()), work.data());
      if (on_grid_) {
        store_columns(work.data(), *panel * panel_width, out, start);
      } else {
        keep_columns(work.data(), *panel);
      }
    }
  }

  void store_columns(const PanelRow* work, std::size_t column, Output out,
                     std::size_t start) const {
    PanelRow phases;
    for (std::size_t j = 0; j < panel_width; ++j) {
      phases.re[j] = column_phases_[column + j].real();
      phases.im[j] = column_phases_[column + j].imag();
    }
    const std::size_t count = std::min(panel_width, y_.outputs() - column);
    for (std::size_t i = 0; i < x_.outputs(); ++i) {
      const std::size_t at = start + (i * y_.outputs()) + column;
      // The rows are too far apart for the CPU to see them coming.
      if (i + 8 < x_.outputs()) out.prefetch(at + (8 * y_.outputs()), count);
      PanelRow row;
      x_.read(work, i, row);
      kernels_->doubles.multiply(planes_of(row), planes_of(phases), 1, panel_width);
      const Weight<double> scale{row_phases_[i].real(), row_phases_[i].imag()};
      out.store(kernels_->doubles, {row.re, row.im, count, scale, false}, at);
    }
  }

  void keep_columns(const PanelRow* work, std::size_t panel) const {
    for (std::size_t i = 0; i < x_.outputs(); ++i) {
      PanelRow row;
      x_.read(work, i, row);
      const Planes<double> target = band_.rows(i);
      double* re = std::copy_n(row.re, panel_width, target.re + (panel * panel_width));
      double* im = std::copy_n(row.im, panel_width, target.im + (panel * panel_width));
      if (panel + 1 < v_panels_) continue;
      std::fill_n(re, panel_width, 0.0);
      std::fill_n(im, panel_width, 0.0);
    }
  }

  void interpolate(TaskQueue& queue, Output out, std::size_t start) const {
    std::array<double, tile_width> u{};
    std::array<double, tile_width> v{};
    std::array<double, tile_width> w{};
    std::array<Footprint, tile_width> footprints{};
    const ComplexScratch<double> rows(2, tile_width);
    const Planes<double> values = rows.rows(0);
    const Planes<double> scales = rows.rows(1);
    std::fill_n(values.re, 2 * tile_width, 0.0);
    const Point<double> origin = to_point<double>(origin_);
    while (const auto tile = queue.next()) {
      const std::size_t begin = *tile * tile_width;
      const std::size_t count = std::min(tile_width, job_->directions->size() - begin);
      job_->directions->load(begin, count, u.data(), v.data(), w.data());
      kernels_->doubles.phasors(&origin, 1, most_terms,
                                {u.data(), v.data(), w.data(), padded(count)}, scales);
      for (std::size_t n = 0; n < count; ++n) {
        u[n] = x_.frequency(u[n]);
        v[n] = y_.frequency(v[n]);
        const Reach down = x_.band_under(u[n]);
        const Reach across = y_.band_under(v[n]);
        footprints[n] = {across.argument, down.argument, across.first, down.first};
      }
      kernels_->gridding.interpolate(window_.polynomials(), footprints.data(), count, band_.rows(),
                                     values);
      window_.to_corrections(std::span(u).first(count));
      window_.to_corrections(std::span(v).first(count));
      for (std::size_t n = 0; n < count; ++n) {
        scales.re[n] *= u[n] * v[n];
        scales.im[n] *= u[n] * v[n];
      }
      kernels_->doubles.multiply(values, scales, 1, padded(count));
      out.store(kernels_->doubles, {values.re, values.im, count, {1, 0}, false}, start + begin);
    }
  }

  const Job* job_;
  const KernelSet* kernels_;
  Window window_;
  bool on_grid_;
  AxisTransform x_;
  AxisTransform y_;
  BinnedElements elements_;
  Scratch<Weight<double>> weights_;
  std::size_t v_panels_;
  Scratch<PanelRow> halfway_;  // for each panel of v, the lattice along x
  ComplexScratch<double> band_;
  Position origin_;
  std::vector<Complex> to_middle_;
  std::vector<Complex> row_phases_;
  std::vector<Complex> column_phases_;
};

}  // namespace

void run_gridding(const Job& job, const GriddingPlan& plan, Output out, const Monitor& monitor) {
  Gridding gridding(job, plan);
  for_each_stage(job.batch, monitor, [&](std::size_t member, const Monitor& stage) {
    gridding.run(member, out, stage);
  });
}

}  // namespace farfield::detail
