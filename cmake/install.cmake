# `cmake --install` and the Debian packages. The wheel's files are in host/python/CMakeLists.txt.
# The folders are fixed, since the plug-ins are looked for in ../lib/windkeel.
include(CMakePackageConfigHelpers)

install(TARGETS windkeel DESTINATION bin COMPONENT main)
install(TARGETS windkeel_api EXPORT windkeel DESTINATION lib COMPONENT main)
install(DIRECTORY include/windkeel DESTINATION include COMPONENT main)
install(EXPORT windkeel NAMESPACE windkeel:: FILE windkeelConfig.cmake DESTINATION lib/cmake/windkeel
  COMPONENT main)
write_basic_package_version_file(windkeelConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/windkeelConfigVersion.cmake DESTINATION lib/cmake/windkeel COMPONENT main)
install(FILES README.md CITATION.cff DESTINATION share/doc/windkeel COMPONENT main)
install(DIRECTORY docs data DESTINATION share/doc/windkeel COMPONENT main PATTERN __pycache__ EXCLUDE)

# Each plug-in is a Debian package of its own, so that the program needs neither MPI nor cuBLAS.
set(CPACK_COMPONENTS_ALL main)
foreach(plugin cuda mpi)
  if(TARGET windkeel_${plugin})
    install(TARGETS windkeel_${plugin} DESTINATION lib/windkeel COMPONENT ${plugin})
    list(APPEND CPACK_COMPONENTS_ALL ${plugin})
  endif()
endforeach()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The windkeel maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "scenario engine for energy storage under uncertainty")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_STRIP_FILES ON)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)

set(CPACK_DEBIAN_MAIN_PACKAGE_NAME windkeel)
set(CPACK_DEBIAN_MAIN_DESCRIPTION "The windkeel command, and its C++ library, header and CMake package.")
# Libraries that are loaded on first use are not found by looking at the program.
file(REAL_PATH ${NETCDF_LIBRARY} netcdf)
string(REGEX REPLACE ".*libnetcdf\\.so\\.?([0-9]*).*" "libnetcdf\\1" netcdf ${netcdf})
set(CPACK_DEBIAN_MAIN_PACKAGE_DEPENDS "tzdata, coinor-libclp1, ${netcdf}")
set(CPACK_DEBIAN_MAIN_PACKAGE_SUGGESTS "windkeel-cuda, windkeel-mpi")

set(CPACK_DEBIAN_MPI_DESCRIPTION "The plug-in that spreads a sweep over MPI ranks.")
set(CPACK_DEBIAN_MPI_PACKAGE_DEPENDS "windkeel (= ${PROJECT_VERSION})")
set(CPACK_DEBIAN_MPI_PACKAGE_RECOMMENDS openmpi-bin)

if(TARGET windkeel_cuda)
  # cuBLAS often comes from outside apt, so NVIDIA's package of it is only recommended.
  find_package(CUDAToolkit QUIET)
  set(CPACK_DEBIAN_CUDA_DESCRIPTION "The CUDA back end. It needs NVIDIA's driver and cuBLAS ${CUDAToolkit_VERSION_MAJOR}.")
  set(CPACK_DEBIAN_CUDA_PACKAGE_DEPENDS "windkeel (= ${PROJECT_VERSION})")
  set(CPACK_DEBIAN_CUDA_PACKAGE_RECOMMENDS libcublas-${CUDAToolkit_VERSION_MAJOR}-${CUDAToolkit_VERSION_MINOR})
endif()
include(CPack)
