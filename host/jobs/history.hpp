// From the series that were read to a problem's history.
#pragma once

#include "core/monitor.hpp"
#include "data/history.hpp"
#include "jobs/recipes.hpp"
#include "read/series.hpp"

namespace windkeel {

std::vector<std::string> series_names(const Joined& data);

/// Composes the frame, keeps the rows that --score-from and --score-for leave, and splits off those for
/// training. With `train_on_all`, training takes every row unless --train is given. Passes on the reader's
/// warnings.
History history_of(const Options& options, Joined data, const Recipes& recipes, bool train_on_all,
                   const Monitor& monitor);

/// Makes a clock whose times are in UTC follow --timezone. Returns false if it stays on UTC for want of one.
bool set_local_time(Clock& clock, const Options& options);

/// Refuses the options that shape paths, and a history with no complete row after training.
void check_backtest(const Options& options, const History& history);

}  // namespace windkeel
