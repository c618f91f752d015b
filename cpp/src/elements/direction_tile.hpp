// A tile of the caller's directions, from loading it to storing its pattern.
#pragma once

#include "elements/patterns/source.hpp"
#include "farfield/directions.hpp"

namespace farfield::detail {

template <class Real>
const PatternKernels<Real>& pattern_kernels() {
  if constexpr (std::is_same_v<Real, double>) {
    return element_kernels().doubles;
  } else {
    return element_kernels().floats;
  }
}

inline std::size_t stored_components(const FieldTraits& form) {
  return form.components == 1 ? 1 : 2;
}

class DirectionTile {
 public:
  /// A tile needs this many rows of storage, of `width` numbers each.
  static constexpr std::size_t rows = 6;

  DirectionTile(const Directions& directions, double* storage, std::size_t width)
      : directions_(&directions), storage_(storage), width_(width) {}

  /// Gives unit vectors, with boresight in place of invisible directions.
  Tile<double> load(std::size_t begin, std::size_t count) {
    begin_ = begin;
    count_ = count;
    directions_->load(begin, count, row(0), row(1), row(2));
    for (std::size_t k = 0; k < 3; ++k) pad(row(k), count);
    hides_ = directions_->reach() > 1 &&
             element_kernels().hide_invisible(row(0), row(1), row(2), padded(count), row(3));
    return tile();
  }

  [[nodiscard]] Azimuths azimuths() const {
    const Azimuths out{row(4), row(5)};
    if (directions_->load_azimuths(begin_, count_, out.cos, out.sin)) {
      pad(out.cos, count_);
      pad(out.sin, count_);
    } else {
      element_kernels().azimuths(tile(), out);
    }
    return out;
  }

  void silence_invisible(FieldTile field) const {
    if (hides_) element_kernels().scale_field(field, row(3), padded(count_));
  }

  /// Loads the directions, and gives the source's field there.
  FieldTile field(const ElementField& source, std::size_t begin, std::size_t count,
                  Planes<double> out) {
    const Tile<double> whole = load(begin, count);
    // The corners of a u/v grid need no field.
    std::size_t first = 0;
    std::size_t end = whole.count;
    if (hides_) {
      const auto hidden = [this](std::size_t at) {
        return std::find(row(3) + at, row(3) + at + padding, 1) == row(3) + at + padding;
      };
      while (first < end && hidden(first)) first += padding;
      while (first < end && hidden(end - padding)) end -= padding;
      clear_rows(out, source.form().components, first);
      clear_rows(skip_columns(out, end), source.form().components, whole.count - end);
    }
    const FieldTile values{out, source.form().components, source.form().real};
    if (first < end) source.field(part_of(whole, first, end), skip_columns(out, first));
    silence_invisible(values);
    return values;
  }

  /// Takes a polarised field to Eθ and Eφ.
  void to_spherical(FieldTile field) const {
    if (field.components == 3) element_kernels().to_spherical(tile(), azimuths(), field);
  }

  /// Writes factor times field to the tile's place in one row of a pattern.
  template <class Real>
  void store(const double* re, const double* im, Weight<double> scale, FieldTile field,
             std::complex<Real>* pattern) const {
    pattern_kernels<Real>().radiate({re, im, scale, field, count_, directions_->size()},
                                    reinterpret_cast<Real*>(pattern + begin_));
  }

 private:
  [[nodiscard]] double* row(std::size_t k) const { return storage_ + (k * width_); }
  [[nodiscard]] Tile<double> tile() const { return tile_at(storage_, width_, padded(count_)); }

  const Directions* directions_;
  double* storage_;
  std::size_t width_;
  std::size_t begin_ = 0;
  std::size_t count_ = 0;
  bool hides_ = false;
};

}  // namespace farfield::detail
