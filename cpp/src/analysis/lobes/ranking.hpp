// Turns promising points into a list of distinct lobes, the highest first.
#pragma once

#include <limits>
#include <memory>
#include <optional>
#include <vector>

#include "analysis/lobes/climb.hpp"
#include "analysis/lobes/connected_lobe.hpp"
#include "analysis/pattern/region_geometry.hpp"

namespace farfield::detail {

struct Peak {
  Position point;
  double level;
  bool on_crease = false;
  /// The number of directions in which the maximum stays level: 1 on a ridge, and 2 on a plateau.
  std::size_t ridge_count = 0;
  /// A level ridge comes from symmetry, and is a circle about this axis; zero if that is not known.
  Position ridge_axis{};
  /// For a noisy element, this is the lobe's top, which holds many maxima.
  std::shared_ptr<const ConnectedLobe> top = nullptr;
};

/// The main beam, and the maximum above it: they differ if the beam rises into the horizon.
struct MainBeam {
  Peak beam;
  Peak summit;
  /// The other lobes of a difference beam, none of them higher than `beam`.
  std::vector<Peak> twins = {};  // NOLINT(readability-redundant-member-init)
};

/// Climbs freely from each climber, and tells ridges and plateaus from points.
std::vector<Peak> maxima_above(PatternEvaluator& evaluator, std::vector<Climber> climbers);

/// The peak of the lobe on which a maximum stands, since that may be only a bump of noise. Once the
/// search exceeds the level `most`, it gives the point that it has reached.
Peak peak_through_noise(PatternEvaluator& evaluator, Peak peak,
                        double most = std::numeric_limits<double>::infinity());

/// Half a cell's diagonal from its peak, the narrowest lobe of an aperture has fallen by 30 %.
inline constexpr double most_headroom = 1.5;
/// A sample in single precision may exceed its own lobe by this share.
inline constexpr double sample_rounding = 2e-3;

/// A sample, and the most that a maximum beside it can reach.
struct Candidate {
  double level;
  double bound;
  Position point;
  const Arc* arc = nullptr;
  double angle = 0;
  double headroom = most_headroom;  // the likely top over `level`
};

/// The most that a maximum beside a sample can reach. The factor falls to the sample by at most
/// `drop`, and the element, which has the level `element` there, rises at most to `ceiling`.
inline double lobe_bound(double level, double element, double ceiling, double drop) {
  // The last factor covers single precision.
  return std::min(level + (ceiling * drop) + (ceiling - element), ceiling) * (1 + 1e-6);
}

class Ranking {
 public:
  /// Keeps `count` lobes of the region, apart from the main beam if that is given. With `mirrored`,
  /// each also stands for the lobe at (−u, −v).
  Ranking(PatternEvaluator& evaluator, const RegionGeometry& region, std::size_t count,
          const MainBeam* main, bool mirrored);

  /// No maximum below this can enter the list.
  [[nodiscard]] double threshold() const;
  void offer(const Candidate& candidate);
  /// Polishes the candidates that their bounds do not rule out, the most promising first.
  void settle();
  [[nodiscard]] const std::vector<Peak>& peaks() const { return peaks_; }

 private:
  /// Where lobes are of two kinds, the threshold for those that a candidate here may lead to.
  [[nodiscard]] double threshold_near(const Position& point) const;
  [[nodiscard]] std::vector<Peak>::const_iterator of_kind(bool inside) const;
  /// Whether a candidate already stands on the top of the only lobe that is kept.
  [[nodiscard]] bool is_listed(const Candidate& candidate) const;
  void polish_edges(std::vector<Climber> climbers, std::vector<Climber>& free);
  [[nodiscard]] std::optional<Peak> image_in_front(const Peak& summit) const;
  /// Whether `a` ranks first: it is the higher, or among equals the nearer to boresight.
  [[nodiscard]] bool precedes(const Peak& a, const Peak& b) const;
  [[nodiscard]] bool is_main(const Peak& peak);
  /// Whether a point is joined to the main beam without a dip below half of the beam's power.
  [[nodiscard]] bool on_main_top(const Position& point, double level);
  void thin_cones();
  void add_free(const Peak& peak);
  /// `summit` is the maximum to which the peak rises outside the region.
  void add_on_edge(Peak peak, const Peak& summit);
  [[nodiscard]] bool same_lobe(const Peak& a, const Peak& b) const;
  [[nodiscard]] bool joined_along_cone(const Peak& a, const Peak& b) const;
  void add(const Peak& peak);
  void insert(const Peak& peak);

  PatternEvaluator* evaluator_;
  const RegionGeometry* region_;
  std::size_t count_;
  const MainBeam* main_;
  std::optional<ConnectedLobe> main_top_;  // found when it is first needed
  std::optional<bool> has_moat_;  // likewise: whether a ring round the beam is below its top
  bool mirrored_;
  double tolerance_;  // within which two levels or two places are equal
  std::vector<Candidate> candidates_;
  std::vector<Peak> peaks_;
};

}  // namespace farfield::detail
