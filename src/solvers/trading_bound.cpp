#include "solvers/trading_bound.hpp"

#include <algorithm>
#include <utility>

#include "solvers/linear_programme.hpp"

namespace windkeel {
namespace {

/// A window settles the days that begin in its first so many periods, and looks a day further.
constexpr std::size_t kWindow = 72;

/// A linear function of the programme's columns.
struct Linear {
  double constant = 0;
  std::vector<LinearProgramme::Entry> terms = {};

  double at(std::span<const double> solution) const {
    double sum = constant;
    for (const auto& [column, factor] : terms) sum += factor * solution[column];
    return sum;
  }
};

Linear operator*(double factor, Linear x) {
  x.constant *= factor;
  for (auto& term : x.terms) term.second *= factor;
  return x;
}

Linear operator+(Linear a, const Linear& b) {
  a.constant += b.constant;
  for (const auto& term : b.terms) {
    const auto same = std::ranges::find(a.terms, term.first, &LinearProgramme::Entry::first);
    (same != a.terms.end() ? *same : a.terms.emplace_back(term.first, 0)).second += term.second;
  }
  return a;
}

Linear operator-(const Linear& a, const Linear& b) { return a + -1 * b; }

/// A run of steps with the same numbers. The same flows are best in all of them, so they share their columns.
struct Period {
  const MarketStep* first;
  int steps;
};

bool continues(const MarketStep& before, const MarketStep& next) {
  const auto numbers = [](const MarketStep& one) {
    const Step<double>& step = one.step;
    return std::tuple(one.site, step.net, step.committed, step.shortage, step.surplus, step.demand,
                      step.max_charge, step.max_discharge, one.day_ahead, one.reserve.symmetric,
                      one.reserve.up, one.reserve.down);
  };
  return !next.starts_day && !next.starts_block && next.site->battery.store.retention == 1 &&
         numbers(before) == numbers(next);
}

/// What a battery does in each step of a period, or what its schedule says that it will do.
struct Flows {
  Linear stored;  ///< at the period's end
  Linear draw = {};
  Linear move = {};
  Linear delivered = {};          ///< the net export
  Linear cost = {};               ///< of wear, curtailment and overload
  ChargeBand<double> range = {};  ///< of `delivered`
};

/// The programme of some periods.
class ProgrammeBuilder {
 public:
  struct Planned {
    Linear stored, position, cost;
    Linear scheduled_draw, scheduled_move;
    std::array<Linear, 3> reserve;
    std::size_t columns, rows;  ///< so far, with this period's
  };

  ProgrammeBuilder(const TradingRules& rules, std::span<const Period> periods, double initial, double unit)
      : rules_(rules),
        unit_(unit),
        capacity_(periods[0].first->site->battery.store.capacity),
        first_(periods[0].first),
        battery_{{initial}},
        schedule_{{initial}} {
    for (const Period& period : periods) add(period);
    minimise(-rules.terminal_price * battery_.stored);
  }

  LinearProgramme programme;
  std::vector<Planned> planned;

 private:
  /// Columns are in a unit near the battery's size, so that the tolerances mean the same for any site.
  Linear column(double limit) {
    return limit > 0 ? Linear{0, {{programme.add_column(limit / unit_, 0), unit_}}} : Linear{};
  }

  void require(double low, const Linear& x, double high) {
    if (!x.terms.empty() && (low > -kInfinity || high < kInfinity))
      programme.add_row((low - x.constant) / unit_, (high - x.constant) / unit_, (1 / unit_ * x).terms);
  }

  void minimise(const Linear& cost) {
    for (const auto& [place, factor] : cost.terms) programme.add_cost(place, factor / unit_);
  }

