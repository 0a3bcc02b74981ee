#include "jobs/known.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "core/error.hpp"
#include "core/spelling.hpp"
#include "jobs/information.hpp"
#include "read/time.hpp"
#include "read/words.hpp"

namespace windkeel {
namespace {

constexpr std::int64_t kMaxSteps = 100000;

using Rules = std::map<std::string, Availability>;

[[noreturn]] void refuse_rule(const Options& options, std::string_view rule, std::string_view why) {
  refuse("{} {} {}", options.settings().at("known").origin, reading::shown(rule), why);
}

Availability availability_of(const Options& options, const std::string& rule, const std::string& when,
                             std::int64_t step) {
  if (when == "now") return {};
  if (when == "cleared") return {.cleared = true};
  if (when == "always") return {Availability::kAlways};
  if (const auto published = time_of_day(when)) return {0, published};
  double seconds = -1;
  try {
    if (when.starts_with('+') || when.starts_with('-')) seconds = parse_duration(when.substr(1)).value;
  } catch (const InputError&) {  // NOLINT(bugprone-empty-catch): the message below covers every form
  }
  if (seconds < 0)
    refuse_rule(options, rule,
                "needs now, always, cleared, a time ahead such as +12h, a delay such as -15min, or a local "
                "time such as 13:00");
  // A part of a step is rounded toward knowing less.
  const double steps = std::floor((when.starts_with('-') ? -seconds : seconds) / step + 1e-9);
  if (std::abs(steps) > kMaxSteps)
    refuse_rule(options, rule, fmt::format("needs to be at most {} steps", kMaxSteps));
  return {static_cast<std::int64_t>(steps)};
}

/// Whether it is one of the prices that settle a step in real time.
bool is_billed_price(const Recipe& recipe) {
  const Column& column = recipe.column;
  return column.billed && column.quantity == Quantity::price && column.name != "price_day_ahead" &&
         !column.name.starts_with("price_reserve");
}

/// The names that a rule may have: those of the columns and of the series behind them.
std::vector<std::string_view> names_in(const Recipes& recipes) {
  std::vector<std::string_view> names;
  const auto add = [&](std::string_view name) {
    if (std::ranges::count(names, name) == 0) names.push_back(name);
  };
  for (const Recipe& recipe : recipes) {
    add(recipe.column.name);
    for (const Term& term : recipe.terms) add(term.source);
  }
  return names;
}

std::string plain_name(std::string_view text) {
  std::string name = reading::folded(reading::trimmed(text));
  std::ranges::replace(name, '-', '_');
  return name;
}

Rules rules_of(const Recipes& recipes, const Options& options, std::int64_t step) {
  const std::vector<std::string_view> names = names_in(recipes);
  Rules rules;
  for (const std::string& rule : options.list("known")) {
    const std::size_t equals = rule.rfind('=');
    if (equals == rule.npos)
      refuse_rule(options, rule, "needs a series and a time, such as price_buy=always");
    std::string name = plain_name(std::string_view(rule).substr(0, equals));
    // `price` stands for the one series that gives both real-time prices, whatever its name.
    if (name == "price" && std::ranges::count(names, name) == 0 &&
        std::ranges::count(names, "price_imbalance") > 0)
      name = "price_imbalance";
    // A signal or a forecast also goes by the name of its column in the file.
    for (const Recipe& recipe : recipes) {
      if (!usual_availability(recipe.column)) continue;
      const auto is_named = [&](const std::string& alias) { return plain_name(alias) == name; };
      if (std::ranges::count(names, name) == 0 && std::ranges::any_of(recipe.terms[0].aliases, is_named))
        name = recipe.column.name;
      if (recipe.column.revised && name == recipe.column.name)
        refuse_rule(options, rule,
                    "is for a series with issue times, which say when it is known; leave it out");
    }
    if (std::ranges::count(names, name) == 0) {
      refuse_rule(options, rule,
                  fmt::format("names no series of this run{}; its series are {}", did_you_mean(name, names),
                              listed(names)));
    }
    const Availability known = availability_of(
        options, rule, reading::folded(reading::trimmed(std::string_view(rule).substr(equals + 1))), step);
    if (known.delay() > 0 && (name == "committed" || name.starts_with("max_") || name.starts_with("soc_")))
      refuse_rule(options, rule,
                  "cannot be met: the position and the battery's limits must be known in their own step");
    const auto is_real_time = [&](const Recipe& recipe) {
      return is_billed_price(recipe) &&
             (recipe.column.name == name || std::ranges::count(recipe.terms, name, &Term::source) > 0);
    };
    if (known.cleared && (options.text("problem") != "site" || std::ranges::none_of(recipes, is_real_time)))
      refuse_rule(options, rule, "cannot be met: only the real-time price of a site clears bids");
    if (!rules.emplace(name, known).second)
      refuse_rule(options, rule, "is the second rule for that series; keep one");
  }
  return rules;
}

std::int64_t steps_of_option(const Options& options, const std::string& key, std::int64_t step) {
  const std::int64_t steps = options.steps(key, step);
  if (steps > kMaxSteps) options.reject(key, fmt::format("needs to be at most {} steps", kMaxSteps));
  return steps;
}

std::string in_words(const Availability& known, std::int64_t step) {
  if (known.published) return fmt::format("from {} the day before", clock_time(*known.published));
  if (known.lead == Availability::kAlways) return "always";
  if (known.lead == 0) return known.cleared ? "once it has cleared the bids" : "in its own step";
  return format_duration(std::abs(known.lead) * step) + (known.lead > 0 ? " ahead" : " late");
}

}  // namespace

std::optional<std::int64_t> time_of_day(const std::string& text) {
  const std::size_t colon = text.find(':');
  if (colon < 1 || colon > 2 || text.size() != colon + 3 ||
      text.find_first_not_of("0123456789", colon + 1) != text.npos ||
      text.find_first_not_of("0123456789") != colon)
    return std::nullopt;
  const int hour = std::stoi(text);
  const int minute = std::stoi(text.substr(colon + 1));
  return hour < 24 && minute < 60 ? std::optional(hour * kHour + minute * std::int64_t{60}) : std::nullopt;
}

std::string clock_time(std::int64_t seconds) {
  return fmt::format("{:02}:{:02}", seconds / kHour, seconds % kHour / 60);
}

std::int64_t gate_of(const Options& options) {
  const std::optional<std::int64_t> gate = time_of_day(options.text("gate"));
  if (!gate) options.reject("gate", "needs a local time such as 12:00");
  return *gate;
}

void apply_known_rules(Recipes& recipes, const Options& options, std::int64_t step,
                       const std::function<Availability(const std::string& series)>& usual) {
  mark_revised(recipes, options);
  Rules rules = rules_of(recipes, options, step);
  if (options.given("known_ahead")) {
    if (std::ranges::count(names_in(recipes), "committed") == 0) {
      options.reject("known_ahead",
                     "says when the schedule is known, and no schedule was found; name its column with "
                     "--committed, or make one with --commit persistence:3h");
    }
    if (!rules.emplace("committed", Availability{steps_of_option(options, "known_ahead", step)}).second)
      options.reject("known_ahead", "and --known both say when committed is known; give one of them");
  }
  std::size_t delay = steps_of_option(options, "price_delay", step);
  const bool delayed = delay > 0;
  const std::int64_t gate = gate_of(options) / step * step;
  for (Recipe& recipe : recipes) {
    const auto known_of = [&](const Term& term) -> Availability {
      for (const std::string& name : {recipe.column.name, term.source}) {
        if (rules.contains(name)) return rules.at(name);
      }
      return term.constant ? Availability{Availability::kAlways}
             : delayed && is_billed_price(recipe)
                 ? Availability{}
                 : usual_availability(recipe.column, gate).value_or(usual(term.source));
    };
    recipe.column.known = known_of(std::ranges::min(
        recipe.terms, {}, [&](const Term& term) { return sure_lead(known_of(term), step); }));
    if (is_billed_price(recipe)) delay = std::max(delay, recipe.column.known.delay());
  }
  for (Recipe& recipe : recipes) {
    if (recipe.column.known.cleared && delay > 0)
      refuse(
          "a price that clears bids cannot come late, and the other real-time price or --price-delay does");
    if (is_billed_price(recipe) && delay > 0) recipe.column.known = {-static_cast<std::int64_t>(delay)};
  }
}

std::string known_rules_line(const Frame& frame) {
  std::string line;
  for (const Column& column : frame.columns)
    line += fmt::format("{} {} {}", line.empty() ? "Known to the policies:" : ";", column.name,
                        column.revised ? "as it is issued" : in_words(column.known, frame.clock.step));
  return line + ".";
}

}  // namespace windkeel
