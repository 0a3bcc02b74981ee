#include "simulation/site_setup.hpp"

#include "model/billed_dynamics.hpp"
#include "model/trading_dynamics.hpp"

namespace windkeel {
namespace {

/// No policy makes use of more, and a path is drawn this much further than its end.
constexpr std::size_t kMaxDaysAhead = 7;

Lags lags_of(const Frame& layout, const SiteColumns& columns) {
  Lags lags{.price_delay = layout.columns[columns.buy].known.delay()};
  for (const int price : {columns.sell, columns.surplus})
    WINDKEEL_EXPECT(price == kNoColumn || layout.columns[price].known.delay() == lags.price_delay);
  if (columns.committed != kNoColumn) {
    lags.known_ahead =
        std::min(steps_always_known(layout.columns[columns.committed].known, layout.clock.step),
                 kMaxDaysAhead * steps_per_day(layout.clock.step));
  }
  for (const int part : {columns.generation, columns.demand}) {
    if (part != kNoColumn) lags.net_delay = std::max(lags.net_delay, layout.columns[part].known.delay());
  }
  const std::int64_t day = steps_per_day(layout.clock.step);
  for (const Column& column : layout.columns) {
    const std::int64_t lead = column.known.published ? 2 * day : column.known.lead;
    lags.furthest = std::max<std::int64_t>(lags.furthest, std::min<std::int64_t>(lead, kMaxDaysAhead * day));
  }
  return lags;
}

void set_layout(Setup& setup, const Frame& layout, const Markets& markets, const State& initial,
                double discount, double terminal_price) {
  Site& site = setup.site;
  const SiteColumns& columns = setup.columns = site_columns(layout, site.charges_from_grid);
  site.has_demand = columns.demand != kNoColumn;
  site.has_step_limits = columns.has_limits;
  std::shared_ptr<Dynamics> dynamics = markets.trades()
                                           ? std::make_shared<TradingDynamics>(site, columns, markets, layout)
                                           : std::make_shared<SiteDynamics>(site, columns);
  if (markets.has_gate() || setup.charges.any()) {
    dynamics = std::make_shared<BilledDynamics>(dynamics, columns, setup.charges, setup.step,
                                                markets.has_gate() || setup.charges.demand > 0);
  }
  dynamics->initial = initial;
  dynamics->discount = discount;
  dynamics->terminal_price = terminal_price;
  setup.dynamics = dynamics;
  setup.lags = lags_of(layout, columns);
  setup.layout = std::make_shared<const Frame>(layout_of(layout));
  setup.markets = markets;
}

}  // namespace

SiteColumns site_columns(const Frame& layout, bool charges_from_grid) {
  SiteColumns columns = site_columns(layout);
  columns.has_limits |= !charges_from_grid && columns.demand != kNoColumn;
  return columns;
}

Setup site_setup(Site site, const BatterySpec& battery, const Frame& layout, const PolicySettings& settings,
                 const Machine& machine, double money_discount, const Markets& markets,
                 const Charges& charges) {
  site.battery = battery_of(battery, layout.clock.step);
  Setup setup{machine, nullptr, layout.clock.step, settings, site};
  setup.charges = charges;
  set_layout(setup, layout, markets, {.stored = initial_charge(battery, 0.5)}, money_discount,
             battery.terminal_price);
  return setup;
}

Setup with_layout(Setup setup, const Frame& layout, const Markets& markets) {
  const std::shared_ptr<const Dynamics> old = setup.dynamics;
  set_layout(setup, layout, markets, old->initial, old->discount, old->terminal_price);
  return setup;
}

bool suits_kernels(const Setup& setup) {
  return setup.dynamics->discount == 1 && setup.lags.net_delay == 0 && !setup.markets.trades() &&
         !setup.charges.any();
}

std::optional<PathResults> roll_out_on_site(
    const Setup& setup, const PathSource& source, std::int64_t first, std::int64_t count,
    const std::function<std::vector<Outcome>(const PathBatch&)>& roll_out) {
  if (!suits_kernels(setup)) return std::nullopt;
  PathResults results;
  for_site_batches(source, setup.columns, setup.lags.price_delay, first, count, setup.threads,
                   [&](const PathBatch& batch) {
                     std::ranges::move(roll_out(batch), std::back_inserter(results.outcomes));
                   });
  return results;
}

}  // namespace windkeel
