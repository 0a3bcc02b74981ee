#include "print/diagnostics.hpp"

#include <array>
#include <cmath>

#include "print/text_table.hpp"

namespace windkeel {
namespace {

struct Statistic {
  const char* key;
  const char* heading;
};

constexpr std::array<Statistic, 8> kStatistics{{{"_mean", "mean"},
                                                {"_deviation", "std dev"},
                                                {"_p01", "p01"},
                                                {"_p99", "p99"},
                                                {"_autocorrelation_step", "autocorr 1 step"},
                                                {"_autocorrelation_6h", "autocorr 6 h"},
                                                {"_correlation_error", "corr with error"},
                                                {"_correlation_shortage", "corr with buy price"}}};

std::string cell_of(const Metrics& metrics, const std::string& key) {
  auto found = metrics.find(key);
  if (found == metrics.end()) found = metrics.find(key + "_mw");
  if (found == metrics.end()) return "";
  const bool correlation = key.find("correlation") != std::string::npos;
  const double size = std::abs(found->second);
  return grouped(found->second, size >= 100 ? 0 : correlation || size >= 0.1 || size == 0 ? 2 : 4);
}

}  // namespace

bool is_diagnostics_topic(const std::string& topic) { return topic == "history" || topic == "scenarios"; }

std::string diagnostics_table(const Scores& scores) {
  if (!scores.metrics.contains("history") || !scores.metrics.contains("scenarios")) return "";
  std::vector<std::vector<std::string>> rows{{"scenarios beside the history"}};
  for (const Statistic& statistic : kStatistics) rows[0].emplace_back(statistic.heading);
  for (const auto& [name, mean] : scores.metrics.at("history")) {
    const std::size_t end = name.rfind("_mean");
    if (end == std::string::npos) continue;
    const std::string series = name.substr(0, end);
    for (const std::string topic : {"history", "scenarios"}) {
      std::vector<std::string>& row = rows.emplace_back(1, series);
      row[0].append(name.ends_with("_mw") ? " MW, " : ", ").append(topic);
      for (const Statistic& statistic : kStatistics)
        row.push_back(cell_of(scores.metrics.at(topic), series + statistic.key));
    }
  }
  const bool has_error = scores.metrics.at("history").contains("error_mean_mw");
  return "\n" + text_table(rows) +
         (has_error ? "The error is the site's net output less its commitment.\n" : "");
}

}  // namespace windkeel
