// The file OUTPUT.journal, in which a sweep or live control records its work until the output is written.
// Each has its own format for the contents. The lock on the journal guards the output too.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

#include "core/monitor.hpp"
#include "core/stopwatch.hpp"

namespace windkeel {

/// The first line of a sweep's journal.
inline constexpr std::string_view kSweepJournalMagic = "windkeel journal\n";

class JournalFile {
 public:
  /// Opens or creates the journal of `output`, and locks it. If another process holds the lock, it refuses
  /// with the message `if_locked`. It warns if the file system has no locks.
  JournalFile(const std::filesystem::path& output, const std::string& if_locked, const Monitor& monitor);
  JournalFile(const JournalFile&) = delete;
  JournalFile& operator=(const JournalFile&) = delete;
  ~JournalFile();

  const std::filesystem::path& path() const { return path_; }
  std::int64_t size() const;

  /// Gives fewer than `count` bytes if the file ends first.
  std::string read(std::int64_t offset, std::size_t count) const;

  /// Once this returns, the bytes survive a kill. They survive a power cut after the next sync.
  void append(std::string_view bytes);

  void truncate(std::int64_t size);
  void sync();

  /// Syncs what has been appended, unless the last sync was less than a second ago.
  void sync_if_due();

  /// Deletes the file. A second call does nothing, since the name may then belong to another process.
  void remove();

 private:
  std::filesystem::path path_;
  int descriptor_;
  bool unsynced_ = false;
  bool removed_ = false;
  Stopwatch since_sync_;
};

}  // namespace windkeel
