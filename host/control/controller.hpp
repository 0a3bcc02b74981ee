// What `windkeel control` asks of a problem's model. The clock, the journal and errors are not its concern.
#pragma once

#include <memory>
#include <optional>

#include "jobs/plant.hpp"
#include "print/json.hpp"
#include "store/dataset.hpp"

namespace windkeel {

class Controller {
 public:
  virtual ~Controller() = default;

  /// Throws an InputError for a line that `answer` cannot take.
  virtual void check(const Json& line) const = 0;

  /// A step for which no line came. Times are step starts, in seconds since 1970.
  virtual void skip(std::int64_t time) = 0;

  /// The decision, without its time. The same lines must give the same answers, since the journal is
  /// replayed after a kill.
  virtual Json answer(const Json& line, std::int64_t time) = 0;

  /// The model as it now stands. Every model has the attributes problem, step_seconds, utc and next_time.
  virtual Dataset dataset() const = 0;
};

/// What `windkeel fit` makes.
struct Fitted {
  Dataset model;  ///< as Controller::dataset gives it; the study and the inputs' hashes are added later
  std::size_t train_steps = 0;
  double seconds = 0;  ///< to fit, without reading
  std::vector<std::string> notes;
  Json metrics;      ///< the problem's own keys of --json
  std::string text;  ///< the same, for people
};

/// A problem that can be run live: one row of the table in jobs/problems.cpp.
struct LiveProblem {
  std::string_view name;
  std::unique_ptr<Controller> (*open)(Dataset model, const std::filesystem::path& file,
                                      const Machine& machine);
  /// Reads the data and fits --policy. `options` has the problem's defaults.
  Fitted (*fit)(const Options& options, const Machine& machine) = nullptr;
};

/// Null for a name that has no row.
const LiveProblem* find_live_problem(std::string_view name);

/// A number in a line: nothing if the key is absent, and NaN for null, which marks a gap.
std::optional<double> number_in(const Json& line, const std::string& key);

/// The same, but refuses an absent key.
double required_in(const Json& line, const std::string& key);

/// Refuses a key that is not `known` but is spelt much like one. Others are the sender's own business.
void check_keys(const Json& line, std::span<const std::string_view> known);

/// The line's measured soc_mwh, or NaN. Refuses one that the battery cannot hold.
double soc_in(const Json& line, const Installation& installation);

/// `stored` is counted from the floor of the charge band.
bool is_outside_band(const Installation& installation, double stored);

inline constexpr const char* kSteeredBack =
    "the state of charge is outside the band from --soc-min to --soc-max, and is being steered back";

}  // namespace windkeel
