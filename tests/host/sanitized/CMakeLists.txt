# The program and the reader's tests again, with the reader and live control under AddressSanitizer and
# UndefinedBehaviorSanitizer. The rest comes from the ordinary libraries, which keeps the build short.
# `scripts/test --sanitizers` builds and runs them.
set(host ${PROJECT_SOURCE_DIR}/host)
file(GLOB reader CONFIGURE_DEPENDS ${host}/read/*.cpp)
file(GLOB control CONFIGURE_DEPENDS ${host}/control/*.cpp)
file(GLOB reader_tests CONFIGURE_DEPENDS ../read/*_test.cpp)

add_library(sanitized_reader OBJECT EXCLUDE_FROM_ALL ${reader})
target_include_directories(sanitized_reader SYSTEM PRIVATE ${FAST_FLOAT_INCLUDE} ${NETCDF_INCLUDE_DIR})
target_compile_definitions(sanitized_reader PRIVATE WINDKEEL_NETCDF_LIBRARY="${NETCDF_LIBRARY}")
target_precompile_headers(sanitized_reader PRIVATE ${PROJECT_SOURCE_DIR}/scripts/precompiled.hpp)
target_link_libraries(sanitized_reader PUBLIC windkeel_read hdf5::hdf5)

add_executable(windkeel_sanitized EXCLUDE_FROM_ALL ${control} ${host}/commands/control.cpp ${host}/cli/main.cpp)
target_link_libraries(windkeel_sanitized PRIVATE sanitized_reader windkeel_host CLI11::CLI11)
set_target_properties(windkeel_sanitized PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_executable(read_test_sanitized EXCLUDE_FROM_ALL ${reader_tests})
target_link_libraries(read_test_sanitized PRIVATE sanitized_reader GTest::gtest_main)

foreach(target sanitized_reader windkeel_sanitized read_test_sanitized)
  target_compile_options(${target} PRIVATE -O0 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_link_options(${target} PRIVATE -fsanitize=address,undefined)
  set_target_properties(${target} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)  # they are linted once, as they are
endforeach()
