# The targets of scripts/fuzz are compiled here only so that they keep up with the code.
add_library(control_fuzzers OBJECT fuzz.cpp)
target_compile_options(control_fuzzers PRIVATE -O0)
target_link_libraries(control_fuzzers PRIVATE windkeel_host)
