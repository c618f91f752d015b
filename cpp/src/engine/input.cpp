// Checks, centres and scales the caller's arrays.
#include "engine/input.hpp"

#include <algorithm>

namespace farfield::detail {
namespace {

// Past this many cycles a double holds no phase.
constexpr double most_cycles = 0x1p50;

Position in_wavelengths(const Position& position, double wavelength) {
  return {position[0] / wavelength, position[1] / wavelength, position[2] / wavelength};
}

void add_array(Input& input, const Elements& elements, double reach, double wavelength) {
  const std::size_t count = elements.positions.size() / 3;
  if (count == 0 || elements.positions.size() != 3 * count) {
    throw std::invalid_argument("positions must hold x, y and z of at least one element");
  }
  require(elements.weights.size() % count == 0 && !elements.weights.empty(),
          "weights must hold whole rows, one weight for each element");
  const auto* given = reinterpret_cast<const Position*>(elements.positions.data());
  const Box box = bounding_box({given, count});
  require(std::isfinite(dot(box.centre, {})), "positions must be finite");
  const double radius = length(in_wavelengths(box.half_size, wavelength));
  const double distance = length(in_wavelengths(box.centre, wavelength));
  require(
      (radius + distance + 1) * reach < most_cycles,
      "positions are too many wavelengths from the origin, or directions too far into invisible "
      "space, for a phase to be computed");
  const bool planar =
      std::abs(box.centre[2]) + box.half_size[2] <= most_ignored_height * wavelength;
  require(planar || reach == 1,
          "where holds invisible directions (u² + v² > 1), in which only a planar array at z = 0 "
          "has a factor");

  const bool far = distance > 4 * (radius + 1);
  const Position origin = far ? box.centre : Position{};
  PointSources& sum = input.arrays.emplace_back();
  sum.positions.assign(given, given + count);
  if (far || wavelength != 1) {
    for (Position& each : sum.positions) each = in_wavelengths(each - origin, wavelength);
  }
  sum.weights.assign(elements.weights.begin(), elements.weights.end());
  if (far) input.offsets.push_back({{in_wavelengths(origin, wavelength)}, {1.0}});
  input.in_plane = input.in_plane && box.centre[2] == 0 && box.half_size[2] == 0;
  input.radius += far ? radius : radius + distance;

  require(sum.rows() == 1 || input.batch == 1 || sum.rows() == input.batch,
          "weights must have the same number of rows for each array");
  input.batch = std::max(input.batch, sum.rows());
  double largest = 0;
  for (std::size_t row = 0; row < sum.rows(); ++row) {
    const double total = total_size(sum.row(row));
    require(std::isfinite(total), "weights must be finite, and so must their sum");
    largest = std::max(largest, total);
  }
  input.bound *= largest;
  require(std::isfinite(4 * std::max(largest, input.bound)),
          "weights are so large that F overflows");
}

}  // namespace

Input read_input(std::span<const Elements> arrays, double reach, double wavelength) {
  require(!arrays.empty(), "there must be at least one array");
  require(wavelength > 0 && std::isfinite(wavelength), "wavelength must be positive and finite");
  Input input;
  for (const Elements& elements : arrays) add_array(input, elements, reach, wavelength);
  return input;
}

}  // namespace farfield::detail
