#pragma once

#include <vector>

#include "cuda/buffer.hpp"
#include "step/paths.hpp"

namespace windkeel::cuda {

/// What a kernel needs in order to draw the row numbers of some paths with `start_rows` and `next_row`.
class DeviceRows {
 public:
  explicit DeviceRows(const Paths& paths);

  /// The same paths in device memory, with no columns.
  const Paths& view() const { return view_; }

 private:
  Paths view_;
  Constants<std::uint8_t> complete_;
  Constants<std::int32_t> donors_, donor_start_;
};

/// What a kernel needs in order to draw some paths with `start_path` and `next_step`: a model, all the rows
/// of a bootstrap, or only the rows of `count` given paths from `first` on.
class DevicePaths {
 public:
  DevicePaths(const Paths& paths, std::int64_t first, std::int64_t count);

  /// The device memory that each path adds.
  static std::size_t bytes_each(const Paths& paths);

  /// The same paths, in device memory.
  const Paths& view() const { return view_; }

  /// A path's number in `view()`.
  std::int64_t number_of(std::int64_t path) const { return path - skipped_; }

 private:
  const double* send(const double* numbers, std::size_t count);
  void send_rows(const Paths& paths);
  void send_model(const Paths& paths);

  DeviceRows rows_;
  Paths view_;
  std::int64_t skipped_;
  std::vector<Constants<double>> numbers_;
  Constants<Marginal> marginals_;
  Constants<PathModel> model_;
};

}  // namespace windkeel::cuda
