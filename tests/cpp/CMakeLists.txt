function(farfield_add_test name)
  add_executable(test_${name} ${ARGN})
  farfield_configure(test_${name})
  set_target_properties(test_${name} PROPERTIES UNITY_BUILD OFF)
  target_link_libraries(test_${name} PRIVATE farfield::farfield Threads::Threads)
  add_test(NAME ${name} COMMAND test_${name})
endfunction()

farfield_add_test(core test_core.cpp)
farfield_add_test(host test_host.cpp)

if(FARFIELD_HAS_OPENMP)
  target_link_libraries(test_host PRIVATE OpenMP::OpenMP_CXX)
  # Only one file knows of OpenMP. Compiled without it, that file gives the build without OpenMP.
  if(NOT BUILD_SHARED_LIBS)
    farfield_add_test(serial test_host.cpp ${PROJECT_SOURCE_DIR}/cpp/src/runtime/pool.cpp)
    target_compile_definitions(test_serial PRIVATE FARFIELD_SERIAL)
  endif()
endif()
