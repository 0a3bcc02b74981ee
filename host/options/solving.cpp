// The options that say what to compute, and on what.
#include "options/groups.hpp"

namespace windkeel {
namespace {

constexpr Option kPolicies[] = {
    {"policies", "A,B,...", "none,greedy,osc,adaptive,optimal", "run sweep",
     "The policies to compare. The default is none,greedy,adaptive,optimal for a site, with osc too for the "
     "commitment problem; the other problems have their own",
     nullptr, Form::list},
    {"policy", "NAME", "osc", "fit size",
     "The policy that runs the battery. The default is adaptive for a site, osc for the commitment problem, "
     "smpc for the market, mdp for the consumer and mpc for the portfolio. `size` takes adaptive in place of "
     "osc and mdp, unless an option of theirs is given"},
    {"levels", "M", "", kFitting,
     "The number of intervals into which a policy divides the state of charge. The default is 100 for osc, "
     "or more if a step's largest move would span fewer than four; 255 for smpc; 100 for the consumer",
     parse_count},
    {"discount", "FACTOR|DURATION", "", kFitting,
     "How much a policy cares about the future: a discount factor for each step, or a horizon H that gives "
     "the factor 1 - step/H. The default is 0.6 for osc and sosc, 1d for smpc, 30d for the consumer, and 1 "
     "for the market; it is 0.99 for a parametric model of the consumer or the market",
     parse_discount},
    {"backup", "levels|interpolated", "levels", kFitting,
     "Whether the fit of osc and sosc moves from level to level, or by any amount. `size` uses interpolated "
     "by default"},
    {"time_of_day", "", "false", kFitting, "Give osc a separate value function for each step of the day",
     parse_switch},
    {"scenarios", "N", "", kFitting,
     "The number of scenarios behind each decision of smpc. The default is 40", parse_count},
    {"lookahead", "STEPS|DURATION", "", kFitting,
     "How far ahead smpc and mpc plan. By default smpc plans 48 steps, or 40 or more in the market; mpc "
     "tunes its window, or in the portfolio plans 100 steps or a day",
     parse_steps_or_duration},
    {"seed", "N", "1", kFitting, "The seed of all random numbers", parse_whole},
};

constexpr Option kMonteCarlo[] = {
    {"paths", "N", "", "run sweep size doctor",
     "Score on this many simulated futures, in place of the history", parse_count},
    {"horizon", "STEPS|DURATION", "2000", "run sweep size doctor",
     "The length of each simulated future, such as 30d. The default is 2000 steps", parse_steps_or_duration},
    {"paths_from", "training|scored", "training", kScoring,
     "The part of the data that paths are drawn from. `size` uses scored by default for a site and the "
     "commitment problem"},
    {"block", "DURATION", "2d", kScoring, "The length of the bootstrap's blocks, in whole days",
     parse_duration},
    {"precision", "double|single", "double", kScoring,
     "The floating-point precision of simulated paths; sums are always in double precision"},
};

constexpr Option kMachine[] = {
    {"backend", "auto|cpu|cuda", "auto", "run fit sweep size control",
     "Where to compute; auto takes a GPU for a large job on --paths", nullptr, Form::single, false},
    {"device", "N", "0", "run fit sweep size control doctor", "Which GPU, counted from 0", parse_whole,
     Form::single, false},
    {"threads", "N", "", "run fit sweep size control doctor",
     "The number of CPU threads. The default is one for each core", parse_count, Form::single, false},
    {"bench", "", "false", "doctor",
     "Also time the main jobs on the CPU and on a GPU, with --paths 10000 and --horizon 30d unless they are "
     "given",
     parse_switch, Form::single, false},
    {"output", "FILE", "", "run fit sweep size report export", "The file to write, also given as -o", nullptr,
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
