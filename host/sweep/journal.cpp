#include "sweep/journal.hpp"

#include <cstring>

#include "core/error.hpp"
#include "store/files.hpp"

namespace windkeel::sweep {
namespace {

constexpr std::size_t kChecksumBytes = 16;

/// The length and the checksum, which come before a record.
std::string header_of(std::string_view record) {
  const std::int64_t size = std::ssize(record);
  return std::string(reinterpret_cast<const char*>(&size), sizeof(size)) +
         sha256(record).substr(0, kChecksumBytes);
}

}  // namespace

Journal::Journal(const std::filesystem::path& output, const Monitor& monitor)
    : file_(output,
            fmt::format("another sweep is writing {}; wait for it, or give -o another name", output.string()),
            monitor),
      end_(kSweepJournalMagic.size()) {
  if (!kSweepJournalMagic.starts_with(file_.read(0, kSweepJournalMagic.size()))) {
    refuse("{} is in the way, and is not a sweep's journal; move it, or give -o another name",
           file().string());
  }
  remove_drafts(output);
  if (!read(identity_)) return;
  const std::int64_t first_work = end_;
  std::string record;
  has_work_ = read(record);
  end_ = first_work;
}

Journal::~Journal() {
  if (!has_work_) file_.remove();
}

bool Journal::read(std::string& record) {
  std::int64_t size = 0;
  const std::string header = file_.read(end_, sizeof(size) + kChecksumBytes);
  if (header.size() < sizeof(size) + kChecksumBytes) return false;
  std::memcpy(&size, header.data(), sizeof(size));
  if (size < 0 || size > file_.size() - end_) return false;
  record = file_.read(end_ + std::ssize(header), size);
  if (header_of(record) != header) return false;
  end_ += std::ssize(header) + size;
  return true;
}

void Journal::replay(const std::function<void(std::string_view)>& take) {
  for (std::string record; read(record);) take(record);
  file_.truncate(end_);
}

void Journal::begin(std::string identity) {
  identity_ = std::move(identity);
  end_ = 0;
  file_.truncate(0);
}

void Journal::append(std::string_view record) {
  if (!has_work_) file_.append(std::string(kSweepJournalMagic) + header_of(identity_) + identity_);
  file_.append(header_of(record));
  file_.append(record);
  has_work_ = true;
}

void Journal::remove() {
  file_.remove();
  has_work_ = false;
}

}  // namespace windkeel::sweep
