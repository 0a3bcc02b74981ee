// What each policy is, for a reader who has not seen the manual. The terminal and the report share this.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace windkeel {

struct PolicyDescription {
  std::string_view name;
  std::string_view title;         ///< the name spelled out
  std::string_view action;        ///< it completes a sentence that starts with the policy
  std::string_view problem = {};  ///< if the description holds for only one problem
};

/// Null for a name that no built-in policy has.
const PolicyDescription* describe_policy(std::string_view name, std::string_view problem);

/// An entry for each of these policies that has a description, for the terminal.
std::string policy_legend(std::span<const std::string> names, std::string_view problem);

}  // namespace windkeel
