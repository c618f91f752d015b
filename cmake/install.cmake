# The library, its public headers, and what find_package(farfield) reads.
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/farfield)
get_target_property(FARFIELD_LIBRARY_TYPE farfield TYPE)
configure_package_config_file(cmake/farfieldConfig.cmake.in farfieldConfig.cmake
  INSTALL_DESTINATION ${package_dir} PATH_VARS CMAKE_INSTALL_INCLUDEDIR)
write_basic_package_version_file(farfieldConfigVersion.cmake COMPATIBILITY AnyNewerVersion)

install(TARGETS farfield EXPORT farfieldTargets COMPONENT library)
install(DIRECTORY cpp/include/farfield TYPE INCLUDE COMPONENT library)
install(EXPORT farfieldTargets NAMESPACE farfield:: DESTINATION ${package_dir} COMPONENT library)
install(FILES
  ${PROJECT_BINARY_DIR}/farfieldConfig.cmake
  ${PROJECT_BINARY_DIR}/farfieldConfigVersion.cmake
  DESTINATION ${package_dir} COMPONENT library)
