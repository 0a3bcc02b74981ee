// Any results or model file as one HTML page. The C++ here reduces the arrays to JSON of a bounded size, and
// the scripts in page/ draw it.
#pragma once

#include "store/dataset.hpp"

namespace windkeel {

struct Report {
  std::string answer;  ///< the page's first sentence
  std::string html;
};

/// `name` is the file's, for errors and to stand in for an empty `title`. Refuses a dataset with nothing to
/// show.
Report report_of(Dataset dataset, const std::string& name, const std::string& title = {});

}  // namespace windkeel
