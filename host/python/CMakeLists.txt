execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

# nanobind's own library comes from PyPI, so that one module serves every Python from 3.11 on.
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
nanobind_add_module(windkeel_python BACKEND_MODULE nanobind_backend BACKEND_PYPI nanobind_backend
  STABLE_ABI_VERSION 3.11 NOMINSIZE NB_SUPPRESS_WARNINGS ${sources})
target_link_libraries(windkeel_python PRIVATE windkeel_host nlohmann_json::nlohmann_json)
target_link_options(windkeel_python PRIVATE LINKER:--exclude-libs,ALL)
add_dependencies(windkeel_python windkeel)

# build/python is the package as a wheel has it, by links: PYTHONPATH=build/python imports it.
set(package ${PROJECT_BINARY_DIR}/python/windkeel)
set_target_properties(windkeel_python PROPERTIES OUTPUT_NAME _core LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
file(GLOB stale ${package}/_core.cpython-*)  # from release 0.1, which Python would import first
if(stale)
  file(REMOVE ${stale})
endif()
file(GLOB sources CONFIGURE_DEPENDS windkeel/*.py windkeel/*.pyi windkeel/py.typed)
set(programs windkeel)
set(linked ${sources} ${PROJECT_BINARY_DIR}/windkeel)
foreach(plugin windkeel_cuda windkeel_mpi)
  if(TARGET ${plugin})
    list(APPEND programs ${plugin})
    list(APPEND linked ${PROJECT_BINARY_DIR}/lib${plugin}.so)
  endif()
endforeach()
foreach(file IN LISTS linked)
  cmake_path(GET file FILENAME name)
  file(CREATE_LINK ${file} ${package}/${name} SYMBOLIC)
endforeach()

install(TARGETS windkeel_python ${programs} DESTINATION windkeel COMPONENT python EXCLUDE_FROM_ALL)
install(FILES ${sources} DESTINATION windkeel COMPONENT python EXCLUDE_FROM_ALL)
install(FILES _windkeel_command.py DESTINATION . COMPONENT python EXCLUDE_FROM_ALL)

# The extra windkeel[cuda] puts NVIDIA's own wheel of cuBLAS beside the package.
if(SKBUILD AND TARGET windkeel_cuda)
  set_property(TARGET windkeel_cuda APPEND PROPERTY INSTALL_RPATH
    "$ORIGIN/../nvidia/cu13/lib" "$ORIGIN/../nvidia/cublas/lib")
endif()

# auditwheel finds the libraries that are linked, but not this one, which is loaded on first use.
option(WINDKEEL_BUNDLE_NETCDF "Put the netCDF library into the wheel" OFF)
if(WINDKEEL_BUNDLE_NETCDF)
  file(REAL_PATH ${NETCDF_LIBRARY} netcdf)
  install(PROGRAMS ${netcdf} RENAME ${NETCDF_NAME} DESTINATION windkeel COMPONENT python EXCLUDE_FROM_ALL)
endif()
