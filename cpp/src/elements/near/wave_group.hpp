// The spherical waves of elements that have one pattern and face one way.
#pragma once

#include "elements/mounting.hpp"
#include "elements/patterns/rotations.hpp"
#include "farfield/near_field.hpp"

namespace farfield::detail {

/// Scratch buffers for one thread, with room for so many pairs of an element and a point.
struct WaveWorkspace {
  explicit WaveWorkspace(std::size_t pairs)
      : room(pairs), own_points(3 * pairs), directions(3 * pairs), rows(7, pairs) {}

  [[nodiscard]] Planes<double> waves() const { return rows.rows(0); }
  [[nodiscard]] Planes<double> fields() const { return rows.rows(1); }
  [[nodiscard]] Planes<double> sums() const { return rows.rows(4); }

  std::size_t room;
  Scratch<double> own_points;
  Scratch<double> directions;
  ComplexScratch<double> rows;
};

/// Lengths are in wavelengths. `wavelength` only gives an error's message its unit.
class WaveGroup {
 public:
  WaveGroup(ElementGroup elements, std::span<const Position> positions, double wavelength,
            int terms);

  /// Adds the members' fields at a tile of points. `weights` has one for each, in polar form.
  void add_field(const Weight<double>* weights, Tile<double> points, const WaveWorkspace& work,
                 Planes<double> total) const;
  /// Calls visit(element, field) with each member's field for a weight of 1.
  void for_each_term(Tile<double> points, const WaveWorkspace& work,
                     const std::function<void(std::size_t, Planes<double>)>& visit) const;

  ElementGroup group;
  double least;  // the least distance at which the pattern holds

 private:
  /// Calls visit(member, wave, field) in the elements' own frame. Null `weights` are all 1.
  template <class Visit>
  void for_each_wave(const Weight<double>* weights, Tile<double> points, const WaveWorkspace& work,
                     Visit visit) const;
  void require_distance(double nearest) const;

  Orientation orientation_;
  std::vector<Point<double>> places_;  // along the elements' own axes
  double wavelength_;
  int terms_;
};

}  // namespace farfield::detail
