// The libFuzzer targets of scripts/fuzz for control lines, journals and study files. WINDKEEL_FUZZ names one.
// Any input must be taken or refused, and a refusal must change nothing.
#include <unistd.h>

#include <cmath>
#include <cstdlib>
#include <fstream>

#include "commands/answer.hpp"
#include "control/journal.hpp"
#include "control/live.hpp"
#include "jobs/machine.hpp"
#include "jobs/settings.hpp"
#include "options/study.hpp"
#include "options/typing.hpp"

namespace windkeel {
namespace {

namespace fs = std::filesystem;

constexpr double kCapacity = 20;

void require(bool condition) {
  if (!condition) std::abort();
}

const Machine& machine() {
  static const Machine made = [] {
    Options options;
    options.set("backend", "cpu");
    options.set("threads", "1");
    return machine_of(options, {});
  }();
  return made;
}

Dataset fitted(const char* data, Given given) {
  given.insert(given.end(),
               {{"capacity", "20MWh"}, {"soc_min", "10%"}, {"train", "10d"}, {"backend", "cpu"}});
  const fs::path file = fs::path("tests/fixtures/release-0.1") / data;
  return call_embedded("fit", embedded_invocation("fit", file, given, {})).dataset;
}

/// The first byte of an input chooses the model.
const Dataset& model_for(std::string_view input) {
  static const std::vector<Dataset> models{
      fitted("farm.csv",
             {{"policy", "osc"}, {"levels", "8"}, {"commit", "persistence:3h"}, {"price_delay", "1h"}}),
      fitted("home.csv", {{"problem", "site"},
                          {"policy", "threshold"},
                          {"price_sell", "20"},
                          {"import_limit", "1MW"},
                          {"timezone", "Europe/Brussels"}}),
      fitted("home.csv", {{"problem", "consumer"}, {"policy", "hwr"}}),
      fitted("market.csv", {{"problem", "market"}, {"policy", "small_battery"}, {"forecast", "paper"}})};
  return models[input.empty() ? 0 : static_cast<unsigned char>(input[0]) % models.size()];
}

void check_reopens(const LiveModel& model) {
  const Dataset saved = model.dataset();
  require(LiveModel(saved, "model", machine()).dataset().attributes == saved.attributes);
}

void take_lines(std::string_view input) {
  LiveModel model(model_for(input), "model", machine());
  for (const std::string& line : split_list(input.substr(input.empty() ? 0 : 1), '\n')) {
    const Attributes before = model.dataset().attributes;
    const LiveModel::Reply reply = model.take(line);
    require(reply.accepted != reply.json.contains("error") && !json_line(reply.json).empty());
    if (!reply.accepted) {
      require(model.dataset().attributes == before);
      continue;
    }
    const double soc = reply.json["soc_mwh"];
    require(soc >= -1e-6 && soc <= kCapacity + 1e-6 && std::isfinite(reply.json["charge_mw"].get<double>()));
  }
  check_reopens(model);
}

/// An input that starts with an odd byte follows the journal's true heading.
void replay_journal(std::string_view input) {
  const fs::path file = fs::temp_directory_path() / fmt::format("windkeel-fuzz-{}.h5", getpid());
  const fs::path journal_file = file.string() + ".journal";
  std::ofstream(file) << "only its hash is read";
  if (!input.empty() && input[0] % 2 != 0) {
    Journal journal(file);
    journal.restart();
    journal.append("");
  }
  std::ofstream(journal_file, std::ios::app | std::ios::binary)
      << input.substr(std::min<std::size_t>(2, input.size()));
  LiveModel model(model_for(input.substr(input.empty() ? 0 : 1)), "model", machine());
  model.replay(Journal(file).pending(), {});
  check_reopens(model);
  fs::remove(file);
  fs::remove(journal_file);
}

/// Goes as far as a run does before it reads any data.
void read_study_text(std::string_view input) try {
  Options options = parse_study(mend_typing(input), "study.toml");
  problem_of(options).set_defaults(options);
  resolved_study(options, "sweep");
  battery_of(installed_battery(options), kHour);
  policy_settings_of(options, kHour);
  scenario_settings_of(options, kHour);
  asked_policies(options);
  problem_of(options).recipes(
      options, std::vector<std::string>{"demand", "committed", "price_buy", "price_sell"}, kHour);
} catch (const InputError& error) {
  require(error.what()[0] != '\0');
}

}  // namespace
}  // namespace windkeel

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer names it
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const char* const chosen = std::getenv("WINDKEEL_FUZZ");
  const std::string_view target = chosen != nullptr ? chosen : "lines";
  const std::string_view input(reinterpret_cast<const char*>(data), size);
  (target == "study"     ? windkeel::read_study_text
   : target == "journal" ? windkeel::replay_journal
                         : windkeel::take_lines)(input);
  return 0;
}