  /// Without either energy market, the battery may only reduce the imbalance and make up its self-discharge.
  Limits<double> limits_in(const MarketStep& known) const {
    const Site& site = *known.site;
    Site uncurtailed = site;
    uncurtailed.curtail = false;
    Limits<double> limits = limits_of<kMaxPieces>(uncurtailed, known.step);
    if (rules_.markets.real_time || rules_.markets.day_ahead) return limits;
    const Store& store = site.battery.store;
    const double balancing = move_of(site.battery, known.step.net - known.step.committed);
    limits.lowest = std::max(limits.lowest, std::min(balancing, 0.0));
    limits.highest =
        std::min(limits.highest, std::max(balancing, (1 - store.retention) * store.capacity + store.leak));
    return limits;
  }

  /// Only one-way reserve gains room from a flow in the other direction.
  void keep_power(const MarketStep& known, const Linear& charge, const Linear& discharge) {
    const auto keep = [&](const Linear& one_way, const Linear& along, const Linear& against, double power) {
      if (const Linear held = reserve_[0] + one_way; !held.terms.empty())
        require(-kInfinity, along + held - (one_way.terms.empty() ? Linear{} : against), power);
    };
    const Battery& battery = known.site->battery;
    keep(reserve_[1], discharge, charge, std::min(battery.max_discharge, known.step.max_discharge));
    keep(reserve_[2], charge, discharge, std::min(battery.max_charge, known.step.max_charge));
  }

  /// Room for the reserve at the connection and in the store.
  void keep_room(const MarketStep& known, const Linear& start, const Flows& flows) {
    const Site& site = *known.site;
    const Battery& battery = site.battery;
    const double net = known.step.net;
    const Linear up = reserve_[0] + reserve_[1];
    const Linear down = reserve_[0] + reserve_[2];
    if (!up.terms.empty())
      require(-kInfinity, Linear{net} - flows.draw + up, std::max(site.export_limit, net));
    if (!down.terms.empty())
      require(std::min(-site.import_limit, net), Linear{net} - flows.draw - down, kInfinity);
    for (const Linear* stored : {&start, &flows.stored}) {
      if (stored == &start && !checks_start_) continue;
      if (!up.terms.empty())
        require(0, *stored - rules_.reserve_steps / battery.discharge_efficiency * up, kInfinity);
      if (!down.terms.empty())
        require(-kInfinity, *stored + rules_.reserve_steps * battery.charge_efficiency * down,
                battery.store.capacity);
    }
  }

  Flows operate(const Period& period, const Linear& before) {
    const MarketStep& known = *period.first;
    const Site& site = *known.site;
    const Battery& battery = site.battery;
    const Store& store = battery.store;
    const Step<double>& step = known.step;
    // The leak below the band's floor stops there, and a fading battery loses only what no longer fits.
    const Linear start =
        store.retention * before - column(store.leak + positive_part(capacity_ - store.capacity));
    const bool complete = is_complete(step);
    const Limits<double> limits = complete ? limits_in(known) : Limits<double>{};
    const double max_charge = draw_of(battery, limits.highest);
    const double max_discharge = -draw_of(battery, limits.lowest);
    const Linear charge = column(max_charge);
    const Linear discharge = column(max_discharge);
    Flows flows{column(store.capacity), charge - discharge};
    flows.move = battery.charge_efficiency * charge - 1 / battery.discharge_efficiency * discharge;
    require(0, start + period.steps * flows.move - flows.stored, 0);
    if (!complete) return flows;
    // A step may be shared between charging and discharging. That is the relaxation.
    const double power = std::min(battery.max_charge, step.max_charge);
    const bool one_limit = reserve_[1].terms.empty() && reserve_[2].terms.empty() &&
                           std::min(max_charge, max_discharge) >= power * (1 - 1e-12) &&
                           power == std::min(battery.max_discharge, step.max_discharge);
    if (one_limit) {
      require(-kInfinity, charge + discharge + reserve_[0], power);
    } else {
      if (max_charge > 0 && max_discharge > 0)
        require(-kInfinity, charge + max_charge / max_discharge * discharge, max_charge);
      keep_power(known, charge, discharge);
    }
    const double max_curtailed = positive_part(step.net - (site.curtail ? 0 : site.export_limit));
    const Linear curtailed = column(max_curtailed);
    flows.delivered = Linear{step.net} - flows.draw - curtailed;
    flows.range = {step.net - max_charge - max_curtailed,
                   std::min(step.net + max_discharge, site.export_limit)};
    const Linear overload = column(-step.net - site.import_limit);
    if (max_curtailed > 0) require(-site.import_limit, flows.delivered, site.export_limit);
    if (!overload.terms.empty()) require(-site.import_limit, flows.delivered + overload, kInfinity);
    flows.cost = Linear{battery.standing_wear} + battery.charge_wear * charge +
                 battery.discharge_wear * discharge + site.curtail_cost * curtailed +
                 site.overload_price * overload;
    keep_room(known, start, flows);
    return flows;
  }

