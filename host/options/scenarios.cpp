// The options that say where Monte Carlo paths come from.
#include "options/option.hpp"

namespace windkeel {
namespace {

constexpr std::string_view kScoring = "run sweep size";

constexpr Option kScenarios[] = {
    {"scenario_model", "bootstrap|independent|autoregressive|markov", "bootstrap", kScoring,
     "How paths are made from the history"},
    {"scenario_file", "FILE", "", kScoring,
     "Score on your own paths: HDF5 or netCDF, with a (path, step) array for each series", nullptr,
     Form::path},
    {"states", "N", "", "run fit sweep size",
     "The states of each Markov chain: 25 for a site and the commitment problem, 4 for the consumer and 10 "
     "for the "
     "portfolio",
     parse_count},
    {"stress_error", "FACTOR", "1", kScoring, "Multiplies the paths' error, actual less committed",
     parse_non_negative},
    {"stress_price", "FACTOR", "1", kScoring, "Multiplies the paths' prices", parse_non_negative},
};

}  // namespace

extern const OptionGroup kScenarioOptions{"Scenarios", kScenarios};

}  // namespace windkeel
