#include "read/series.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <set>
#include <tuple>
#include <utility>

#include "core/error.hpp"
#include "read/archive.hpp"
#include "read/checks.hpp"
#include "read/columns.hpp"
#include "read/conversion.hpp"
#include "read/filters.hpp"
#include "read/issues.hpp"
#include "read/join.hpp"
#include "read/number.hpp"
#include "read/text.hpp"
#include "read/time.hpp"
#include "read/words.hpp"

namespace windkeel {

using namespace reading;

namespace {

using Group = std::vector<std::size_t>;  ///< places in the list of wanted series
using Columns = std::vector<std::size_t>;

/// Splits `members` into groups that agree on `key`, in the order of their first members.
template <class Key>
std::vector<Group> grouped(const std::vector<Wanted>& wanted, const Group& members, Key key) {
  std::vector<Group> groups;
  for (const std::size_t i : members) {
    const auto same = [&](const Group& group) {
      return key(wanted[group[0]].source) == key(wanted[i].source);
    };
    const auto found = std::ranges::find_if(groups, same);
    (found == groups.end() ? groups.emplace_back() : *found).push_back(i);
  }
  return groups;
}

std::string flag_for(std::string series) {
  std::ranges::replace(series, '_', '-');
  return "--" + series;
}

std::string how_to_name(const std::string& series) {
  return fmt::format("{} COLUMN (in a study, column under [series.{}])", flag_for(series), series);
}

/// Whether a column is a forecast that the series takes only if the user names it.
bool is_unwanted_forecast(const Table& table, std::size_t column, const Wanted& want) {
  const bool factual = want.exact_name_only || want.name == "generation" || want.name == "price_day_ahead";
  return factual && names_forecast(table, column);
}

class SeriesReader {
 public:
  explicit SeriesReader(const std::vector<Wanted>& wanted) : wanted_(wanted), tracks_(wanted.size()) {}

  Joined read(std::int64_t step) {
    Group all(wanted_.size());
    std::iota(all.begin(), all.end(), 0);
    for (const Group& file : grouped(wanted_, all, [](const Source& s) { return s.file; })) {
      read_file(file);
    }
    std::erase_if(tracks_, [](const Track& track) { return !track.rows; });
    if (tracks_.empty()) refuse_empty();
    if (currencies_.size() == 1) joined_.currency = *currencies_.begin();
    if (currencies_.size() > 1) {
      joined_.warnings.push_back(fmt::format("prices are in {} and in {}, and are not converted",
                                             *currencies_.begin(), *currencies_.rbegin()));
    }
    join_tracks(std::move(tracks_), step, joined_);
    for (const auto& [a, b] : {std::pair{"actual", "committed"}, {"demand", "pv"}}) {
      if (!joined_.series.contains(a) || !joined_.series.contains(b)) continue;
      check_same_scale(joined_.series[a], joined_.series[b], a, b, joined_.warnings);
    }
    return std::move(joined_);
  }

 private:
  /// No series was required, and none was found.
  [[noreturn]] void refuse_empty() const {
    if (wanted_.empty()) refuse("there is no series to read; give a data file, or set data in the study");
    std::vector<std::string> columns, flags;
    columns.reserve(joined_.unused.size());
    for (const UnusedColumn& column : joined_.unused) columns.push_back(shown(column.name));
    for (const Wanted& want : wanted_) {
      if (is_one_of(want.name, "generation demand price_day_ahead price_imbalance price"))
        flags.push_back(flag_for(want.name));
    }
    const std::string file = wanted_[0].source.file_name();
    if (columns.empty()) refuse("{} has no column of numbers beside its times", file);
    refuse("{}: no column was recognised, among {}; say what one holds{}", file, listed(columns),
           flags.empty() ? "" : ", with one of " + listed(flags));
  }

  void read_file(const Group& members) {
    const std::filesystem::path& file = wanted_[members[0]].source.file;
    std::error_code error;
    const bool folder = std::filesystem::is_directory(file, error);
    std::string bytes = folder ? "" : read_bytes(file);
    // A filter may choose what is read from a netCDF file, and so needs a table of its own.
    const bool may_be_netcdf = folder || is_gzip(bytes) || bytes.starts_with("PK") || is_netcdf(bytes);
    const std::vector<Group> tables = grouped(wanted_, members, [&](const Source& s) {
      return std::tuple(s.encoding, s.sheet, may_be_netcdf ? s.where : std::vector<std::string>());
    });
    for (const Group& group : tables) {
      const Source& source = wanted_[group[0]].source;
      const Table table =
          folder ? open_folder(source)
                 : open_table(&group == &tables.back() ? std::exchange(bytes, {}) : bytes, source);
      for (const Group& rows : grouped(wanted_, group, [](const Source& s) {
             return std::tie(s.time, s.where, s.timezone, s.label, s.date_order, s.decimal, s.year, s.issued);
           })) {
        read_group(table, rows);
      }
      for (const auto& [column, used] : std::exchange(used_, {})) {
        if (!used) joined_.unused.push_back({table.file, column_name(table, column)});
      }
    }
  }

