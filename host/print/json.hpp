#pragma once

#include <nlohmann/json.hpp>
#include <string>

namespace windkeel {

/// Keys stay in the order that they were added, and NaN is written as null.
using Json = nlohmann::ordered_json;

inline Json text_or_null(const std::string& text) { return text.empty() ? Json() : Json(text); }

/// The value as one line of text. Bytes that are not UTF-8, as a file's name may have, are replaced.
inline std::string json_line(const Json& value) {
  return value.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
}

}  // namespace windkeel
