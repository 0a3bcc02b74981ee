#include "report/report.hpp"

#include <openssl/evp.h>
#include <zlib.h>

#include <algorithm>
#include <numeric>

#include "core/error.hpp"
#include "jobs/fan.hpp"
#include "jobs/supplied.hpp"
#include "options/study.hpp"
#include "print/text_table.hpp"
#include "read/time.hpp"
#include "report/parts.hpp"
#include "store/currency.hpp"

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

void add_calendar(Json& page, const Dataset& dataset, std::span<const std::size_t> rows) {
  const Variable* savings = array_over(dataset, "saving_by_year", {"calendar_year"});
  const Variable* days = array_over(dataset, "scored_days", {"calendar_year"});
  const std::size_t years = length_of(dataset, "calendar_year");
  if (savings == nullptr || days == nullptr || years < 2) return;
  const std::vector<double> values = numbers_of(*savings);
  Json calendar{{"years", numbers_of(*find_variable(dataset, "calendar_year"))}, {"days", numbers_of(*days)}};
  for (const std::size_t row : rows) {
    if ((row + 1) * years > values.size()) return;
    calendar["savings"].push_back(rounded(std::span(values).subspan(row * years, years), 10));
  }
  page["calendar"] = std::move(calendar);
}

void add_bills(Json& page, const Dataset& run, std::span<const std::size_t> rows) {
  const std::vector<std::string> months = names_along(run, "month");
  for (const std::string name : {"bill", "peak"}) {
    const Variable* array = array_over(run, name + "_by_month", {"month"});
    const std::vector<double> values = array != nullptr ? numbers_of(*array) : std::vector<double>();
    for (const std::size_t row : rows) {
      if (months.empty() || (row + 1) * months.size() > values.size()) return;
      page["bills"]["months"] = months;
      page["bills"][name + "_units"] = text_of(array->attributes, "units");
      page["bills"][name].push_back(
          rounded(std::span(values).subspan(row * months.size(), months.size()), 10));
    }
  }
}

std::vector<std::size_t> devices_shown(const Dataset& run) {
  constexpr std::size_t kMaxDevices = 6;
  const Variable* array = array_over(run, "device_capacity", {"device"});
  if (array == nullptr || names_along(run, "device").size() != size_of(*array)) return {};
  const std::vector<double> capacities = numbers_of(*array);
  std::vector<std::size_t> places;
  for (std::size_t i = 0; i < capacities.size(); ++i) {
    if (capacities[i] > 0) places.push_back(i);
  }
  std::ranges::stable_sort(places, std::greater(), [&](std::size_t i) { return capacities[i]; });
  places.resize(std::min(places.size(), kMaxDevices));
  std::ranges::sort(places);
  return places;
}

