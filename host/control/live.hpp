// A model under live control: lines in the order of its clock, each answered once.
#pragma once

#include "control/controller.hpp"
#include "control/undo.hpp"

namespace windkeel {

class LiveModel {
 public:
  /// `file` is for messages.
  LiveModel(Dataset dataset, std::filesystem::path file, Machine machine);

  struct Reply {
    Json json;
    bool accepted;  ///< if not, `json` has an error and the model is as it was
  };

  Reply take(const std::string& text) { return take(text, false); }

  /// Takes the lines that a journal holds from before a kill.
  void replay(std::span<const std::string> lines, const Monitor& monitor);

  /// The model as it now stands.
  Dataset dataset() const;

  /// The worth of stored energy and the bids for the next step, on what is known now. Bids are in MW.
  Valuation valuation(std::optional<double> soc) const;

 private:
  void open(Dataset dataset);
  Dataset without_undo() const;
  /// `trusted` is for a line from the journal, whose date needs no second line to confirm it.
  Reply take(const std::string& text, bool trusted);
  std::int64_t time_of(const Json& line) const;
  /// Refuses a time that cannot come next. One that is late may still come next, if it undoes a jump.
  void check_order(std::int64_t time, bool trusted);
  bool is_jump(std::int64_t seconds) const;
  /// The times of the lines in `undo_` that are for steps from `time` on.
  std::vector<std::int64_t> times_from(std::int64_t time) const;
  /// Undoes the lines for the steps from `time` on.
  void go_back_to(std::int64_t time);
  Json answer(const Json& line, std::int64_t time);

  std::filesystem::path file_;
  Machine machine_;
  std::unique_ptr<Controller> controller_;
  std::int64_t step_ = 0;
  bool utc_ = false;
  std::int64_t next_time_ = 0;
  std::string last_answer_;                   ///< empty until a line has been answered
  std::optional<std::int64_t> refused_time_;  ///< of the last line, if it was refused for its time
  std::optional<Undo> undo_;                  ///< kept for some lines after a jump
};

}  // namespace windkeel
