// One direction has the vectors run along the elements, and many have them run along the
// directions.
#include "farfield/antenna.hpp"

#include "antenna/tuned_array.hpp"
#include "numerics/vectors.hpp"

namespace farfield {
namespace detail {
namespace {

constexpr double speed_of_light = 299'792'458;
// So many directions, or elements, go through the kernels at once, in buffers on the stack.
constexpr std::size_t stack_tile = 64;

/// Rows of complex numbers on the stack, which start uninitialised.
template <std::size_t Rows>
struct StackRows {
  Planes<double> rows(std::size_t first = 0) {
    double* re = &numbers[2 * first * stack_tile];
    return {re, re + stack_tile, 2 * stack_tile};
  }
  alignas(64) std::array<double, 2 * Rows * stack_tile> numbers;
};

Position checked_unit(const Direction& direction) {
  const double square = dot(direction, direction);
  if (std::abs(square - 1) < 4 * epsilon) return direction;
  require(square > 1e-200 && square < 1e200,
          "a direction must be a finite vector that is not zero");
  return (1 / std::sqrt(square)) * direction;
}

std::vector<Complex> checked_weights(std::span<const Complex> weights, std::size_t count) {
  require(weights.size() == count, "weights must be one for each element");
  // Their squares must stay in range.
  const double total = total_size(weights);
  require(total > 1e-100 && total < 1e100,
          "weights must be finite, and their sizes add up to between 1e-100 and 1e100");
  return {weights.begin(), weights.end()};
}

void require_hertz(double hz) {
  // A lower frequency was almost surely meant as megahertz or gigahertz.
  require(hz >= 1000 && std::isfinite(hz), "frequency is in hertz, and must be at least 1,000");
}

AntennaDesign design_of(const Layout& layout, std::span<const ElementPattern> elements,
                        AntennaOptions options) {
  const std::size_t count = layout.positions.size() / 3;
  require(count > 0 && layout.positions.size() % 3 == 0 &&
              std::ranges::all_of(layout.positions, [](double x) { return std::isfinite(x); }),
          "positions must hold a finite x, y and z for each element");
  require(options.phase_bits >= 0 && options.phase_bits <= 52, "phase_bits must be from 0 to 52");
  if (options.weights.empty()) options.weights.assign(count, 1);
  options.weights = checked_weights(options.weights, count);
  std::vector<double> positions = layout.positions;
  if (options.frequency != 0) require_hertz(options.frequency);
  const double wavelength = options.frequency == 0 ? 1 : speed_of_light / options.frequency;
  for (double& length : positions) length /= wavelength;
  return {std::move(positions),
          {{elements.begin(), elements.end()}, {}, layout.rotations},
          std::move(options),
          wavelength};
}

/// The phasors of the elements in one direction, which are read in their order.
class PhasorStream {
 public:
  PhasorStream(const TunedArray& tuned, const Position& direction)
      : tuned_(&tuned), direction_(to_point<double>(tuned.ratio * direction)) {}

  /// The phasors from `first` on, to the end of their tile or of the padded array.
  Planes<double> from(std::size_t first) {
    if (const std::size_t start = first - (first % stack_tile); start != start_) {
      const Tile<double> places =
          tuned_->position_rows(start, std::min(stack_tile, tuned_->array.size() - start));
      active_kernels<double>().phasors(&direction_, 1, terms_, places, phasors_.rows());
      start_ = start;
    }
    return skip_columns(phasors_.rows(), first - start_);
  }
  Complex at(std::size_t element) {
    const Planes<double> rest = from(element);
    return {*rest.re, *rest.im};
  }

 private:
  const TunedArray* tuned_;
  Point<double> direction_;
  int terms_ = terms_for(0.7 * tuned_->array.tolerance);
  std::size_t start_ = 1;  // of the tile that is held; at first none
  StackRows<1> phasors_;
};

/// Takes a field from an antenna's own frame to Eθ and Eφ in the world's.
class SphericalAxes {
 public:
  SphericalAxes(const Position& direction, const Rotation& inward, bool polarized) {
    if (!polarized) return;
    const auto [u, v, w] = direction;
    const double sine = std::sqrt((u * u) + (v * v));
    const double cos = sine > 1e-150 ? u / sine : 1;
    const double sin = sine > 1e-150 ? v / sine : 0;
    axes_ = {turned(inward, {w * cos, w * sin, -sine}), turned(inward, {-sin, cos, 0})};
  }

  [[nodiscard]] Field of(const FieldVector& field) const {
    const auto along = [&](const Position& axis) {
      return (axis[0] * field[0]) + (axis[1] * field[1]) + (axis[2] * field[2]);
    };
    return {along(axes_[0]), along(axes_[1])};
  }

