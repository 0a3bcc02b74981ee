#include "runs/doubts.hpp"

#include <algorithm>
#include <array>

namespace windkeel {
namespace {

/// Fewer missing months than this are no whole season.
constexpr std::size_t kMonthsInASeason = 3;

/// "November to February and June".
std::string in_words(const Months& months) {
  constexpr std::array kNames{"January", "February", "March",     "April",   "May",      "June",
                              "July",    "August",   "September", "October", "November", "December"};
  std::string text;
  for (std::size_t first = 0; first < 12; ++first) {
    if (!months[first] || months[(first + 11) % 12]) continue;
    std::size_t last = first;
    while (months[(last + 1) % 12]) last = (last + 1) % 12;
    text.append(text.empty() ? "" : " and ").append(kNames[first]);
    if (last != first) text.append(" to ").append(kNames[last]);
  }
  return text;
}

/// The months of the steps that paths are made from, if they are made from the history.
std::optional<Months> months_of_paths(const Context& context) {
  const History& history = *context.history;
  if (!context.paths || context.options.given("scenario_file")) return std::nullopt;
  return context.options.text("paths_from") == "scored"
             ? months_covered(history.frame, history.train_rows, history.frame.rows)
             : months_covered(history.frame, 0, history.train_rows);
}

std::string doubt_of_paths(const Context& context) {
  const std::optional<Months> months = months_of_paths(context);
  if (!months || months->none() || (~*months).count() < kMonthsInASeason) return "";
  return fmt::format(
      "the paths are made only from {}, so they say nothing of the other seasons (see --train and "
      "--paths-from)",
      in_words(*months));
}

/// Training is compared with the months that the policy will meet, which under live control are all of them.
std::string doubt_of_training(const Context& context) {
  const History& history = *context.history;
  const auto is_fitted_once = [&](const PolicySpec* spec) {
    if (spec->keeps_learning) return context.paths != nullptr;
    // The other problems fit one model for all their policies.
    return spec->needs_training ||
           (spec->problem != ProblemKind::site && spec->plan == nullptr && !spec->is_base);
  };
  if (std::ranges::none_of(context.policies, is_fitted_once)) return "";
  const Months trained = months_covered(history.frame, 0, history.train_rows);
  const Months met = context.live || context.paths
                         ? months_of_paths(context).value_or(Months().set())
                         : months_covered(history.frame, history.train_rows, history.frame.rows);
  if (trained.none() || (met & ~trained).count() < kMonthsInASeason) return "";
  return fmt::format(
      "training covers only {}, so a policy meets seasons that it was not first fitted to (see --train)",
      in_words(trained));
}

/// The penalties price_shortage and price_surplus are not among these, as Lu et al. pose them as known.
std::string doubt_of_imbalance_price(const Context& context) {
  const Problem& problem = problem_of(context.options);
  const History& history = *context.history;
  const auto acts_on_prices = [](const PolicySpec* spec) {
    return spec->plan == nullptr && !spec->is_base && spec->name != "greedy";
  };
  if (problem.kind != ProblemKind::site || std::ranges::none_of(context.policies, acts_on_prices)) return "";
  const bool has_position = find_column(history.frame, "committed") != kNoColumn;
  const auto is_imbalance_price = [&](const Term& term) {
    return !term.constant && std::ranges::count(history.sources, term.source) > 0 &&
           (term.source == "price_imbalance" ||
            (has_position && (term.source == "price_buy" || term.source == "price_sell")));
  };
  for (const Recipe& recipe : problem.recipes(context.options, history.sources, history.frame.clock.step)) {
    if (recipe.column.billed && recipe.column.known.delay() == 0 && !recipe.column.known.cleared &&
        std::ranges::any_of(recipe.terms, is_imbalance_price)) {
      return "the policy sees each imbalance price during its own step, but operators publish it afterwards, "
             "so the saving may be far too high (see --price-delay)";
    }
  }
  return "";
}

}  // namespace

std::vector<std::string> warn_of_doubts(const Context& context) {
  if (context.history->sources.empty()) return {};  // a parametric model has no dates
  std::vector doubts{doubt_of_paths(context), doubt_of_training(context), doubt_of_imbalance_price(context)};
  std::erase(doubts, "");
  for (const std::string& doubt : doubts) context.machine.monitor.warn(doubt);
  return doubts;
}

}  // namespace windkeel
