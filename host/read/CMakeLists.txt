file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(windkeel_read STATIC ${sources})
target_include_directories(windkeel_read PUBLIC ..)
target_include_directories(windkeel_read SYSTEM PRIVATE ${FAST_FLOAT_INCLUDE} ${NETCDF_INCLUDE_DIR})
set_source_files_properties(netcdf.cpp PROPERTIES COMPILE_DEFINITIONS WINDKEEL_NETCDF_LIBRARY="${NETCDF_NAME}")
target_link_libraries(windkeel_read
  PUBLIC windkeel_core
  PRIVATE ${CCTZ_LIBRARY} ${ZIP_LIBRARY} pugixml::pugixml Iconv::Iconv hdf5::hdf5 hdf5::hdf5_hl ZLIB::ZLIB
  ${CMAKE_DL_LIBS})
