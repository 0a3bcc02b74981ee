#include "model/billed_dynamics.hpp"

#include <cmath>
#include <utility>

namespace windkeel {
namespace {

/// A difference of this share of a step's money is put down to the LP solver's rounding.
constexpr double kRounding = 1e-7;

}  // namespace

BilledDynamics::BilledDynamics(std::shared_ptr<const Dynamics> site, const SiteColumns& columns,
                               const Charges& charges, std::int64_t step, bool relaxes)
    : site_(std::move(site)), columns_(columns), charges_(charges), step_(step), relaxes_(relaxes) {
  battery = site_->battery;
  outputs = site_->outputs;
  if (relaxes) outputs.push_back({std::string(kRelaxationPart)});
  if (charges.demand > 0) {
    outputs.push_back({std::string(kPeakImport), "highest import of the month so far"});
    outputs.push_back({std::string(kDemandPart)});
  }
  if (charges.standing > 0) outputs.push_back({std::string(kStandingPart)});
}

bool BilledDynamics::begin_step(const Observation& now, const Outturn& outturn, State& state) const {
  if (charges_.demand > 0) {
    if (const int month = month_of(now.local_time); month > state.meter.month)
      state.meter = {.month = month, .day = state.meter.day};
    if (phase_of(now.local_time, charges_.demand_interval) < step_) state.meter.imported = 0;
  }
  return site_->begin_step(now, outturn, state);
}

StepRecord BilledDynamics::settle(const Observation& now, const Outturn& outturn, const Decision& decision,
                                  State& state, std::span<double> numbers) const {
  const std::span<double> own = numbers.first(site_->outputs.size());
  StepRecord record = site_->settle(now, outturn, decision, state, own);
  auto next = numbers.begin() + std::ssize(own);
  if (relaxes_) {
    double turnover = 1 + std::abs(record.cost);
    for (const double number : own) turnover += std::abs(number);
    const double gain = decision.relaxed_cost - record.cost;
    record.cost += * next++ = std::abs(gain) > kRounding * turnover ? gain : 0;
  }
  if (charges_.demand > 0) {
    DemandMeter& meter = state.meter;
    const Step<double> step = columns_.step([&](int column) { return outturn.values[column]; });
    if (is_complete(step)) meter.imported += positive_part(record.charge - record.discharge - step.net);
    const double rise = positive_part(meter.imported / hours_of(charges_.demand_interval) - meter.peak);
    meter.peak += rise;
    *next++ = meter.peak * hours_of(step_);
    record.cost += * next++ = charges_.demand * rise;
  }
  if (charges_.standing > 0) {
    const std::int64_t day = step_number(now.local_time, kDay);
    const bool is_new = std::exchange(state.meter.day, day) != day;
    const std::int64_t days = std::max<std::int64_t>(1, step_ / kDay);
    record.cost += * next++ = is_new ? charges_.standing * static_cast<double>(days) : 0;
  }
  return record;
}

std::unique_ptr<Dynamics> BilledDynamics::without_band() const {
  return std::make_unique<BilledDynamics>(site_->without_band(), columns_, charges_, step_, relaxes_);
}

}  // namespace windkeel