  /// The cost of delivering `over` more than the position. If selling pays more than buying costs, that is
  /// not convex, and the straight line between its two ends is taken.
  Linear imbalance_cost(const Step<double>& step, const Linear& over, const ChargeBand<double>& range) {
    const double spread = step.shortage + step.surplus;
    if (spread == 0 || range.low >= 0) return step.surplus * over;
    if (range.high <= 0) return -step.shortage * over;
    if (spread < 0)
      return step.surplus * over +
             spread * range.low / (range.high - range.low) * (over - Linear{range.high});
    const Linear shortage = column(-range.low);
    require(0, shortage + over, kInfinity);
    return step.surplus * over + spread * shortage;
  }

  /// Keeps the month's peak above the mean import of each interval.
  void meter(const MarketStep& known, bool is_first) {
    if (known.starts_month || is_first) minimise(rules_.demand_price * (peak_ = column(kInfinity)));
    if (is_complete(known.step) && battery_.range.low < 0) {
      const Linear import = rules_.interval_steps > 1 ? column(kInfinity) : -1 * battery_.delivered;
      if (rules_.interval_steps > 1) require(0, import + battery_.delivered, kInfinity);
      imported_ = imported_ + 1.0 / rules_.interval_steps * import;
    }
    if (known.ends_interval) require(0, peak_ - std::exchange(imported_, {}), kInfinity);
  }

  void add(const Period& period) {
    const MarketStep& known = *period.first;
    const Markets& markets = rules_.markets;
    const Battery& battery = known.site->battery;
    if (known.starts_block) reserve_ = {};
    const bool complete = is_complete(known.step);
    const bool offers =
        complete && std::ranges::all_of(reserve_, [](const Linear& x) { return x.terms.empty(); });
    for (std::size_t k = 0; offers && k < reserve_.size(); ++k) {
      if (rules_.columns.reserve[k] != kNoColumn && battery.store.capacity > 0)
        reserve_[k] =
            column(std::min(battery.max_charge + battery.max_discharge,
                            battery.store.capacity / (rules_.reserve_steps * battery.charge_efficiency)));
    }
    checks_start_ = offers || battery.store.retention != 1;
    if (known.starts_day) schedule_.stored = battery_.stored;
    battery_ = operate(period, battery_.stored);
    const bool two_plans = markets.day_ahead && markets.real_time;
    schedule_ = two_plans ? operate(period, schedule_.stored) : battery_;
    capacity_ = battery.store.capacity;
    Linear position = markets.day_ahead ? schedule_.delivered : Linear{known.step.committed};
    Linear cost;
    if (complete) {
      cost = battery_.cost - known.day_ahead * position - known.reserve.symmetric * reserve_[0] -
             known.reserve.up * reserve_[1] - known.reserve.down * reserve_[2];
      const ChargeBand<double> sold =
          two_plans ? schedule_.range : ChargeBand<double>{position.constant, position.constant};
      if (two_plans || !markets.day_ahead) {
        cost = cost + imbalance_cost(known.step, battery_.delivered - position,
                                     {battery_.range.low - sold.high, battery_.range.high - sold.low});
      }
    }
    minimise(period.steps * cost);
    if (rules_.demand_price > 0) meter(known, period.first == first_);
    planned.push_back({battery_.stored, std::move(position), std::move(cost), schedule_.draw, schedule_.move,
                       reserve_, programme.columns(), programme.rows()});
  }

