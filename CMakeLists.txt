cmake_minimum_required(VERSION 3.22)
file(STRINGS python/farfield/__init__.py version REGEX "^__version__")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version}")
# Before project(), since with clang-cl that would choose Debug.
if(CMAKE_SOURCE_DIR STREQUAL CMAKE_CURRENT_SOURCE_DIR AND NOT DEFINED ENV{CMAKE_BUILD_TYPE})
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build")
endif()
project(farfield VERSION ${version} LANGUAGES CXX)
include(GNUInstallDirs)

option(FARFIELD_PYTHON "Build the Python extension" OFF)
option(FARFIELD_INSTALL "Install the library and its headers" ${PROJECT_IS_TOP_LEVEL})
option(FARFIELD_TESTS "Build the C++ tests" OFF)
option(FARFIELD_OPENMP "Run long calls on OpenMP teams, where the compiler has them" ON)
option(FARFIELD_LAPACK "Use LAPACK where CMake finds it" ON)
option(FARFIELD_UNITY "Compile many files at a time, for a quicker full build" ON)
option(FARFIELD_WERROR "Treat warnings as errors" OFF)

include(cmake/compilers.cmake)

function(farfield_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_compile_options(${target} PRIVATE ${FARFIELD_COMMON_FLAGS})
  # GCC takes each file of a unity build for a header.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  # A host that names no build type would get kernels many times slower.
  if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    farfield_gnu_options(${target} -O3)
  endif()
  # Link-time optimisation could move wide instructions into code that every CPU runs.
  set_target_properties(${target} PROPERTIES
    CXX_EXTENSIONS OFF
    CXX_SCAN_FOR_MODULES OFF
    UNITY_BUILD ${FARFIELD_UNITY}
    POSITION_INDEPENDENT_CODE ON
    INTERPROCEDURAL_OPTIMIZATION OFF)
endfunction()

add_library(farfield
  cpp/src/analysis/ambiguity/false_matches.cpp
  cpp/src/analysis/ambiguity/match.cpp
  cpp/src/analysis/analyzer.cpp
  cpp/src/analysis/lobes/climb.cpp
  cpp/src/analysis/lobes/connected_lobe.cpp
  cpp/src/analysis/lobes/edges.cpp
  cpp/src/analysis/lobes/lobe_search.cpp
  cpp/src/analysis/lobes/main_beam_boundary.cpp
  cpp/src/analysis/lobes/perturbed_search.cpp
  cpp/src/analysis/lobes/ranking.cpp
  cpp/src/analysis/lobes/reweighted_search.cpp
  cpp/src/analysis/lobes/sparse_sampling.cpp
  cpp/src/analysis/lobes/widths.cpp
  cpp/src/analysis/mask/cone_mask.cpp
  cpp/src/analysis/mask/mask_grid.cpp
  cpp/src/analysis/mask/steps.cpp
  cpp/src/analysis/mask/weighted_search.cpp
  cpp/src/analysis/pattern/aperture.cpp
  cpp/src/analysis/pattern/element_levels.cpp
  cpp/src/analysis/pattern/local_pattern.cpp
  cpp/src/analysis/pattern/pattern_evaluator.cpp
  cpp/src/analysis/pattern/prepared_pattern.cpp
  cpp/src/analysis/pattern/region_geometry.cpp
  cpp/src/analysis/power.cpp
  cpp/src/analysis/quadrature.cpp
  cpp/src/analysis/sampling/chart.cpp
  cpp/src/analysis/sampling/horizon_band.cpp
  cpp/src/analysis/sampling/plane_factor.cpp
  cpp/src/analysis/sampling/sampled_maxima.cpp
  cpp/src/analysis/sampling/samples.cpp
  cpp/src/antenna/antenna.cpp
  cpp/src/antenna/beam_power.cpp
  cpp/src/antenna/builders.cpp
  cpp/src/antenna/fields.cpp
  cpp/src/antenna/loop_nest.cpp
  cpp/src/antenna/prepared_array.cpp
  cpp/src/antenna/responses.cpp
  cpp/src/antenna/routes.cpp
  cpp/src/antenna/sampler.cpp
  cpp/src/antenna/tile_rows.cpp
  cpp/src/antenna/tuned_array.cpp
  cpp/src/board/markov_chain.cpp
  cpp/src/board/polygons.cpp
  cpp/src/board/rules.cpp
  cpp/src/board/sampler.cpp
  cpp/src/c_api/antenna.cpp
  cpp/src/c_api/c_api.cpp
  cpp/src/c_api/elements.cpp
  cpp/src/design/layout/anneal.cpp
  cpp/src/design/layout/block_layout.cpp
  cpp/src/design/layout/contacts.cpp
  cpp/src/design/layout/improve_elements.cpp
  cpp/src/design/layout/improve_tilings.cpp
  cpp/src/design/layout/layout_descent.cpp
  cpp/src/design/layout/sidelobe_cost.cpp
  cpp/src/design/layout/stage_grid.cpp
  cpp/src/design/weights/convex/certificate.cpp
  cpp/src/design/weights/convex/direct.cpp
  cpp/src/design/weights/convex/interior.cpp
  cpp/src/design/weights/convex/iteration.cpp
  cpp/src/design/weights/convex/lagrangian.cpp
  cpp/src/design/weights/convex/optimum.cpp
  cpp/src/design/weights/convex/system.cpp
  cpp/src/design/weights/shaping/improve_shape.cpp
  cpp/src/design/weights/shaping/line_power.cpp
  cpp/src/design/weights/shaping/search_states.cpp
  cpp/src/elements/array_field.cpp
  cpp/src/elements/files/ffd.cpp
  cpp/src/elements/files/ffd_text.cpp
  cpp/src/elements/levels.cpp
  cpp/src/elements/mounting.cpp
  cpp/src/elements/near/near_field.cpp
  cpp/src/elements/near/plane_spectrum.cpp
  cpp/src/elements/near/wave_group.cpp
  cpp/src/elements/pattern.cpp
  cpp/src/elements/pattern_adjoint.cpp
  cpp/src/elements/patterns/combinations.cpp
  cpp/src/elements/patterns/formulas.cpp
  cpp/src/elements/patterns/function.cpp
  cpp/src/elements/patterns/phase_centre.cpp
  cpp/src/elements/patterns/probing.cpp
  cpp/src/elements/patterns/source.cpp
  cpp/src/elements/patterns/spline.cpp
  cpp/src/elements/patterns/table.cpp
  cpp/src/elements/patterns/table_noise.cpp
  cpp/src/elements/plan.cpp
  cpp/src/elements/radiation.cpp
  cpp/src/engine/costs/cost.cpp
  cpp/src/engine/costs/path_choice.cpp
  cpp/src/engine/directions.cpp
  cpp/src/engine/factor.cpp
  cpp/src/engine/input.cpp
  cpp/src/engine/operators/adjoint.cpp
  cpp/src/engine/operators/factor_operator.cpp
  cpp/src/engine/operators/grid_power.cpp
  cpp/src/engine/operators/gridded_factor.cpp
  cpp/src/engine/operators/kept_factor.cpp
  cpp/src/engine/operators/probes.cpp
  cpp/src/engine/operators/row_operator.cpp
  cpp/src/engine/operators/sampled_operator.cpp
  cpp/src/engine/operators/separable_adjoint.cpp
  cpp/src/engine/operators/separable_operator.cpp
  cpp/src/engine/packed_sums.cpp
  cpp/src/engine/paths/few_directions.cpp
  cpp/src/engine/paths/gridding/adjoint.cpp
  cpp/src/engine/paths/gridding/axis.cpp
  cpp/src/engine/paths/gridding/plan.cpp
  cpp/src/engine/paths/gridding/run.cpp
  cpp/src/engine/paths/gridding/setup.cpp
  cpp/src/engine/paths/gridding/window.cpp
  cpp/src/engine/paths/opposite_phi.cpp
  cpp/src/engine/paths/pointwise.cpp
  cpp/src/engine/paths/separable.cpp
  cpp/src/engine/point_sources.cpp
  cpp/src/engine/runs.cpp
  cpp/src/engine/split.cpp
  cpp/src/engine/steering.cpp
  cpp/src/numerics/dense.cpp
  cpp/src/numerics/descent.cpp
  cpp/src/numerics/fourier_plan.cpp
  cpp/src/numerics/hermitian.cpp
  cpp/src/numerics/linked_lapack.cpp
  cpp/src/numerics/phasors.cpp
  cpp/src/numerics/toeplitz.cpp
  cpp/src/runtime/isa.cpp
  cpp/src/runtime/parallel.cpp
  cpp/src/runtime/pool.cpp
  cpp/src/runtime/process.cpp
  cpp/src/runtime/scratch.cpp
  cpp/src/runtime/threads.cpp
  cpp/src/studies/errors.cpp
  cpp/src/studies/jitter.cpp
  cpp/src/studies/tolerance.cpp)
# A unity build joins each folder's files, whose local names must therefore differ.
set_target_properties(farfield PROPERTIES UNITY_BUILD_MODE GROUP)
get_target_property(sources farfield SOURCES)
foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET folder FILENAME group)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
endforeach()
# It includes windows.h, whose macros would reach the other files.
set_source_files_properties(cpp/src/runtime/process.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
add_library(farfield::farfield ALIAS farfield)
farfield_configure(farfield)
target_include_directories(farfield
  PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/cpp/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE cpp/private cpp/src)
target_compile_definitions(farfield PRIVATE FARFIELD_VERSION="${PROJECT_VERSION}")
set_target_properties(farfield PROPERTIES
  WINDOWS_EXPORT_ALL_SYMBOLS ON
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
# Without fused operations, a seed gives the same layout on every CPU.
farfield_gnu_options(farfield -fno-math-errno -ffp-contract=off)

# The one kernel source, compiled once for each instruction set into a namespace of that name.
function(farfield_add_kernels isa)
  add_library(farfield_${isa} OBJECT cpp/src/kernels/kernels.cpp)
  farfield_configure(farfield_${isa})
  set_target_properties(farfield_${isa} PROPERTIES UNITY_BUILD OFF)
  target_include_directories(farfield_${isa} PRIVATE cpp/src)
  target_compile_definitions(farfield_${isa} PRIVATE FARFIELD_ISA=${isa})
  farfield_gnu_options(farfield_${isa} -ffp-contract=fast -fno-math-errno ${ARGN})
  # GCC would otherwise undo the interleaving of independent vectors.
  target_compile_options(farfield_${isa} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-tree-ter>)
  target_sources(farfield PRIVATE $<TARGET_OBJECTS:farfield_${isa}>)
endfunction()

farfield_add_kernels(baseline)
include(CheckCXXSourceCompiles)
check_cxx_source_compiles("#ifndef __x86_64__\n#error\n#endif\nint main() {}" FARFIELD_X86_64)
if(FARFIELD_X86_64)
  farfield_wide_vector_flags(wide)
  farfield_add_kernels(avx2 -mavx2 -mfma ${wide})
  farfield_add_kernels(avx512 -mavx512f -mavx512dq -mavx512vl -mfma -mprefer-vector-width=512 ${wide})
  target_compile_definitions(farfield PRIVATE FARFIELD_X86_64)
endif()

find_package(Threads REQUIRED)
target_link_libraries(farfield PRIVATE Threads::Threads ${CMAKE_DL_LIBS})
if(FARFIELD_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
  if(OpenMP_CXX_FOUND)
    target_link_libraries(farfield PRIVATE OpenMP::OpenMP_CXX)
    set(FARFIELD_HAS_OPENMP ON)
  endif()
endif()

# Python lends the core SciPy's LAPACK at run time.
if(FARFIELD_LAPACK AND NOT FARFIELD_PYTHON)
  set(BLA_SIZEOF_INTEGER 4)
  find_package(LAPACK)
  if(LAPACK_FOUND)
    target_link_libraries(farfield PRIVATE LAPACK::LAPACK)
    target_compile_definitions(farfield PRIVATE FARFIELD_LINKED_LAPACK)
    set(FARFIELD_HAS_LAPACK ON)
  endif()
endif()

if(FARFIELD_PYTHON)
  find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
  find_package(pybind11 CONFIG REQUIRED)
  pybind11_add_module(_core NO_EXTRAS
    cpp/bindings/analysis.cpp
    cpp/bindings/copies.cpp
    cpp/bindings/directions.cpp
    cpp/bindings/elements.cpp
    cpp/bindings/factor.cpp
    cpp/bindings/layout.cpp
    cpp/bindings/module.cpp
    cpp/bindings/numbers.cpp
    cpp/bindings/pattern.cpp
    cpp/bindings/plan.cpp
    cpp/bindings/samples.cpp
    cpp/bindings/studies.cpp
    cpp/bindings/synthesis.cpp)
  farfield_configure(_core)
  target_include_directories(_core PRIVATE cpp/private)
  target_link_libraries(_core PRIVATE farfield)
  install(TARGETS _core DESTINATION farfield COMPONENT python)
endif()

if(FARFIELD_INSTALL)
  include(cmake/install.cmake)
endif()

if(FARFIELD_TESTS)
  enable_testing()
  add_subdirectory(tests/cpp)
endif()
