// The policies that come from the exact programme: mdp itself, mpc's plans, and the evaluation of any table.
#include <algorithm>
#include <numeric>

#include "core/error.hpp"
#include "core/memory.hpp"
#include "papers/salas_powell/value_policy.hpp"
#include "step/chains.hpp"
#include "step/portfolio_backup.hpp"

namespace windkeel::portfolio {
namespace {

/// This many moves take minutes on one core.
constexpr double kMaxPairMoves = 1e11;
constexpr std::size_t kMaxEvaluated = 16;

void require_table_memory(double numbers) {
  require_memory(sizeof(double) * numbers, "the table of values", {Setting::levels, Setting::states});
}

/// The kernels find a number within a period by a 32-bit index.
void check_period_size(double numbers) {
  if (numbers > INT32_MAX)
    refuse({Setting::levels, Setting::states}, "this many devices, levels and states make too large a table");
}

/// The parts of the surplus and of the headroom that a device plans on.
struct SupplyShare {
  double surplus = 1;
  double headroom = 1;
};

/// Adds the SupplyCurve of every joint state to a backup's table, from each chain's values.
void add_supply(std::vector<double>& table, const GridLine& line, std::span<const double> net_wind,
                std::span<const double> prices, SupplyShare share = {}) {
  for (const double net : net_wind) {
    for (const double price : prices) {
      const SupplyCurve<double> supply = supply_of(line, net, price);
      table.push_back(is_number(net) ? price : kMissing);
      table.push_back(share.surplus * supply.surplus);
      table.push_back(share.headroom * supply.headroom);
    }
  }
}

Backup backup_of(BackupKind kind, const GridLine& line, const StorageDevice& first,
                 const StorageDevice& second) {
  return {.kind = kind, .devices = {concave_device(first), concave_device(second)}, .line = line.exists};
}

Backup backup_of(BackupKind kind, const GridLine& line, const StorageDevice& device) {
  return backup_of(kind, line, device, device);
}

std::span<const double> values_at(const SeriesModel& chain, int period) {
  return std::span(chain.values).subspan(std::size_t{1} * period * chain.states, chain.states);
}

/// `moves` has the two transition matrices.
void solve(Backup backup, std::span<const double> table, const MarkovModel& markov,
           std::array<const double*, 2> moves, Backend& backend, chains::Solution& solution) {
  backup.states = markov.states();
  backup.table = table.data();
  backup.table_size = std::ssize(table);
  chains::Programme programme{
      .periods = static_cast<int>(table.size() / entry_size(backup.kind) / backup.states),
      .levels = (backup.devices[0].segments + 1) *
                (backup.kind == BackupKind::pair ? backup.devices[1].segments + 1 : 1),
      .chains = {{markov.net_wind.chain.states, 1, moves[0]}, {markov.price.chain.states, 1, moves[1]}}};
  programme.portfolio = &backup;
  backend.solve_chains(programme, solution);
}

void solve(const Backup& backup, std::span<const double> table, const MarkovModel& markov, Backend& backend,
           chains::Solution& solution) {
  solve(backup, table, markov,
        {markov.net_wind.chain.transition.data(), markov.price.chain.transition.data()}, backend, solution);
}

/// The row of period 0 in the state where paths start.
const double* first_row(const chains::Solution& solution, const MarkovModel& markov) {
  const double state = markov.net_wind.chain.start * markov.price.chain.states + markov.price.chain.start;
  return &solution.value[to_index(state) * (solution.value.size() / markov.states())];
}

double value_at_start(const StorageDevice& device, const double* row) {
  return value_between(row, 0.0, device.segments, device.initial / device.mesh);
}

/// Sets one device's slopes in `count` rows from `first` on, from rows of values, which may be the same rows.
void set_slopes(ValuePolicy& policy, const StorageDevice& device, std::size_t first, std::size_t count,
                const double* values) {
  const double per_mesh = 1 / device.mesh;
  for (std::size_t row = 0; row < count; ++row, values += chains::width_of(device.segments + 1)) {
    double* const slopes = &policy.rows[(first + row) * policy.width + device.first];
    double slope = kInfinity;  // rounding must not make it rise
    for (int k = 0; k < device.segments; ++k)
      slopes[k] = slope = std::min(slope, (values[k + 1] - values[k]) * per_mesh);
  }
}

/// A daily cycle is solved over enough days that the first does not feel the end.
int periods_to_solve(const Fleet& fleet, const MarkovModel& markov) {
  if (!markov.cyclic) return markov.periods;
  const double days = std::clamp(std::ceil(3 * longest_cycle(fleet) / markov.periods), 7.0, 60.0);
  return static_cast<int>(days) * markov.periods;
}

/// Takes the solution's expected values as its rows.
ValuePolicy policy_from(const Fleet& fleet, const MarkovModel& markov, chains::Solution& solution,
                        double value) {
  check_period_size(static_cast<double>(solution.value.size()));
  return {.fleet = fleet,
          .periods = markov.periods,
          .wind = markov.net_wind.bins,
          .price = markov.price.bins,
          .width = static_cast<int>(solution.value.size() / markov.states()),
          .rows = std::move(solution.expected),
          .value = value};
}

ValuePolicy solve_pair(const Fleet& fleet, const MarkovModel& markov, std::span<const double> table,
                       Backend& backend) {
  const StorageDevice& a = fleet.devices[0];
  const StorageDevice& b = fleet.devices[1];
  const double rows = static_cast<double>(table.size()) / entry_size(BackupKind::pair);
  double moves = rows;
  for (const StorageDevice& device : fleet.devices) {
    const int rise = reach_of(device, device.charge_efficiency * device.max_charge);
    const int fall = reach_of(device, device.max_withdrawal);
    if ((device.retention == 1 && !starts_on_mesh(device)) || rise == 0 || fall == 0)
      refuse({Setting::levels},
             "mdp needs each of two devices to start on its mesh, and to cross a segment in a step");
    moves *= (device.segments + 1.0) * (rise + fall + 1);
  }
  if (moves > kMaxPairMoves)
    refuse({Setting::levels}, "mdp would try {:.1g} moves of the two devices; give fewer levels, or use adp",
           moves);
  const double levels = (a.segments + 1.0) * (b.segments + 1);
  require_table_memory(rows * levels);
  chains::Solution solution;
  solve(backup_of(BackupKind::pair, fleet.line, a, b), table, markov, backend, solution);
  const double value = pair_value(fleet.devices.data(), first_row(solution, markov), 0.0,
                                  mesh_level(a, a.initial), mesh_level(b, b.initial));
  ValuePolicy policy = policy_from(fleet, markov, solution, value);
  policy.joint = true;
  return policy;
}

/// The slopes overwrite the values, since fresh memory for them would cost a third of the time.
ValuePolicy solve_alone(const Fleet& fleet, const MarkovModel& markov, std::span<const double> table,
                        Backend& backend) {
  const StorageDevice& device = fleet.devices[0];
  chains::Solution solution;
  solve(backup_of(BackupKind::best, fleet.line, device), table, markov, backend, solution);
  ValuePolicy policy =
      policy_from(fleet, markov, solution, value_at_start(device, first_row(solution, markov)));
  set_slopes(policy, device, 0, std::size_t{1} * markov.periods * markov.states(), policy.rows.data());
  return policy;
}

/// Devices that never compete each have a programme of their own.
ValuePolicy solve_apart(const Fleet& fleet, const MarkovModel& markov, std::span<const double> table,
                        Backend& backend, const Monitor& monitor) {
  ValuePolicy policy = blank_policy(fleet, markov.periods, markov.net_wind.bins, markov.price.bins);
  double value = 0;
  chains::Solution solution;
  for (const StorageDevice& device : fleet.devices) {
    monitor.progress("solving mdp", static_cast<double>(device.first) / fleet.width);
    solve(backup_of(BackupKind::best, fleet.line, device), table, markov, backend, solution);
    set_slopes(policy, device, 0, std::size_t{1} * markov.periods * markov.states(),
               solution.expected.data());
    value += value_at_start(device, first_row(solution, markov));
  }
  policy.value = value;
  return policy;
}

/// The forecasts of equation (10) of Salas and Powell, by powers of the transition matrix, since bounds keep
/// the chains from being martingales.
class ChainMeans {
 public:
  ChainMeans(const SeriesModel& chain, int periods, int max_steps) : chain_(chain), periods_(periods) {
    const std::size_t n = chain.states;
    require_memory(sizeof(double) * (max_steps + 1.0) * n * n, "this look-ahead", {Setting::lookahead});
    powers_.resize((max_steps + 1) * n * n);
    for (std::size_t i = 0; i < n; ++i) powers_[i * n + i] = 1;
    for (std::size_t row = n; row < powers_.size() / n; ++row) {
      for (std::size_t k = 0; k < n; ++k) {
        for (std::size_t j = 0; j < n; ++j)
          powers_[row * n + j] += powers_[(row - n) * n + k] * chain.transition[k * n + j];
      }
    }
  }