  TradingRules rules_;
  double unit_;
  double capacity_;  ///< in the period before
  const MarketStep* first_;
  Linear peak_;
  Linear imported_;  ///< the mean over the meter's interval, of its steps so far
  Flows battery_;
  Flows schedule_;
  std::array<Linear, 3> reserve_;  ///< of the present block
  bool checks_start_ = false;  ///< false if the period starts as the last one ended, under the same reserve
};

/// From nothing, the simplex method's time grows as the square of the steps. The bases of overlapping
/// windows, joined, are nearly the optimal one.
SimplexBasis joined_basis(const TradingRules& rules, std::span<const Period> periods, double stored,
                          double unit) {
  const auto next_day = [&](std::size_t from) {
    while (from < periods.size() && !periods[from].first->starts_day) ++from;
    return std::min(from, periods.size());
  };
  SimplexBasis joined;
  for (std::size_t first = 0, end = 0; first < periods.size(); first = end) {
    end = next_day(first + kWindow);
    // A month's steps share its peak.
    while (rules.demand_price > 0 && end < periods.size() && !periods[end].first->starts_month) ++end;
    const ProgrammeBuilder window(rules, periods.subspan(first, next_day(end + 1) - first), stored, unit);
    SimplexBasis basis;
    const std::vector<double> solution = window.programme.solve(basis);
    const ProgrammeBuilder::Planned& last = window.planned[end - first - 1];
    std::copy_n(basis.columns.begin(), last.columns, std::back_inserter(joined.columns));
    std::copy_n(basis.rows.begin(), last.rows, std::back_inserter(joined.rows));
    stored = clamp(last.stored.at(solution), 0.0,
                   periods[std::min(end, periods.size() - 1)].first->site->battery.store.capacity);
  }
  return joined;
}

}  // namespace

std::vector<TradedStep> solve_trading(const TradingRules& rules, std::span<const MarketStep> steps,
                                      double initial) {
  std::vector<Period> periods;
  for (const MarketStep& step : steps) {
    if (periods.empty() || rules.interval_steps > 1 || !continues(*periods.back().first, step))
      periods.push_back({&step, 0});
    ++periods.back().steps;
  }
  const double capacity = steps[0].site->battery.store.capacity;
  const double unit = capacity > 0 ? capacity : 1;
  const ProgrammeBuilder whole(rules, periods, initial, unit);
  SimplexBasis basis =
      periods.size() > 3 * kWindow ? joined_basis(rules, periods, initial, unit) : SimplexBasis{};
  if (basis.columns.size() != whole.programme.columns() || basis.rows.size() != whole.programme.rows())
    basis = {};
  const std::vector<double> solution =
      whole.programme.columns() > 0 ? whole.programme.solve(basis) : std::vector<double>();

  std::vector<TradedStep> traded;
  for (std::size_t p = 0; p < periods.size(); ++p) {
    const ProgrammeBuilder::Planned& planned = whole.planned[p];
    const double before = traded.empty() ? initial : traded.back().stored;
    const auto amount = [&](std::size_t k) { return positive_part(planned.reserve[k].at(solution)); };
    // The position is that of a schedule which does not share the step.
    const Site& site = *periods[p].first->site;
    const double draw = draw_of(site.battery, planned.scheduled_move.at(solution));
    const double position = std::min(
        planned.position.at(solution) + planned.scheduled_draw.at(solution) - draw, site.export_limit);
    for (int t = 1; t <= periods[p].steps; ++t) {
      traded.push_back({before + (planned.stored.at(solution) - before) * t / periods[p].steps,
                        {position, draw, {amount(0), amount(1), amount(2)}},
                        planned.cost.at(solution)});
    }
  }
  return traded;
}

}  // namespace windkeel
