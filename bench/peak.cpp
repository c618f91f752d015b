// Prints the vector multiply-adds a second of one core, and the doubles in a vector.
#include <chrono>
#include <cstdio>

#if defined(__AVX512DQ__)
constexpr int lanes = 8;
#elif defined(__AVX2__)
constexpr int lanes = 4;
#else
constexpr int lanes = 2;
#endif

int main() {
  using Vector = double __attribute__((vector_size(8 * lanes)));
  constexpr int chains = 12;
  constexpr int steps = 100'000;
  volatile double seed = 0.5;
  double best = 0;
  for (int round = 0; round < 8000; ++round) {
    Vector sums[chains];
    for (Vector& sum : sums) sum = Vector{} + seed;
    const Vector factor = Vector{} + seed;
    const auto start = std::chrono::steady_clock::now();
    for (int step = 0; step < steps; ++step) {
#pragma GCC unroll 12
      for (Vector& sum : sums) sum = (sum * factor) + factor;
    }
    for (const Vector& sum : sums) seed = sum[0] / 2;
    const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
    const double rate = chains * steps / time.count();
    best = rate > best ? rate : best;
  }
  std::printf("%g %d\n", best, lanes);
}