 private:
  // An unpolarised field is the first of the three.
  std::array<Position, 2> axes_{{{1, 0, 0}, {}}};
};

double total_power(const FieldVector& field) {
  return power_of(field[0]) + power_of(field[1]) + power_of(field[2]);
}

}  // namespace
}  // namespace detail

using detail::Complex;
using detail::FieldVector;
using detail::Position;
using detail::stack_tile;

struct Antenna::State {
  std::shared_ptr<const detail::TunedArray> tuned;
  Position aim{};                         // zero if it is not steered
  Rotation inward = detail::no_rotation;  // from the world's frame to its own
  double gain_scale = 0;
  // The weights are in the order of the groups. Their conjugates are also kept as two padded rows.
  std::vector<Complex> weights;
  std::vector<double> conjugates;
  std::vector<Complex> spare;

  /// Changes nothing if it throws.
  void set(const std::shared_ptr<const detail::TunedArray>& array, const Position& toward) {
    const std::size_t count = array->array.size();
    spare.resize(count);
    conjugates.resize(2 * detail::padded(count));
    array->steer(toward, spare);
    gain_scale = array->gain_scale(toward, spare);
    if (tuned != array) tuned = array;
    aim = toward;
    weights.swap(spare);
    for (std::size_t n = 0; n < count; ++n) {
      conjugates[n] = weights[n].real();
      conjugates[detail::padded(count) + n] = -weights[n].imag();
    }
  }

  [[nodiscard]] std::shared_ptr<const detail::TunedArray> focused(
      const std::optional<Position>& at) const {
    detail::AntennaDesign design = tuned->design;
    design.focus = at;
    return std::make_shared<detail::TunedArray>(std::move(design), tuned->frequency);
  }

  /// Takes fields of one or three components from its own frame into the world's.
  void turn_out(std::span<const Complex> fields, std::span<FieldAtPoint> out) const {
    const detail::Orientation attitude(inward);
    for (std::size_t n = 0; n < out.size(); ++n) {
      if (fields.size() == out.size()) {
        out[n] = {fields[n]};
        continue;
      }
      const Complex* own = &fields[3 * n];
      const Position re = attitude.turned_in({own[0].real(), own[1].real(), own[2].real()});
      const Position im = attitude.turned_in({own[0].imag(), own[1].imag(), own[2].imag()});
      out[n] = {{{re[0], im[0]}, {re[1], im[1]}, {re[2], im[2]}}};
    }
  }

  /// Calls visit(group, field) with each group's field in one direction of its own frame.
  template <class Visit>
  void for_each_field(const Position& own, Visit visit) const {
    if (const auto& shared = tuned->array.shared) return visit(0, shared->source().at(own));
    tuned->array.mixed->for_each_field_at(own, std::cref(visit));
  }

  /// The factor of a lone group. Without `keeps_phase`, only its magnitude is right.
  [[nodiscard]] Complex factor_at(const Position& own, bool keeps_phase) const {
    using detail::operator*;
    using detail::operator-;
    if (tuned->has_offset_factors) {
      return tuned->array.parts()[0].factor.at((tuned->ratio * own) - (tuned->aim_ratio * aim),
                                               keeps_phase);
    }
    detail::PhasorStream phasors(*tuned, own);
    const std::size_t count = conjugates.size() / 2;
    Complex sum;
    for (std::size_t first = 0; first < count; first += stack_tile) {
      auto* row = const_cast<double*>(&conjugates[first]);  // NOLINT(*-const-cast): it is only read
      sum += detail::inner_product({row, row + count, 0}, phasors.from(first),
                                   std::min(stack_tile, count - first));
    }
    return sum;
  }

  [[nodiscard]] FieldVector field_at(const Position& own, bool keeps_phase) const {
    FieldVector total{};
    detail::PhasorStream phasors(*tuned, own);
    for_each_field(own, [&](std::size_t group, const FieldVector& field) {
      const detail::PreparedArray& array = tuned->array;
      Complex factor = array.shared ? factor_at(own, keeps_phase) : 0;
      for (std::size_t n = array.starts[group]; !array.shared && n < array.starts[group + 1]; ++n) {
        factor += detail::times(weights[n], phasors.at(n));
      }
      for (std::size_t k = 0; k < 3; ++k) total[k] += detail::times(factor, field[k]);
    });
    return total;
  }

