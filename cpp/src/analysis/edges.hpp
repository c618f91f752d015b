// The lobes that rise into a zone's edge, or stand just inside the horizon.
#pragma once

#include "analysis/chart.hpp"
#include "analysis/ranking.hpp"

namespace farfield::detail {

/// Offers the local maxima along the zone's edges; with `half`, along half of each closed edge.
void offer_edge_maxima(Field& field, const Chart& chart, const Zone& zone, bool half,
                       Ranking& ranking);

}  // namespace farfield::detail
