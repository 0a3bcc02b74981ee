#include "store/files.hpp"

#include <fcntl.h>
#include <openssl/sha.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <system_error>

#include "core/error.hpp"

namespace windkeel {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail(const fs::path& file) {
  throw std::system_error(errno, std::generic_category(), "cannot write " + file.string());
}

/// The file itself, which a link may lead to.
fs::path target_of(const fs::path& file) {
  std::error_code ignored;
  return fs::exists(file, ignored) ? fs::canonical(file) : fs::absolute(file);
}

/// It holds a hash of the target's name, because the name itself may be too long to add to.
std::string draft_prefix(const fs::path& target) {
  return fmt::format(".windkeel-{:.16}-", sha256(target.filename().string()));
}

/// A new file beside the target. It is removed unless it has been renamed.
struct Draft {
  fs::path target;
  fs::path path;
  int descriptor = -1;

  explicit Draft(const fs::path& file) : target(target_of(file)) {
    for (int attempt = 0; attempt == 0 || (descriptor < 0 && errno == EEXIST); ++attempt) {
      path = target.parent_path() / fmt::format("{}{}-{}.part", draft_prefix(target), getpid(), attempt);
      descriptor = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    }
  }
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;
  ~Draft() {
    if (descriptor < 0) return;
    close(descriptor);
    unlink(path.c_str());
  }
};

}  // namespace

void require_writable(const fs::path& file, std::span<const fs::path> inputs) {
  std::error_code error;
  const fs::file_status status = fs::status(file, error);
  if (error && status.type() != fs::file_type::not_found)
    refuse("cannot write {}: {}", file.string(), error.message());
  if (!file.has_filename() || (fs::exists(status) && !fs::is_regular_file(status))) {
    refuse("cannot write {}: it is a folder or a device; give -o a file's name", file.string());
  }
  for (const fs::path& input : inputs) {
    if (fs::equivalent(file, input, error))
      refuse("cannot write {}: it is an input; give -o another name", file.string());
  }
  if ((fs::exists(status) && access(file.c_str(), W_OK) != 0) || Draft(file).descriptor < 0) {
    refuse("cannot write {}: {}", file.string(),
           errno == ENOENT ? "its folder does not exist" : std::strerror(errno));
  }
}

void remove_drafts(const fs::path& file) {
  const fs::path target = target_of(file);
  const std::string prefix = draft_prefix(target);
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(target.parent_path(), ignored)) {
    if (entry.path().filename().string().starts_with(prefix)) fs::remove(entry.path(), ignored);
  }
}

fs::path journal_of(const fs::path& file) {
  std::error_code ignored;
  return (fs::is_symlink(file, ignored) ? target_of(file) : file).string() + ".journal";
}

void write_all(int descriptor, std::string_view bytes, const fs::path& file) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) fail(file);
    if (written > 0) bytes.remove_prefix(written);
  }
}

void write_synced(int descriptor, std::string_view bytes, const fs::path& file) {
  write_all(descriptor, bytes, file);
  if (fdatasync(descriptor) != 0) fail(file);
}

void replace_file(const fs::path& file, std::string_view bytes) {
  const Draft draft(file);
  if (draft.descriptor < 0) fail(file);
  if (struct stat old{}; stat(draft.target.c_str(), &old) == 0) fchmod(draft.descriptor, old.st_mode & 0777);
  write_synced(draft.descriptor, bytes, file);
  if (rename(draft.path.c_str(), draft.target.c_str()) != 0) fail(file);
  if (const int folder = open(draft.target.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
      folder >= 0) {
    fsync(folder);  // makes the rename last; not every file system can
    close(folder);
  }
}

std::string sha256(std::string_view bytes) {
  unsigned char digest[SHA256_DIGEST_LENGTH];
  SHA256(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size(), digest);
  std::string text;
  for (const unsigned char byte : digest) text += fmt::format("{:02x}", byte);
  return text;
}

}  // namespace windkeel
