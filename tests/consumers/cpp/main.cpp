// A C++ program that uses farfield: eight elements on a line, half a wavelength apart.
#include <array>
#include <cmath>
#include <complex>
#include <iostream>
#include <vector>

#include <farfield/analysis.hpp>
#include <farfield/hermitian.hpp>
#include <farfield/pattern.hpp>
#include <farfield/placement.hpp>
#include <farfield/plan.hpp>

int main() {
  std::vector<double> positions;
  for (int n = 0; n < 8; ++n) positions.insert(positions.end(), {0.5 * n, 0, 0});
  const std::vector<std::complex<double>> weights(8, 1.0);
  const std::array arrays{farfield::Elements{positions, weights}};

  // The beam and the first null.
  const auto where = farfield::Directions::points(farfield::Coordinates::uv, std::array{0.0, 0.25},
                                                  std::array{0.0, 0.0});
  std::vector<std::complex<double>> once(2);
  std::vector<std::complex<double>> planned(2);
  farfield::Evaluation(arrays, where, {}).run(once);
  const farfield::Plan plan(positions, where);
  plan.factor(weights, planned);

  const farfield::Analyzer analyzer(arrays, {});
  const double level = analyzer.sidelobes(1, false).lobes.at(0).level / analyzer.beam().level;
  std::cout << "peak sidelobe " << 20 * std::log10(level) << " dB\n";

  // With patches the pattern is Eθ in each direction, then Eφ.
  const std::array mountings{farfield::Mounting{{farfield::ElementPattern::patch()}}};
  std::vector<std::complex<double>> field(2 * where.size());
  farfield::evaluate_pattern(arrays, mountings, where, {}, field);
  const farfield::Analyzer patches(arrays, {.element = farfield::element_model(arrays, mountings)});

  const bool right = std::abs(field[0] - 8.0) < 1e-8 &&
                     patches.sidelobes(1, false).lobes.at(0).level < level &&
                     std::abs(once[0] - 8.0) < 1e-8 && std::abs(planned[1]) < 1e-8 &&
                     std::abs((20 * std::log10(level)) + 12.797) < 1e-3;
  return right ? 0 : 1;
}
