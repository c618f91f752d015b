// Philox 4×64-10 (Salmon et al., 2011), a generator whose output is a function of a key and a
// count.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace farfield::detail {

class Philox {
 public:
  /// Python draws the same stream for the same three numbers.
  Philox(std::uint64_t seed, std::uint64_t trial, std::uint64_t purpose)
      : key_{seed, trial}, purpose_(purpose) {}

  /// A number in [0, 1).
  double uniform() {
    if (used_ == block_.size()) refill();
    return static_cast<double>(block_[used_++] >> 11U) * 0x1p-53;
  }
  /// A whole number in [0, count).
  std::size_t below(std::size_t count) {
    return static_cast<std::size_t>(uniform() * static_cast<double>(count));
  }

 private:
  // Two blocks at a time cost what one does, whose rounds must wait for each other.
  void refill() {
    std::array<std::uint64_t, 8> words{count_ + 1, 0, 0, purpose_, count_ + 2, 0, 0, purpose_};
    count_ += 2;
    std::array<std::uint64_t, 2> key = key_;
    for (int round = 0; round < 10; ++round) {
      for (std::size_t at = 0; at < words.size(); at += 4) {
        const auto first = static_cast<__uint128_t>(0xD2E7470EE14C6C93U) * words[at];
        const auto second = static_cast<__uint128_t>(0xCA5A826395121157U) * words[at + 2];
        words[at] = static_cast<std::uint64_t>(second >> 64U) ^ words[at + 1] ^ key[0];
        words[at + 1] = static_cast<std::uint64_t>(second);
        words[at + 2] = static_cast<std::uint64_t>(first >> 64U) ^ words[at + 3] ^ key[1];
        words[at + 3] = static_cast<std::uint64_t>(first);
      }
      key = {key[0] + 0x9E3779B97F4A7C15U, key[1] + 0xBB67AE8584CAA73BU};
    }
    block_ = words;
    used_ = 0;
  }

  std::array<std::uint64_t, 2> key_;
  std::uint64_t purpose_;
  std::uint64_t count_ = 0;
  std::array<std::uint64_t, 8> block_{};
  std::size_t used_ = block_.size();
};

}  // namespace farfield::detail
