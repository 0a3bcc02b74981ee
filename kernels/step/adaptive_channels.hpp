// The series that `adaptive` follows, and when it may read each of them.
#pragma once

#include "step/path_group.hpp"
#include "step/site.hpp"
#include "step/team.hpp"

namespace windkeel::adaptive {

using namespace teams;

/// Channels that every site has a place for. The frame's other columns follow them.
enum Place { kMismatch, kBuy, kSell, kNet, kCommitted, kFixedChannels };
inline constexpr int kTargets = kSell + 1;  ///< the channels that are forecast

inline constexpr int kSlots = 96;   ///< the most parts that a day is cut into
inline constexpr int kWindows = 5;  ///< spans of time ahead, one after another from the next step
inline constexpr int kOwnTerms = 5;

/// What another channel adds to a target's profile.
struct Influence {
  float shape;  ///< weight of its daily shape
  float level;  ///< of its mean over the last day
  float news;   ///< of how far a value that is known ahead lies from its shape
};

/// A series, as the sum of some of a table's columns. It is counted in a unit of its own, so that its numbers
/// are near 1.
struct Channel {
  int plus = -1;  ///< -1 for no column
  int minus[2] = {-1, -1};
  bool is_price = false;  ///< all prices share one unit
  int delay = 0;          ///< steps
  int lead = 0;           ///< steps that are always known ahead
  int published = -1;     ///< if not -1, all of today is known, and all of tomorrow from this step of the day
  double centre = 0;
  double per_unit = 1;
  /// The profile is what the channel is expected to be over the next hours. These are its weights for the
  /// channel's own shapes and levels, in the order of `own_terms`.
  float own[kOwnTerms] = {0, 1, 0, 0, 0};
  Influence influence[kTargets] = {};
};

WINDKEEL_STEP bool is_used(const Channel& channel) { return channel.plus >= 0 || channel.minus[0] >= 0; }

WINDKEEL_STEP bool looks_ahead(const Channel& channel) { return channel.lead > 0 || channel.published >= 0; }

/// How many of the steps from the present one on are known in advance. It is 0 unless `looks_ahead`.
WINDKEEL_STEP int steps_foreseen(const Channel& channel, int step_of_day, int day) {
  if (channel.published < 0) return channel.lead > 0 ? channel.lead + 1 : 0;
  return (step_of_day < channel.published ? day : 2 * day) - step_of_day;
}

/// The columns of a history or of one path, one after another. A gap, or a value that has not come, is NaN.
struct Table {
  const double* values = nullptr;
  std::int64_t stride = 0;  ///< from one column to the next
  std::int64_t rows = 0;
};

WINDKEEL_STEP double sum_at(const Channel& channel, const Table& table, std::int64_t row) {
  if (row < 0 || row >= table.rows) return kMissing;
  double sum = channel.plus >= 0 ? table.values[channel.plus * table.stride + row] : 0;
  for (const int column : channel.minus) {
    if (column >= 0) sum -= table.values[column * table.stride + row];
  }
  return sum;
}

/// In the channel's own unit. It is cut so that its square is still a float.
WINDKEEL_STEP float value_at(const Channel& channel, const Table& table, std::int64_t row) {
  const double value = (sum_at(channel, table, row) - channel.centre) * channel.per_unit;
  return static_cast<float>(is_number(value) ? clamp(value, -1e6, 1e6) : value);
}

/// Where a step is in its table, and in the week. Drawn paths have a type with the same last three members.
struct Present {
  Table table;
  std::int64_t row = 0;
  int step_of_week = 0;  ///< from Monday's local midnight
  bool revised = false;  ///< whether a value that was already due has changed or has only now come

  /// Of channel number `c`, some steps from now.
  WINDKEEL_STEP float value(const Channel& channel, int /*c*/, int ahead) const {
    return value_at(channel, table, row + ahead);
  }
};

}  // namespace windkeel::adaptive
