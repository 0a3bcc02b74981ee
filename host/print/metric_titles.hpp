#pragma once

#include <string>
#include <string_view>

namespace windkeel {

/// A metric in the user's words, without its units, for the terminal and the report. A metric of a topic is
/// named TOPIC_NAME, as in a results file. One that has no title of its own is called by its name.
std::string metric_title(std::string_view name);

}  // namespace windkeel
