// The options of `sweep` alone.
#include "core/error.hpp"
#include "options/groups.hpp"

namespace windkeel {
namespace {

/// `has_unit` in the result says that the width is a percentage.
Amount parse_half_width(std::string_view text) {
  try {
    const Amount width = text.ends_with('%') ? Amount{parse_share(text).value, true} : parse_real(text);
    if (width.value > 0) return width;
  } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): one message covers both forms
  }
  refuse("needs a percentage of the mean such as 0.5%, or an amount of money, above 0");
}

/// The value is the number of paths in the list.
Amount parse_traces(std::string_view text) {
  if (text == "none") return {0};
  const std::vector<std::string> paths = split_list(text, ',');
  try {
    for (const std::string& path : paths) parse_whole(path);
  } catch (const InputError&) {
    refuse("needs path numbers counted from 0, such as 0,1,2, or none");
  }
  return {static_cast<double>(paths.size())};
}

constexpr Option kOptions[] = {
    {"stop_within", "PERCENT|MONEY", "", "sweep",
     "Stop a combination before --paths once the 95% interval of each policy's mean is within plus or minus "
     "this, such as 0.5%",
     parse_half_width},
    {"traces", "N,N,...|none", "", "sweep",
     "The paths to keep step by step, counted from 0. By default a backtest is kept, and no simulated path "
     "is",
     parse_traces, Form::list},
    {"resume", "", "false", "sweep",
     "Continue an interrupted sweep from the work saved beside -o, if there is any", parse_switch,
     Form::single, false},
    {"dry_run", "", "false", "sweep", "Check the study, and print its size, memory and estimated time",
     parse_switch, Form::single, false},
};

}  // namespace

extern const OptionGroup kSweepOptions{"Sweeps", kOptions};

}  // namespace windkeel
