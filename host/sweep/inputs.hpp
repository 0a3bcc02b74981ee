// A sweep's options and the contents of its files. A sweep can be resumed only if none of them has changed.
#pragma once

#include <filesystem>

#include "options/options.hpp"

namespace windkeel::sweep {

/// When a file, or each data file of a folder, was last written.
using WriteTimes = std::vector<std::filesystem::file_time_type>;

class Inputs {
 public:
  /// Reads and hashes each file. Refuses one that cannot be read again, such as a pipe.
  explicit Inputs(const Options& study);

  /// A line for each option. A file stands as its hash, so a study's folder may move.
  const std::string& identity() const { return identity_; }

  /// What differs from an earlier identity, in words; empty if nothing does.
  std::string change_from(const std::string& earlier) const;

  /// Refuses a file whose contents have changed since it was hashed, because workers read it many times.
  void check_unchanged();

 private:
  struct File {
    std::string hash;
    WriteTimes written;
  };
  std::string value_of(const std::string& key, const std::string& text);

  std::map<std::string, File> files_;
  std::string identity_;
};

}  // namespace windkeel::sweep
