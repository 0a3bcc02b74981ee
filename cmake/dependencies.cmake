# The libraries that every build needs. All that are missing are named at once, by their Debian packages.
set(missing "")

macro(need_package debian name)
  find_package(${name} ${ARGN} QUIET)
  if(NOT ${name}_FOUND)
    list(APPEND missing ${debian})
  endif()
endmacro()

macro(need_file debian command variable name)
  cmake_language(CALL ${command} ${variable} ${name})
  if(NOT ${variable})
    list(APPEND missing ${debian})
  endif()
endmacro()

find_package(Iconv REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(Threads REQUIRED)
need_package(libcli11-dev CLI11)
need_package(libeigen3-dev Eigen3 3.4 NO_MODULE)
need_package(libfmt-dev fmt)
need_package(libhdf5-dev HDF5 COMPONENTS C HL)
need_package(libpugixml-dev pugixml)
need_package(libssl-dev OpenSSL COMPONENTS Crypto)
need_package(libtomlplusplus-dev tomlplusplus)
need_package(nlohmann-json3-dev nlohmann_json)
need_package(zlib1g-dev ZLIB)
# libzip's own CMake package insists on its command-line tools, and the others ship none.
need_file(libzip-dev find_library ZIP_LIBRARY zip)
need_file(libcctz-dev find_library CCTZ_LIBRARY cctz)
need_file(libfast-float-dev find_path FAST_FLOAT_INCLUDE fast_float/fast_float.h)
need_file(librandom123-dev find_path RANDOM123_INCLUDE_DIR Random123/philox.h)
need_file(coinor-libclp-dev find_path CLP_INCLUDE_DIR coin/Clp_C_Interface.h)  # loaded on first use
need_file(libnetcdf-dev find_path NETCDF_INCLUDE_DIR netcdf_mem.h)  # likewise
need_file(libnetcdf-dev find_library NETCDF_LIBRARY netcdf)
if(WINDKEEL_PYTHON)
  need_package(python3-dev Python 3.11 COMPONENTS Interpreter Development.Module)
endif()

if(missing)
  list(REMOVE_DUPLICATES missing)
  list(JOIN missing " " missing)
  message(FATAL_ERROR "windkeel needs libraries that were not found. On Debian or Ubuntu:\n"
    "  sudo apt install ${missing}\n"
    "Elsewhere, install their equivalents, or name their prefix in CMAKE_PREFIX_PATH.")
endif()

# netCDF is loaded by the versioned name of the library that was found, as a linked library would be.
file(REAL_PATH ${NETCDF_LIBRARY} netcdf)
string(REGEX MATCH "libnetcdf\\.so(\\.[0-9]+)?" NETCDF_NAME ${netcdf})
