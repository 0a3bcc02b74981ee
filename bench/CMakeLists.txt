find_package(benchmark REQUIRED)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(windkeel_bench ${sources})
set_source_files_properties(peak.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=fast)
target_include_directories(windkeel_bench PRIVATE ${PROJECT_SOURCE_DIR}/tests)  # for support/farm.hpp
target_link_libraries(windkeel_bench PRIVATE windkeel_core benchmark::benchmark)
if(TARGET windkeel_cuda)  # the plug-in is looked for beside the program
  add_dependencies(windkeel_bench windkeel_cuda)
  add_custom_command(TARGET windkeel_bench POST_BUILD COMMAND ${CMAKE_COMMAND} -E create_symlink
    $<TARGET_FILE:windkeel_cuda> $<TARGET_FILE_DIR:windkeel_bench>/$<TARGET_FILE_NAME:windkeel_cuda>)
endif()
