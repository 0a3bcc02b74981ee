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
  std::shared_ptr<const Readings> rows;
  std::vector<double> values;
  bool information_only = false;
};

/// Sets the clock and series of `joined`, as read_series describes.
void join_tracks(std::vector<Track> tracks, std::int64_t step, Joined& joined);

}  // namespace windkeel::reading
