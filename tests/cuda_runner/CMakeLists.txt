get_property(sources GLOBAL PROPERTY WINDKEEL_CUDA_SOURCES)
if(NOT sources)
  return()  # the runner needs the toolkit's headers
endif()
find_package(CUDAToolkit REQUIRED)
find_package(Boost REQUIRED COMPONENTS context)
find_package(LAPACK REQUIRED)

# Stand-ins for the CUDA runtime and cuBLAS, which the PTX interpreter uses too.
add_library(cuda_stand_ins STATIC cublas.cpp runtime.cpp)
target_include_directories(cuda_stand_ins PUBLIC ${PROJECT_SOURCE_DIR}/tests)
target_include_directories(cuda_stand_ins SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
if(EXISTS ${CUDAToolkit_INCLUDE_DIRS}/cccl)
  target_include_directories(cuda_stand_ins SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS}/cccl)
endif()
target_link_libraries(cuda_stand_ins PUBLIC windkeel_steps PRIVATE LAPACK::LAPACK)

add_library(cuda_runner STATIC scheduler.cpp)
target_compile_definitions(cuda_runner PUBLIC WINDKEEL_CUDA_RUNNER THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
target_link_libraries(cuda_runner PUBLIC cuda_stand_ins PRIVATE Boost::context)
set_source_files_properties(scheduler.cpp PROPERTIES COMPILE_OPTIONS "-fno-sanitize=all;-O2")

# The whole CUDA back end, compiled as C++. Thrust forms references from null pointers, which it never reads.
set(kernels ${sources})
list(FILTER kernels INCLUDE REGEX "\\.cu$")
set_source_files_properties(${kernels} PROPERTIES LANGUAGE CXX COMPILE_OPTIONS
  "-include;${CMAKE_CURRENT_SOURCE_DIR}/device.hpp;-Wno-unknown-pragmas;-fno-sanitize=null")
add_library(windkeel_cuda_emulated OBJECT ${sources})
target_compile_options(windkeel_cuda_emulated PRIVATE -O1)
target_link_libraries(windkeel_cuda_emulated PUBLIC cuda_runner)

# The same as a plug-in, for the program to load when WINDKEEL_CUDA_PLUGIN names it. It is never installed.
add_library(cuda_runner_plugin MODULE)
target_link_libraries(cuda_runner_plugin PRIVATE windkeel_cuda_emulated)
set_target_properties(cuda_runner_plugin PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)

windkeel_test(cuda_runner_test SOURCES runner_test.cpp LIBRARIES windkeel_cuda_emulated GTest::gmock LABEL cuda)
