#include "options/options.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "core/error.hpp"
#include "read/time.hpp"
#include "read/words.hpp"

namespace windkeel {
namespace {

const Option& known(const std::string& key) {
  if (const Option* option = find_option(key)) return *option;
  throw std::logic_error("no option is called " + key);
}

bool is_choice(const Option& option) {
  return !option.takes.empty() &&
         std::ranges::none_of(option.takes, [](char c) { return c >= 'A' && c <= 'Z'; });
}

}  // namespace

void Options::set(const std::string& key, std::string_view text, const std::string& origin) {
  Value& setting = settings_[key] = {std::string(text), origin.empty() ? flag_of(key) : origin};
  const Option& option = require_option(key, setting.origin);
  if (option.form != Form::path) setting.text = reading::trimmed(text);
  if (is_choice(option)) {
    for (char& c : setting.text) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
    if (std::ranges::count(split_list(option.takes, '|'), setting.text) == 0)
      reject(key, fmt::format("needs one of {}", option.takes));
  }
  if (setting.text.empty()) refuse("{} needs a value: {}", setting.origin, option.takes);
  if (option.parse != nullptr) amount(key);
}

std::string Options::text(const std::string& key) const {
  const auto found = settings_.find(key);
  return found != settings_.end() ? found->second.text : std::string(known(key).fallback);
}

std::vector<std::string> Options::list(const std::string& key) const {
  return split_list(text(key), known(key).form == Form::repeated ? '\n' : ',');
}

Amount Options::amount(const std::string& key) const {
  const Option& option = known(key);
  const std::string value = text(key);
  if (value.empty()) refuse("{} {} is needed. {}", flag_of(key), option.takes, option.help);
  try {
    return (option.parse != nullptr ? option.parse : parse_real)(value);
  } catch (const InputError& error) {
    reject(key, error.what());
  }
}

std::int64_t Options::steps(const std::string& key, std::int64_t step) const {
  const Amount span = amount(key);
  const double count = span.has_unit ? span.value / static_cast<double>(step) : span.value;
  if (std::abs(count - std::round(count)) > 1e-9 * count) {
    reject(key,
           fmt::format("needs a whole number of the data's steps, which are {} long", format_duration(step)));
  }
  if (count >= 0x1p31) reject(key, "needs to be under 2147483648 steps");
  return std::llround(count);
}

std::optional<double> Options::number_if_given(const std::string& key) const {
  return given(key) ? std::optional(number(key)) : std::nullopt;
}

const Options::Axis* Options::find_axis(std::string_view key) const {
  const auto found = std::ranges::find(axes, key, &Axis::key);
  return found == axes.end() ? nullptr : &*found;
}

void Options::reject(const std::string& key, std::string_view why) const {
  refuse("{} '{}' {}", given(key) ? settings_.at(key).origin : flag_of(key), text(key), why);
}

}  // namespace windkeel
