// From the options to the series in users' files.
#pragma once

#include <set>

#include "data/clock.hpp"
#include "options/options.hpp"
#include "read/series.hpp"
#include "store/dataset.hpp"

namespace windkeel {

/// Where a series is: its [series.NAME] table over the options for the data file. A series in a file of its
/// own takes nothing from those but the time zone. `table_name` is NAME, if that is not the series' own.
Source source_of(const Options& options, const std::string& series, const std::string& table_name = {});

/// For a message: the data file, or "the study" if each series has a file of its own.
std::string data_name(const Options& options);

/// The name of the market's or the portfolio's wind: "wind", unless the user calls it "actual".
std::string wind_series(const Options& options);

/// The series that the columns of the data file are read as by `inspect`, with wind as actual. It is empty if
/// there is no such file, or if that cannot be read.
std::set<std::string> recognised_series(const Options& options);

/// A sentence to add to an error if the data file has the columns of another problem. Otherwise it is empty.
std::string other_problem_hint(const Options& options);

/// Whether the study has a [series.NAME] table of that name.
bool has_series_table(const Options& options, const std::string& name);

/// Whether the user named a column or a table for the series.
bool is_asked_for(const Options& options, const std::string& series);

/// A series that a problem can use.
struct Input {
  std::string name;
  bool required = false;  ///< even if the user has not asked for it
  std::string_view default_unit = {};
  bool exact_name_only = false;  ///< as in Wanted
  bool information_only = false;
  std::string column = {};  ///< if an option of another name gives it
  std::string table = {};   ///< the name of its [series] table, if that is not its own
  bool plain_number = false;
};

/// Reads those that the data has, but no price that is given as a constant, and no commitment that --commit
/// makes. Refuses a [series.NAME] table of any other name.
Joined read_inputs(const Options& options, const std::vector<Input>& inputs);

/// Refuses steps that do not divide a day, for a model that has a phase for each step of the day.
void require_daily_steps(const Options& options, std::int64_t step);

/// How many of the first `rows` are for training, by --train or its default.
std::size_t training_rows(const Options& options, std::size_t rows, std::int64_t step, bool train_on_all);

/// Every file that the options, or their sweep axes, read data from.
std::vector<std::filesystem::path> input_files(const Options& options);

/// The attributes that let a result be made again: the resolved study, the seed and each input's hash.
Attributes provenance(const Options& options, std::string_view command);

struct RecordedInput {
  std::string hash;  ///< SHA-256
  std::string file;
};

/// The inputs that `provenance` listed in a result's attributes.
std::vector<RecordedInput> recorded_inputs(const Attributes& attributes);

}  // namespace windkeel