  /// The columns that add up to each series of a group, if it has any. No column is recognised for two.
  std::vector<Columns> choose_columns(const Table& table, const Group& group, const Columns& numbers) {
    std::vector<Columns> chosen(group.size());
    Columns free = numbers, taken;
    const auto take = [&](std::size_t k, const Columns& columns) {
      chosen[k] = columns;
      if (wanted_[group[k]].plain_number && !wanted_[group[k]].information_only) return;
      for (const std::size_t column : columns) std::erase(free, taken.emplace_back(column));
    };
    const auto is_settled = [&](std::size_t k) {
      return !chosen[k].empty() || (is_limit(wanted_[group[k]].name) && !wanted_[group[k]].required);
    };
    for (std::size_t k = 0; k < group.size(); ++k) {
      const Wanted& want = wanted_[group[k]];
      if (!want.source.column.empty()) take(k, find_columns(table, want.source.column, want.name));
    }
    for (std::size_t k = 0; k < group.size(); ++k) {  // by the series' own name, whatever the cells hold
      const Wanted& want = wanted_[group[k]];
      const Columns named = matching_columns(table, want.name);
      if (is_settled(k) || named.size() != 1) continue;
      if (want.plain_number ||
          (std::ranges::count(taken, named[0]) == 0 && !is_unwanted_forecast(table, named[0], want)))
        take(k, named);
    }
    for (std::size_t k = 0; k < group.size(); ++k) {
      const Wanted& want = wanted_[group[k]];
      if (is_settled(k)) continue;
      if (want.name != "price" || want.required || may_guess_price(series_so_far(group, chosen)))
        take(k, recognise(table, want, free, numbers));
    }
    return chosen;
  }

  /// The series that have been found in any file, or that must be.
  std::vector<std::string> series_so_far(const Group& group, const std::vector<Columns>& chosen) const {
    std::vector<std::string> names;
    for (std::size_t i = 0; i < wanted_.size(); ++i) {
      // A forecast of a price is no price of the bill.
      if ((wanted_[i].required || tracks_[i].rows) && !wanted_[i].name.ends_with("_forecast"))
        names.push_back(wanted_[i].name);
    }
    for (std::size_t k = 0; k < group.size(); ++k) {
      const std::string& name = wanted_[group[k]].name;
      if (!chosen[k].empty() && !name.ends_with("_forecast")) names.push_back(name);
    }
    return names;
  }

  /// The columns of a series that has none of its own name, from those of `numbers` that are still `free`.
  Columns recognise(const Table& table, const Wanted& want, const Columns& free, const Columns& numbers) {
    Columns alike = columns_named_like(table, free, want.name, want.exact_name_only || want.plain_number);
    if (alike.size() == 1) return alike;
    if (want.name == "generation" && are_wind_and_solar(table, alike)) return alike;
    const bool alone = numbers.size() == 1 && free.size() == 1 &&
                       (want.plain_number ||
                        (could_be(table, free[0], want.name) && !is_unwanted_forecast(table, free[0], want)));
    if (want.required && alone) return free;
    if (!alike.empty()) {
      const std::string doubt = fmt::format("{}: {} could be any of {}; choose with {}", table.file,
                                            want.name, column_labels(table, alike), how_to_name(want.name));
      if (want.required) throw InputError(doubt);
      joined_.warnings.push_back(doubt);
    } else if (want.required) {
      throw MissingColumn(fmt::format("{} has no column for {}; name one with {}{}", table.file, want.name,
                                      how_to_name(want.name),
                                      numbers.empty() ? "" : ", from " + column_labels(table, numbers)));
    }
    return {};
  }

