#include "report/parts.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "print/text_table.hpp"

namespace windkeel::report {

using namespace slicing;

std::vector<std::string> names_along(const Dataset& dataset, const std::string& dimension) {
  const Variable* found = find_variable(dataset, dimension);
  const auto* names = found == nullptr ? nullptr : std::get_if<std::vector<std::string>>(&found->values);
  return names == nullptr ? std::vector<std::string>() : *names;
}

bool has_no_battery(const std::string& policy) { return policy == "none" || policy == "newsvendor"; }

bool sees_the_future(const std::string& policy) { return policy == "optimal" || policy == "clairvoyant"; }

std::size_t base_of(const std::vector<std::string>& policies) {
  const auto none = std::ranges::find(policies, "none");
  return none == policies.end() ? 0 : none - policies.begin();
}

std::vector<double> rounded(std::span<const double> values, int digits) {
  std::vector<double> out(values.begin(), values.end());
  for (double& x : out) {
    if (std::isfinite(x) && x != 0) x = std::strtod(fmt::format("{:.{}g}", x, digits).c_str(), nullptr);
  }
  return out;
}

std::string meaning_of(const Variable& variable) {
  const std::string meaning = text_of(variable.attributes, "long_name");
  return meaning.empty() ? variable.name : meaning;
}

Json described(const Variable& variable, int digits) {
  const auto* texts = std::get_if<std::vector<std::string>>(&variable.values);
  return {{"name", variable.name},
          {"meaning", meaning_of(variable)},
          {"units", text_of(variable.attributes, "units")},
          {"values", texts != nullptr ? Json(*texts) : Json(rounded(numbers_of(variable), digits))}};
}

std::string money(double amount, const std::string& currency) {
  const double size = std::abs(amount);
  return with_currency(size >= 1e9              ? grouped(amount / 1e9, 2) + " billion"
                       : size >= 1e6            ? grouped(amount / 1e6, 2) + " million"
                       : size > 0 && size < 0.1 ? fmt::format("{:.2g}", amount)
                                                : grouped(amount, size >= 100 || size == 0 ? 0 : 2),
                       currency);
}

}  // namespace windkeel::report
