// The options that say where Monte Carlo paths come from.
#include "options/groups.hpp"

namespace windkeel {
namespace {

constexpr Option kScenarios[] = {
    {"scenario_model", "bootstrap|independent|autoregressive|markov", "bootstrap", kScoring,
     "How paths are made from the history"},
    {"scenario_file", "FILE", "", kScoring,
     "Score on your own paths: HDF5 or netCDF, with a (path, step) array for each series", nullptr,
     Form::path},
    {"states", "N", "", kFitting,
     "The number of states in each Markov chain. The default is 25 for a site and the commitment problem, 4 "
     "for the consumer and 10 for the portfolio",
     parse_count},
    {"stress_error", "FACTOR", "1", kScoring,
     "Multiplies the paths' forecast error, which is actual less committed power", parse_non_negative},
    {"stress_price", "FACTOR", "1", kScoring, "Multiplies the paths' prices", parse_non_negative},
};

}  // namespace

extern const OptionGroup kScenarioOptions{"Scenarios", kScenarios};

}  // namespace windkeel
