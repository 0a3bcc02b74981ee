#include "report/report.hpp"

#include <fmt/core.h>
#include <openssl/evp.h>
#include <zlib.h>

#include <algorithm>
#include <numeric>

#include "core/error.hpp"
#include "jobs/supplied.hpp"
#include "options/study.hpp"
#include "print/metric_titles.hpp"
#include "print/policies.hpp"
#include "report/parts.hpp"
#include "store/currency.hpp"

namespace windkeel::report {

using namespace slicing;

namespace {

constexpr std::string_view kPage =
#include "report/page.inc"
    ;

/// Whether no stored energy reaches a MWh, as in a home. The page then uses kW and kWh.
bool is_small(const Dataset& dataset) {
  double most = 0;
  for (const char* name : {"soc", "soc_quantiles", "level", "level_value", "capacity"}) {
    const Variable* energies = find_variable(dataset, name);
    if (energies == nullptr || text_of(energies->attributes, "units") != "MWh") continue;
    for (const double x : numbers_of(*energies)) most = std::fmax(most, x);
  }
  return most > 0 && most < 1;
}

void to_kilowatts(Dataset& dataset) {
  for (Variable& array : dataset.variables) {
    std::string units = text_of(array.attributes, "units");
    const std::size_t mega = units.find("MW");
    auto* values = std::get_if<std::vector<double>>(&array.values);
    if (mega == units.npos || values == nullptr) continue;
    for (double& x : *values) x = mega == 0 ? x * 1000 : x / 1000;  // the others are prices
    units[mega] = 'k';
    array.attributes["units"] = units;
  }
}

void add_model(Json& page, const Attributes& attributes) {
  page["answer"] = {fmt::format("This is the policy {}, fitted to the {} problem and ready for live control.",
                                text_of(attributes, "policy"), text_of(attributes, "problem")),
                    "A model holds no scores. To see what it saves, report on the file from windkeel run."};
}

/// The options that are not at their defaults, with files by their names alone.
Json changed_settings(const std::string& study) {
  Json rows = Json::array();
  try {
    const Options options = parse_study(study, "study");
    const auto shown = [](const std::string& key, const std::string& text) {
      return find_option(key)->form == Form::path ? std::filesystem::path(text).filename().string() : text;
    };
    for (const auto& [key, setting] : options.settings()) {
      if (key.starts_with("series.") || setting.text != find_option(key)->fallback)
        rows.push_back(Json::array({key, shown(key, setting.text)}));
    }
  } catch (const InputError&) {
    return Json::array();  // a newer version's study is shown only as text
  }
  return rows;
}

void add_attributes(Json& page, const Attributes& attributes) {
  for (const auto& [name, attribute] : attributes) {
    if (name.starts_with(kFramePrefix)) continue;
    const auto* text = std::get_if<std::string>(&attribute);
    page["about"][name] = text != nullptr ? Json(*text) : Json(number_of(attributes, name));
    if (text == nullptr) page["titles"][name] = metric_title(name);
  }
}

/// Describes the built-in policies. One that was given from Python may have the same name as one of them.
void add_policy_descriptions(Json& page, const Dataset& dataset) {
  std::vector<std::string> names = names_along(dataset, "policy");
  if (names.empty()) names = {text_of(dataset.attributes, "policy")};
  const std::string study = text_of(dataset.attributes, "study");
  page["policies"] = Json::array();
  for (const std::string& name : names) {
    const auto is_supplied_before = [&](char next) {
      return study.find(fmt::format("{}{}{}", kSuppliedPrefix, name, next)) != study.npos;
    };
    const PolicyDescription* policy = describe_policy(name, text_of(dataset.attributes, "problem"));
    if (policy != nullptr && !is_supplied_before(',') && !is_supplied_before('"'))
      page["policies"].push_back({{"name", name}, {"title", policy->title}, {"action", policy->action}});
  }
}

void add_run(Json& page, const Dataset& run) {
  const Comparison compared = add_totals(page, run);
  if (compared.names.empty()) return;
  std::vector<std::size_t> policies(compared.names.size());
  std::iota(policies.begin(), policies.end(), 0);
  add_calendar(page, run, policies);
  add_bills(page, run, policies);
  add_steps(page, run, compared);
  add_fan(page, run);
  add_devices(page, run, compared);
  add_value(page, run);
}

/// Deflated and in base 64, which is small and can hold nothing that a browser would take for markup.
std::string packed(const std::string& text) {
  uLongf size = compressBound(text.size());
  std::vector<Bytef> bytes(size);
  if (compress(bytes.data(), &size, reinterpret_cast<const Bytef*>(text.data()), text.size()) != Z_OK)
    throw std::bad_alloc();
  std::string out(4 * (size / 3 + 1) + 1, '\0');
  out.resize(
      EVP_EncodeBlock(reinterpret_cast<unsigned char*>(out.data()), bytes.data(), static_cast<int>(size)));
  return out;
}

std::string escaped(const std::string& text) {
  std::string out;
  for (const char c : text) out += c == '<' ? "&lt;" : c == '&' ? "&amp;" : std::string(1, c);
  return out;
}

/// The page with each {{name}} replaced. What is put in is not searched again.
std::string filled(const std::map<std::string_view, std::string>& slots) {
  std::string html;
  std::size_t from = 0;
  for (std::size_t open = 0; (open = kPage.find("{{", from)) != kPage.npos;) {
    const std::size_t close = kPage.find("}}", open);
    html.append(kPage.substr(from, open - from)).append(slots.at(kPage.substr(open + 2, close - open - 2)));
    from = close + 2;
  }
  return html.append(kPage.substr(from));
}

}  // namespace
}  // namespace windkeel::report

namespace windkeel {

Report report_of(Dataset dataset, const std::string& name, const std::string& title) {
  using namespace report;
  Json page{{"name", name}, {"settings", changed_settings(text_of(dataset.attributes, "study"))}};
  add_attributes(page, dataset.attributes);
  add_assumptions(page, dataset.attributes);
  add_policy_descriptions(page, dataset);
  unlabel_currency(dataset);
  if (is_small(dataset)) to_kilowatts(dataset);
  const Variable* npv = array_over(dataset, "npv", {"capacity"});
  if (text_of(dataset.attributes, "command") == "fit") {
    add_model(page, dataset.attributes);
    add_value(page, dataset);
  } else if (npv != nullptr && npv->dimensions.size() == 2) {
    add_sizing(page, dataset, *npv);
  } else if (dataset.attributes.contains("axes")) {
    const Dataset cell = add_sweep(page, std::move(dataset));
    add_attributes(page, cell.attributes);
    add_run(page, cell);
  } else {
    add_run(page, dataset);
  }
  if (!page.contains("answer"))
    refuse("{} has no totals or sizes to draw; give the file as run, sweep, size or fit wrote it", name);
  const std::string answer = page["answer"][0];
  return {answer, filled({{"name", escaped(title.empty() ? name : title)},
                          {"heading", title.empty() ? "name" : "title"},
                          {"answer", escaped(answer)},
                          {"data", packed(json_line(page))}})};
}

}  // namespace windkeel
