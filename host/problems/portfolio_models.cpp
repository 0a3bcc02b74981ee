// Parametric models of series in a study, such as "walk start=3 low=1 high=7 sd=0.5 reach=3".
// docs/reference/portfolio.md has them all.
#include <algorithm>

#include "core/error.hpp"
#include "core/spelling.hpp"
#include "jobs/settings.hpp"
#include "papers/salas_powell/series_models.hpp"
#include "problems/portfolio.hpp"

namespace windkeel::portfolio {
namespace {

constexpr double kMaxPoints = 2000;

/// The NAME=NUMBER pairs of a model.
class Parameters {
 public:
  Parameters(const Options& options, std::string key) : options_(options), key_(std::move(key)) {
    std::string text = options.text(key_);
    std::ranges::replace_if(text, [](char c) { return c == ',' || c == '=' || c == '\t' || c == '\n'; }, ' ');
    const std::vector<std::string> words = split_list(text, ' ');
    kind = words.empty() ? "0" : words[0];
    for (std::size_t i = 1; i < words.size(); i += 2) {
      if (i + 1 == words.size() || !is_price(words[i + 1]))
        reject(fmt::format("needs a number after {}=", words[i]));
      if (!numbers_.emplace(words[i], parse_price(words[i + 1]).value).second)
        reject("sets " + words[i] + " twice");
    }
  }

  /// A number that has no fallback must be given.
  double number(std::string_view name, double fallback = kMissing, double least = -kInfinity,
                double most = kInfinity) {
    known_.push_back(name);
    const auto found = numbers_.find(std::string(name));
    if (found == numbers_.end() && !is_number(fallback)) reject(fmt::format("needs {}=NUMBER", name));
    if (found == numbers_.end()) return fallback;
    if (found->second < least || found->second > most)
      reject(fmt::format("needs {} to be from {:g} to {:g}", name, least, most));
    return found->second;
  }

  /// How many steps of `mesh` make up a length.
  int points(std::string_view name, double length, double mesh) const {
    const double count = std::round(length / mesh);
    if (count < 0 || count > kMaxPoints || std::abs(length / mesh - count) > kPointSlack)
      reject(
          fmt::format("needs {} to be a whole number of meshes of {:g}, at most {}", name, mesh, kMaxPoints));
    return static_cast<int>(count);
  }

  void refuse_unknown() const {
    for (const auto& [name, value] : numbers_) {
      if (std::ranges::count(known_, name) == 0)
        reject(fmt::format("has no use for {}{}", name, did_you_mean(name, known_)));
    }
  }

  [[noreturn]] void reject(std::string_view why) const { options_.reject(key_, why); }

  std::string kind;

 private:
  const Options& options_;
  std::string key_;
  std::map<std::string, double> numbers_;
  std::vector<std::string_view> known_;
};

MeshNoise noise_of(Parameters& given, const char* deviation_name, const char* reach_name, double mesh,
                   double usual_reach) {
  const double deviation = given.number(deviation_name, kInfinity, DBL_MIN);
  const double length = given.number(reach_name, deviation < kInfinity ? kMissing : usual_reach, 0);
  return {given.points(reach_name, length, mesh), deviation};
}

std::pair<double, double> bounds_of(Parameters& given, double least, bool needed) {
  const double low = given.number("low", needed ? kMissing : least, least);
  return {low, given.number("high", needed ? kMissing : kInfinity, low)};
}

ShapedSeries shape_of(Parameters& given, double least) {
  const bool sine = given.kind == "sine";
  ShapedSeries series{.sine = sine,
                      .first = given.number(sine ? "mean" : "first"),
                      .second = given.number(sine ? "amplitude" : "second"),
                      .period = given.number("period", kMissing, 1),
                      .floor = given.number("floor", 0, DBL_MIN),
                      .mesh = given.number("mesh", 1, DBL_MIN)};
  std::tie(series.low, series.high) = bounds_of(given, least, false);
  series.noise = noise_of(given, "sd", "reach", series.mesh, 0);
  return series;
}

RandomWalk walk_of(Parameters& given, double least) {
  const double mesh = given.number("mesh", 1, DBL_MIN);
  const auto [low, high] = bounds_of(given, least, true);
  RandomWalk walk{
      .low = low,
      .mesh = mesh,
      .states = 1 + given.points("high less low", high - low, mesh),
      .start = given.points("start less low", given.number("start", kMissing, low, high) - low, mesh),
      .noise = noise_of(given, "sd", "reach", mesh, kMissing),
      .jump_rate = given.number("jump_rate", 0, 0, 1)};
  walk.jump = noise_of(given, "jump_sd", "jump_reach", mesh, walk.jump_rate > 0 ? kMissing : 0);
  return walk;
}

SeriesModel autoregression_of(Parameters& given, double least) {
  constexpr double kLargest = 1e12;  // so that its twelfth power is still a number
  const auto [low, high] = bounds_of(given, least, false);
  const double mean = given.number("mean", kMissing, -kLargest, kLargest);
  const double rate = given.number("jump_rate", 0, 0, 1);
  return {.states = 0,
          .start = given.number("start", mean, -kLargest, kLargest),
          .autoregression = {mean, given.number("persistence", kMissing, -1, 1),
                             given.number("sd", kMissing, 0, kLargest), rate,
                             given.number("jump_sd", rate > 0 ? kMissing : 0, 0, kLargest),
                             given.number("scale", 1, 0, kLargest),
                             given.points("power", given.number("power", 1, 1, 12), 1), low, high}};
}

/// The model that one option gives. The series is 0 throughout if it is not given.
SeriesModel series_model_of(const Options& options, const std::string& key, int steps) {
  constexpr std::array<std::string_view, 4> kKinds{"sine", "square", "walk", "autoregressive"};
  const double least = key == "price_model" ? -kInfinity : 0;
  Parameters given(options, key);
  SeriesModel model;
  if (is_price(given.kind)) {
    if (parse_price(given.kind).value < least) given.reject("needs to be 0 or more");
    model = constant_model(parse_price(given.kind).value, steps);
  } else if (given.kind == "sine" || given.kind == "square") {
    model = shaped_model(shape_of(given, least), steps);
  } else if (given.kind == "walk") {
    model = walk_model(walk_of(given, least), steps);
  } else if (given.kind == "autoregressive") {
    model = autoregression_of(given, least);
  } else {
    given.reject(fmt::format("needs to be a number, or to start with one of {}{}", listed(kKinds),
                             did_you_mean(given.kind, kKinds)));
  }
  given.refuse_unknown();
  return model;
}

}  // namespace

bool is_parametric(const Options& options) {
  return options.given("wind_model") || options.given("demand_model") || options.given("price_model");
}

ExogenousModel parametric_model(const Options& options) {
  if (!options.given("price_model"))
    refuse("a parametric model needs price_model; see data/studies/portfolio/sto9.toml");
  const int steps = horizon_steps(options, kHour);
  if (steps > INT32_MAX / kSeries) options.reject("horizon", "needs from 1 to 700 million steps");
  ExogenousModel model{.periods = steps,
                       .wind = series_model_of(options, "wind_model", steps),
                       .demand = series_model_of(options, "demand_model", steps),
                       .price = series_model_of(options, "price_model", steps)};
  if (model.demand.states != 1)
    options.reject("demand_model", "cannot be random; put the noise in wind_model");
  return model;
}

}  // namespace windkeel::portfolio
