# Choosing nvcc and the GPUs to compile for, by CMake's standard variables.

# Makes find_package(CUDAToolkit) take the toolkit of the nvcc that CMAKE_CUDA_COMPILER or CUDACXX names.
function(prefer_named_nvcc)
  set(named "${CMAKE_CUDA_COMPILER}")
  if(NOT named AND NOT "$ENV{CUDACXX}" STREQUAL "")
    get_filename_component(named "$ENV{CUDACXX}" PROGRAM PROGRAM_ARGS ignored)
  endif()
  if(named)
    find_program(CUDAToolkit_NVCC_EXECUTABLE NAMES ${named})
    if(NOT CUDAToolkit_NVCC_EXECUTABLE)
      message(FATAL_ERROR "CMAKE_CUDA_COMPILER or CUDACXX names ${named}, and there is no such program")
    endif()
  endif()
endfunction()

# Each toolkit accepts only some host compilers. With another, the program is still worth building.
function(check_nvcc result)
  set(host "${CMAKE_CUDA_HOST_COMPILER}")
  if(NOT "$ENV{CUDAHOSTCXX}" STREQUAL "")
    set(host "$ENV{CUDAHOSTCXX}")  # CMake gives it precedence
  endif()
  separate_arguments(flags NATIVE_COMMAND "$ENV{CUDAFLAGS}")
  if(DEFINED CMAKE_CUDA_FLAGS)
    separate_arguments(flags NATIVE_COMMAND "${CMAKE_CUDA_FLAGS}")
  endif()
  if(host)
    list(APPEND flags -ccbin ${host})
  endif()
  set(source ${CMAKE_CURRENT_BINARY_DIR}/check_nvcc.cu)
  file(WRITE ${source} "#include <span>\n#include <string>\n__global__ void kernel() {}\n")
  execute_process(
    COMMAND ${CUDAToolkit_NVCC_EXECUTABLE} -forward-unknown-to-host-compiler -std=c++20 ${flags} -c ${source} -o ${source}.o
    RESULT_VARIABLE status OUTPUT_VARIABLE output ERROR_VARIABLE output)
  if(status EQUAL 0)
    set(${result} TRUE PARENT_SCOPE)
    return()
  endif()
  set(${result} FALSE PARENT_SCOPE)
  string(REGEX MATCH "[^\n]*(error|fatal)[^\n]*" reason "${output}")
  if(NOT reason)
    set(reason "${output}")
  endif()
  message(WARNING "Building for the CPU only, because CUDA ${CUDAToolkit_VERSION} does not accept the host compiler:\n"
    "  ${reason}\n"
    "For the CUDA back end, name a C++20 compiler that this toolkit supports, as in "
    "-DCMAKE_CUDA_HOST_COMPILER=g++-12, or another toolkit with -DCMAKE_CUDA_COMPILER=/path/to/nvcc in a new "
    "build folder. -DWINDKEEL_CUDA=OFF silences this warning.")
endfunction()

set(WINDKEEL_CUDA_ARCHITECTURES "" CACHE STRING
  "GPUs to compile for if CMAKE_CUDA_ARCHITECTURES is not set: empty for the usual ones, `all`, or a list")

# Sets CMAKE_CUDA_ARCHITECTURES unless the user has. A GPU runs machine code of its own major version and no
# later minor one. An entry without "-real" adds PTX, which the driver compiles for any later GPU.
function(choose_cuda_architectures)
  execute_process(COMMAND ${CUDAToolkit_NVCC_EXECUTABLE} --list-gpu-code OUTPUT_VARIABLE known)
  string(REGEX MATCHALL "[0-9]+" known "${known}")
  if(CMAKE_CUDA_ARCHITECTURES)
    set(chosen ${CMAKE_CUDA_ARCHITECTURES})
  elseif(NOT "$ENV{CUDAARCHS}" STREQUAL "")
    set(chosen $ENV{CUDAARCHS})
  elseif(WINDKEEL_CUDA_ARCHITECTURES AND NOT WINDKEEL_CUDA_ARCHITECTURES STREQUAL "all")
    set(chosen ${WINDKEEL_CUDA_ARCHITECTURES})
  else()
    set(wanted 70 75 80 90)
    if(WINDKEEL_CUDA_ARCHITECTURES)
      set(wanted 70 75 80 86 90 100 110 120)
    endif()
    set(chosen "")
    foreach(number IN LISTS wanted)
      if(number IN_LIST known)
        list(APPEND chosen ${number}-real)
      endif()
    endforeach()
    string(REGEX REPLACE "-real$" "" chosen "${chosen}")
  endif()

  string(REGEX MATCHALL "[0-9]+" numbers "${chosen}")
  foreach(number IN LISTS numbers)
    if(number LESS 70 OR NOT number IN_LIST known)
      message(FATAL_ERROR "The CUDA back end cannot be built for sm_${number} with CUDA ${CUDAToolkit_VERSION}. "
        "It needs sm_70 or later, and sm_70 needs CUDA 12. `nvcc --list-gpu-code` lists what a toolkit knows.")
    endif()
  endforeach()
  message(STATUS "CUDA back end: CUDA ${CUDAToolkit_VERSION}, for ${chosen}")
  set(CMAKE_CUDA_ARCHITECTURES ${chosen} PARENT_SCOPE)
endfunction()
