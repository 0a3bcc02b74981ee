# fuzz.cpp is compiled here only so that it keeps up with the reader; scripts/fuzz runs it.
windkeel_test(read_test SOURCES read_test.cpp meters_test.cpp statements_test.cpp fuzz.cpp LIBRARIES windkeel_read)
