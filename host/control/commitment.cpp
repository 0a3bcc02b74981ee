// A fitted commitment policy, run live with the same step function as a backtest.
#include <algorithm>

#include "control/fits.hpp"
#include "jobs/commitment/model.hpp"

namespace windkeel {
namespace {

constexpr std::string_view kKeys[] = {"time",          "actual",          "committed", "price_shortage",
                                      "price_surplus", "price_imbalance", "price_buy", "price_sell",
                                      "soc_mwh",       "committed_ahead"};

/// A line in the library's units.
struct Reading {
  Step<double> step;  ///< with a price delay, the prices are older
  std::vector<double> ahead;
  double soc = kMissing;
};

/// The prices that the model was fitted with. One in the line stands in place of a constant, and the cost
/// of the side itself will do where the settlement has no bands.
double price_in(const Json& line, const PriceRule& rule, const std::string& direct) {
  const auto in_line = [&](const PriceRule::Term& term) { return line.contains(term.name); };
  const bool banded = rule.band.tolerance != 0 || rule.band.fixed != 0;
  if (!banded && line.contains(direct) && std::ranges::none_of(rule.terms, in_line))
    return required_in(line, direct);
  double price = 0;
  for (const PriceRule::Term& term : rule.terms) {
    price += term.sign * (term.constant && !in_line(term) ? *term.constant : required_in(line, term.name));
  }
  return price;
}

class CommitmentController final : public Controller {
 public:
  explicit CommitmentController(Model model)
      : model_(std::move(model)),
        prices_(price_rules(model_.options, model_.price_columns)),
        hours_(hours_of(model_.step)) {}

  void check(const Json& line) const override {
    check_keys(line, kKeys);
    read(line);
  }

  void skip(std::int64_t time) override {
    const auto no_column = [](const std::string&) { return kMissing; };
    Reading nothing{
        {kMissing, kMissing, price_of(prices_.shortage, no_column), price_of(prices_.surplus, no_column)}};
    complete_from_persistence(nothing, true);
    advance(nothing, time);
  }

  Json answer(const Json& line, std::int64_t time) override {
    const Reading reading = read(line);
    const Installation& installation = model_.installation;
    if (is_number(reading.soc)) model_.state.stored = reading.soc - installation.floor;
    const bool steered = is_outside_band(model_.installation, model_.state.stored);
    const StepResult<double> result = advance(reading, time);
    const double power = draw_of(installation.plant.battery, result.move) / hours_;
    Json out{{"charge_mw", positive_part(power)},
             {"discharge_mw", positive_part(-power)},
             {"soc_mwh", installation.floor + result.stored},
             {"cost", model_.setup.sight.price_delay > 0 ? kMissing : result.cost}};
    if (installation.plant.curtail || installation.plant.export_limit < kInfinity)
      out["curtailed_mw"] = result.curtailed / hours_;
    if (steered) out["warning"] = kSteeredBack;
    return out;
  }

  Dataset dataset() const override { return model_dataset(model_); }

 private:
  Reading read(const Json& line) const {
    const bool has_committed = model_.state.recent.empty() || line.contains("committed");
    Reading reading{{required_in(line, "actual") * hours_,
                     has_committed ? required_in(line, "committed") * hours_ : kMissing,
                     price_in(line, prices_.shortage, "price_shortage"),
                     price_in(line, prices_.surplus, "price_surplus")},
                    {},
                    soc_in(line, model_.installation)};
    if (const auto ahead = line.find("committed_ahead"); ahead != line.end() && !ahead->is_null()) {
      if (!ahead->is_array()) refuse("committed_ahead needs a list of the next commitments in MW");
      for (const Json& value : *ahead) {
        if (value.is_structured()) refuse("committed_ahead needs a list of the next commitments in MW");
        reading.ahead.push_back(required_in({{"committed_ahead", value}}, "committed_ahead") * hours_);
      }
    }
    complete_from_persistence(reading, !has_committed);
    return reading;
  }

  /// With --commit persistence, the recent wind gives whatever commitments the line does not.
  void complete_from_persistence(Reading& reading, bool present) const {
    const std::vector<double>& recent = model_.state.recent;
    if (present && !recent.empty()) reading.step.committed = recent[0];
    for (std::size_t k = reading.ahead.size() + 1; k <= recent.size(); ++k) {
      reading.ahead.push_back(k < recent.size() ? recent[k] : reading.step.actual);
    }
    reading.ahead.resize(std::min(reading.ahead.size(), model_.setup.sight.known_ahead));
  }

  StepResult<double> advance(const Reading& reading, std::int64_t time) {
    ControlState& state = model_.state;
    const Step<double>& step = reading.step;
    if (is_number(step.shortage)) state.shortage = step.shortage;
    if (is_number(step.surplus)) state.surplus = step.surplus;
    const Observation now{time,
                          {step.actual, step.committed, state.shortage, state.surplus},
                          step.shortage,
                          step.surplus,
                          reading.ahead};
    model_.policy->observe(now);
    const PathStep<double> played{model_.setup.sight.price_delay > 0 ? now.seen : step, state.shortage,
                                  state.surplus};
    const StepResult<double> result =
        is_outside_band(model_.installation, model_.state.stored)
            ? steer_back(played)
            : play(model_.installation.plant, played, state.stored,
                   [&](double stored) { return model_.policy->decide(now, stored); });
    state.stored = result.stored;
    if (!state.recent.empty()) {
      std::shift_left(state.recent.begin(), state.recent.end(), 1);
      state.recent.back() = step.actual;
    }
    return result;
  }

  /// Moves toward the band as fast as the limits allow, as a store with no band would.
  StepResult<double> steer_back(const PathStep<double>& step) const {
    const Installation& installation = model_.installation;
    const double floor = installation.floor;
    const double top = floor + installation.plant.battery.store.capacity;
    Plant whole = installation.plant;
    whole.battery.store = {installation.capacity, whole.battery.store.retention, 0};
    StepResult<double> result = play(whole, step, floor + model_.state.stored,
                                     [&](double soc) { return std::clamp(soc, floor, top) - soc; });
    result.stored -= floor;
    return result;
  }

  Model model_;
  PriceRules prices_;
  double hours_;
};

std::unique_ptr<Controller> open(Dataset model, const std::filesystem::path& file, const Machine& machine) {
  return std::make_unique<CommitmentController>(model_from(std::move(model), file, machine));
}

}  // namespace

extern const LiveProblem kLiveCommitment{"commitment", open, fitted_commitment};

}  // namespace windkeel
