// The band just inside the horizon of a planar array. Even steps in u and v are coarse in angle
// there, so an element's pattern can make lobes between the lattice's samples.
#pragma once

#include "analysis/chart.hpp"
#include "analysis/ranking.hpp"

namespace farfield::detail {

/// Samples rings of the band wherever the element is high enough to matter, and offers their
/// maxima.
void offer_rim_maxima(Field& field, const Chart& chart, const Zone& zone, Ranking& ranking);

}  // namespace farfield::detail