  /// Calls take(first, count, field) for each tile of the directions, with the field in its own
  /// frame.
  template <class Take>
  void for_each_tile(std::span<const Direction> directions, Take take) const {
    const detail::PreparedArray& array = tuned->array;
    const detail::ElementKernels& kernels = detail::element_kernels();
    const detail::StackScratch scratch(!array.traits().calls_back);
    // The real rows are the directions, and then the vectors at which the factors are taken.
    alignas(64) std::array<double, 6 * stack_tile> vectors;
    detail::StackRows<8> work;
    const Position shift = tuned->has_offset_factors ? aim : Position{};
    for (std::size_t first = 0; first < directions.size(); first += stack_tile) {
      const std::size_t count = std::min(stack_tile, directions.size() - first);
      for (std::size_t m = 0; m < detail::padded(count); ++m) {
        const Position own = detail::turned(
            inward, detail::checked_unit(directions[first + std::min(m, count - 1)]));
        for (std::size_t k = 0; k < 3; ++k) {
          vectors[(k * stack_tile) + m] = own[k];
          vectors[((3 + k) * stack_tile) + m] =
              (tuned->ratio * own[k]) - (tuned->aim_ratio * shift[k]);
        }
      }
      const detail::Tile<double> tile =
          detail::tile_at(vectors.data(), stack_tile, detail::padded(count));
      const detail::FieldTile total{work.rows(2), array.traits().components, false};
      detail::clear_rows(total.rows, total.components, tile.count);
      const auto add = [&](std::size_t group, std::size_t begin, std::size_t length,
                           detail::FieldTile field) {
        const detail::Tile<double> part =
            detail::tile_at(&vectors[(3 * stack_tile) + begin], stack_tile, length);
        const std::size_t start = array.starts[group];
        if (!tuned->has_offset_factors) {
          detail::active_kernels<double>().sum_cartesian(
              &array.points[start],
              reinterpret_cast<const detail::Weight<double>*>(&weights[start]),
              array.starts[group + 1] - start, detail::terms_for(0.7 * array.tolerance), part,
              work.rows());
        } else if (array.parts()[group].factor.evaluate(part, nullptr, true, work.rows()).real) {
          std::fill_n(work.rows().im, length, 0.0);
        }
        kernels.add_product(work.rows(), field, length, detail::skip_columns(total.rows, begin));
      };
      if (array.shared) {
        add(0, 0, tile.count, array.shared->source().field(tile, work.rows(5)));
      } else {
        array.mixed->for_each_field(tile, std::cref(add));
      }
      take(first, count, total);
    }
  }
};

Antenna::Antenna(const Layout& layout, const ElementPattern& element, const AntennaOptions& options)
    : Antenna(layout, std::span(&element, 1), options) {}

Antenna::Antenna(const Layout& layout, std::span<const ElementPattern> elements,
                 const AntennaOptions& options)
    : state_(std::make_unique<State>()) {
  state_->set(std::make_shared<detail::TunedArray>(detail::design_of(layout, elements, options),
                                                   options.frequency),
              {});
}

Antenna::Antenna(const Antenna& other) : state_(std::make_unique<State>(*other.state_)) {}
Antenna::Antenna(Antenna&&) noexcept = default;
Antenna& Antenna::operator=(const Antenna& other) {
  if (this != &other) state_ = std::make_unique<State>(*other.state_);
  return *this;
}
Antenna& Antenna::operator=(Antenna&&) noexcept = default;
Antenna::~Antenna() = default;

void Antenna::steer(const Direction& aim) {
  const auto& tuned = state_->tuned;
  state_->set(tuned->design.focus ? state_->focused(std::nullopt) : tuned,
              detail::checked_unit(aim));
}

void Antenna::focus(const Location& point) {
  using detail::operator*;
  detail::require(std::isfinite(detail::length(point)), "a point must be finite");
  state_->set(state_->focused((1 / state_->tuned->design.wavelength) * point), {});
}

void Antenna::set_weights(std::span<const Complex> weights) {
  detail::AntennaDesign design = state_->tuned->design;
  design.options.weights = detail::checked_weights(weights, size());
  design.focus.reset();
  state_->set(std::make_shared<detail::TunedArray>(std::move(design), state_->tuned->frequency),
              {});
}

void Antenna::set_attitude(const Rotation& attitude) {
  detail::require(detail::is_rotation(attitude),
                  "attitude must be a rotation matrix: orthonormal and right-handed");
  for (std::size_t k = 0; k < 9; ++k) state_->inward[k / 3][k % 3] = attitude[k % 3][k / 3];
}

void Antenna::set_frequency(double hz) {
  detail::require(
      state_->tuned->frequency > 0,
      "set_frequency needs positions in metres: give the antenna's options a frequency");
  detail::require_hertz(hz);
  state_->set(std::make_shared<detail::TunedArray>(state_->tuned->design, hz), state_->aim);
}

std::size_t Antenna::size() const { return state_->weights.size(); }

bool Antenna::polarized() const { return state_->tuned->array.components() == 2; }

double Antenna::gain_dbi(const Direction& direction) const {
  const Position own = detail::turned(state_->inward, detail::checked_unit(direction));
  return 10 / std::numbers::ln10 *
         std::log(state_->gain_scale * detail::total_power(state_->field_at(own, false)));
}

void Antenna::gain_dbi(std::span<const Direction> directions, std::span<double> out) const {
  detail::require(out.size() == directions.size(), "out must have one gain for each direction");
  alignas(64) std::array<double, stack_tile> scales;
  alignas(64) std::array<double, stack_tile> levels;
  alignas(64) std::array<double, detail::padding> ones;
  alignas(64) const std::array<double, detail::padding> zeros{};
  scales.fill(state_->gain_scale);
  ones.fill(1);
  state_->for_each_tile(
      directions, [&](std::size_t first, std::size_t count, detail::FieldTile field) {
        detail::active_kernel_set().antenna.decibels(field, scales.data(), {ones.data(), 0},
                                                     {zeros.data(), 0}, detail::padded(count),
                                                     levels.data());
        std::copy_n(levels.begin(), count, &out[first]);
      });
}

Field Antenna::field(const Direction& direction) const {
  const Position unit = detail::checked_unit(direction);
  return detail::SphericalAxes(unit, state_->inward, polarized())
      .of(state_->field_at(detail::turned(state_->inward, unit), true));
}

void Antenna::field(std::span<const Direction> directions, std::span<Field> out) const {
  detail::require(out.size() == directions.size(), "out must have one field for each direction");
  state_->for_each_tile(
      directions, [&](std::size_t first, std::size_t count, detail::FieldTile field) {
        for (std::size_t m = 0; m < count; ++m) {
          const detail::SphericalAxes axes(detail::checked_unit(directions[first + m]),
                                           state_->inward, field.components == 3);
          out[first + m] = axes.of(detail::field_vector(field, m));
        }
      });
}

void Antenna::response(const Direction& direction, std::span<Field> out) const {
  detail::require(out.size() == size(),
                  "out must have one field for each element of each direction");
  const detail::PreparedArray& array = state_->tuned->array;
  const Position unit = detail::checked_unit(direction);
  const Position own = detail::turned(state_->inward, unit);
  const detail::SphericalAxes axes(unit, state_->inward, polarized());
  detail::PhasorStream phasors(*state_->tuned, own);
  state_->for_each_field(own, [&](std::size_t group, const FieldVector& field) {
    const auto [e_theta, e_phi] = axes.of(field);
    for (std::size_t n = array.starts[group]; n < array.starts[group + 1]; ++n) {
      const Complex phasor = phasors.at(n);
      out[array.order[n]] = {detail::times(phasor, e_theta), detail::times(phasor, e_phi)};
    }
  });
}

void Antenna::response(std::span<const Direction> directions, std::span<Field> out) const {
  detail::require(out.size() == size() * directions.size(),
                  "out must have one field for each element of each direction");
  for (std::size_t m = 0; m < directions.size(); ++m) {
    response(directions[m], out.subspan(m * size(), size()));
  }
}

FieldAtPoint Antenna::field_at(const Location& point) const {
  FieldAtPoint field;
  field_at({&point, 1}, {&field, 1});
  return field;
}

void Antenna::field_at(std::span<const Location> points, std::span<FieldAtPoint> out) const {
  detail::require(out.size() == points.size(), "out must have one field for each point");
  std::vector<Location> own(points.begin(), points.end());
  for (Location& point : own) point = detail::turned(state_->inward, point);
  std::vector<Complex> weights(size());
  for (std::size_t n = 0; n < size(); ++n) {
    weights[state_->tuned->array.order[n]] = state_->weights[n];
  }
  const NearField& elements = state_->tuned->near_field();
  std::vector<Complex> fields(points.size() * elements.components());
  elements.field(weights, own, fields, 1);
  state_->turn_out(fields, out);
}

double Antenna::gain_dbi_at(const Location& point) const {
  const detail::AntennaDesign& design = state_->tuned->design;
  Position way = detail::turned(state_->inward, point);
  for (std::size_t n = 0; n < design.positions.size(); ++n) {
    way[n % 3] -= design.positions[n] * design.wavelength / static_cast<double>(size());
  }
  return 10 * std::log10(state_->gain_scale * detail::dot(way, way) *
                         detail::total_power(field_at(point)));
}

void Antenna::response_at(const Location& point, std::span<FieldAtPoint> out) const {
  detail::require(out.size() == size(), "out must have one field for each element");
  const Location own = detail::turned(state_->inward, point);
  const NearField& elements = state_->tuned->near_field();
  std::vector<Complex> fields(size() * elements.components());
  elements.response({&own, 1}, fields, 1);
  state_->turn_out(fields, out);
}

}  // namespace farfield
