// Every size that was tried, and a closer look at the best or the nearest to paying.
#include "options/option.hpp"
#include "report/parts.hpp"

namespace windkeel::report {

using namespace slicing;

namespace {

/// Its lists by year, its sensitivity and the distribution of its saving. Older files have none of them.
void add_leading_size(Json& page, const Dataset& sizes, const Variable& npv) {
  const double place = number_of(sizes.attributes, "leading_size");
  if (!(place >= 0 && place < size_of(npv))) return;
  const auto leader = static_cast<std::size_t>(place);
  const std::size_t ratings = length_of(sizes, npv.dimensions[1]);
  const Dataset own = at(at(sizes, npv.dimensions[0], leader / ratings), npv.dimensions[1], leader % ratings);
  Json& leading = page["sizing"]["leading"];
  leading = {{"place", leader}, {"pays", number_of(sizes.attributes, "pays") > 0}};
  for (const char* name : {"cash_flows", "capacity_by_year_mwh", "npv_sensitivity", "cost_change",
                           "price_change", "chance", "saving_exceeded"}) {
    if (const Variable* array = array_over(own, name, {})) leading[name] = rounded(numbers_of(*array), 10);
  }
  add_calendar(page, sizes, {&leader, 1});
}

}  // namespace

void add_sizing(Json& page, const Dataset& sizes, const Variable& npv) {
  const std::vector<std::string> verdict = split_list(text_of(sizes.attributes, "verdict"), '\n');
  if (verdict.empty()) return;
  page["answer"] = verdict;
  Json& sizing = page["sizing"];
  sizing["capacity"] = described(*find_variable(sizes, npv.dimensions[0]), 10);
  sizing["rating"] = described(*find_variable(sizes, npv.dimensions[1]), 10);
  for (const Variable& metric : sizes.variables) {
    if (metric.dimensions == npv.dimensions) sizing["metrics"][metric.name] = rounded(numbers_of(metric), 10);
  }
  add_leading_size(page, sizes, npv);
}

}  // namespace windkeel::report
