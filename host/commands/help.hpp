// The text of --help and --help-all, made from the tables of commands and options.
#pragma once

#include <string>

#include "commands/command.hpp"

namespace windkeel {

/// Lists the commands and says where to start. With `all`, every option follows.
std::string program_help(bool all);

/// Gives the command's example and its common options, or with `all` every option that it has.
std::string command_help(const Command& command, bool all);

}  // namespace windkeel
