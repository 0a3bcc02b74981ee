#pragma once

#include <cassert>

/// A precondition, which debug builds check on the host and on a device. Users' input is never checked this
/// way: it is validated in every build, where it is read.
#ifdef NDEBUG
#define WINDKEEL_EXPECT(condition) static_cast<void>(sizeof(!(condition)))
#else
#define WINDKEEL_EXPECT(condition) assert(condition)
#endif
