/* farfield's C interface.
 *
 * Every buffer is the caller's. A complex number is two doubles, the real part first. Lengths are
 * in one unit with `wavelength`, and angles in degrees. `threads` of 0 follows OpenMP's setting.
 * Where `transmitters` is not 0 the array is MIMO: that many elements transmit, and the rest
 * receive. Any function may be called from several threads, also with the same handle.
 */
#ifndef FARFIELD_FARFIELD_H
#define FARFIELD_FARFIELD_H

/* NOLINTBEGIN(modernize-*, performance-enum-size, readability-enum-initial-value): this is C */
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What the functions that return an int give. After a failure their output is unspecified. */
enum {
  FARFIELD_OK = 0,
  FARFIELD_INVALID_ARGUMENT = 1,
  FARFIELD_OUT_OF_MEMORY = 2,
  FARFIELD_FAILED = 3
};

/* How two numbers name a direction. */
enum { FARFIELD_THETA_PHI = 0, FARFIELD_AZ_EL = 1, FARFIELD_UV = 2 };

typedef struct farfield_directions farfield_directions;
typedef struct farfield_plan farfield_plan;
typedef struct farfield_sampler farfield_sampler;

const char* farfield_version(void);

/* The cause of this thread's last failure, in UTF-8. It lasts until the next one. */
const char* farfield_last_error(void);

/* The directions (first[i], second[i]). */
int farfield_directions_list(int coordinates, const double* first, const double* second,
                             size_t count, farfield_directions** directions);

/* The directions (first[i], second[j]), with j running fastest. */
int farfield_directions_grid(int coordinates, const double* first, size_t first_count,
                             const double* second, size_t second_count,
                             farfield_directions** directions);

/* The three that destroy accept NULL. */
void farfield_directions_destroy(farfield_directions* directions);

/* Writes the complex factor in each direction, within `tolerance` times the sum of the weights'
 * magnitudes. `positions` holds x, y, z of each of `count` elements, and `weights` is complex. */
int farfield_factor(const double* positions, const double* weights, size_t count,
                    size_t transmitters, double wavelength, const farfield_directions* directions,
                    double tolerance, int threads, double* out);

/* A plan copies the positions and the directions, and allocates nothing after that. */
int farfield_plan_create(const double* positions, size_t count, double wavelength,
                         const farfield_directions* directions, double tolerance, int threads,
                         farfield_plan** plan);

/* From a complex weight for each element to a complex value for each direction. */
int farfield_plan_factor(const farfield_plan* plan, const double* weights, double* out);

/* The conjugate transpose of that map. */
int farfield_plan_adjoint(const farfield_plan* plan, const double* values, double* out);

void farfield_plan_destroy(farfield_plan* plan);

/* Finds the main beam and the highest sidelobes.
 *   aim       the unit vector to which the weights steer, or NULL
 *   cone      sidelobes are sought this near to +z; 0 for everywhere
 *   exponent  n of an element whose field is the nth power of cos(theta); 0 for isotropic
 *   lobes     takes u, v, w and the level in dB of at most `capacity` lobes, the beam first
 *   found     takes their number
 *   figures   NULL, or takes the peak and the mean sidelobe in dB, then the half-power widths in
 *             azimuth and elevation; NaN where there is none */
int farfield_analyze(const double* positions, const double* weights, size_t count,
                     size_t transmitters, double wavelength, const double* aim, double cone,
                     double exponent, int threads, double* lobes, size_t capacity, size_t* found,
                     double* figures);

/* Draws planar layouts whose guards do not overlap.
 *   sites    seven numbers an element: its x and y, how far it may move along each, its guard's
 * half width and half height, and the radius by which that box is grown outline  x and y of the
 * corners of a polygon in which the centres stay; NULL if there are 0 */
int farfield_sampler_create(const double* sites, size_t count, size_t transmitters,
                            const double* outline, size_t corners, farfield_sampler** sampler);

/* Writes x and y of each element. They depend on nothing but the sampler, `seed` and `trial`. */
int farfield_sampler_draw(const farfield_sampler* sampler, uint64_t seed, uint64_t trial,
                          double* layout);

void farfield_sampler_destroy(farfield_sampler* sampler);

/* Draws `trials` layouts from `first_trial` on, and writes the four `figures` of farfield_analyze
 * for each. The weights are those of the nominal layout, and are steered again to `aim`. */
int farfield_study(const farfield_sampler* sampler, const double* weights, double wavelength,
                   const double* aim, double cone, double exponent, uint64_t seed,
                   uint64_t first_trial, size_t trials, int threads, double* figures);

/* Replaces each of `count` complex vectors b by the x of (S + noise I) x = b. S is Hermitian, and
 * stored row by row; a host that stores columns passes its conjugate. */
int farfield_solve_hermitian(const double* matrix, size_t size, double noise, int threads,
                             double* vectors, size_t count);

#ifdef __cplusplus
}
#endif
/* NOLINTEND(modernize-*, performance-enum-size, readability-enum-initial-value) */

#endif
