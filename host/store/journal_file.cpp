#include "store/journal_file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <system_error>
#include <utility>

#include "core/error.hpp"
#include "store/files.hpp"

namespace windkeel {
namespace {

namespace fs = std::filesystem;

constexpr double kSecondsBetweenSyncs = 1;

int open_locked(const fs::path& file, const fs::path& output, const std::string& if_locked,
                const Monitor& monitor) {
  for (;;) {
    const int descriptor = open(file.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
    if (descriptor < 0) refuse("cannot write {}: {}", file.string(), std::strerror(errno));
    if (flock(descriptor, LOCK_EX | LOCK_NB) != 0) {
      if (errno == EWOULDBLOCK) {
        close(descriptor);
        throw InputError(if_locked);
      }
      monitor.warn(fmt::format("cannot lock {} ({}); make sure that no other process writes {}",
                               file.string(), std::strerror(errno), output.string()));
    }
    // The process that held the lock may have removed the file between our opening and locking it.
    struct stat ours{};
    struct stat named{};
    if (fstat(descriptor, &ours) == 0 && stat(file.c_str(), &named) == 0 && ours.st_ino == named.st_ino)
      return descriptor;
    close(descriptor);
  }
}

}  // namespace

JournalFile::JournalFile(const fs::path& output, const std::string& if_locked, const Monitor& monitor)
    : path_(journal_of(output)), descriptor_(open_locked(path_, output, if_locked, monitor)) {}

JournalFile::~JournalFile() {
  if (unsynced_ && !removed_) fdatasync(descriptor_);
  close(descriptor_);
}

std::int64_t JournalFile::size() const { return lseek(descriptor_, 0, SEEK_END); }

std::string JournalFile::read(std::int64_t offset, std::size_t count) const {
  std::string bytes(count, '\0');
  std::size_t have = 0;
  while (have < count) {
    const ssize_t got = pread(descriptor_, bytes.data() + have, count - have, offset + have);
    if (got < 0 && errno != EINTR)
      throw std::system_error(errno, std::generic_category(), "cannot read " + path_.string());
    if (got == 0) break;
    if (got > 0) have += got;
  }
  bytes.resize(have);
  return bytes;
}

void JournalFile::append(std::string_view bytes) {
  unsynced_ = true;
  write_all(descriptor_, bytes, path_);
}

void JournalFile::truncate(std::int64_t size) {
  if (ftruncate(descriptor_, size) != 0)
    throw std::system_error(errno, std::generic_category(), "cannot write " + path_.string());
}

void JournalFile::sync() {
  write_synced(descriptor_, "", path_);
  unsynced_ = false;
  since_sync_ = {};
}

void JournalFile::sync_if_due() {
  if (unsynced_ && since_sync_.seconds() >= kSecondsBetweenSyncs) sync();
}

void JournalFile::remove() {
  if (!std::exchange(removed_, true)) unlink(path_.c_str());
}

}  // namespace windkeel
