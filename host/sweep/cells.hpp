// The grid of a sweep. A cell is one value of each axis, and cells are numbered with the last axis fastest.
#pragma once

#include <filesystem>

#include "options/options.hpp"
#include "store/dataset.hpp"

namespace windkeel::sweep {

class Cells {
 public:
  /// An axis of policies becomes the list that every cell scores. Refuses an axis that cannot change a
  /// result, or has a value twice. Files are labelled by their paths from `folder`.
  Cells(Options study, const std::filesystem::path& folder, bool kept);

  /// Whether the traces and value functions are wanted: there is an -o, or the dataset is `kept` in memory.
  bool wants_details() const { return kept_ || study_.given("output"); }

  std::int64_t size() const { return size_; }
  const Options& study() const { return study_; }

  /// One for each axis: numbers with units where the values allow, and otherwise text.
  const std::vector<Variable>& coordinates() const { return coordinates_; }

  /// With the problem's defaults, and no axes.
  Options options(std::int64_t cell) const;

  /// The cell's place on each axis.
  std::vector<std::size_t> place(std::int64_t cell) const;

  /// Its values as the study has them: "20MWh", "0.6".
  std::vector<std::string> labels(std::int64_t cell) const;

  /// A message with the cell that it is about.
  std::string with_cell(std::int64_t cell, const std::string& message) const;

 private:
  Options study_;
  bool chosen_ = false;  ///< whether the study itself says which problem it is
  bool kept_;
  std::vector<std::vector<std::string>> labels_;
  std::vector<Variable> coordinates_;
  std::int64_t size_ = 1;
};

/// The paths of --traces, in order and each once.
std::vector<std::int64_t> traced_paths(const Options& options);

}  // namespace windkeel::sweep
