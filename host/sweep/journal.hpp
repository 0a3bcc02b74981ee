// The finished work of a sweep, in a file beside its output that only grows. Each record is its length, a
// checksum and its bytes; the first says what is being swept.
#pragma once

#include <filesystem>
#include <functional>
#include <string>

#include "store/journal_file.hpp"

namespace windkeel::sweep {

class Journal {
 public:
  /// Opens or creates the journal of `output`, and locks it. Refuses one that another sweep holds.
  Journal(const std::filesystem::path& output, const Monitor& monitor);
  Journal(const Journal&) = delete;
  Journal& operator=(const Journal&) = delete;
  /// Removes the file if it holds no work.
  ~Journal();

  bool has_work() const { return has_work_; }

  /// The `Inputs::identity` of the study that the saved work belongs to.
  const std::string& identity() const { return identity_; }

  /// Calls `take` with each whole record of work, and cuts off what follows them.
  void replay(const std::function<void(std::string_view)>& take);

  /// Starts afresh. Nothing is written until there is work to save.
  void begin(std::string identity);

  /// Once this returns, the record survives a kill. It survives a power cut after the next sync.
  void append(std::string_view record);

  void sync_if_due() { file_.sync_if_due(); }

  /// Removes the file, when the output is in place.
  void remove();

  const std::filesystem::path& file() const { return file_.path(); }

 private:
  /// The record at `end_`, which then moves past it. False if it is torn or damaged.
  bool read(std::string& record);

  JournalFile file_;
  std::int64_t end_ = 0;
  std::string identity_;
  bool has_work_ = false;
};

}  // namespace windkeel::sweep
