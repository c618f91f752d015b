cmake_minimum_required(VERSION 3.22)
project(c_consumer LANGUAGES C)
enable_testing()

find_package(farfield 0.1 REQUIRED)

add_executable(c_consumer main.c)
target_compile_options(c_consumer PRIVATE -std=c99 -pedantic -Wall -Wextra)
target_link_libraries(c_consumer PRIVATE farfield::farfield m)
add_test(NAME c_consumer COMMAND c_consumer)
