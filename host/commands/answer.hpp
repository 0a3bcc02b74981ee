// Commands as functions that print nothing. The command line, Python and the installed C++ library all call
// these.
#pragma once

#include <utility>

#include "commands/command.hpp"
#include "store/dataset.hpp"

namespace windkeel {

struct Answer {
  std::string text;                ///< the table, or with --json the object
  std::vector<std::string> notes;  ///< those that `text` leaves out
  Dataset dataset;                 ///< empty unless there is an -o or the invocation is embedded
  /// Puts `dataset` at -o. Null if there is none, or it is there already.
  void (*write)(const Dataset&, const std::filesystem::path&) = nullptr;
};

Answer answer_run(const Invocation& invocation);
Answer answer_fit(const Invocation& invocation);
Answer answer_size(const Invocation& invocation);
/// Its text is the JSON object, with the table added as "text".
Answer answer_inspect(const Invocation& invocation);
/// It writes the page itself.
Answer answer_report(const Invocation& invocation);
/// Under an MPI launcher, only rank 0 has an answer, and an error ends every rank.
Answer answer_sweep(const Invocation& invocation);

/// For the command line. Prints first, so that a full disk does not lose the table.
void print_and_write(const Answer& answer, const Options& options);

template <Answer (*answer_to)(const Invocation&)>
void print_answer(const Invocation& invocation) {
  print_and_write(answer_to(invocation), invocation.options);
}

/// Options by their keys in a study, with values as they are typed after a flag. The last value of a key
/// holds, but those of a repeated option add up, and so do those of an axis, whose key is sweep.NAME.
using Given = std::vector<std::pair<std::string, std::string>>;

/// Reads the argument if it is a study, and puts `given` over it. Refuses an option of another command.
Invocation invocation_of(const Command& command, const std::filesystem::path& argument, const Given& given,
                         Monitor monitor);

/// `invocation_of` for another program, which is given each warning once. `argument` may be empty.
Invocation embedded_invocation(std::string_view command, const std::filesystem::path& argument,
                               const Given& given, const Monitor& monitor);

/// One of the commands above, for another program. Writes -o, and gives the dataset as that file holds it.
Answer call_embedded(std::string_view command, const Invocation& invocation);

}  // namespace windkeel
