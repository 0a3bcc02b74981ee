#include "control/journal.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <system_error>

#include "core/error.hpp"
#include "read/text.hpp"
#include "store/files.hpp"

namespace windkeel {

Journal::Journal(const std::filesystem::path& model)
    : model_(std::filesystem::weakly_canonical(model)), path_(model_.string() + ".journal") {
  struct stat held{};
  do {  // the last holder may have removed the file between our opening and locking it
    if (descriptor_ >= 0) close(descriptor_);
    descriptor_ = open(path_.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0666);
    if (descriptor_ < 0) refuse("cannot write {}: {}", path_.string(), std::strerror(errno));
    if (flock(descriptor_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
      close(descriptor_);
      refuse("{} is in use by `windkeel control`; stop that first, or work on a copy", model.string());
    }
  } while (fstat(descriptor_, &held) == 0 && held.st_nlink == 0);
  needed_ = held.st_size > 0;
}

Journal::~Journal() {
  if (!needed_) unlink(path_.c_str());
  close(descriptor_);
}

std::string Journal::heading() const { return "windkeel journal 1 " + sha256(read_bytes(model_)) + "\n"; }

std::vector<std::string> Journal::pending() const {
  std::vector<std::string> found;
  if (!needed_) return found;
  const std::string text = read_bytes(path_);
  const std::string expected = heading();
  if (!text.starts_with(expected)) return found;  // the model was saved after these lines
  for (std::size_t from = expected.size(), to = 0; (to = text.find('\n', from)) != std::string::npos;
       from = to + 1) {
    found.push_back(text.substr(from, to - from));
  }
  return found;
}

void Journal::restart() {
  if (ftruncate(descriptor_, 0) != 0)
    throw std::system_error(errno, std::generic_category(), "cannot write " + path_.string());
  needed_ = false;
  lines_ = 0;
  write_synced(descriptor_, heading(), path_);
}

void Journal::append(const std::string& line) {
  needed_ = true;
  ++lines_;
  const std::string whole = line + "\n";
  for (std::string_view rest = whole; !rest.empty();) {
    const ssize_t written = write(descriptor_, rest.data(), rest.size());
    if (written < 0 && errno != EINTR)
      throw std::system_error(errno, std::generic_category(), "cannot write " + path_.string());
    if (written > 0) rest.remove_prefix(written);
  }
}

void Journal::settle() {
  if (since_sync_.seconds() < 1) return;
  write_synced(descriptor_, "", path_);
  since_sync_ = {};
}

void save_fitted(const Dataset& model, const std::filesystem::path& file) {
  Journal journal(file);
  write_dataset(model, file);
  journal.restart();
}

}  // namespace windkeel
