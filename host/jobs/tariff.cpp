#include "jobs/tariff.hpp"

#include <algorithm>
#include <array>
#include <bitset>
#include <charconv>
#include <numeric>

#include "core/spelling.hpp"
#include "jobs/known.hpp"
#include "jobs/sources.hpp"
#include "model/charges.hpp"
#include "read/calendar_words.hpp"
#include "read/words.hpp"

namespace windkeel {
namespace {

constexpr int kMinutes = 24 * 60;
constexpr std::size_t kMaxRows = 1000;
constexpr std::array<std::string_view, 6> kKeys{"buy", "sell", "months", "days", "hours", "name"};
constexpr std::array<std::string_view, 7> kDayNames{"monday", "tuesday",  "wednesday", "thursday",
                                                    "friday", "saturday", "sunday"};
constexpr const char* kOrigin = "the tariff";

struct Row {
  std::array<std::string, 2> prices;  ///< buy and sell, as written; empty if the row does not give it
  std::bitset<12> months;
  std::bitset<7> days;
  std::bitset<kMinutes> minutes;
};

/// -1 if the text is no whole number from `least` to `most`.
int whole_number(std::string_view text, int least, int most) {
  int number = -1;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size() && number >= least && number <= most
             ? number
             : -1;
}

// Each of these three turns a word into an index from 0, or into a negative number if it cannot be read.

int month_place(const std::string& word) {
  return std::max(whole_number(word, 1, 12), reading::month_named(word)) - 1;
}

int day_place(const std::string& word) {
  const auto named = std::ranges::find_if(
      kDayNames, [&](std::string_view day) { return word.size() >= 2 && day.starts_with(word); });
  return named != kDayNames.end() ? static_cast<int>(named - kDayNames.begin())
                                  : whole_number(word, 1, 7) - 1;
}

int minute_place(const std::string& word) {
  if (word == "24:00") return kMinutes;
  const std::optional<std::int64_t> seconds = time_of_day(word);
  return seconds ? static_cast<int>(*seconds / 60) : 60 * whole_number(word, 0, 24);
}

/// A list of single values and ranges, which may wrap round. A single value is `width` places wide. A range
/// ends before its last value if `width` is above 1, as 16-21 ends at 21:00.
template <std::size_t Size>
std::optional<std::bitset<Size>> set_of(const std::string& text, int (*place)(const std::string&),
                                        int width) {
  std::bitset<Size> set;
  for (std::string item : split_list(text, ',')) {
    if (item == "all") return set.set();
    if (Size == 7 && (item == "weekday" || item == "weekdays")) item = "mon-fri";
    if (Size == 7 && (item == "weekend" || item == "weekends")) item = "sat-sun";
    if (const std::size_t dash = item.find("–"); dash != item.npos)
      item.replace(dash, std::string_view("–").size(), "-");
    const std::vector<std::string> ends = split_list(item, '-');
    if (ends.empty() || std::ssize(ends) != std::ranges::count(item, '-') + 1 || ends.size() > 2)
      return std::nullopt;
    const int first = place(ends[0]);
    const int last = place(ends.back());
    if (first < 0 || last < 0 || (ends.size() == 1 && first == Size)) return std::nullopt;
    const int count = ends.size() == 1 ? width : phase_of(last - first - (width > 1 ? 1 : 0), Size) + 1;
    for (int i = 0; i < count; ++i) set[(first + i) % Size] = true;
  }
  return set.any() ? std::optional(set) : std::nullopt;
}

Row row_of(const std::string& text, const std::string& where) {
  std::map<std::string, std::string> values;
  for (const std::string& pair : split_list(text, ';')) {
    const std::size_t equals = std::min(pair.find('='), pair.size());
    const std::string key = reading::folded(reading::trimmed(std::string_view(pair).substr(0, equals)));
    if (std::ranges::count(kKeys, key) == 0 || equals == pair.size())
      refuse("{} has {}{}; its keys are {}, as in hours=16-21", where, reading::shown(pair),
             did_you_mean(key, kKeys), listed(kKeys));
    if (!values.emplace(key, reading::trimmed(std::string_view(pair).substr(equals + 1))).second)
      refuse("{} has {} twice", where, key);
  }
  const auto read = [&]<std::size_t Size>(std::bitset<Size>& set, const std::string& key,
                                          int (*place)(const std::string&), int width, const char* example) {
    const auto found =
        set_of<Size>(values.contains(key) ? reading::folded(values[key]) : "all", place, width);
    if (!found)
      refuse("{} has the {} {}, which cannot be read; write them as {}", where, key,
             reading::shown(values[key]), example);
    set = *found;
  };
  Row row;
  read(row.months, "months", month_place, 1, "6-9 or nov-feb");
  read(row.days, "days", day_place, 1, "mon-fri, weekends or 1-5");
  read(row.minutes, "hours", minute_place, 60, "16-21 or 22:30-06:30");
  for (std::size_t side = 0; side < row.prices.size(); ++side) {
    if (!values.contains(std::string(kKeys[side]))) continue;
    row.prices[side] = values[std::string(kKeys[side])];
    try {
      parse_price(row.prices[side]);
    } catch (const InputError& error) {
      refuse("{}: its {} price {} {}", where, kKeys[side], reading::shown(row.prices[side]), error.what());
    }
  }
  if (row.prices[0].empty() && row.prices[1].empty()) refuse("{} has neither a buy nor a sell price", where);
  return row;
}

std::vector<Row> rows_of(const Options& options) {
  const std::vector<std::string> texts = options.list("tariff");
  if (texts.size() > kMaxRows) refuse("the tariff has more than {} rows", kMaxRows);
  std::vector<Row> rows;
  rows.reserve(texts.size());
  for (const std::string& text : texts)
    rows.push_back(
        row_of(text, fmt::format("{}, row {}", options.settings().at("tariff").origin, rows.size() + 1)));
  return rows;
}

bool gives(const std::vector<Row>& rows, std::size_t side) {
  return std::ranges::any_of(rows, [&](const Row& row) { return !row.prices[side].empty(); });
}

/// One price for each month, day of the week and `grain` of minutes.
struct PriceTable {
  int grain = kMinutes;
  std::vector<double> prices = {};

