// The answer of `size` for programs to read. docs/reference/sizing.md lists the names.
#pragma once

#include "print/json.hpp"
#include "runs/sizing.hpp"

namespace windkeel {

Json sizing_json(const SizingReport& found, double seconds);

/// `attributes` are those of `provenance`.
Dataset sizing_dataset(const SizingReport& found, Attributes attributes);

}  // namespace windkeel
