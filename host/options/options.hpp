// The values of the options for one job, each checked as it is set.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "options/option.hpp"

namespace windkeel {

struct Supplied;  // jobs/supplied.hpp

class Options {
 public:
  struct Value {
    std::string text;
    std::string origin;  ///< "--capacity", or "farm.toml, line 3, capacity"
  };

  /// One list of a study's [sweep] table.
  struct Axis {
    std::string key;
    std::vector<Value> values;
  };

  /// Refuses an unknown key or a bad value. `origin` is the flag by default.
  void set(const std::string& key, std::string_view text, const std::string& origin = {});
  void set_default(const std::string& key, std::string_view text) {
    if (!given(key)) set(key, text, default_origin(key));
  }
  /// Whether the user gave no value. Unlike `given`, this stays true after `set_default`.
  bool is_default(const std::string& key) const {
    return !given(key) || settings_.at(key).origin == default_origin(key);
  }
  void unset(const std::string& key) { settings_.erase(key); }

  /// Whether it was set, as opposed to left at its default.
  bool given(const std::string& key) const { return settings_.contains(key); }

  /// The value or the default; empty if there is neither.
  std::string text(const std::string& key) const;
  std::vector<std::string> list(const std::string& key) const;

  /// These refuse an option that has neither a value nor a default.
  Amount amount(const std::string& key) const;
  double number(const std::string& key) const { return amount(key).value; }
  bool on(const std::string& key) const { return number(key) != 0; }
  /// A count of steps, or a duration that is a whole number of steps of `step` seconds.
  std::int64_t steps(const std::string& key, std::int64_t step) const;

  std::optional<double> number_if_given(const std::string& key) const;

  /// Throws an InputError that names the option, where it was set, and its value.
  [[noreturn]] void reject(const std::string& key, std::string_view why) const;

  const std::map<std::string, Value>& settings() const { return settings_; }

  /// The axis that sweeps an option, or null.
  const Axis* find_axis(std::string_view key) const;
  bool sweeps(std::string_view key) const { return find_axis(key) != nullptr; }

  std::vector<Axis> axes;
  /// What a calling program gives that text cannot, such as its own policies. It may be null.
  std::shared_ptr<const Supplied> supplied;

 private:
  static std::string default_origin(const std::string& key) { return "the default " + flag_of(key); }

  std::map<std::string, Value> settings_;
};

}  // namespace windkeel
