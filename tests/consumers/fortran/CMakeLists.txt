cmake_minimum_required(VERSION 3.22)
project(fortran_consumer LANGUAGES Fortran)
enable_testing()

find_package(farfield 0.1 REQUIRED)

add_executable(fortran_consumer main.f90 ${farfield_FORTRAN_SOURCE})
target_compile_options(fortran_consumer PRIVATE -std=f2018 -Wall -Werror -fcheck=all)
target_link_libraries(fortran_consumer PRIVATE farfield::farfield)
add_test(NAME fortran_consumer COMMAND fortran_consumer)
