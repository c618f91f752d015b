// Points are turned into the elements' frame once, and the sum is turned out once.
#include "elements/near/wave_group.hpp"

#include <sstream>

#include "engine/packed_sums.hpp"

namespace farfield {

double least_distance(const ElementPattern& element) {
  if (element.isotropic()) return 1 / detail::turn;
  const double size = std::max(0.0, element.traits().main_diameter - detail::least_diameter) +
                      (2 * detail::length(element.source().form().centre));
  return std::max(1.0, 2 * size * size);
}

namespace detail {

WaveGroup::WaveGroup(ElementGroup elements, std::span<const Position> positions, double wavelength,
                     int terms)
    : group(std::move(elements)),
      least(least_distance(group.pattern)),
      orientation_(group.pattern.isotropic() ? no_rotation : group.rotation),
      wavelength_(wavelength),
      terms_(terms) {
  for (const std::size_t n : group.members) {
    places_.push_back(to_point<double>(orientation_.turned_in(positions[n])));
  }
}

void WaveGroup::require_distance(double nearest) const {
  if (nearest >= least * (1 - 1e-9)) return;
  std::ostringstream text;
  text.precision(4);
  text << "a point lies " << nearest * wavelength_
       << " from an element, whose own far field holds from " << least * wavelength_ * 1.0005
       << " on, which is " << least << " wavelengths. Keep the points that far from every element";
  throw std::invalid_argument(text.str());
}

// Several elements stand side by side in the workspace, so that the pattern is called less often.
template <class Visit>
void WaveGroup::for_each_wave(const Weight<double>* weights, Tile<double> points,
                              const WaveWorkspace& work, Visit visit) const {
  const std::size_t width = points.count;
  if (!orientation_.is_upright()) {
    orientation_.turn_directions_in({}, points, work.own_points.data(), work.room);
    points = tile_at(work.own_points.data(), work.room, width);
  }
  const auto waves = active_kernel_set().antenna.waves;
  for (std::size_t first = 0, count = 0; first < places_.size(); first += count) {
    count = std::min(work.room / width, places_.size() - first);
    for (std::size_t k = 0; k < count; ++k) {
      const Weight<double> weight = weights == nullptr ? Weight<double>{1, 0} : weights[first + k];
      require_distance(waves(places_[first + k], weight, terms_, points,
                             work.directions.data() + (k * width), work.room,
                             skip_columns(work.waves(), k * width)));
    }
    const FieldTile fields = group.pattern.source().field(
        tile_at(work.directions.data(), work.room, count * width), work.fields());
    for (std::size_t k = 0; k < count; ++k) {
      visit(first + k, skip_columns(work.waves(), k * width),
            FieldTile{skip_columns(fields.rows, k * width), fields.components, fields.real});
    }
  }
}

void WaveGroup::add_field(const Weight<double>* weights, Tile<double> points,
                          const WaveWorkspace& work, Planes<double> total) const {
  if (group.pattern.isotropic()) {
    require_distance(active_kernel_set().antenna.wave_sum(places_.data(), weights, places_.size(),
                                                          terms_, points, total));
    return;
  }
  const std::size_t components = group.pattern.source().form().components;
  const bool turns = components > 1 && !orientation_.is_upright();
  const Planes<double> sums = turns ? work.sums() : total;
  if (turns) clear_rows(sums, components, points.count);
  for_each_wave(weights, points, work,
                [&](std::size_t /*member*/, Planes<double> wave, FieldTile field) {
                  element_kernels().add_product(wave, field, points.count, sums);
                });
  if (!turns) return;
  orientation_.turn_field_out({sums, components, false}, points.count);
  for (std::size_t k = 0; k < components; ++k) {
    const Planes<double> from = skip_rows(sums, k);
    const Planes<double> to = skip_rows(total, k);
    std::transform(from.re, from.re + points.count, to.re, to.re, std::plus());
    std::transform(from.im, from.im + points.count, to.im, to.im, std::plus());
  }
}

void WaveGroup::for_each_term(Tile<double> points, const WaveWorkspace& work,
                              const std::function<void(std::size_t, Planes<double>)>& visit) const {
  for_each_wave(nullptr, points, work,
                [&](std::size_t member, Planes<double> wave, FieldTile field) {
                  clear_rows(work.sums(), field.components, points.count);
                  element_kernels().add_product(wave, field, points.count, work.sums());
                  orientation_.turn_field_out({work.sums(), field.components, false}, points.count);
                  visit(group.members[member], work.sums());
                });
}

}  // namespace detail
}  // namespace farfield
