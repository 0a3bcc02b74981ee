// The lines answered since a model was last saved, in a file beside it. HDF5 cannot be updated safely, so a
// line goes here before it is answered, and the model is replaced whole now and then.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "store/dataset.hpp"
#include "store/journal_file.hpp"

namespace windkeel {

class Journal {
 public:
  /// Takes the model's lock, and refuses if another process holds it or the journal is a sweep's.
  explicit Journal(const std::filesystem::path& model);
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;
  /// Removes the file if it holds no line.
  ~Journal();

  /// The whole lines that were added since the model file took its present contents.
  std::vector<std::string> pending() const;

  /// Empties the journal, after the model has been saved.
  void restart();

  /// Once this returns, the line survives a kill.
  void append(const std::string& line);

  /// Makes the lines survive a power cut too, unless that was done within the last second.
  void settle() { file_.sync_if_due(); }

  std::size_t lines() const { return lines_; }

 private:
  /// The first line, which ties the journal to one version of the model.
  std::string heading() const;

  std::filesystem::path model_;
  JournalFile file_;
  bool needed_;  ///< whether the file may hold lines that the model lacks
  std::size_t lines_ = 0;
};

/// Writes a model that has just been fitted, and drops the journal of the one that it replaces. Refuses a
/// file that is under live control.
void save_fitted(const Dataset& model, const std::filesystem::path& file);

}  // namespace windkeel
