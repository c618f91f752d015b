// Detects the CPU's instruction sets.
#include "runtime/isa.hpp"

#include <atomic>
#include <stdexcept>
#include <string>

#include "farfield/runtime.hpp"
#include "kernels/polynomials.hpp"

namespace farfield {
namespace {

struct Isa {
  std::string_view name;
  const detail::KernelSet* kernels;
};

std::vector<Isa> detect() {
  std::vector<Isa> isas{{.name = "baseline", .kernels = &detail::baseline::kernel_set}};
#ifdef FARFIELD_X86_64
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return isas;
  isas.push_back({.name = "avx2", .kernels = &detail::avx2::kernel_set});
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl")) {
    isas.push_back({.name = "avx512", .kernels = &detail::avx512::kernel_set});
  }
#endif
  return isas;
}

const std::vector<Isa>& available() {
  static const std::vector<Isa> isas = detect();
  return isas;
}

std::atomic<const Isa*>& selected() {
  static std::atomic<const Isa*> isa{&available().back()};
  return isa;
}

}  // namespace

std::vector<std::string_view> supported_isas() {
  std::vector<std::string_view> names;
  for (const Isa& isa : available()) names.push_back(isa.name);
  return names;
}

std::string_view active_isa() { return selected().load()->name; }

void select_isa(std::string_view name) {
  for (const Isa& isa : available()) {
    if (isa.name == name) {
      selected() = &isa;
      return;
    }
  }
  throw std::invalid_argument("instruction set '" + std::string(name) + "' is not supported here");
}

namespace detail {

const KernelSet& active_kernel_set() { return *selected().load()->kernels; }

int terms_for(double error) {
  if (error >= half_angle<4>.error) return 4;
  if (error >= half_angle<5>.error) return 5;
  if (error >= half_angle<6>.error) return 6;
  if (error >= half_angle<7>.error) return 7;
  return most_terms;
}

}  // namespace detail
}  // namespace farfield
