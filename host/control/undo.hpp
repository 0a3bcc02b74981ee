// What a live model needs to take back a jump of its clock, in case the line that caused it had a wrong date.
#pragma once

#include <optional>

#include "store/dataset.hpp"

namespace windkeel {

struct Undo {
  Dataset model;                   ///< as it was before the jump
  std::vector<std::string> lines;  ///< those answered since, each as one line of JSON
};

/// Stores it within a model, under names that start with undo_.
void add_undo(Dataset& model, const Undo& undo);

/// Takes it out of a model again.
std::optional<Undo> take_undo(Dataset& model);

}  // namespace windkeel
