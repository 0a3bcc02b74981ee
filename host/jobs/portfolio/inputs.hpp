// From the options to a portfolio's devices and surroundings.
#pragma once

#include <functional>

#include "core/monitor.hpp"
#include "options/options.hpp"
#include "papers/salas_powell/fleet.hpp"

namespace windkeel::portfolio {

/// The battery of --capacity, then the rows of --devices, without those that hold nothing. `step`
/// is in seconds.
std::vector<DeviceKind> read_devices(const Options& options, std::int64_t step, const Monitor& monitor);

/// The process that wind_model, demand_model or price_model states; 0 throughout if it is not given.
Process parametric_process(const Options& options, const std::string& key, int steps);

struct Surroundings {
  World world;
  std::int64_t step = 3600;           ///< seconds
  std::optional<std::int64_t> start;  ///< of the first scored step, if it has a time
  bool utc = false;
  std::size_t train_steps = 0;
  std::size_t skipped_steps = 0;
  std::vector<std::string> notes;
  // What is scored:
  bool monte_carlo = false;
  std::int64_t paths = 1;
  int steps = 0;
  int first_period = 0;
  std::function<Path(std::int64_t)> recorded;  ///< empty if the back end draws paths from `world`
};

Surroundings surroundings_of(const Options& options, const Monitor& monitor);

}  // namespace windkeel::portfolio
