// Refusing options that a job would otherwise ignore in silence.
#pragma once

#include <initializer_list>

#include "options/options.hpp"

namespace windkeel {

/// Whether an option differs from its default. `given` is not enough, because a recorded study sets the
/// defaults too.
bool is_changed(const Options& options, const std::string& key);

/// Rejects the first of `keys` that differs from its default.
void refuse_options(const Options& options, std::initializer_list<std::string_view> keys,
                    std::string_view why);

/// Refuses the options that belong to other problems than --problem.
void refuse_foreign_options(const Options& options);

/// For a study with a parametric model, refuses the options that say where data is or how it is used. `own`
/// lists more of them, for the one problem.
void refuse_data_options(const Options& options, std::initializer_list<std::string_view> own);

}  // namespace windkeel
