// Patterns made from others: one that is turned, the two-way product, and a polarisation.
#include "elements/patterns/rotations.hpp"
#include "farfield/radiation.hpp"

namespace farfield {
namespace detail {
namespace {

class Turned final : public ElementField {
 public:
  Turned(const ElementPattern& inner, const Rotation& rotation)
      : ElementField(form_of(inner.source().form(), rotation)),
        inner_(inner),
        orientation_(rotation),
        rotation_(rotation) {}

  [[nodiscard]] std::optional<ElementPattern> retuned(double from_hz, double hz) const override {
    const std::optional<ElementPattern> inner = inner_.source().retuned(from_hz, hz);
    return inner ? std::optional(inner->turned(rotation_)) : std::nullopt;
  }

  [[nodiscard]] bool is_silent(const Position& direction) const override {
    return inner_.source().is_silent(orientation_.turned_in(direction));
  }

 private:
  static FieldTraits form_of(FieldTraits form, const Rotation& rotation) {
    form.silent_behind = form.silent_behind && rotation[2] == boresight;
    form.even = form.even && rotation[2] == boresight;
    form.cosine_exponent = 0;
    form.centre = turned(rotation, form.centre);
    form.operations += 30;
    return form;
  }

  void evaluate(Tile<double> tile, Planes<double> out) const override {
    const Scratch<double> own(3 * tile.count);
    orientation_.turn_directions_in(inner_.source().form(), tile, own.data(), tile.count);
    orientation_.turn_field_out(
        inner_.source().field(tile_at(own.data(), tile.count, tile.count), out), tile.count);
  }

  [[nodiscard]] ElementTraits describe() const override {
    ElementTraits traits = inner_.traits();
    traits.faces_forward = traits.faces_forward && keeps_boresight(rotation_);
    return traits;
  }

  ElementPattern inner_;
  Orientation orientation_;
  Rotation rotation_;
};

class TwoWay final : public ElementField {
 public:
  TwoWay(const ElementPattern& tx, const ElementPattern& rx)
      : ElementField(form_of(tx.source().form(), rx.source().form())), tx_(tx), rx_(rx) {}

  [[nodiscard]] bool is_silent(const Position& direction) const override {
    return tx_.source().is_silent(direction) || rx_.source().is_silent(direction);
  }

  [[nodiscard]] std::optional<ElementPattern> retuned(double from_hz, double hz) const override {
    return ElementPattern::two_way(tx_.at_frequency(from_hz, hz), rx_.at_frequency(from_hz, hz));
  }

 private:
  static FieldTraits form_of(const FieldTraits& tx, const FieldTraits& rx) {
    return {.components = tx.components == rx.components ? 1U : 3U,
            .real = tx.real && rx.real,
            .silent_behind = tx.silent_behind || rx.silent_behind,
            .even = tx.even && rx.even,
            .calls_back = tx.calls_back || rx.calls_back,
            .operations = tx.operations + rx.operations + 20,
            .level = tx.level * rx.level,
            .centre = tx.centre + rx.centre};
  }

  void evaluate(Tile<double> tile, Planes<double> out) const override {
    const bool alike = &tx_.source() == &rx_.source();
    const std::size_t tx_rows = tx_.source().form().components;
    const ComplexScratch<double> sides(tx_rows + (alike ? 0 : 3), tile.count);
    const FieldTile tx = tx_.source().field(tile, sides.rows());
    element_kernels().two_way(tx, alike ? tx : rx_.source().field(tile, sides.rows(tx_rows)),
                              tile.count, out);
  }

  [[nodiscard]] ElementTraits describe() const override {
    return two_way_traits(tx_.traits(), rx_.traits());
  }

  ElementPattern tx_;
  ElementPattern rx_;
};

class Component final : public ElementField {
 public:
  Component(const ElementPattern& inner, bool ludwig3, const std::array<Complex, 2>& shares)
      : ElementField({.real = false,
                      .silent_behind = inner.source().form().silent_behind,
                      .calls_back = inner.source().form().calls_back,
                      .operations = inner.source().form().operations + 100,
                      .centre = inner.source().form().centre}),
        inner_(inner),
        ludwig3_(ludwig3),
        shares_(shares) {}

  [[nodiscard]] bool is_silent(const Position& direction) const override {
    return inner_.source().is_silent(direction);
  }

 private:
  void evaluate(Tile<double> tile, Planes<double> out) const override {
    const ComplexScratch<double> rows(3, tile.count);
    const FieldTile fields = inner_.source().field(tile, rows.rows());
    for (std::size_t n = 0; n < tile.count; ++n) {
      const double sine = std::sqrt((tile.u[n] * tile.u[n]) + (tile.v[n] * tile.v[n]));
      const double cos = sine > 0 ? tile.u[n] / sine : 1;
      const double sin = sine > 0 ? tile.v[n] / sine : 0;
      const auto [x, y, z] = field_vector(fields, n);
      const Complex e_theta = (tile.w[n] * ((cos * x) + (sin * y))) - (sine * z);
      const Complex e_phi = (cos * y) - (sin * x);
      const Complex value =
          times(shares_[0], ludwig3_ ? (cos * e_theta) - (sin * e_phi) : e_theta) +
          times(shares_[1], ludwig3_ ? (sin * e_theta) + (cos * e_phi) : e_phi);
      out.re[n] = value.real();
      out.im[n] = value.imag();
    }
  }

  [[nodiscard]] ElementTraits describe() const override { return inner_.traits(); }

  ElementPattern inner_;
  bool ludwig3_;
  std::array<Complex, 2> shares_;
};

}  // namespace
}  // namespace detail

ElementPattern component_of(const ElementPattern& pattern, bool ludwig3,
                            const std::array<std::complex<double>, 2>& shares) {
  detail::require(pattern.polarized(), "only a polarised pattern has components");
  return ElementPattern(std::make_shared<detail::Component>(pattern, ludwig3, shares));
}

ElementPattern::ElementPattern(std::shared_ptr<const detail::ElementField> source)
    : source_(std::move(source)) {}

bool ElementPattern::polarized() const { return source_->form().components == 3; }

ElementTraits ElementPattern::traits() const { return source_->traits(); }

ElementPattern ElementPattern::turned(const Rotation& rotation) const {
  detail::require_rotation(rotation);
  const bool unchanged = isotropic() || rotation == detail::no_rotation ||
                         (source_->form().cosine_exponent > 0 && rotation[2][2] == 1);
  return unchanged ? *this : ElementPattern(std::make_shared<detail::Turned>(*this, rotation));
}

ElementPattern ElementPattern::at_frequency(double from_hz, double hz) const {
  detail::require(from_hz > 0 && hz > 0 && std::isfinite(from_hz + hz),
                  "frequency must be positive");
  return source_->retuned(from_hz, hz).value_or(*this);
}

ElementPattern ElementPattern::two_way(const ElementPattern& tx, const ElementPattern& rx) {
  if (tx.isotropic()) return rx;
  if (rx.isotropic()) return tx;
  const double first = tx.source().form().cosine_exponent;
  const double second = rx.source().form().cosine_exponent;
  if (first > 0 && second > 0) return cosine(first + second);
  return ElementPattern(std::make_shared<detail::TwoWay>(tx, rx));
}

}  // namespace farfield
