#include "jobs/portfolio/traces.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "step/portfolio_rollout.hpp"

namespace windkeel::portfolio {
namespace {

/// The share of its capacity below which a device is empty.
constexpr double kEmpty = 1e-6;

std::ptrdiff_t step_row(const Played& played, std::size_t t) {
  return trace_row(static_cast<int>(played.fleet->devices.size()), static_cast<int>(t));
}

std::ptrdiff_t level_row(const Played& played, std::size_t t, std::size_t device) {
  return step_row(played, t) + kStored + 2 * static_cast<std::ptrdiff_t>(device);
}

/// Every length up to 50 steps, and then lengths 2% apart.
std::vector<int> holding_lengths(int steps) {
  std::vector<int> lengths{1};
  while (lengths.back() < steps) lengths.push_back(std::min(steps, lengths.back() + 1 + lengths.back() / 50));
  return lengths;
}

}  // namespace

HoldingTimes holding_times(const Played& played, std::size_t kinds, int steps) {
  HoldingTimes times{std::vector<std::map<int, double>>(kinds), std::vector<double>(kinds)};
  const Fleet& fleet = *played.fleet;
  for (std::size_t m = 0; m < fleet.devices.size(); ++m) {
    for (std::size_t path = 0; path < played.count; ++path) {
      for (int t = 0, held = 0; t < steps; ++t) {
        const bool holds = played.at(level_row(played, t, m), path) > kEmpty * fleet.devices[m].capacity;
        times.withdrawn[m] += played.at(level_row(played, t, m) + 1, path) / played.count;
        held += holds ? 1 : 0;
        if (held > 0 && (!holds || t + 1 == steps)) ++times.spells[m][std::exchange(held, 0)];
      }
    }
  }
  return times;
}

double mean_length(const std::map<int, double>& spells) {
  double steps = 0;
  double all = 0;
  for (const auto& [length, count] : spells) {
    steps += length * count;
    all += count;
  }
  return steps / all;
}

std::vector<Variable> holding_variables(std::span<const HoldingTimes> policies, int steps, double hours) {
  const std::vector<int> lengths = holding_lengths(steps);
  std::vector<double> shares;
  for (const HoldingTimes& times : policies) {
    for (const std::map<int, double>& spells : times.spells) {
      std::vector<double> within(lengths.size());
      for (const auto& [length, count] : spells)
        within[std::ranges::lower_bound(lengths, length) - lengths.begin()] += count;
      std::partial_sum(within.begin(), within.end(), within.begin());
      for (const double count : within) shares.push_back(spells.empty() ? kMissing : count / within.back());
    }
  }
  std::vector<double> times(lengths.begin(), lengths.end());
  for (double& time : times) time *= hours;
  return {
      {"holding_time", {"holding_time"}, times, {{"units", "h"}, {"long_name", "time between being empty"}}},
      {"holding_time_cdf",
       {"policy", "device", "holding_time"},
       std::move(shares),
       {{"units", "1"}, {"long_name", "share of spells that are no longer"}}}};
}

std::vector<Variable> device_variables(std::span<const DeviceKind> kinds) {
  std::vector<std::string> names;
  std::vector<double> capacities;
  for (const DeviceKind& kind : kinds) {
    names.push_back(kind.name);
    capacities.push_back(kind.count * kind.device.capacity);
  }
  return {{"device", {"device"}, names},
          {"device_capacity",
           {"device"},
           capacities,
           {{"units", "MWh"}, {"long_name", "capacity of all of a kind"}}}};
}

std::vector<Variable> step_variables(std::span<const Played> played, std::span<const Path> paths,
                                     const std::vector<std::string>& along, std::size_t kinds, double hours) {
  const std::size_t steps = paths[0].size();
  std::vector<double> wind, demand, price;
  for (const Path& path : paths) {
    for (const PortfolioStep<double>& outside : path) {
      wind.push_back(outside.wind / hours);
      demand.push_back(outside.demand / hours);
      price.push_back(outside.price);
    }
  }
  std::vector<double> soc(played.size() * steps), by_kind(soc.size() * kinds), charge, discharge, curtailed,
      profit;
  for (std::size_t i = 0; i < played.size(); ++i) {
    const Played& one = played[i];
    for (std::size_t t = 0; t < steps; ++t) {
      charge.push_back(one.at(step_row(one, t) + kCharged, 0) / hours);
      discharge.push_back(one.at(step_row(one, t) + kDelivered, 0) / hours);
      const PortfolioStep<double>& seen = paths[i % paths.size()][t];
      const double spilt = seen.price < 0 ? seen.wind : seen.wind - seen.demand - charge.back() * hours;
      curtailed.push_back(is_gap(seen) ? 0 : positive_part(spilt) / hours);
      profit.push_back(one.at(step_row(one, t) + kProfit, 0) - (is_gap(seen) ? 0 : one.capital));
      for (std::size_t m = 0; m < one.fleet->devices.size(); ++m) {
        const double level = one.at(level_row(one, t, m), 0);
        soc[i * steps + t] += level;
        if (kinds > 0) by_kind[(i * kinds + m) * steps + t] = level;
      }
    }
  }
  std::vector<Variable> variables;
  std::vector<std::string> dimensions = along;
  const auto add = [&](const char* name, std::vector<double>& values, const char* units,
                       const char* meaning) {
    variables.push_back({name, dimensions, std::move(values), {{"units", units}, {"long_name", meaning}}});
  };
  add("wind", wind, "MW", "wind");
  add("demand", demand, "MW", "demand");
  add("price", price, "currency/MWh", "price");
  dimensions.insert(dimensions.begin(), "policy");
  add("soc", soc, "MWh", "stored energy at the end of the step");
  add("charge", charge, "MW", "power into the terminals");
  add("discharge", discharge, "MW", "power out of the terminals");
  add("curtailed", curtailed, "MW", "wind that is spilt");
  add("step_profit", profit, "currency", "profit of the step");
  dimensions.insert(dimensions.end() - 1, "device");
  if (kinds > 0) add("device_soc", by_kind, "MWh", "stored energy of each kind of device");
  return variables;
}

}  // namespace windkeel::portfolio
