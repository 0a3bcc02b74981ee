#include <array>

#include "commands/command.hpp"

namespace windkeel {

extern const Command kRunCommand;
extern const Command kFitCommand;
extern const Command kControlCommand;
extern const Command kSweepCommand;
extern const Command kSizeCommand;
extern const Command kReportCommand;
extern const Command kExportCommand;
extern const Command kInspectCommand;
extern const Command kDoctorCommand;

namespace {

void print_options(const Invocation& /*invocation*/) { print_result(options_markdown()); }

const Command kOptionsCommand{"options",  "", "List every option, as Markdown", print_options, "",
                              R"(Example:
  windkeel options > options.md
)"};

// clang-format off
constexpr std::array kCommands{
    &kRunCommand,
    &kFitCommand,
    &kControlCommand,
    &kSweepCommand,
    &kSizeCommand,
    &kReportCommand,
    &kExportCommand,
    &kInspectCommand,
    &kDoctorCommand,
    &kOptionsCommand,
};
// clang-format on

}  // namespace

std::span<const Command* const> commands() { return kCommands; }

}  // namespace windkeel
