# Which compilers can build the core, and how each is told what it needs.
set(oldest_GNU 11)
set(oldest_Clang 14)
set(oldest_AppleClang 15)
set(oldest ${oldest_${CMAKE_CXX_COMPILER_ID}})
if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang|IntelLLVM" OR CMAKE_CXX_COMPILER_VERSION VERSION_LESS "${oldest}")
  message(FATAL_ERROR "farfield needs GCC ${oldest_GNU}, Clang ${oldest_Clang} (in Visual Studio, "
    "clang-cl: pass -T ClangCL) or AppleClang ${oldest_AppleClang}, or later, and this is "
    "${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}.")
endif()

if(CMAKE_CXX_COMPILER_FRONTEND_VARIANT STREQUAL "MSVC")
  set(FARFIELD_GNU_PREFIX /clang:)
  # To clang-cl, -Wall means every warning there is.
  set(FARFIELD_COMMON_FLAGS /W4 /EHsc /D_CRT_SECURE_NO_WARNINGS)
else()
  set(FARFIELD_COMMON_FLAGS -Wall -Wextra)
endif()
if(FARFIELD_WERROR)
  list(APPEND FARFIELD_COMMON_FLAGS -Werror)
endif()

# Adds options that are spelt as for GCC.
function(farfield_gnu_options target)
  list(TRANSFORM ARGN PREPEND "${FARFIELD_GNU_PREFIX}" OUTPUT_VARIABLE options)
  target_compile_options(${target} PRIVATE ${options})
endfunction()

# GCC for Windows aligns its stack to 16 bytes only, yet stores wider vectors there with
# instructions that need more (GCC bug 54412). The assembler can put others in their place.
function(farfield_wide_vector_flags result)
  set(${result} "" PARENT_SCOPE)
  if(NOT WIN32 OR NOT CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
    return()
  endif()
  include(CheckCXXCompilerFlag)
  set(flag -Wa,-muse-unaligned-vector-move)
  check_cxx_compiler_flag(${flag} FARFIELD_HAS_UNALIGNED_MOVES)
  if(NOT FARFIELD_HAS_UNALIGNED_MOVES)
    message(FATAL_ERROR "farfield needs binutils 2.38 or later with MinGW, for AVX on its stack.")
  endif()
  set(${result} ${flag} PARENT_SCOPE)
endfunction()
