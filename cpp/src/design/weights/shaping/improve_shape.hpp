// The augmented Lagrangian that `improve_shape` lowers, and its gradient.
#pragma once

#include "engine/operators/sampled_operator.hpp"
#include "farfield/shaping.hpp"

namespace farfield::detail {

class ShapeCost {
 public:
  /// The cost refers to its arguments, and keeps `point` at the last place that it evaluated.
  ShapeCost(const SampledOperator& response, const ShapeGoal& goal, const ShapeDescent& descent,
            const Monitor& monitor);

  /// Sets a stage's penalties and preconditioner, and gives the numbers of the point that move.
  std::vector<double> begin(const ShapeStage& stage);
  /// Gives the cost at these numbers, and writes its gradient.
  double evaluate(std::span<const double> moving, std::span<double> gradient);
  /// Descends through one stage, and gives the last cost.
  double run(const ShapeStage& stage);
  /// After a stage, whether the weights keep within the finite limits at some scale.
  [[nodiscard]] bool meets_limits() const;
  [[nodiscard]] const ComplexVector& weights() const { return weights_; }

 private:
  // A point holds its three scalars at these places.
  static constexpr std::size_t scale_at = 0;
  static constexpr std::size_t null_at = 1;
  static constexpr std::size_t relaxation_at = 2;

  /// A sample that presses on a limit.
  struct ActiveLimit {
    std::size_t sample;
    std::size_t place;  // among the watched samples
    std::size_t side;   // 0 for the upper limit
    double size;        // of the field
    double limit;
    double stiffness;
    double force;  // the next multiplier
  };

  [[nodiscard]] std::span<double> drive() const {
    return point_.subspan(shape_scalars + first_, end_ - first_);
  }
  [[nodiscard]] std::size_t size() const { return shape_scalars + end_ - first_; }
  [[nodiscard]] std::size_t element_of(std::size_t k) const { return k < count_ ? k : k - count_; }

  /// Computes the weights from the point, with their derivatives.
  void set_weights();
  /// Computes the level that a slack variable allows, and gives its cost.
  double set_slack(std::size_t at, const SlackVariable& slack);
  [[nodiscard]] std::size_t slack_of(std::size_t m) const {
    return limits_[m].upper == 0 ? null_at : relaxation_at;
  }
  [[nodiscard]] double upper_limit(std::size_t m) const {
    return limits_[m].upper == 0 ? allowed_[null_at] : allowed_[relaxation_at] * limits_[m].upper;
  }
  [[nodiscard]] double power_at(ConstVector field, std::size_t k) const {
    const double first = power_of(field[k * components_]);
    return components_ > 1 ? first + power_of(field[(k * components_) + 1]) : first;
  }
  /// Computes the field at every sample, and chooses those that the next steps may take to a limit.
  void watch();
  [[nodiscard]] bool has_drifted() const;
  /// Computes the field at the watched samples, and chooses them anew if it has drifted.
  void find_field();
  /// Lists the watched samples that press on a limit, and gives the sum of their penalties.
  double find_active_limits();
  /// The derivatives of a limit's violation by the three scalars, times the root of its stiffness.
  [[nodiscard]] std::array<double, shape_scalars> scalar_row(const ActiveLimit& limit) const;
  void prepare(bool factorise);
  void factorise_gauss_newton();
  /// Writes a limit's two rows of the Gauss–Newton matrix: one along the field, for the penalty,
  /// and one across it, for the bend of an upper limit.
  void fill_vectors(const ActiveLimit& limit, ConstVector rows, std::span<double> out) const;
  void precondition(std::span<double> vector);

  const SampledOperator* response_;
  std::span<const ShapeLimit> limits_;
  ShapeGoal goal_;
  std::span<double> point_;
  std::span<std::array<double, 2>> multipliers_;
  Pacer pacer_;
  std::size_t count_;
  std::size_t components_;
  std::size_t first_;  // the elements' numbers from first_ to end_ are those that move
  std::size_t end_;
  double stiffness_ = 1;
  double snap_ = 0;
  double power_ = 1;
  std::array<double, shape_scalars> allowed_{};
  std::array<double, shape_scalars> rates_{};  // the slope of log allowed_ by each scalar
  ComplexVector weights_;
  ComplexVector slopes_;
  ComplexVector whole_field_;
  std::vector<std::size_t> watched_;
  PartialMap watched_map_;
  ComplexVector field_;  // at the watched samples
  // These are `field_` and `allowed_` as they were when the watched samples were chosen.
  ComplexVector watched_field_;
  std::array<double, shape_scalars> watched_allowed_{};
  int whole_steps_ = 0;  // the next steps that compute the whole field
  ComplexVector pull_;   // the gradient by the weights
  std::vector<ActiveLimit> active_;
  std::vector<std::size_t> list_;  // the sample of each active limit
  ComplexVector values_;
  std::vector<double> diagonal_;
  std::vector<double> matrix_;
};

}  // namespace farfield::detail
