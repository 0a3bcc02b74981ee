#include "control/live.hpp"

#include <utility>

#include "jobs/model.hpp"
#include "read/time.hpp"

namespace windkeel {
namespace {

/// A line that jumps further ahead than this is refused, until the next line confirms its date.
constexpr std::int64_t kLongestJump = 31 * kDay;
/// A line that is further behind an earlier one than this shows that the earlier one had a wrong date. A line
/// that is less far behind is merely late.
constexpr std::int64_t kShortestJump = 6 * kHour;
/// A jump can be undone until at least this many lines have followed it.
constexpr std::size_t kUndoLines = 32;
/// No time of a model lies further from 1970, so sums of times cannot overflow.
constexpr std::int64_t kFurthestTime = 10000 * kYear;

}  // namespace

LiveModel::LiveModel(Dataset dataset, std::filesystem::path file, Machine machine)
    : file_(std::move(file)), machine_(std::move(machine)), undo_(take_undo(dataset)) {
  open(std::move(dataset));
}

void LiveModel::open(Dataset dataset) {
  if (const auto command = model_attribute<std::string>(dataset, "command", file_); command != "fit")
    refuse("{} is not a model: it holds the results of `windkeel {}`. Make one with `windkeel fit`",
           file_.string(), command);
  step_ = model_attribute<std::int64_t>(dataset, "step_seconds", file_);
  utc_ = model_attribute<std::int64_t>(dataset, "utc", file_) != 0;
  next_time_ = model_attribute<std::int64_t>(dataset, "next_time", file_);
  if (step_ < 1 || step_ > kYear)
    refuse("{} has a step of {} seconds; fit the model again", file_.string(), step_);
  if (next_time_ < -kFurthestTime || next_time_ > kFurthestTime)
    refuse("{} has a damaged clock; fit the model again", file_.string());
  last_answer_ = dataset.attributes.contains("last_answer")
                     ? model_attribute<std::string>(dataset, "last_answer", file_)
                     : "";
  controller_ = std::make_unique<Controller>(std::move(dataset), file_, machine_);
}

std::int64_t LiveModel::time_of(const Json& line) const {
  const auto text = line.find("time");
  const auto instant =
      text != line.end() && text->is_string() ? parse_instant(text->get<std::string>()) : std::nullopt;
  if (!instant) refuse("the line needs a time in ISO 8601, such as \"{}\"", format_instant(next_time_, utc_));
  return instant->seconds;
}

bool LiveModel::is_jump(std::int64_t seconds) const { return seconds > std::max(kShortestJump, step_); }

std::vector<std::int64_t> LiveModel::times_from(std::int64_t time) const {
  std::vector<std::int64_t> times;
  if (!undo_ || time < model_attribute<std::int64_t>(undo_->model, "next_time", file_)) return times;
  for (const std::string& line : undo_->lines) {
    if (const std::int64_t own = time_of(parse_line(line)); own >= time) times.push_back(own);
  }
  return times;
}

void LiveModel::check_order(std::int64_t time, bool trusted) {
  const std::string next = format_instant(next_time_, utc_);
  const std::int64_t ahead = time - next_time_;
  const std::vector<std::int64_t> later = ahead < 0 ? times_from(time) : std::vector<std::int64_t>();
  if (ahead < 0 && (later.empty() || !is_jump(later[0] - time)))
    refuse("the line is late or repeated; the next step is {}", next);
  if (ahead % step_ != 0)
    refuse("the time is between steps; they are {} long, and the next is {}", format_duration(step_), next);
  if (std::exchange(refused_time_, std::nullopt) == time - step_ || trusted) return;
  // Lines for two steps in a row confirm each other's dates, and it takes two more in a row to undo them.
  const bool confirmed = std::ranges::adjacent_find(later, [&](std::int64_t a, std::int64_t b) {
                           return b == a + step_;
                         }) != later.end();
  if (!confirmed && (ahead <= kLongestJump || last_answer_.empty())) return;
  refused_time_ = time;
  refuse("{} the next step, {}; if it is right, the line of the step after it will be taken",
         confirmed ? "the line is late, as it is before" : "the time is over 31 days after", next);
}

void LiveModel::go_back_to(std::int64_t time) {
  const Undo undo = std::exchange(undo_, std::nullopt).value_or(Undo{});
  open(undo.model);
  for (const std::string& text : undo.lines) {
    const Json line = parse_line(text);
    if (const std::int64_t own = time_of(line); own < time) answer(line, own);
  }
}

Json LiveModel::answer(const Json& line, std::int64_t time) {
  if (is_jump(time - next_time_) && (!undo_ || undo_->lines.size() >= kUndoLines))
    undo_ = Undo{without_undo()};
  if (undo_) undo_->lines.push_back(json_line(line));
  if (undo_ && undo_->lines.size() > 2 * kUndoLines) undo_.reset();

  // No policy remembers the start of a very long gap, so that part is not stepped through. Whole weeks are
  // left out, which keeps the time of day and the weekday.
  const std::int64_t week = std::int64_t{7} * steps_per_day(step_) * step_;
  next_time_ += std::max<std::int64_t>(0, time - next_time_ - kLongestJump) / week * week;
  for (; next_time_ < time; next_time_ += step_) controller_->skip(next_time_);
  Json out{{"time", line["time"]}};
  out.update(controller_->answer(controller_->read(line), time));
  next_time_ = time + step_;
  last_answer_ = json_line(out);
  return out;
}

LiveModel::Reply LiveModel::take(const std::string& text, bool trusted) {
  Json line;
  Json out{{"time", nullptr}};
  std::int64_t time = 0;
  try {
    line = parse_line(text);
    if (line.contains("time") && line["time"].is_string()) out["time"] = line["time"];
    time = time_of(line);
    check_order(time, trusted);
    controller_->read(line);
  } catch (const InputError& error) {
    out["error"] = error.what();
    // A kill can come between recording a step and answering it, and the sender will then ask again.
    const Json last = Json::parse(last_answer_, nullptr, false);
    if (last.is_object() && last.value("time", Json("")) == out["time"]) out["answered"] = last;
    return {out, false};
  }
  if (time >= next_time_) return {answer(line, time), true};
  const std::string wrong_time = format_instant(times_from(time)[0], utc_);
  go_back_to(time);
  out = answer(line, time);
  out["warning"] = fmt::format(
      "the line of {} is taken to have had a wrong date, so the steps from it on are undone; if the "
      "battery followed their answers, send soc_mwh{}",
      wrong_time, out.contains("warning") ? ". Also, " + out["warning"].get<std::string>() : "");
  return {out, true};
}

void LiveModel::replay(std::span<const std::string> lines, const Monitor& monitor) {
  for (const std::string& line : lines) {
    const Reply reply = take(line, true);
    if (!reply.accepted)
      monitor.warn("a line of the journal is damaged: " + reply.json["error"].get<std::string>());
  }
}

Dataset LiveModel::without_undo() const {
  Dataset dataset = controller_->dataset();
  dataset.attributes["next_time"] = next_time_;
  if (!last_answer_.empty()) dataset.attributes["last_answer"] = last_answer_;
  return dataset;
}

Valuation LiveModel::valuation(std::optional<double> soc) const {
  Valuation found = Controller(without_undo(), file_, machine_).skip_and_value(next_time_, soc);
  for (Bid& bid : found.bids) bid.move /= hours_of(step_);
  return found;
}

Dataset LiveModel::dataset() const {
  Dataset dataset = without_undo();
  if (undo_) add_undo(dataset, *undo_);
  return dataset;
}

}  // namespace windkeel
