#include "options/advice.hpp"

#include <map>

#include "core/error.hpp"
#include "options/option.hpp"

namespace windkeel {

std::string key_of(Setting setting) {
  static const std::map<Setting, const char*> keys{
      {Setting::actions, "actions"},
      {Setting::backend, "backend"},
      {Setting::backup, "backup"},
      {Setting::commitment, "commit"},
      {Setting::contract_block, "contract_block"},
      {Setting::contract_limit, "contract_limit"},
      {Setting::device, "device"},
      {Setting::discount, "discount"},
      {Setting::fade, "fade"},
      {Setting::horizon, "horizon"},
      {Setting::iterations, "iterations"},
      {Setting::known_ahead, "known_ahead"},
      {Setting::lead, "lead"},
      {Setting::levels, "levels"},
      {Setting::lookahead, "lookahead"},
      {Setting::paths_from, "paths_from"},
      {Setting::policies, "policies"},
      {Setting::price_bins, "price_bins"},
      {Setting::sampling, "sampling"},
      {Setting::scenarios, "scenarios"},
      {Setting::self_discharge, "self_discharge"},
      {Setting::states, "states"},
      {Setting::stepsize, "stepsize"},
      {Setting::terminal_value, "terminal_value"},
      {Setting::time_of_day, "time_of_day"},
      {Setting::training, "train"},
      {Setting::wind_bins, "wind_bins"},
  };
  return keys.at(setting);
}

std::string with_flags(const std::string& message, const SettingList& settings) {
  std::string flags;
  for (const Setting setting : settings)
    flags += (flags.empty() ? " (see " : ", ") + flag_of(key_of(setting));
  return flags.empty() ? message : message + flags + ")";
}

std::string message_of(const std::exception& error) {
  const auto* input = dynamic_cast<const InputError*>(&error);
  return input != nullptr ? with_flags(error.what(), input->settings) : error.what();
}

}  // namespace windkeel
