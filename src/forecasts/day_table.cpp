#include "forecasts/day_table.hpp"

#include <algorithm>

namespace windkeel {
namespace {

constexpr std::int64_t kFirstDay = -1'000'000;  // before any date that can be read

}  // namespace

DayTable::DayTable(int columns, int slots_a_day)
    : day_(slots_a_day),
      length_(kDays * day_),
      end_(kFirstDay * day_),
      values_(columns * length_, kMissing) {}

void DayTable::put(int column, std::int64_t slot, double value) {
  if (!is_number(value) || slot < end_ - length_) return;
  if (slot >= end_) {
    const std::int64_t days = (slot - end_) / day_ + 1;
    for (std::int64_t d = 0; d < std::min<std::int64_t>(days, kDays); ++d) {
      for (std::int64_t first = start_; first < std::ssize(values_); first += length_)
        std::fill_n(values_.begin() + first, day_, kMissing);
      start_ = (start_ + day_) % length_;
    }
    end_ += days * day_;
  }
  values_[place(column, slot)] = value;
}

void DayTable::save(Arrays& arrays) const {
  const std::int64_t days = end_ / day_;
  arrays["days_end"] = {static_cast<double>(days)};
  std::vector<double>& values = arrays["days"];
  for (int column = 0; column * length_ < std::ssize(values_); ++column) {
    for (std::int64_t slot = end_ - length_; slot < end_; ++slot) values.push_back(at(column, slot));
  }
}

void DayTable::load(const Arrays& arrays) {
  end_ = static_cast<std::int64_t>(saved_number(arrays, "days_end", kFirstDay, 1e7)) * day_;
  start_ = 0;
  values_ = saved(arrays, "days", std::ssize(values_));
  for (double& value : values_) value = std::abs(value) < 1e100 ? value : kMissing;
}

}  // namespace windkeel