  const double* identity() const { return powers_.data(); }

  /// For each state at `period`, the expected value `ahead` steps later.
  std::vector<double> forecast(int period, int ahead) const {
    const std::size_t n = chain_.states;
    const std::span<const double> values = values_at(chain_, (period + ahead) % periods_);
    std::vector<double> means(n);
    for (std::size_t i = 0; i < n; ++i)
      means[i] = std::inner_product(values.begin(), values.end(), &powers_[(ahead * n + i) * n], 0.0);
    return means;
  }

 private:
  const SeriesModel& chain_;
  int periods_;
  std::vector<double> powers_;
};

}  // namespace

ValuePolicy blank_policy(Fleet fleet, int periods, Binning wind, Binning price) {
  const int width = fleet.width;
  const double period = 1.0 * wind.count * price.count * width;
  require_table_memory(3 * period * periods);  // a fit needs up to two more
  check_period_size(period);
  std::vector<double> rows(static_cast<std::size_t>(period) * periods);
  return {std::move(fleet), periods, std::move(wind), std::move(price), width, false, std::move(rows), {}};
}

ValuePolicy solve_mdp(const Fleet& fleet, const MarkovModel& markov, Backend& backend,
                      const Monitor& monitor) {
  const bool coupled = is_coupled(fleet, markov);
  if (coupled && fleet.devices.size() > 2) {
    refuse(
        "mdp can solve at most two kinds of device that share surplus wind or a grid line, and there are {}; "
        "use adp",
        fleet.devices.size());
  }
  const int periods = periods_to_solve(fleet, markov);
  for (const StorageDevice& device : fleet.devices)
    require_table_memory((device.segments + 10.0) * periods * markov.states());
  std::vector<double> table;
  table.reserve(std::size_t{1} * entry_size(BackupKind::best) * periods * markov.states());
  for (int t = 0; t < periods; ++t) {
    add_supply(table, fleet.line, values_at(markov.net_wind.chain, t % markov.periods),
               values_at(markov.price.chain, t % markov.periods));
  }
  ValuePolicy policy = coupled                     ? solve_pair(fleet, markov, table, backend)
                       : fleet.devices.size() == 1 ? solve_alone(fleet, markov, table, backend)
                                                   : solve_apart(fleet, markov, table, backend, monitor);
  if (std::ranges::any_of(fleet.devices, leaks_to_floor)) policy.value.reset();
  return policy;
}

ValuePolicy plan_mpc(const Fleet& fleet, const MarkovModel& markov, int lookahead, Backend& backend,
                     const Monitor& monitor) {
  ValuePolicy policy = blank_policy(fleet, markov.periods, markov.net_wind.bins, markov.price.bins);
  const int longest = markov.cyclic ? lookahead : std::min(lookahead, markov.periods - 1);
  const ChainMeans wind(markov.net_wind.chain, markov.periods, longest);
  const ChainMeans price(markov.price.chain, markov.periods, longest);
  const std::size_t states = markov.states();
  double charging = DBL_MIN;
  for (const StorageDevice& device : fleet.devices) charging += device.max_charge;
  const double delivery = DBL_MIN + max_delivery(fleet.devices);
  chains::Solution plan;
  std::vector<double> table;
  for (const StorageDevice& device : fleet.devices) {
    const SupplyShare share{device.max_charge / charging, max_delivery({&device, 1}) / delivery};
    require_memory(sizeof(double) * (device.segments + 10.0) * longest * states, "this look-ahead",
                   {Setting::lookahead});
    for (int t = 0; t < markov.periods; ++t) {
      monitor.progress("planning mpc",
                       (device.first + 1.0 * device.segments * t / markov.periods) / fleet.width);
      const int steps = markov.cyclic ? longest : std::min(longest, markov.periods - 1 - t);
      if (steps == 0) break;
      table.clear();
      for (int ahead = 1; ahead <= steps; ++ahead)
        add_supply(table, fleet.line, wind.forecast(t, ahead), price.forecast(t, ahead), share);
      solve(backup_of(BackupKind::best, fleet.line, device), table, markov,
            {wind.identity(), price.identity()}, backend, plan);
      set_slopes(policy, device, t * states, states, plan.value.data());
      // Once a plan of a known future reaches the end, the later plans are its tails.
      if (states == 1 && !markov.cyclic && t + steps + 1 == markov.periods) {
        set_slopes(policy, device, t + 1, steps, plan.expected.data());
        break;
      }
    }
  }
  return policy;
}

std::optional<double> evaluate_exactly(const ValuePolicy& policy, const MarkovModel& markov,
                                       Backend& backend) {
  const std::vector<StorageDevice>& devices = policy.fleet.devices;
  if (!markov.exact || devices.size() > kMaxEvaluated || is_coupled(policy.fleet, markov) ||
      !stays_on_mesh(policy.fleet, markov))
    return std::nullopt;
  const ValueTable slopes = policy.table();
  double value = 0;
  chains::Solution solution;
  for (const StorageDevice& device : devices) {
    require_table_memory((device.segments + 15.0) * markov.periods * markov.states());
    std::vector<double> table;
    for (int t = 0; t < markov.periods; ++t) {
      for (const double net : values_at(markov.net_wind.chain, t)) {
        for (const double price : values_at(markov.price.chain, t)) {
          add_supply(table, policy.fleet.line, {&net, 1}, {&price, 1});
          const auto up_to = thresholds_of(device, row_of(slopes, t % policy.periods, net, price), price);
          table.insert(table.end(), {up_to.kept, up_to.bought, up_to.free});
        }
      }
    }
    solve(backup_of(BackupKind::given, policy.fleet.line, device), table, markov, backend, solution);
    value += value_at_start(device, first_row(solution, markov));
  }
  return value;
}

}  // namespace windkeel::portfolio
