# All rooms share one namespace, and a linker is silent about two structs or functions of one name in
# different static libraries. This program includes every header and links every object, so that such a
# clash fails to build.
file(GLOB_RECURSE headers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/kernels/step/*.hpp
  ${PROJECT_SOURCE_DIR}/kernels/backend/*.hpp ${PROJECT_SOURCE_DIR}/src/*.hpp ${PROJECT_SOURCE_DIR}/host/*.hpp)
list(FILTER headers EXCLUDE REGEX "/host/python/")  # they have a namespace of their own, and need nanobind
list(TRANSFORM headers REPLACE "(.+)" "#include \"\\1\"\n")
list(JOIN headers "" includes)
file(CONFIGURE OUTPUT names.cpp CONTENT "${includes}int main() {}\n")

find_package(HDF5 REQUIRED COMPONENTS C)
add_executable(unique_names ${CMAKE_CURRENT_BINARY_DIR}/names.cpp)
target_compile_options(unique_names PRIVATE -O0 -w)
target_link_libraries(unique_names PRIVATE windkeel_host hdf5::hdf5)
set_target_properties(unique_names PROPERTIES EXPORT_COMPILE_COMMANDS OFF
  LINK_LIBRARY_OVERRIDE "WHOLE_ARCHIVE;windkeel_host;windkeel_read;windkeel_core;windkeel_kernels")
