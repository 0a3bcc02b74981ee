#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace windkeel {

/// Numbers that only some problems or policies have. A name is a JSON key, and ends in _mwh, _mw or _share
/// unless it is money.
using Metrics = std::map<std::string, double>;

/// Starts the names of the metrics that sum to a policy's cost.
inline constexpr std::string_view kPartPrefix = "part_";

/// For each name, a number for each path.
using PathMetrics = std::map<std::string, std::vector<double>>;

}  // namespace windkeel