  void read_group(const Table& table, const Group& group) {
    const Source& source = wanted_[group[0]].source;
    const std::vector<std::size_t> time = valid_time_columns(table, source);
    const Columns numbers = number_columns(table, time);
    const std::vector<Columns> chosen = choose_columns(table, group, numbers);
    for (const std::size_t c : numbers) {
      const auto has_number = [&](const auto& row) { return parse_number(row[c]).is_number(); };
      if (std::ranges::any_of(table.sample, has_number)) used_.try_emplace(c, false);
    }
    for (const std::size_t c : issue_columns(table, source)) used_[c] = true;
    for (const auto& filter : parse_where(source.where)) {
      for (const std::size_t c : matching_columns(table, filter.first)) used_[c] = true;
    }
    // All columns are chosen at once, so that none serves two series. Series that differ in --missing,
    // --cumulative or --fill are then read in separate passes.
    std::map<std::size_t, Columns> by_place;
    Group found;
    for (std::size_t k = 0; k < group.size(); ++k) {
      if (!chosen[k].empty()) by_place[found.emplace_back(group[k])] = chosen[k];
    }
    for (const Group& alike :
         grouped(wanted_, found, [](const Source& s) { return std::tie(s.missing, s.cumulative, s.fill); })) {
      read_columns(table, time, alike, by_place);
    }
    if (!choices_.empty()) joined_.notes.push_back(table.file + ": " + listed(std::exchange(choices_, {})));
  }

  void read_columns(const Table& table, const Columns& time, const Group& group,
                    const std::map<std::size_t, Columns>& chosen) {
    Columns columns;
    for (const std::size_t place : group) std::ranges::copy(chosen.at(place), std::back_inserter(columns));
    for (const std::size_t c : columns) used_[c] = true;
    const auto rows = std::make_shared<Readings>(read_rows(table, wanted_[group[0]].source, time, columns));
    const auto say = [&](const std::vector<std::string>& remarks, std::vector<std::string>& all) {
      for (const std::string& remark : remarks) {
        std::string line = table.file + ": " + remark;
        if (std::ranges::count(all, line) == 0) all.push_back(std::move(line));
      }
    };
    say(rows->remarks.notes, joined_.notes);
    say(rows->remarks.warnings, joined_.warnings);
    auto column = rows->columns.begin();
    for (const std::size_t place : group) {
      const Columns& parts = chosen.at(place);
      for (std::size_t part = 0; part < parts.size(); ++part) add_to_track(table, rows, *column++, place);
      if (parts.size() > 1)
        say({fmt::format("{} is the sum of {}", wanted_[place].name, column_labels(table, parts))},
            joined_.notes);
    }
  }

  void add_to_track(const Table& table, const std::shared_ptr<Readings>& rows, Column& column,
                    std::size_t place) {
    const Wanted& want = wanted_[place];
    if (!column.fault.empty()) throw InputError(column.fault);
    const std::string name = column_label(table, column.index);
    const std::string label = fmt::format("{}: column {}", table.file, name);
    clear_fill_values(column, is_price(want.name), label, joined_.warnings);
    if (std::ranges::all_of(column.values, [](double value) { return std::isnan(value); })) {
      if (want.required || !want.source.column.empty())
        refuse("{} holds no numbers, and {} needs some", label, want.name);
      joined_.warnings.push_back(label + " holds no numbers, and is left out");
      return;
    }
    const auto [unit, currency] = convert_column(table, *rows, column, want, label, joined_);
    if (currency.size() == 3) currencies_.insert(currency);
    const std::string from = table.names[column.index] == want.name ? "" : " from " + name;
    choices_.push_back(fmt::format("{}{} ({})", want.name, from, unit));
    const auto huge =
        std::ranges::find_if(column.values, [](double value) { return std::abs(value) > 1e15; });
    if (huge != column.values.end()) {
      refuse("{} is too large to be real at {}; if it marks a gap, empty the cell", label,
             format_instant(rows->starts[huge - column.values.begin()], rows->clock.utc));
    }
    Track& track = tracks_[place];
    if (track.rows) {
      std::ranges::transform(track.values, column.values, track.values.begin(), std::plus());
    } else {
      track = {want.name, table.file, rows, std::move(column.values), want.information_only};
    }
  }

  const std::vector<Wanted>& wanted_;
  std::vector<Track> tracks_;
  std::vector<std::string> choices_;  ///< the columns and units of the group being read, in words
  std::map<std::size_t, bool> used_;  ///< for each column of numbers in the table being read
  std::set<std::string> currencies_;
  Joined joined_;
};

}  // namespace

Joined read_series(const std::vector<Wanted>& wanted, std::int64_t step) {
  return SeriesReader(wanted).read(step);
}

}  // namespace windkeel
