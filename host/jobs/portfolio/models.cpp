// Series stated in a study, such as "walk start=3 low=1 high=7 sd=0.5 reach=3". docs/portfolio.md has them
// all.
#include <algorithm>
#include <numbers>
#include <numeric>

#include "core/error.hpp"
#include "core/memory.hpp"
#include "core/spelling.hpp"
#include "jobs/portfolio/inputs.hpp"

namespace windkeel::portfolio {
namespace {

constexpr double kMaxPoints = 2000;
/// In mesh points. Without it, 3 - 4 sin(pi) would be floored to 2.
constexpr double kRounding = 1e-9;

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

  /// With no fallback, it must be given.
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
    if (count < 0 || count > kMaxPoints || std::abs(length / mesh - count) > kRounding)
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

/// The paper's discrete pseudonormal distribution on -reach, ..., reach; with no deviation, the uniform one.
std::vector<double> noise_of(Parameters& given, const char* deviation_name, const char* reach_name,
                             double mesh, double usual_reach) {
  const double deviation = given.number(deviation_name, kInfinity, DBL_MIN);
  const double length = given.number(reach_name, deviation < kInfinity ? kMissing : usual_reach, 0);
  const int reach = given.points(reach_name, length, mesh);
  std::vector<double> chances;
  for (int k = -reach; k <= reach; ++k) chances.push_back(std::exp(-std::pow(k * mesh / deviation, 2) / 2));
  const double total = std::accumulate(chances.begin(), chances.end(), 0.0);
  for (double& chance : chances) chance /= total;
  return chances;
}

std::pair<double, double> bounds_of(Parameters& given, double least, bool needed) {
  const double low = given.number("low", needed ? kMissing : least, least);
  return {low, given.number("high", needed ? kMissing : kInfinity, low)};
}

void reserve_values(Process& process, int steps) {
  require_memory(4.0 * sizeof(double) * steps * process.states, "--horizon");
  process.values.reserve(std::size_t{1} * steps * process.states);
}

/// A known shape, and noise that is new at each step and 0 at the first.
Process shaped_process(Parameters& given, double least, int steps) {
  const bool sine = given.kind == "sine";
  const double first = given.number(sine ? "mean" : "first");
  const double second = given.number(sine ? "amplitude" : "second");
  const double period = given.number("period", kMissing, 1);
  const double floor = given.number("floor", 0, DBL_MIN);
  const double mesh = given.number("mesh", 1, DBL_MIN);
  const auto [low, high] = bounds_of(given, least, false);
  const std::vector<double> noise = noise_of(given, "sd", "reach", mesh, 0);
  const int reach = static_cast<int>(noise.size() / 2);
  Process process{.states = 2 * reach + 1, .start = static_cast<double>(reach), .transition = {}};
  for (int i = 0; i < process.states; ++i)
    process.transition.insert(process.transition.end(), noise.begin(), noise.end());
  reserve_values(process, steps);
  for (int t = 0; t < steps; ++t) {
    double shape = sine ? first + second * std::sin(2 * std::numbers::pi * t / period)
                        : (std::fmod(t, period) < period / 2 ? first : second);
    if (floor > 0) shape = floor * std::floor(shape / floor + kRounding);
    for (int k = -reach; k <= reach; ++k) process.values.push_back(std::clamp(shape + k * mesh, low, high));
  }
  return process;
}

/// Noise, sometimes a jump as well, and then the bounds.
Process walk_process(Parameters& given, double least, int steps) {
  const double mesh = given.number("mesh", 1, DBL_MIN);
  const auto [low, high] = bounds_of(given, least, true);
  const int states = 1 + given.points("high less low", high - low, mesh);
  const double start = given.points("start less low", given.number("start", kMissing, low, high) - low, mesh);
  const std::vector<double> noise = noise_of(given, "sd", "reach", mesh, kMissing);
  const double rate = given.number("jump_rate", 0, 0, 1);
  std::vector<double> jumps = noise_of(given, "jump_sd", "jump_reach", mesh, rate > 0 ? kMissing : 0);
  for (double& chance : jumps) chance *= rate;
  jumps[jumps.size() / 2] += 1 - rate;
  std::vector<double> moves(noise.size() + jumps.size() - 1);
  for (std::size_t i = 0; i < noise.size(); ++i) {
    for (std::size_t j = 0; j < jumps.size(); ++j) moves[i + j] += noise[i] * jumps[j];
  }
  const int reach = static_cast<int>(moves.size() / 2);
  Process process{.states = states, .start = start, .transition = std::vector<double>(1UL * states * states)};
  for (int from = 0; from < states; ++from) {
    for (int k = -reach; k <= reach; ++k)
      process.transition[from * states + std::clamp(from + k, 0, states - 1)] += moves[k + reach];
  }
  reserve_values(process, steps);
  for (int t = 0; t < steps; ++t) {
    for (int k = 0; k < states; ++k) process.values.push_back(low + k * mesh);
  }
  return process;
}

Process autoregressive_process(Parameters& given, double least) {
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

}  // namespace

Process parametric_process(const Options& options, const std::string& key, int steps) {
  constexpr std::array<std::string_view, 4> kKinds{"sine", "square", "walk", "autoregressive"};
  const double least = key == "price_model" ? -kInfinity : 0;
  Parameters given(options, key);
  Process process;
  if (is_price(given.kind)) {
    if (parse_price(given.kind).value < least) given.reject("needs to be 0 or more");
    reserve_values(process, steps);
    process.values.assign(steps, parse_price(given.kind).value);
  } else if (given.kind == "sine" || given.kind == "square") {
    process = shaped_process(given, least, steps);
  } else if (given.kind == "walk") {
    process = walk_process(given, least, steps);
  } else if (given.kind == "autoregressive") {
    process = autoregressive_process(given, least);
  } else {
    given.reject(fmt::format("needs to be a number, or to start with one of {}{}", listed(kKinds),
                             did_you_mean(given.kind, kKinds)));
  }
  given.refuse_unknown();
  if (process.states > 0) finish_chain(process);
  return process;
}

}  // namespace windkeel::portfolio
