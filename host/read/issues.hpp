// Forecasts that are issued again and again, so that each row has an issue time beside the time that it is
// for.
#pragma once

#include "read/join.hpp"
#include "read/time.hpp"

namespace windkeel::reading {

/// Values that are issued further ahead than this are left out.
inline constexpr std::int64_t longest_lead = 7 * kDay;

/// The columns of the source's issue times. There are none unless it names them.
std::vector<std::size_t> issue_columns(const Table& table, const Source& source);

/// The columns of the times that the rows are for.
std::vector<std::size_t> valid_time_columns(const Table& table, const Source& source);

/// Sets the starts, issue times and step of `readings`, whose columns are in the file's order, and sorts the
/// rows by issue and then by start. Throws InputError.
void put_issues_in_order(const Table& table, const Source& source, const std::vector<std::size_t>& time,
                         const Timestamps& valid, const std::vector<std::size_t>& issue_time,
                         const Timestamps& issued, Readings& readings);

/// Puts each issue on the `count` steps of `joined`. The series itself gets the last issue of each step.
void join_issues(const Track& track, std::size_t count, Joined& joined);

}  // namespace windkeel::reading
