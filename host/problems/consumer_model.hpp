// The consumer's Markov chains, as the options give them.
#pragma once

#include "options/options.hpp"
#include "papers/kwon/preset.hpp"

namespace windkeel::consumer {

/// Whether the study gives the chains in place of data.
bool is_parametric(const Options& options);

ChainOptions chain_options_of(const Options& options);

}  // namespace windkeel::consumer
