if(NOT TARGET windkeel_cuda)
  return()  # there are no objects from nvcc to run
endif()

add_library(ptx_interpreter STATIC accesses.cpp collectives.cpp counts.cpp grid.cpp integers.cpp joins.cpp
  kernels.cpp loader.cpp moves.cpp opcode.cpp outline.cpp reals.cpp)
target_link_libraries(ptx_interpreter PUBLIC cuda_stand_ins PRIVATE nlohmann_json::nlohmann_json)
target_compile_options(ptx_interpreter PRIVATE -fno-trapping-math -Wno-unknown-pragmas)

# The CUDA back end on the interpreter, with the plug-in's own objects for every kernel of ours. Host code
# and Thrust's sort are as the CUDA runner compiles them.
set(as_cpp "(\\.cpp|sorting\\.cu)\\.o$")
add_library(windkeel_cuda_interpreted INTERFACE)
target_sources(windkeel_cuda_interpreted INTERFACE
  "$<FILTER:$<TARGET_OBJECTS:windkeel_cuda>,EXCLUDE,${as_cpp}>"
  "$<FILTER:$<TARGET_OBJECTS:windkeel_cuda_emulated>,INCLUDE,${as_cpp}>")
target_link_libraries(windkeel_cuda_interpreted INTERFACE ptx_interpreter)

# The same as a plug-in, for the program to load when WINDKEEL_CUDA_PLUGIN names it. It is never installed.
add_library(ptx_plugin MODULE)
target_link_libraries(ptx_plugin PRIVATE windkeel_cuda_interpreted)
target_link_options(ptx_plugin PRIVATE LINKER:--no-undefined)
set_target_properties(ptx_plugin PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests LINKER_LANGUAGE CXX)

windkeel_test(test_ptx_interpreter SOURCES interpreter_test.cpp LIBRARIES ptx_interpreter GTest::gmock LABEL ptx)

# The conformance suite runs in one process, which at its end requires that every kernel was launched.
add_executable(test_ptx_conformance conformance_test.cpp)
target_link_libraries(test_ptx_conformance PRIVATE windkeel_conformance windkeel_cuda_interpreted GTest::gtest_main)
set_target_properties(test_ptx_conformance PROPERTIES LINKER_LANGUAGE CXX)
add_test(NAME Ptx.Conformance COMMAND test_ptx_conformance --gtest_brief=1 WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
set_tests_properties(Ptx.Conformance PROPERTIES LABELS ptx COST 100)

# With a fault planted in a kernel's PTX (see kernels.hpp), a conformance test must end with this message.
function(planted_fault name test fault message)
  add_test(NAME Ptx.Catches${name} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
    COMMAND ${CMAKE_COMMAND} -E env "PTX_PLANT=${fault}" $<TARGET_FILE:test_ptx_conformance> --gtest_filter=*.${test}/*)
  set_tests_properties(Ptx.Catches${name} PROPERTIES LABELS ptx PASS_REGULAR_EXPRESSION "${message}")
endfunction()
planted_fault(WrongArithmetic Rollouts "simulate_paths/sub.rn.f64/add.rn.f64" "1 FAILED TEST")
planted_fault(AMisalignedLoad Rollouts "simulate_paths/(ld.global.nc.v2.f64[^[]*\\[%rd[0-9]+)\\]/$1+8]" "misaligned address")
planted_fault(AWrongShuffle FirstSweepOfPolicyIteration "count_runs/shfl.sync.bfly/shfl.sync.idx" "1 FAILED TEST")
planted_fault(AWrongAtomic FirstSweepOfPolicyIteration "mark_runs/atom(.global)?.add.u32/atom$1.exch.b32" "1 FAILED TEST")
planted_fault(AFitThatNeverEnds LinearSweep "judge_sweep/bar.sync[^0]*0./exit$<SEMICOLON>" "did not count the sweeps")
planted_fault(AMissingBarrier LinearSweep "average_backups/bar.sync[^0]*0./" "1 FAILED TEST")
