#include "control/journal.hpp"

#include "core/error.hpp"
#include "read/text.hpp"
#include "store/files.hpp"

namespace windkeel {

Journal::Journal(const std::filesystem::path& model)
    : model_(std::filesystem::weakly_canonical(model)),
      file_(model_, model.string() + " is in use by `windkeel control`; stop that first, or work on a copy",
            {}),
      needed_(file_.size() > 0) {
  if (file_.read(0, kSweepJournalMagic.size()) == kSweepJournalMagic) {
    refuse(
        "{} holds an unfinished sweep; finish it with `windkeel sweep --resume`, or give the model another "
        "name",
        file_.path().string());
  }
}

Journal::~Journal() {
  if (!needed_) file_.remove();
}

std::string Journal::heading() const { return "windkeel journal 1 " + sha256(read_bytes(model_)) + "\n"; }

std::vector<std::string> Journal::pending() const {
  std::vector<std::string> found;
  if (!needed_) return found;
  const std::string text = read_bytes(file_.path());
  const std::string expected = heading();
  if (!text.starts_with(expected)) return found;  // the model was saved after these lines
  for (std::size_t from = expected.size(), to = 0; (to = text.find('\n', from)) != std::string::npos;
       from = to + 1) {
    found.push_back(text.substr(from, to - from));
  }
  return found;
}

void Journal::restart() {
  file_.truncate(0);
  needed_ = false;
  lines_ = 0;
  file_.append(heading());
  file_.sync();
}

void Journal::append(const std::string& line) {
  needed_ = true;
  ++lines_;
  file_.append(line + "\n");
}

void save_fitted(const Dataset& model, const std::filesystem::path& file) {
  Journal journal(file);
  write_dataset(model, file);
  journal.restart();
}

}  // namespace windkeel
