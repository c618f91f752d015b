// The C++ antenna against published values and plain sums, and the .ffd reader against damage.
#include <algorithm>
#include <iostream>
#include <random>
#include <sstream>

#include "checks.hpp"
#include "farfield/antenna.hpp"
#include "farfield/ffd_text.hpp"

namespace {

using farfield::Antenna;
using farfield::az_el;
using farfield::Direction;
using farfield::ElementPattern;
using farfield::Field;

constexpr double degree = std::numbers::pi / 180;

bool is_near(double value, double expected, double slack) {
  return std::abs(value - expected) <= slack;
}

// A Huygens source along x, which stands 0.1 wavelengths along z.
Field huygens(double theta, double phi) {
  const Complex level =
      std::polar((1 + std::cos(theta * degree)) / 2, 36 * degree * std::cos(theta * degree));
  return {level * std::cos(phi * degree), -level * std::sin(phi * degree)};
}

std::string ffd_text(const std::vector<double>& thetas, const std::vector<double>& phis) {
  std::ostringstream text;
  for (const auto* axis : {&thetas, &phis}) {
    text << axis->front() << ' ' << axis->back() << ' ' << axis->size() << "\r\n";
  }
  text << "Frequencies 1\r\nFrequency 3 GHz\r\n";
  for (const double theta : thetas) {
    for (const double phi : phis) {
      const auto [first, second] = huygens(theta, phi);
      text << first.real() << ' ' << first.imag() << ' ' << second.real() << ' ' << second.imag()
           << "\r\n";
    }
  }
  return text.str();
}

ElementPattern element_in(const std::string& text) {
  return farfield::element_of(farfield::parse_ffd(text), 0);
}

void the_standards_panel() {
  Antenna panel{farfield::rectangular(8, 8, 0.5), ElementPattern::tr38901()};
  Antenna normalized{
      farfield::rectangular(8, 8, 0.5), ElementPattern::tr38901(), {.normalized = true}};
  expect(is_near(panel.gain_dbi({0, 0, 7}), 26.0618, 1e-4), "the gain at boresight");
  expect(is_near(normalized.gain_dbi(az_el(0, 0)), 23.4453, 3e-4), "the directivity there");
  const Antenna before = panel;
  panel.steer(az_el(60, -10));
  normalized.steer(az_el(60, -10));
  expect(is_near(panel.gain_dbi(az_el(60, -10)), 15.5529, 1e-4), "the steered gain");
  expect(is_near(normalized.gain_dbi(az_el(60, -10)), 19.2815, 3e-4), "the steered directivity");
  expect(is_near(before.gain_dbi(az_el(0, 0)), 26.0618, 1e-4), "a copy keeps its own beam");
  panel.steer(az_el(0, 0));
  panel.set_attitude(farfield::attitude(30, 12));
  expect(is_near(panel.gain_dbi({0.84710, 0.48907, -0.20791}), 26.0618, 1e-4),
         "a sector's boresight");
}

// The field must be the responses times weights that are worked out here.
void check_sums(const farfield::Layout& layout, const ElementPattern& element, int bits) {
  const Direction aim = az_el(21, -8);
  Antenna antenna(layout, element, {.frequency = 299'792'458, .phase_bits = bits});
  antenna.steer(aim);
  antenna.set_frequency(1.05 * 299'792'458);
  antenna.set_attitude(farfield::attitude(-20, 10, 30));
  std::vector<Direction> directions;
  for (const double angle : evenly(-60, 60, 70)) {
    directions.push_back(farfield::theta_phi(90 + (angle / 3), angle));
  }
  std::vector<Field> fields(directions.size());
  std::vector<double> gains(directions.size());
  std::vector<Field> responses(directions.size() * antenna.size());
  antenna.field(directions, fields);
  antenna.gain_dbi(directions, gains);
  antenna.response(directions, responses);
  for (std::size_t m = 0; m < directions.size(); ++m) {
    Field sum{};
    for (std::size_t n = 0; n < antenna.size(); ++n) {
      const double* place = &layout.positions[3 * n];
      double cycles = -((place[0] * aim[0]) + (place[1] * aim[1]) + (place[2] * aim[2]));
      if (bits > 0) cycles = std::ldexp(std::round(std::ldexp(cycles, bits)), -bits);
      for (std::size_t k = 0; k < 2; ++k) {
        sum[k] += std::polar(1.0, 360 * degree * cycles) * responses[(m * antenna.size()) + n][k];
      }
    }
    const Field one = antenna.field(directions[m]);
    for (std::size_t k = 0; k < 2; ++k) {
      expect(std::abs(fields[m][k] - sum[k]) + std::abs(one[k] - sum[k]) < 1e-6, "the field");
    }
    expect(is_near(gains[m], antenna.gain_dbi(directions[m]), 1e-5), "one gain and many");
  }
}

void every_kind_sums_its_responses() {
  for (const int bits : {0, 3}) {
    check_sums(farfield::rectangular(9, 8, 0.5, 0.7), ElementPattern::tr38901(65, 30, 8, 45), bits);
    check_sums(farfield::cylindrical(5, 2, 1.5, 0.5, 120),
               farfield::with_gain(ElementPattern::cosine(), 6), bits);
  }
}

void a_lines_directivity_and_taper() {
  // At half a wavelength the directivity is the taper's efficiency times N, whatever the phases.
  const farfield::Layout line = farfield::linear(64, 0.5);
  Antenna rounded(line, ElementPattern(), {.phase_bits = 10});
  for (const double az : evenly(-50, 50, 20)) {
    rounded.steer(az_el(az, 0));
    expect(is_near(rounded.gain_dbi(az_el(az, 0)), 10 * std::log10(64), 1e-3),
           "a line's directivity");
  }
  const Antenna tapered(line, ElementPattern(), {.weights = farfield::taylor(line, 35)});
  double highest = -100;
  for (const double az : evenly(3.3, 90, 900)) {
    highest = std::max(highest, tapered.gain_dbi(az_el(az, 0)));
  }
  expect(is_near(highest - tapered.gain_dbi(az_el(0, 0)), -35.2, 0.1), "Taylor's sidelobes");
}

void a_file_gives_its_antenna() {
  for (const std::string& text : {ffd_text(evenly(0, 180, 19), evenly(-180, 180, 25)),
                                  ffd_text(evenly(180, -180, 37), evenly(0, 180, 13))}) {
    const Antenna alone(farfield::linear(1, 1), element_in(text));
    for (const double phi : {-130.0, 20.0}) {
      const Field field = alone.field(farfield::theta_phi(47, phi));
      const Field exact = huygens(47, phi);
      expect(std::abs(field[0] - exact[0]) + std::abs(field[1] - exact[1]) < 1e-3,
             "a file's field");
    }
    expect(is_near(alone.gain_dbi(az_el(0, 0)), 10 * std::log10(3), 2e-3),
           "a Huygens source's directivity");
  }
}

void damaged_files_are_refused_or_read() {
  const std::string whole = ffd_text(evenly(0, 180, 3), evenly(0, 360, 19));
  const std::array<std::string, 12> insertions{"\n",      " ",  "-",         "e999",
                                               "e-999",   "D+", "nan",       "\xC2",
                                               "9999999", ",",  "Frequency", std::string(1, '\0')};
  std::mt19937 random(1);  // NOLINT(*-random-generator-seed): a test must repeat
  int refused = 0;
  constexpr int trials = 600;
  for (int trial = 0; trial < trials; ++trial) {
    std::string text = whole;
    // Half of the damage is in the header.
    const std::size_t at = random() % (trial % 2 == 0 ? 50 : text.size());
    text.replace(at, random() % 4, insertions[random() % insertions.size()]);
    if (trial % 5 == 0) text.resize(random() % text.size());
    try {
      static_cast<void>(element_in(text));
    } catch (const farfield::LineError& fault) {
      const auto lines = static_cast<std::size_t>(std::ranges::count(text, '\n')) + 2;
      expect(fault.line >= 1 && fault.line <= lines, "a line of the file");
      ++refused;
    }
  }
  expect(refused > trials / 2 && refused < trials,
         "most damage is refused, and harmless damage read");
}

void bad_input_throws() {
  using Bad = std::invalid_argument;
  const farfield::Layout line = farfield::linear(2, 0.05);
  const ElementPattern table = element_in(ffd_text(evenly(0, 180, 7), evenly(0, 360, 19)));
  Antenna antenna(line, farfield::with_gain(table, 5), {.frequency = 3e9});
  const double gain = antenna.gain_dbi(az_el(10, 0));
  expect(is_near(antenna.gain_dbi(az_el(0, 0)), 8.0103, 1e-2), "an element's gain");
  expect_throw<Bad>([&] { antenna.set_frequency(4e9); }, "a frequency beyond the table's");
  expect_throw<Bad>([&] { antenna.steer({0, 0, 0}); }, "an aim of no length");
  expect_throw<Bad>([&] { antenna.set_weights(std::vector<Complex>(2)); }, "zero weights");
  expect_throw<Bad>([&] { antenna.set_attitude({}); }, "a matrix that is no rotation");
  expect_throw<Bad>([&] { static_cast<void>(antenna.gain_dbi({std::nan(""), 0, 1})); }, "a NaN");
  expect(antenna.gain_dbi(az_el(10, 0)) == gain, "a failed change leaves the antenna");
  expect_throw<Bad>([&] { Antenna(line, table, {.frequency = 28e9}); },
                    "another frequency's table");
  expect_throw<Bad>([&] { Antenna(line).set_frequency(1e9); }, "a frequency without metres");
  expect_throw<Bad>([] { farfield::taylor(farfield::cylindrical(8, 2, 1, 1), 30); },
                    "uneven columns");
  expect_throw<Bad>([] { farfield::read_ffd("no such file.ffd"); }, "a missing file");
  expect_throw<Bad>([] { element_in(ffd_text(evenly(0, 180, 7), evenly(0, 90, 19))); },
                    "a quadrant");
}

void a_panel_focuses() {
  Antenna panel(farfield::rectangular(100, 100, 0.5));
  panel.focus({0, 0, 250});
  expect(std::abs(panel.field_at({0, 0, 250})[0] - 39.868) < 1e-3, "the field at the focus");
  expect(std::abs(std::abs(panel.field_at({0, 0, 230.4})[0]) - 41.590) < 1e-3, "the axis's peak");
  panel.steer(az_el(0, 0));
  expect(std::abs(std::abs(panel.field(az_el(0, 0))[0]) - 1e4) < 1e-4, "steering replaces a focus");
  expect_throw<std::invalid_argument>([&] { static_cast<void>(panel.field_at({0.25, 0.25, 0})); },
                                      "a point on an element");
}

void far_points_give_the_pattern() {
  Antenna curved(farfield::cylindrical(6, 2, 0.1, 0.05, 120), farfield::ElementPattern::patch(),
                 {.frequency = 3e9, .phase_bits = 3});
  curved.focus({0.2, 0.1, 1});
  curved.set_attitude(farfield::attitude(20, 10, 30));
  curved.set_frequency(3.1e9);
  const farfield::Direction way = farfield::theta_phi(80, 35);
  const farfield::Location far{1e6 * way[0], 1e6 * way[1], 1e6 * way[2]};
  expect(std::abs(curved.gain_dbi_at(far) - curved.gain_dbi(way)) < 1e-3, "the gain far away");
  const Complex back =
      1e6 * std::polar(1.0, 2 * std::numbers::pi * std::fmod(3.1e15 / 299'792'458, 1));
  // θ̂ has the z component −sin θ, and φ̂ has none.
  const double sine = std::sqrt(1 - (way[2] * way[2]));
  expect(std::abs((back * curved.field_at(far)[2]) + (sine * curved.field(way)[0])) < 1e-3,
         "the field far away");
  std::vector<farfield::FieldAtPoint> at_point(curved.size());
  std::vector<farfield::Field> toward(curved.size());
  curved.response_at(far, at_point);
  curved.response(way, toward);
  for (std::size_t n = 0; n < curved.size(); ++n) {
    expect(std::abs((back * at_point[n][2]) + (sine * toward[n][0])) < 1e-4, "a response far away");
  }
}

}  // namespace

int main() {
  try {
    for (const std::string_view isa : farfield::supported_isas()) {
      farfield::select_isa(isa);
      every_kind_sums_its_responses();
      a_panel_focuses();
      far_points_give_the_pattern();
    }
    the_standards_panel();
    a_lines_directivity_and_taper();
    a_file_gives_its_antenna();
    damaged_files_are_refused_or_read();
    bad_input_throws();
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
