// The options that say what to compute, and on what.
#include "options/option.hpp"

namespace windkeel {
namespace {

constexpr std::string_view kAll = "run fit sweep size";
constexpr std::string_view kScoring = "run sweep";
constexpr std::string_view kSimulating = "run sweep size";

constexpr Option kPolicies[] = {
    {"policies", "A,B,...", "none,greedy,osc,adaptive,optimal", kScoring,
     "The policies to score. A site has none,greedy,adaptive,optimal. The other problems have their own, and "
     "all have none and optimal",
     nullptr, Form::list},
    {"policy", "NAME", "osc", "fit size",
     "The policy to use: adaptive for a site, smpc for the market, mdp for the consumer and mpc for the "
     "portfolio. `size` takes adaptive in place of osc and mdp, unless an option of theirs is given"},
    {"levels", "M", "", kAll,
     "The intervals of the storage grid: 100 for osc, or more if a step's largest move would span fewer than "
     "four; 255 for smpc; 100 for the consumer",
     parse_count},
    {"discount", "FACTOR|DURATION", "", kAll,
     "The discount a step, or a horizon H for 1 - step/H: 0.6 for osc and sosc, 1d for smpc, 30d for the "
     "consumer, and 1 for the market; 0.99 for a parametric model of either",
     parse_discount},
    {"backup", "levels|interpolated", "levels", kAll,
     "Whether the fit of osc and sosc moves from level to level, or by any amount"},
    {"time_of_day", "", "false", kAll, "Fit osc a value function for each step of the day", parse_switch},
    {"scenarios", "N", "", kAll, "The scenarios of each smpc decision: 40", parse_count},
    {"lookahead", "STEPS|DURATION", "", kAll,
     "The window of smpc (48 steps; 40 or more for the market) and of mpc (tuned; 100 steps or a day for the "
     "portfolio)",
     parse_steps_or_duration},
    {"seed", "N", "1", kAll, "The key of all random numbers", parse_whole},
};

constexpr Option kMonteCarlo[] = {
    {"paths", "N", "", "run sweep size doctor",
     "Score on this many simulated futures, in place of the history", parse_count},
    {"horizon", "STEPS|DURATION", "2000", "run sweep size doctor", "The length of each path",
     parse_steps_or_duration},
    {"paths_from", "training|scored", "training", kSimulating, "The steps that paths are drawn from"},
    {"block", "DURATION", "2d", kSimulating, "The length of the bootstrap's blocks, in whole days",
     parse_duration},
    {"precision", "double|single", "double", kSimulating,
     "The arithmetic of rollouts; sums are always in double"},
};

constexpr Option kMachine[] = {
    {"backend", "auto|cpu|cuda", "auto", "run fit sweep size control",
     "Where to compute; auto takes a GPU for a large job on --paths", nullptr, Form::single, false},
    {"device", "N", "0", "run fit sweep size control doctor", "Which GPU, counted from 0", parse_whole,
     Form::single, false},
    {"threads", "N", "", "run fit sweep size control doctor", "CPU threads: one for each core", parse_count,
     Form::single, false},
    {"bench", "", "false", "doctor",
     "Also time the main jobs on the CPU and on a GPU, with --paths 10000 and --horizon 30d unless they are "
     "given",
     parse_switch, Form::single, false},
    {"output", "FILE", "", "run fit sweep size report export", "The file to write; also -o", nullptr,
     Form::path, false},
    {"currency", "LABEL", "", "run fit sweep size report",
     "A label for money, such as EUR; by default the currency that the prices' headers name. It converts "
     "nothing",
     parse_label},
    {"title", "TEXT", "", "report", "The title of the page, in place of the name of the results file",
     parse_label, Form::single, false},
    {"variable", "NAME", "", "export", "Export the table that holds this variable, such as cost", nullptr,
     Form::single, false},
    {"json", "", "false", "run fit sweep size inspect doctor", "Print one JSON object in place of the table",
     parse_switch, Form::single, false},
};

}  // namespace

extern const OptionGroup kPolicyOptions{"Policies", kPolicies};
extern const OptionGroup kMonteCarloOptions{"Monte Carlo", kMonteCarlo};
extern const OptionGroup kMachineOptions{"Machine and output", kMachine};

}  // namespace windkeel
