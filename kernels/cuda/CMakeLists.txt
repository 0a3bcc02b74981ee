# The CUDA back end: a plug-in that the program loads only on a machine with a driver.
include(${PROJECT_SOURCE_DIR}/cmake/cuda.cmake)
prefer_named_nvcc()
find_package(CUDAToolkit 12.0 QUIET)
if(NOT CUDAToolkit_FOUND OR NOT TARGET CUDA::cublas)
  message(STATUS "No CUDA Toolkit 12 or later with cuBLAS: building without the CUDA back end")
  return()
endif()

# The tests compile the same files for the CUDA runner.
file(GLOB sources CONFIGURE_DEPENDS *.cu *.cpp)
set_property(GLOBAL PROPERTY WINDKEEL_CUDA_SOURCES ${sources})
if(WINDKEEL_SANITIZE)
  return()  # sanitizers see device code only under the runner
endif()

check_nvcc(nvcc_works)
if(NOT nvcc_works)
  return()
endif()
choose_cuda_architectures()
if(NOT CMAKE_CUDA_COMPILER AND "$ENV{CUDACXX}" STREQUAL "")
  set(CMAKE_CUDA_COMPILER ${CUDAToolkit_NVCC_EXECUTABLE})
endif()
enable_language(CUDA)
set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)  # CMake 3.25 does not know that nvcc has C++20
set(CMAKE_CUDA20_EXTENSION_COMPILE_OPTION -std=c++20)

add_library(windkeel_cuda MODULE ${sources})
target_link_libraries(windkeel_cuda PRIVATE windkeel_steps CUDA::cublas CUDA::cudart_static)
target_link_options(windkeel_cuda PRIVATE LINKER:--no-undefined LINKER:--exclude-libs,ALL)
set(nvcc_options --fmad=false --expt-relaxed-constexpr -Wno-deprecated-gpu-targets
  -Xcompiler=-ffp-contract=off,-Wall,-Wextra,-Wno-unknown-pragmas)  # the host pass also meets "#pragma unroll"
# No kernel may spill registers but the rollout of `adaptive`, which is held to 128. A test limits its stack.
set(unspilled ${sources})
list(FILTER unspilled INCLUDE REGEX "[.]cu$")
list(FILTER unspilled EXCLUDE REGEX "/adaptive[.]cu$")
set_source_files_properties(${unspilled} PROPERTIES COMPILE_OPTIONS -Xptxas=--warn-on-spills)
if(WINDKEEL_TESTS)
  list(APPEND nvcc_options --no-compress)  # the PTX interpreter reads the text in the objects
endif()
if(WINDKEEL_WERROR)
  list(APPEND nvcc_options --Werror=all-warnings -Xcompiler=-Werror)
endif()
target_compile_options(windkeel_cuda PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:${nvcc_options}>")
set_target_properties(windkeel_cuda PROPERTIES
  CUDA_STANDARD 20
  CXX_VISIBILITY_PRESET hidden
  CUDA_VISIBILITY_PRESET hidden
  LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}  # beside the program
  INSTALL_RPATH_USE_LINK_PATH ON
  EXPORT_COMPILE_COMMANDS OFF)  # clang-tidy reads these files as the runner compiles them
