// A block bootstrap of a history that has been summed by day, for intervals on what was found from it.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

namespace windkeel {

inline constexpr int kResamples = 1000;
/// With fewer days than this, resampling says nothing and no interval is given.
inline constexpr int kMinDaysToResample = 5;

/// Days of the year that are at most this far apart count as being in the same season.
inline constexpr int kSeasonReach = 30;

/// The length of a block: two weeks, which outlast a spell of weather, or a tenth of a shorter history.
int days_in_a_block(std::size_t days);

/// How many times resample number `draw` holds each day. It is as long as the history unless
/// `length` is given, and made of blocks of `block` days in a row; the last day is followed by the first, so
/// that each day is as likely.
std::vector<double> resampled_days(std::size_t days, int block, std::uint64_t seed, int draw,
                                   std::optional<std::size_t> length = {});

/// The 5th and 95th percentiles.
struct Percentiles {
  double p05;
  double p95;
};

/// The percentiles are NaN if there are no values.
Percentiles percentiles_of(std::vector<double> values);

}  // namespace windkeel
