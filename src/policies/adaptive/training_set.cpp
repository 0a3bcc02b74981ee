// The rows that `adaptive` learns its values from.
#include "backend/adaptive_history.hpp"
#include "policies/adaptive/fit.hpp"

namespace windkeel::adaptive {

void extend(TrainingSet& training, const Fit& fit, const Setup& setup, const Recording& recording) {
  const Model model = model_of(fit, setup);
  if (training.state.empty()) training.state = fit.first_state;
  const std::size_t end =
      recording.rows() - std::min<std::size_t>(recording.rows(), fit.forecaster.max_delay);
  Appraisal appraisal;
  const Situation& situation = appraisal.situation;
  const auto add = [&](const Present& now) {
    advance_on_host(appraisal, training.state.data(), model, now, Depth::situation);
    const Step<double> step = setup.columns.step([&](int column) { return recording.at(column, now.row); });
    if (!is_complete(step)) return;
    Row& row =
        training.rows.emplace_back(expected_step(model.forecaster, situation.outlook, step), situation);
    row.step.net = step.net;  // a cost is not linear in that
    training.step_of_row.push_back(static_cast<std::int32_t>(now.row));
  };
  recording.replay(add, training.steps, end);
  training.steps = end;
}

std::vector<float> latest_state(const TrainingSet& training, const Fit& fit, const Setup& setup,
                                const Recording& recording) {
  const Model model = model_of(fit, setup);
  std::vector<float> state = training.state;
  Appraisal appraisal;
  recording.replay(
      [&](const Present& now) { advance_on_host(appraisal, state.data(), model, now, Depth::situation); },
      training.steps);
  return state;
}

}  // namespace windkeel::adaptive
