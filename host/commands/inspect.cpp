#include "read/inspect.hpp"

#include <fmt/core.h>

#include <cmath>

#include "commands/answer.hpp"
#include "core/error.hpp"
#include "jobs/sources.hpp"
#include "options/study.hpp"
#include "print/json.hpp"
#include "print/text_table.hpp"
#include "read/time.hpp"
#include "read/words.hpp"

namespace windkeel {
namespace {

/// Whole where it can be, so that 60 minutes is written 60.
Json minutes(std::int64_t seconds) { return seconds % 60 == 0 ? Json(seconds / 60) : Json(seconds / 60.0); }

Json as_json(const Inspection& seen) {
  Json columns = Json::array();
  for (const ColumnSummary& column : seen.columns) {
    columns.push_back({{"name", column.name},
                       {"series", text_or_null(column.series)},
                       {"unit", text_or_null(column.unit)},
                       {"missing", column.missing},
                       {"sum", column.sum},
                       {"min", column.least},
                       {"max", column.greatest}});
  }
  return {{"rows", seen.rows},
          {"first", format_instant(seen.first, seen.utc)},
          {"last", format_instant(seen.last, seen.utc)},
          {"step_minutes", minutes(seen.step)},
          {"missing", seen.columns[0].missing},
          {"absent", seen.absent},
          {"sum", seen.columns[0].sum},
          {"time", seen.time},
          {"timezone", text_or_null(seen.timezone)},
          {"clock_changes", seen.clock_changes},
          {"columns", columns},
          {"notes", seen.notes},
          {"warnings", seen.warnings}};
}

std::string as_text(const Inspection& seen) {
  std::string text;
  const auto say = [&](std::string_view topic, const std::string& fact) {
    text += fmt::format("{:<15}{}\n", topic, fact);
  };
  say("format", seen.format);
  say("time", reading::shown(seen.time));
  say("zone", !seen.timezone.empty() ? seen.timezone
              : seen.utc             ? "given with each time"
                                     : "not stated; --timezone sets it");
  say("first step", format_instant(seen.first, seen.utc));
  say("last step", format_instant(seen.last, seen.utc));
  say("step", format_duration(seen.step));
  say("rows", fmt::format("{}, and {} without a row", seen.rows, reading::counted(seen.absent, "step")));
  if (!seen.clock_changes.empty()) say("clock changes", reading::listed(seen.clock_changes));
  for (const std::string& note : seen.notes) say("note", note);

  const auto number = [](double value) { return std::isnan(value) ? "" : fmt::format("{:.6g}", value); };
  std::vector<std::vector<std::string>> rows{{"column", "read as", "unit", "missing", "min", "mean", "max"}};
  for (const ColumnSummary& column : seen.columns) {
    const double mean = column.sum / static_cast<double>(seen.rows - column.missing);
    rows.push_back({reading::shown(column.name), column.series, column.unit, std::to_string(column.missing),
                    number(column.least), number(mean), number(column.greatest)});
  }
  return text + "\n" + text_table(rows);
}

Inspection inspection_of(const Invocation& invocation) {
  if (is_study(invocation.argument))
    refuse("{} is a study, and inspect takes a data file; `windkeel sweep --dry-run` checks a study",
           invocation.argument.string());
  Options options = invocation.options;
  options.set("data", invocation.argument.string(), "the data file");
  Source source = source_of(options, "actual");
  source.unit = options.text("unit");
  return inspect_source(source);
}

/// The warnings come after the table, where they are seen.
void inspect(const Invocation& invocation) {
  const Inspection seen = inspection_of(invocation);
  print_result(invocation.options.on("json") ? json_line(as_json(seen)) : as_text(seen));
  for (const std::string& warning : seen.warnings) invocation.monitor.warn(warning);
}

}  // namespace

Answer answer_inspect(const Invocation& invocation) {
  const Inspection seen = inspection_of(invocation);
  for (const std::string& warning : seen.warnings) invocation.monitor.warn(warning);
  Json both = as_json(seen);
  both["text"] = as_text(seen);
  return {json_line(both)};
}

extern const Command kInspectCommand{"inspect",
                                     "FILE",
                                     "Show how a data file is read: its times, columns, units and gaps",
                                     inspect,
                                     "time timezone unit column where sheet date_order decimal json",
                                     R"(Example:
  windkeel inspect site.csv --timezone Europe/Dublin
)"};

}  // namespace windkeel