  double at(std::int64_t local_time) const {
    const int day = phase_of(month_of(local_time), 12) * 7 + weekday_of(step_number(local_time, kDay));
    return prices[(day * kMinutes + phase_of(local_time, kDay) / 60) / grain];
  }
};

PriceTable table_of(const std::vector<Row>& rows, std::size_t side) {
  PriceTable table;
  for (const Row& row : rows) {
    for (int minute = 1; minute < kMinutes; ++minute) {
      if (row.minutes[minute] != row.minutes[minute - 1]) table.grain = std::gcd(table.grain, minute);
    }
  }
  for (int minute = 0; minute < 12 * 7 * kMinutes; minute += table.grain) {
    const int month = minute / (7 * kMinutes);
    const int day = minute / kMinutes % 7;
    const auto covers = [&](const Row& row) {
      return !row.prices[side].empty() && row.months[month] && row.days[day] &&
             row.minutes[minute % kMinutes];
    };
    const auto when = [&] {
      return fmt::format("at {} on a {}{} in month {}", clock_time(std::int64_t{60} * (minute % kMinutes)),
                         static_cast<char>(kDayNames[day][0] - 'a' + 'A'), kDayNames[day].substr(1),
                         month + 1);
    };
    const auto found = std::ranges::find_if(rows, covers);
    if (found == rows.end())
      refuse("the tariff has no {} price {}; add a row that covers that time", kKeys[side], when());
    if (const auto other = std::find_if(found + 1, rows.end(), covers); other != rows.end()) {
      refuse("rows {} and {} of the tariff overlap: both give a {} price {}", found - rows.begin() + 1,
             other - rows.begin() + 1, kKeys[side], when());
    }
    table.prices.push_back(parse_price(found->prices[side]).value);
  }
  return table;
}

}  // namespace

Options with_tariff_prices(Options options) {
  const std::vector<Row> rows = rows_of(options);
  for (std::size_t side = 0; side < 2; ++side) {
    const std::string key = fmt::format("price_{}", kKeys[side]);
    if (!gives(rows, side) || (options.given(key) && options.settings().at(key).origin == kOrigin)) continue;
    if (is_asked_for(options, key))
      refuse("the tariff and {} both give the {} price; keep one", flag_of(key), kKeys[side]);
    options.set(key, "0", kOrigin);
  }
  return options;
}

void apply_tariff(Recipes& recipes, const Options& options, std::int64_t step) {
  const std::vector<Row> rows = rows_of(options);
  for (Recipe& recipe : recipes) {
    const std::size_t side = recipe.column.name == "price_sell" ? 1 : 0;
    if (recipe.column.name != fmt::format("price_{}", kKeys[side]) || !gives(rows, side)) continue;
    if (recipe.terms.size() != 1 || !recipe.direct)
      refuse("a tariff cannot be combined with a penalty or a tolerance band");
    // A step that spans a change of price pays the mean over its time.
    recipe.by_clock = [table = table_of(rows, side), step](std::int64_t start) {
      const std::int64_t grain = std::int64_t{60} * table.grain;
      double sum = 0;
      for (std::int64_t time = start, end = 0; time < start + step; time = end) {
        end = std::min(start + step, (step_number(time, grain) + 1) * grain);
        sum += table.at(time) * (static_cast<double>(end - time) / static_cast<double>(step));
      }
      return sum;
    };
  }
}

void warn_of_tariff_unit(const Options& options, const Monitor& monitor) {
  std::string low;
  for (const Row& row : rows_of(options)) {
    for (const std::string& text : row.prices) {
      if (looks_per_kwh(text)) low = text;
    }
  }
  if (!low.empty())
    monitor.warn(fmt::format("the tariff has a price of {0} per MWh; if it is per kWh, write {0}/kWh", low));
}

}  // namespace windkeel
