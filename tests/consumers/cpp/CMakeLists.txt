cmake_minimum_required(VERSION 3.22)
project(cpp_consumer LANGUAGES CXX)
enable_testing()

if(FARFIELD_SOURCE)
  add_subdirectory(${FARFIELD_SOURCE} farfield)
else()
  find_package(farfield 0.1 REQUIRED)
endif()

add_executable(cpp_consumer main.cpp)
target_link_libraries(cpp_consumer PRIVATE farfield::farfield)
add_test(NAME cpp_consumer COMMAND cpp_consumer)
