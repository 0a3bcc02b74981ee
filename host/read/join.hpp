// Series with their own steps and spans, put on one clock.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "read/readings.hpp"
#include "read/series.hpp"

namespace windkeel::reading {

/// One series in MW or per MWh, with a value for each row of its file.
struct Track {
  std::string name, file;
  std::shared_ptr<Readings> rows;
  std::vector<double> values;
  bool information_only = false;
};

/// The values of `count` steps from `start`. Each gets the mean over time of the rows that overlap it, which
/// holds a longer row and averages shorter ones. It is a gap unless they cover half of it; `partial` counts
/// those that they cover in part.
std::vector<double> resample(const Readings& rows, const std::vector<double>& values, std::int64_t start,
                             std::int64_t step, std::size_t count, std::size_t& partial);

/// Sets the clock and series of `joined`, as read_series describes.
void join_tracks(std::vector<Track> tracks, std::int64_t step, Joined& joined);

}  // namespace windkeel::reading
