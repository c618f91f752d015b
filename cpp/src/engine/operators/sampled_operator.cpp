// What every map from weights to samples shares.
#include "engine/operators/sampled_operator.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include <numeric>

#include "runtime/require.hpp"

namespace farfield::detail {

void SampledOperator::powers(ConstVector weights, std::span<double> out, Pacer& pacer) const {
  ComplexVector field(samples_ * components_);
  forward(weights, field, pacer);
  for (std::size_t m = 0; m < samples_; ++m) {
    out[m] = 0;
    for (std::size_t c = 0; c < components_; ++c) out[m] += power_of(field[(m * components_) + c]);
  }
}

void SampledOperator::lag_sums(LagKind /*kind*/, SampleList /*list*/, ConstVector /*values*/,
                               VectorView /*out*/, Pacer& /*pacer*/) const {
  throw std::logic_error("only a lattice has lags");
}

namespace {

class ScaledOperator : public SampledOperator {
 public:
  ScaledOperator(OperatorHandle inner, ConstVector factors)
      : SampledOperator(inner->samples(), inner->components(), inner->elements()),
        inner_(std::move(inner)),
        factors_(factors.begin(), factors.end()) {
    require(factors.size() == elements(), "each element needs a factor");
    for (const Complex factor : factors) largest_ = std::max(largest_, std::abs(factor));
  }

  [[nodiscard]] double row_size(std::size_t sample) const override {
    return largest_ * inner_->row_size(sample);
  }
  void forward(ConstVector weights, VectorView field, Pacer& pacer) const override {
    inner_->forward(scaled(weights), field, pacer);
  }
  void powers(ConstVector weights, std::span<double> out, Pacer& pacer) const override {
    inner_->powers(scaled(weights), out, pacer);
  }
  void adjoint(SampleList list, ConstVector values, VectorView out, Pacer& pacer) const override {
    inner_->adjoint(list, values, out, pacer);
    for (std::size_t n = 0; n < elements(); ++n) out[n] = times(out[n], std::conj(factors_[n]));
  }
  void rows(SampleList list, VectorView out) const override {
    inner_->rows(list, out);
    for (std::size_t n = 0; n < out.size(); ++n) out[n] = times(out[n], factors_[n % elements()]);
  }
  [[nodiscard]] PartialMap restricted(SampleList list, Pacer& pacer) const override {
    const PartialMap part = inner_->restricted(list, pacer);
    return {[this, part](ConstVector weights, VectorView field) {
              part.forward(scaled(weights), field);
            },
            part.seconds};
  }

 private:
  [[nodiscard]] ComplexVector scaled(ConstVector weights) const {
    ComplexVector fed(elements());
    for (std::size_t n = 0; n < elements(); ++n) fed[n] = times(weights[n], factors_[n]);
    return fed;
  }

  OperatorHandle inner_;
  ComplexVector factors_;
  double largest_ = 0;
};

}  // namespace
}  // namespace farfield::detail

namespace farfield {

OperatorHandle scaled_operator(const OperatorHandle& inner,
                               std::span<const std::complex<double>> factors) {
  return std::make_shared<detail::ScaledOperator>(inner, factors);
}

std::vector<double> sample_powers(const OperatorHandle& response,
                                  std::span<const std::complex<double>> weights) {
  detail::require(weights.size() == response->elements(), "each element needs a weight");
  std::vector<double> powers(response->samples());
  const Monitor none;
  detail::Pacer pacer(none);
  response->powers(weights, powers, pacer);
  return powers;
}

std::vector<std::complex<double>> back_projection(const OperatorHandle& response,
                                                  std::span<const std::complex<double>> values) {
  detail::require(values.size() == response->samples() * response->components(),
                  "each sample needs a value");
  std::vector<std::size_t> all(response->samples());
  std::iota(all.begin(), all.end(), 0);
  detail::ComplexVector weights(response->elements());
  const Monitor none;
  detail::Pacer pacer(none);
  response->adjoint(all, values, weights, pacer);
  return weights;
}

}  // namespace farfield
