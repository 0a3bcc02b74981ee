// Small files for the reader's tests, and what reading them gives.
#pragma once

#include <gtest/gtest.h>
#include <unistd.h>

#include <cmath>
#include <fstream>

#include "core/error.hpp"
#include "read/series.hpp"
#include "read/time.hpp"

namespace windkeel::samples {

using Values = std::vector<double>;
using Texts = std::vector<std::string>;

inline const double gap = std::nan("");

inline std::string all_of(const Texts& lines) {
  std::string text;
  for (const std::string& line : lines) text += line + "\n";
  return text;
}

inline testing::AssertionResult contains(const std::string& text, const std::string& part) {
  if (text.find(part) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "\"" << part << "\" is not in: " << text;
}

/// Exact, and tells gaps from numbers.
inline std::string spelled(const Values& values) {
  std::string text;
  for (const double value : values) text += fmt::format("{} ", value);
  return text;
}

/// Sets options given as "key=value".
inline Source options(const Texts& settings) {
  Source source;
  const std::map<std::string, std::string*> fields{
      {"time", &source.time},   {"column", &source.column},         {"timezone", &source.timezone},
      {"label", &source.label}, {"date_order", &source.date_order}, {"decimal", &source.decimal},
      {"unit", &source.unit},   {"encoding", &source.encoding},     {"fill", &source.fill}};
  for (const std::string& setting : settings) {
    const std::string key = setting.substr(0, setting.find('='));
    const std::string value = setting.substr(key.size() + 1);
    if (key == "where" || key == "missing") {
      (key == "where" ? source.where : source.missing).push_back(value);
    } else if (key == "year") {
      source.year = std::stoi(value);
    } else if (key == "scale") {
      source.scale = std::stod(value);
    } else if (key == "cumulative") {
      source.cumulative = value == "true";
    } else {
      *fields.at(key) = value;
    }
  }
  return source;
}

/// A table whose rows have these times and count 1, 2, 3 and so on.
inline std::string counting(const std::string& heading, const Texts& times) {
  std::string text = heading + ";actual\n";
  for (std::size_t i = 0; i < times.size(); ++i) text += fmt::format("{};{}\n", times[i], i + 1);
  return text;
}

inline Values one_to(int count) {
  Values values(count);
  for (int i = 0; i < count; ++i) values[i] = i + 1;
  return values;
}

/// "date;first" to "date;last", appended to `times`.
inline Texts periods(const std::string& date, int first, int last, Texts times = {}) {
  for (int n = first; n <= last; ++n) times.push_back(fmt::format("{};{}", date, n));
  return times;
}

/// A clean file from 2024-01-01 in UTC.
inline std::string regular(const std::string& name, int step, const Values& values, int delay = 0) {
  std::string text = "time," + name + "\n";
  std::int64_t time = 1704067200 + delay;
  for (const double value : values) {
    text += fmt::format("{},{}\n", format_instant(time, true), value);
    time += step;
  }
  return text;
}

class Reading : public testing::Test {
 protected:
  void SetUp() override { std::filesystem::create_directories(folder_); }
  void TearDown() override { std::filesystem::remove_all(folder_); }

  Wanted want(const std::string& name, const std::string& text, const Texts& settings = {}) {
    Wanted wanted{name, options(settings)};
    wanted.source.file = folder_ / fmt::format("{}.csv", ++files_);
    std::ofstream(wanted.source.file, std::ios::binary) << text;
    return wanted;
  }
  Joined read(const std::string& text, const Texts& settings = {}) {
    return read_series({want("actual", text, settings)});
  }

  /// "start step: values", or the refusal.
  static std::string outcome(const std::vector<Wanted>& wanted, std::int64_t step = 0) {
    try {
      const Joined joined = read_series(wanted, step);
      return fmt::format("{} {}: {}", format_instant(joined.start, joined.utc), format_duration(joined.step),
                         spelled(joined.series.at(wanted.back().name)));
    } catch (const InputError& error) {
      return error.what();
    }
  }
  std::string outcome(const std::string& text, const Texts& settings = {}) {
    return outcome({want("actual", text, settings)});
  }

 private:
  std::filesystem::path folder_ =
      std::filesystem::temp_directory_path() / fmt::format("windkeel-read-{}", getpid());
  int files_ = 0;
};

}  // namespace windkeel::samples
