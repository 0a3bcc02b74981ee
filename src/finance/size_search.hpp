// The range of sizes to try, and how it grows where the user gave none.
#pragma once

#include "finance/sizing.hpp"

namespace windkeel::sizing {

/// The listed sizes, or a range around the first capacity.
Range first_range(const SizingSettings& settings);

/// Widens whatever is not `listed`, where a better battery may lie beyond it, and at last fills in around the
/// best. Gives the same range when there is nothing more to try.
Range next_range(const Range& listed, const Sizing& sizing);

}  // namespace windkeel::sizing
