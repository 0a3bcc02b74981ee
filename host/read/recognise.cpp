// The series that common column names stand for.
#include <algorithm>

#include "read/columns.hpp"
#include "read/unit.hpp"
#include "read/words.hpp"

namespace windkeel::reading {
namespace {

constexpr std::string_view series_names =
    "actual committed wind demand pv price priceshortage pricesurplus priceimbalance pricebuy pricesell "
    "priceforward";

/// What the words of a column's name say.
struct Hints {
  bool price, planned, measured, generated, output, wind, solar, demand, other;
  bool forecast, schedule;
  bool spot;              ///< the whole name is that of the day-ahead market
  bool flow;              ///< a flow other than generation, or the weather behind it
  std::string_view side;  ///< of a price

  Hints(const Table& table, std::size_t column) {
    const std::string name = table.names[column] + " " + table.units[column];
    const auto says = [&](std::string_view words) { return mentions(name, words); };
    const auto unit = find_unit(name);
    const bool ahead = says("forward dayahead spot elspot da dam ahead");
    const std::string letters = squeezed(name);
    const auto holds = [&](std::string_view parts) {  // for words that are written together with others
      return std::ranges::any_of(split(parts, ' '),
                                 [&](auto part) { return letters.find(part) != part.npos; });
    };
    const bool buy = says("buy buying purchase import offtake") || holds("importprice buyprice bezugspreis");
    const bool sell = says("sell selling sale export injection") ||
                      holds("feedin exportprice sellprice einspeis teruglever");
    price = unit ? unit->kind == Unit::price || says("price prices preis prix precio")
                 : says("price prices preis prix precio pris tariff lmp rrp penalty") ||
                       ((buy || sell) &&
                        (says("rate") || holds("price preis prijs tarif vergütung verguetung"))) ||
                       !find_currency(name).empty();
    planned = ahead || says(
                           "forecast forecasted fcst committed commitment schedule scheduled planned plan "
                           "nominated nomination basepoint predicted prediction prognose prévision bid");
    measured = says("actual actuals measured metered observed realised realized ist");
    generated = says("generation production generated erzeugung");
    output = generated || says("power output leistung");
    wind = says("wind");
    solar = says("pv solar photovoltaic photovoltaik");
    demand = says("demand load consumption usage verbrauch last");
    other = says(
        "speed direction temperature temp theoretical curve reactive apparent capacity available "
        "possible curtailed curtailment error factor irradiance volume id hydro thermal nuclear gas coal "
        "min max std voltage current frequency");
    forecast = holds("forecast fcst prognos predict prévision prevision") || says("fc expected p10 p50 p90");
    schedule = says("schedule scheduled committed commitment position nomination nominated");
    spot = !unit &&
           is_one_of(letters, "spot elspot da dam dayahead spotprice dayaheadprice elspotprice daprice");
    flow = buy || says("battery storage grid charge discharge soc setpoint limit ms") ||
           name.find("m/s") != std::string::npos || name.find("/m2") != std::string::npos;
    int sides = 0;
    for (const auto& [series, said] : {std::pair{"price_shortage", says("shortage shortfall deficit")},
                                       {"price_surplus", says("surplus excess")},
                                       {"price_buy", buy},
                                       {"price_sell", sell},
                                       {"price_forward", ahead}}) {
      if (said) side = ++sides == 1 ? series : "several";
    }
    if (sides == 0 && says("imbalance")) side = "price_imbalance";
    if (says("reserve reserves ancillary fcr fcrn fcrd frr afrr mfrr ffr rrs regup regdn regdown"))
      side = "price_reserve";
  }
};

bool suggests(const Hints& is, std::string_view series) {
  if (is.other || is.price != is_price(series)) return false;
  if (series == "price") return is.side != "price_sell" && is.side != "price_reserve";
  if (is.price) return is.side == series;
  if (series == "demand") return is.demand && !is.solar && !is.planned;
  if (series == "pv") return (is.solar || is.generated) && !is.wind && !is.demand && !is.planned;
  if (is.demand || (is.solar && is.wind)) return false;
  if (series == "committed") return is.planned && !is.measured;
  if (is.planned || (series != "actual" && series != "wind")) return false;
  if (series == "wind") return is.wind;
  return is.measured || is.output || is.wind;
}

bool may_be_generation(const Hints& is) {
  return !is.price && !is.other && !is.planned && !is.forecast && !is.schedule && !is.demand && !is.flow;
}

/// A site's series are measured values or agreed schedules, so a forecast's column is never taken for one.
bool suggests_to_site(const Hints& is, std::string_view series) {
  if (series == "generation")
    return may_be_generation(is) && (is.measured || is.output || is.wind || is.solar);
  if (is.forecast || is.other) return false;
  if (series == "price_day_ahead") return is.spot || (is.price && is.side == "price_forward");
  return series == "committed" && is.schedule && !is.price && !is.demand && !is.measured;
}

std::vector<std::size_t> site_columns(const Table& table, const std::vector<std::size_t>& columns,
                                      std::string_view series) {
  std::vector<std::size_t> exact, alike, sources;
  for (const std::size_t c : columns) {
    const Hints is(table, c);
    if (squeezed(without_unit(table.names[c])) == squeezed(series) && !is.forecast) exact.push_back(c);
    if (!suggests_to_site(is, series)) continue;
    alike.push_back(c);
    if (is.wind || is.solar) sources.push_back(c);
  }
  if (!exact.empty()) return exact;
  return series == "generation" && are_wind_and_solar(table, sources) ? sources : alike;
}

}  // namespace

bool are_wind_and_solar(const Table& table, const std::vector<std::size_t>& columns) {
  if (columns.size() != 2) return false;
  const Hints a(table, columns[0]), b(table, columns[1]);
  return a.wind != a.solar && b.wind != b.solar && a.wind != b.wind;
}

std::vector<std::size_t> columns_named_like(const Table& table, const std::vector<std::size_t>& columns,
                                            std::string_view series, bool exact_name_only) {
  if (exact_name_only || series == "generation" || series == "price_day_ahead")
    return site_columns(table, columns, series);
  std::vector<std::size_t> exact, alike;
  for (const std::size_t c : columns) {
    const std::string bare = squeezed(without_unit(table.names[c]));
    const bool synonym = (bare == "wind" && series == "actual") || (bare == "actual" && series == "wind");
    if (bare == squeezed(series)) exact.push_back(c);
    if (synonym || (!is_one_of(bare, series_names) && suggests(Hints(table, c), series))) alike.push_back(c);
  }
  if (!exact.empty()) return exact;
  // Beside one column that says wind, those that say solar or only "generation" are not the farm's; and
  // likewise for solar panels.
  const auto source = series == "pv" ? &Hints::solar : &Hints::wind;
  std::vector<std::size_t> explicit_ones = alike;
  std::erase_if(explicit_ones, [&](std::size_t c) { return !(Hints(table, c).*source); });
  return explicit_ones.empty() || is_price(series) ? alike : explicit_ones;
}

bool may_guess_price(const std::vector<std::string>& others) {
  const bool has_demand = std::ranges::count(others, "demand") > 0;
  return std::ranges::none_of(others, [&](const std::string& series) {
    return is_price(series) && series != "price" && !(has_demand && series == "price_sell");
  });
}

bool names_price(const Table& table, std::size_t column) { return Hints(table, column).price; }

bool names_forecast(const Table& table, std::size_t column) { return Hints(table, column).forecast; }

bool could_be(const Table& table, std::size_t column, std::string_view series) {
  const Hints is(table, column);
  if (series == "generation") return may_be_generation(is);
  if (is_limit(series)) return !is.price;
  if (is.other) return false;
  if (is_price(series))
    return is.price || !(find_unit(table.names[column]) || is.measured || is.output || is.wind);
  return !is.price && (series == "committed" || !is.planned);
}

}  // namespace windkeel::reading
