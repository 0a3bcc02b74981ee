#include "report/report.hpp"

#include "commands/answer.hpp"
#include "core/error.hpp"
#include "store/currency.hpp"
#include "store/files.hpp"
#include "store/slicing.hpp"

namespace windkeel {

Answer answer_report(const Invocation& invocation) {
  const std::filesystem::path& file = invocation.argument;
  if (!check_output(invocation, ".html")) refuse("report needs a page to write; add -o REPORT.html");
  const std::filesystem::path page = invocation.options.text("output");
  Dataset dataset = read_dataset(file);
  spare_inputs_of(dataset, invocation);
  if (slicing::text_of(dataset.attributes, "command") == "sweep" && std::filesystem::exists(journal_of(file)))
    invocation.monitor.warn(file.string() + " is an earlier result: a later sweep into it is not finished");
  if (invocation.options.given("currency")) {
    const std::string own = slicing::text_of(dataset.attributes, "currency");
    if (!own.empty() && own != invocation.options.text("currency"))
      invocation.options.reject("currency",
                                fmt::format("would mislabel {}, whose money is in {}", file.string(), own));
    label_currency(dataset, invocation.options.text("currency"));
  }
  const Report report =
      report_of(std::move(dataset), file.filename().string(), invocation.options.text("title"));
  replace_file(page, report.html);
  return {fmt::format("{}\nThe report is in {}\n", report.answer, page.string())};
}

extern const Command kReportCommand{"report",
                                    "RESULTS.h5",
                                    "Draw the results of run, size or sweep as one HTML page",
                                    print_answer<answer_report>,
                                    "output title currency",
                                    R"(Example, for results from `windkeel run ... -o run.h5`:
  windkeel report run.h5 -o run.html --title "A 20 MWh battery"
)"};

}  // namespace windkeel
