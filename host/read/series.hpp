// Users' files in, series on one regular clock out.
//
// This header, inspect.hpp, text.hpp and time.hpp are the way in; the rest is in namespace `reading`:
//   bytes -> Table -> columns -> Timestamps and values -> Readings on a step -> Tracks in MW -> Joined
#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/error.hpp"

namespace windkeel {

/// Where a series is and how to read it. Each field is the option of the same name; empty means detect.
struct Source {
  std::filesystem::path file;      ///< or a folder of files with the same columns
  std::string time;                ///< a name, "#3", or "A + B"
  std::string column;              ///< a name or "#3"; or "A + B" for a sum
  std::vector<std::string> where;  ///< COL=VALUE or COL=A|B filters, all of which must hold
  std::string timezone;
  std::string label;       ///< "start" or "end"
  std::string unit;        ///< kW, MW, kWh, MWh, ... or /kWh, /MWh
  std::string date_order;  ///< "dmy", "mdy" or "ymd"
  std::string decimal;     ///< "point" or "comma"
  std::string encoding;
  std::string sheet;
  std::vector<std::string> missing;  ///< more words or numbers that mark a gap
  std::optional<int> year;           ///< of the first row, where dates have none
  std::optional<bool> cumulative;    ///< the numbers are a meter's running totals
  std::string fill;                  ///< "hold" if a value lasts until the next one
  std::optional<double> scale;       ///< a factor for every number
  std::string issued = {};           ///< the column of issue times, named as `time` is
  std::string alias = {};            ///< what messages call a temporary file, such as "<data>"

  /// The file as messages and notes name it.
  std::string file_name() const { return alias.empty() ? file.string() : alias; }
};

/// A series that a problem asks for, by its name in a clean file: actual, committed, price_shortage, ...
/// Names that start with "price" are prices, soc_min and soc_max are shares from 0 to 1, and the others are
/// powers. The limits max_charge, max_discharge, soc_min and soc_max are read only if their column is given
/// or they are required.
struct Wanted {
  std::string name;
  Source source;
  bool required = true;           ///< if not, it is left out when no column is given and none is recognised
  std::string default_unit = {};  ///< where neither `source` nor the file gives one; MW or /MWh if empty
  /// Only its own name or a synonym will do: a schedule is then taken as `committed`, and a forecast is not.
  bool exact_name_only = false;
  /// Numbers of any meaning, kept as they are written. Unless they are `information_only`, their column stays
  /// free for another series.
  bool plain_number = false;
  /// It sets neither the step nor the span, and has gaps where its file does not cover them.
  bool information_only = false;
};

struct UnusedColumn {
  std::string file, name;  ///< the name is "#3" where the header gives none
  bool operator==(const UnusedColumn&) const = default;
};

/// A value for the step `row`, which is known from `lead` steps before it.
struct IssuedValue {
  std::int64_t row, lead;
  double value;
};

/// Series joined on one clock. Powers are mean MW over the step, prices are per MWh, a gap is NaN.
struct Joined {
  std::int64_t start = 0;  ///< start of the first step, in seconds since 1970
  std::int64_t step = 0;   ///< seconds
  bool utc = false;        ///< false when no file says which zone its clock is in
  std::map<std::string, std::vector<double>> series;
  std::map<std::string, std::vector<IssuedValue>> issues;  ///< of the series that have issue times
  std::vector<std::string> notes;                          ///< the columns and units chosen, gaps, resampling
  std::vector<std::string> warnings;
  std::vector<UnusedColumn> unused;  ///< the columns of numbers that no series was read from
  std::string currency;              ///< that the prices' headers name, if they agree
};

/// The files that a source's path stands for: itself, or the data files of a folder by name.
std::vector<std::filesystem::path> data_files(const std::filesystem::path& path);

/// A file has no column for a required series.
struct MissingColumn : InputError {
  using InputError::InputError;
};

/// Reads each file once, and puts all series on the step of the first one (or on `step` seconds, if not
/// 0), over the span that they share. Throws InputError.
Joined read_series(const std::vector<Wanted>& wanted, std::int64_t step = 0);

}  // namespace windkeel