namespace {

constexpr std::string_view kPage =
#include "report/page.inc"
    ;

constexpr std::size_t kStepsOfAFansStart = 168;
constexpr std::size_t kMaxFanGroups = 120;
constexpr std::size_t kMaxLevels = 400;
constexpr std::size_t kMaxPhases = 6;

/// At most `most` places along a dimension, evenly spaced from the first to the last.
Dataset thinned(const Dataset& dataset, const std::string& dimension, std::size_t most) {
  const std::size_t length = length_of(dataset, dimension);
  std::vector<std::size_t> places(std::min(length, most));
  for (std::size_t i = 1; i < places.size(); ++i) places[i] = i * (length - 1) / (places.size() - 1);
  return take(dataset, dimension, places);
}

/// One array with its coordinates.
Dataset alone(const Dataset& dataset, const Variable& array) {
  Dataset part{{}, {array}};
  for (const std::string& dimension : array.dimensions)
    part.variables.push_back(*find_variable(dataset, dimension));
  return part;
}

/// The means of each `every` of the first `count` steps, for each row of `steps` values.
Json fan_view(std::span<const double> values, std::size_t steps, std::size_t count, std::size_t every) {
  Json rows = Json::array();
  for (std::size_t row = 0; row < values.size(); row += steps) {
    std::vector<double> means;
    for (std::size_t first = 0; first < count; first += every) {
      const auto group = values.subspan(row + first, std::min(every, count - first));
      means.push_back(std::accumulate(group.begin(), group.end(), 0.0) / group.size());
    }
    rows.push_back(rounded(means, 4));
  }
  return {{"count", count}, {"every", every}, {"rows", rows}};
}

/// The start step by step, and a long path as a whole in whole days, which do not alias the daily cycle.
void add_fan(Json& page, const Dataset& run) {
  const Dataset traced{{}, fan_of(run)};
  const Dataset& source = traced.variables.empty() ? run : traced;
  const Variable* fan = array_over(source, "soc_quantiles", {});
  if (fan == nullptr || fan->dimensions != std::vector<std::string>{"policy", "quantile", "step"} ||
      length_of(source, "quantile") != 5)
    return;
  const std::vector<double> values = numbers_of(*fan);
  const std::size_t steps = length_of(source, "step");
  const std::size_t start = 2 * steps > 3 * kStepsOfAFansStart ? kStepsOfAFansStart : steps;
  page["fan"] = {{"units", text_of(fan->attributes, "units")},
                 {"paths", number_of(fan->attributes, "paths")}};
  page["fan"]["views"].push_back(fan_view(values, steps, start, 1));
  if (start == steps) return;
  const double a_day = std::round(day_seconds / number_of(run.attributes, "step_seconds"));
  const std::size_t unit = a_day >= 1 && 4 * a_day <= steps ? static_cast<std::size_t>(a_day) : 1;
  page["fan"]["views"].push_back(
      fan_view(values, steps, steps, unit * ((steps - 1) / (unit * kMaxFanGroups) + 1)));
}

/// A curve over the levels for some of the phases, as the mean over any other part of the state.
void add_value(Json& page, const Dataset& run) {
  const Variable* value = array_over(run, "value", {"level"});
  if (value == nullptr || array_over(run, "level", {}) == nullptr || length_of(run, "level") < 2) return;
  Dataset part = thinned(alone(run, *value), "level", kMaxLevels);
  std::vector<std::string> kept{"level"};
  if (is_over(*value, "phase")) {
    const std::size_t phases = length_of(part, "phase");
    std::vector<std::size_t> places(std::min(phases, kMaxPhases));
    for (std::size_t i = 0; i < places.size(); ++i) places[i] = i * phases / places.size();
    part = take(part, "phase", places);
    kept.insert(kept.begin(), "phase");
  }
  Variable curves = part.variables[0];
  std::vector<double> means = summed(part, curves, kept);
  const double states = static_cast<double>(size_of(curves)) / means.size();
  for (double& x : means) x /= states;
  curves.values = std::move(means);
  page["value"] = described(curves, 12);  // the page takes differences of these
  page["value"]["states"] = states;
  page["value"]["level"] = described(*find_variable(part, "level"), 12);
  if (kept.size() > 1) page["value"]["phases"] = numbers_of(*find_variable(part, "phase"));
}

/// How long each kind of device holds its energy under the lead policy.
void add_devices(Json& page, const Dataset& run, const Field& field) {
  const Variable* cdf = array_over(run, "holding_time_cdf", {"policy", "device", "holding_time"});
  const std::vector<std::size_t> places = devices_shown(run);
  if (cdf == nullptr || cdf->dimensions.size() != 3 || places.size() < 2) return;
  Dataset part = alone(run, *cdf);
  part.variables.push_back(*find_variable(run, "device_capacity"));
  part = take(at(part, "policy", field.lead), "device", places);
  page["devices"] = {{"kinds", length_of(run, "device")},
                     {"names", names_along(part, "device")},
                     {"capacity", described(*find_variable(part, "device_capacity"), 6)},
                     {"hours", rounded(numbers_of(*find_variable(part, "holding_time")), 6)},
                     {"shares", rounded(summed(part, part.variables[0], {"device", "holding_time"}), 4)}};
}

/// Whether it is of a home or the like, where nothing stored reaches a MWh.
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
  }
}

void add_run(Json& page, const Dataset& run) {
  const Field field = add_totals(page, run);
  if (field.names.empty()) return;
  std::vector<std::size_t> policies(field.names.size());
  std::iota(policies.begin(), policies.end(), 0);
  add_calendar(page, run, policies);
  add_bills(page, run, policies);
  add_steps(page, run, field);
  add_fan(page, run);
  add_devices(page, run, field);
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
