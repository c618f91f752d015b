// What the SIMD kernels offer. Both sides of the instruction-set boundary include this file, so it
// holds plain data only: an inline function here could be linked in its AVX-512 form everywhere.
#pragma once

#include <cstddef>

#include "kernels/antenna_table.hpp"
#include "kernels/element_table.hpp"
#include "kernels/tiles.hpp"

namespace farfield::detail {

/// Horner's rule gathers rounding error at each step, so no run is longer than this.
inline constexpr std::size_t longest_run = 64;

/// Evenly spaced elements, whose weights are [first, first + length).
template <class Real>
struct Run {
  Point<Real> start;
  std::size_t first;
  std::size_t length;
};

/// sum[i][j] = Σᵣ a[r][i]·b[r][j], and the same with conj(a) in `mirror` unless that is null.
template <class Real>
struct MatrixProduct {
  Planes<Real> a;
  Planes<Real> b;
  Planes<Real> sum;
  Planes<Real> mirror;
  std::size_t rows;
  std::size_t rank;
  std::size_t columns;  // padded
  bool accumulate;
};

/// A row of results on its way to the caller's interleaved array. It can be read to the padded
/// count.
template <class Real>
struct RowStore {
  const Real* re;
  const Real* im;
  std::size_t count;
  Weight<Real> scale;
  bool reflect;  // write the conjugates, last first
};

/// `terms` is the length of the sine and cosine polynomials: see polynomials.hpp.
template <class Real>
struct Kernels {
  using Sum = void (*)(const Point<Real>* points, const Weight<Real>* weights, std::size_t count,
                       int terms, Tile<Real> tile, Planes<Real> out);
  std::size_t lanes;
  /// out = Σ weight·exp(j2π point·direction), for each form of weight.
  Sum sum_cartesian;
  Sum sum_polar;
  /// out = Σ weight·exp(j2π point·direction) over runs with a common step, by Horner's rule.
  void (*sum_runs)(const Run<Real>* runs, std::size_t count, Point<Real> step,
                   const Weight<Real>* weights, int terms, Tile<Real> tile, Planes<Real> out);
  /// The sum, without z, in row 0 of out, and the sum for (−u, −v) in row 1. The cosines take row 0
  /// of the weights and the sines row 1, so a stride of 0 gives the plain sum.
  void (*sum_opposite_phi)(const Point<Real>* points, Planes<Real> weights, std::size_t count,
                           int terms, Tile<Real> tile, Planes<Real> out);
  /// Row n of out = exp(j2π points[n]·direction).
  void (*phasors)(const Point<Real>* points, std::size_t count, int terms, Tile<Real> tile,
                  Planes<Real> out);
  void (*matrix_product)(const MatrixProduct<Real>& product);
  /// target *= factor. A factor of stride 0 serves every row.
  void (*multiply)(Planes<Real> target, Planes<Real> factor, std::size_t rows, std::size_t columns);
  void (*store_double)(const RowStore<Real>& row, double* out);
  void (*store_float)(const RowStore<Real>& row, float* out);
};

/// Gridding works on panels: tall strips of a complex matrix.
inline constexpr std::size_t panel_width = 16;
struct alignas(64) PanelRow {
  double re[panel_width];
  double im[panel_width];
};

/// Some rows of a panel, which count as followed by rows of zeros.
struct PaddedRows {
  const PanelRow* rows;
  std::size_t count;
};

/// One polynomial on [−1, 1] for each of a window's taps; zero past its width.
inline constexpr int window_terms = 14;
inline constexpr int correction_terms = 20;
struct WindowPolynomials {
  double coefficients[window_terms][panel_width];
  int width;
  /// One over the window's Fourier transform at f, in powers of correction_scale·f² − 1.
  double correction[correction_terms];
  double correction_scale;
};

/// Takes a direction cosine to its frequency f = (cosine − middle)·pitch, and that to the start of
/// its window in the band, f·spectrum + offset.
struct BandAxis {
  double middle;
  double pitch;
  double spectrum;
  double offset;
};

/// Where a two-dimensional window lies: its polynomials' arguments, and its first lattice point.
struct Footprint {
  double x;
  double y;
  int column;
  int row;
};

struct GriddingKernels {
  /// Adds weighted windows to the panel in which they start, and to the next.
  void (*spread)(const WindowPolynomials& window, const Footprint* footprints,
                 const Weight<double>* weights, std::size_t count, PanelRow* own, PanelRow* next);
  /// The FFT with a positive exponent, in place, in digit-reversed order. Root k·root_step is
  /// exp(j2πk/count), and `count` is the product of the radices: each 3 or 4, or the last 2 or 8.
  void (*fourier)(PanelRow* rows, std::size_t count, const int* radices,
                  const Weight<double>* roots, std::size_t root_step);
  /// Writes the FFT of `input` to `rows`, which may be the same. There are at least two radices.
  void (*fourier_from)(PaddedRows input, PanelRow* rows, std::size_t count, const int* radices,
                       const Weight<double>* roots);
  /// The adjoint of `fourier`: it starts from digit-reversed order, and has a negative exponent.
  void (*fourier_back)(PanelRow* rows, std::size_t count, const int* radices,
                       const Weight<double>* roots, std::size_t root_step);
  /// out = phase·Σ taps[r]·rows[indices[r]]
  void (*combine)(const PanelRow* rows, const int* indices, const double* taps, int count,
                  Weight<double> phase, PanelRow& out);
  /// Finds each direction's window in the band, and multiplies its scale by the corrections there.
  void (*locate)(const WindowPolynomials& window, const BandAxis& down, const BandAxis& across,
                 Tile<double> tile, Footprint* footprints, Planes<double> scales);
  /// The grid's sum under each window.
  void (*interpolate)(const WindowPolynomials& window, const Footprint* footprints,
                      std::size_t count, Planes<double> grid, Planes<double> out);
};

struct ScanKernels {
  /// |z| of interleaved complex numbers.
  void (*magnitudes)(const double* values, std::size_t count, float* out);
  /// Lists the samples of a row that exceed `floor` and that none of the eight around exceeds, and
  /// gives their number. It reads up to `padding` samples past the last of those.
  std::size_t (*find_maxima)(const float* row, std::ptrdiff_t stride, std::size_t count,
                             float floor, int* indices);
  /// out = first·second, with `first` read backward if so asked. The count is not padded, and
  /// `out` is apart from both.
  void (*multiply)(const float* first, bool backward, const float* second, std::size_t count,
                   float* out);
  /// It reads up to `padding` levels past the last.
  double (*sum)(const float* levels, std::size_t count);
  /// Σ Re(w₀·conj wₙ)·sinc(2π|r₀ − rₙ|) over the `count` elements after this one, whose x, y, z and
  /// weight's two parts lie `stride` apart. Silent elements pad the end.
  double (*couple)(const double* element, std::size_t stride, std::size_t count);
  /// The sums of the terms weight·exp(j2π r·direction) times 1, times each of the first 2 or 3
  /// coordinates of r, and times each product of two. The elements lie as for `couple`.
  void (*moments)(const double* elements, std::size_t stride, std::size_t count,
                  const Point<double>& direction, std::size_t dimensions, Weight<double>* out);
};

/// A sample of a u/v grid whose log|F|² enters a sum `share` times.
struct GridSample {
  int row;  // of |u|
  int column;
  float u;
  float v;
  float share;
};

/// Outputs of one long FFT. Each is the sum along a panel's row, times its own twiddles.
struct PanelOutputs {
  const int* rows;
  const PanelRow* twiddles;
  std::size_t count;
};

/// Two terms that join a field on a grid. Each is the product of a row of `terms` for u, and the
/// next one for v.
struct FieldMove {
  Planes<float> field;
  Planes<float> terms;
  std::size_t rows;
};

/// out = scale·|a·b|² or its square root, with the factors as in a MatrixProduct. Row
/// −first_mirror − i gets that of conj(a)·b. `scale` may be null, or `out` itself.
struct PowerProduct {
  Planes<float> a;
  Planes<float> b;
  const float* scale;
  float* out;
  std::size_t first_row;
  std::size_t end_row;
  std::size_t rank;
  std::size_t columns;  // and the stride of `scale` and `out`
  std::size_t first_mirror;
  bool root;
};

/// weight·exp(j2π·(start + k·step)) for k = 0, 1, 2 and so on.
struct EvenWave {
  float start;
  float step;
  Weight<float> weight;
};

/// Kernels for grids of power. Their counts are padded.
struct PowerKernels {
  /// Row n of out holds `columns` values of waves[n], and more up to a whole vector.
  void (*even_phasors)(const EvenWave* waves, std::size_t count, std::size_t columns,
                       Planes<float> out);
  void (*power_product)(const PowerProduct& product);
  /// out = scale·|field|². `scale` may be null, or `out` itself.
  void (*multiply_power)(Planes<float> field, const float* scale, std::size_t count, float* out);
  float (*largest)(const float* values, std::size_t count);
  /// Lists the values above `floor`, and gives their number.
  std::size_t (*select_above)(const float* values, std::size_t count, float floor, int* indices);
  /// Adds share·(u, v)·Im(termₙ/F) to the two planes of `slopes`, where a term is the product of
  /// the sample's rows of the two tables. Those have one column an element.
  void (*add_slopes)(const GridSample* samples, std::size_t count, Planes<float> along_u,
                     Planes<float> along_v, std::size_t elements, Planes<float> slopes);
  /// Scales the values and squares them so many times, with 0 for those then below `floor`. Gives
  /// their sum.
  double (*sharpen)(float* values, std::size_t count, float scale, float floor, int squarings);
  /// field ← scale·share/field
  void (*divide_shares)(Planes<float> field, const float* shares, std::size_t count, float scale);
  /// The sum of scale·|field|² after a move, squared `squarings` times. It may stop above `most`.
  float (*try_move)(const FieldMove& move, const float* scale, int squarings, float most);
  void (*apply_move)(const FieldMove& move);
  void (*combine_columns)(const PanelRow* panel, const PanelOutputs& outputs, Planes<float> out);
  /// Adds the conjugate of its transpose to the panel.
  void (*spread_columns)(Planes<float> values, const PanelOutputs& outputs, PanelRow* panel);
};

/// Complex numbers that are not in planes or panels are interleaved.
struct LinearKernels {
  double (*dot)(const double* x, const double* y, std::size_t count);
  /// Writes the two parts of Σ conj(x)·y, over a padded `count`.
  void (*conjugate_dot)(Planes<double> x, Planes<double> y, std::size_t count, double* out);
  /// y ← keep·y + scale·x
  void (*blend)(double* y, double keep, double scale, const double* x, std::size_t count);
  /// x ← x·scales, and gives the largest.
  double (*scale_largest)(double* x, const double* scales, std::size_t count);
  /// Lists where x > 1, or where x < `low` and held > 0, and gives the number.
  std::size_t (*select_outside)(const double* x, const double* held, std::size_t count, double low,
                                std::size_t* indices);
  /// Transposes a block of at most a panel's width each way.
  void (*transpose)(const PanelRow* from, std::size_t rows, PanelRow* to, std::size_t columns);
  /// x ← Re(gain)·x + mirror_gain·conj(x). `mirror_gains` may be null.
  void (*filter)(PanelRow* rows, const PanelRow* gains, const PanelRow* mirror_gains,
                 std::size_t count);
  /// A polynomial at a padded `count` of points.
  void (*horner)(const double* coefficients, std::size_t terms, Planes<double> points,
                 std::size_t count, Planes<double> out);
  /// Writes Re(scale·polynomial)² at a padded `count` of points.
  void (*horner_real_power)(const double* coefficients, std::size_t terms, Planes<double> points,
                            Planes<double> scales, std::size_t count, double* out);
  /// out[k] = Σ value·pointᵏ over a padded `count`. The values are overwritten.
  void (*power_sums)(Planes<double> values, Planes<double> points, std::size_t count,
                     std::size_t terms, double* out);
  /// Adds Σ value·exp(j2π start·direction)·ratioᵏ over a tile to sums[first + k], for each run.
  void (*run_sums)(const Run<double>* runs, std::size_t count, Planes<double> ratios,
                   Planes<double> values, int terms, Tile<double> tile, double* sums);
  /// Solves T·x = b for the Hermitian Toeplitz T with this first column, or gives false if T seems
  /// not positive definite. `work` holds 12·(size + padding) numbers.
  bool (*levinson)(const double* column, const double* b, std::size_t size, double* work,
                   double* x);
};

/// Phasors in fixed point: half the bytes of doubles, and good to 4e-10.
struct alignas(64) FixedRow {
  int re[padding];
  int im[padding];
};
inline constexpr double fixed_one = 2147483647;

struct KernelSet {
  Kernels<double> doubles;
  Kernels<float> floats;
  GriddingKernels gridding;
  ScanKernels scans;
  PowerKernels powers;
  LinearKernels linear;
  ElementKernels elements;
  AntennaKernels antenna;
  /// out = Σ weights[n]·rows[n], in the rows' own scale.
  void (*sum_fixed)(const FixedRow* rows, const Weight<double>* weights, std::size_t count,
                    Planes<double> out);
};

namespace baseline {
extern const KernelSet kernel_set;
}
namespace avx2 {
extern const KernelSet kernel_set;
}
namespace avx512 {
extern const KernelSet kernel_set;
}

}  // namespace farfield::detail
