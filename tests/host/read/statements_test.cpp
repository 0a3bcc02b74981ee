// What a file states about its units and times is used, or else refused with the option that settles it.
#include <algorithm>

#include "read/unit.hpp"
#include "samples.hpp"

namespace windkeel {
namespace {

using namespace reading;
using namespace samples;

TEST(Units, InOtherSpellings) {
  const std::map<std::string, Texts> measures{
      {"kWh",
       {"demand (kW·h)", "demand [kW h]", "kW-hr", "demand (kWhr)", "Usage (kilowatt-hours)",
        "Kilowattstunden", "demandKwh", "EnergykWh", "usagekwh", "p_kwh", "кВт·ч"}},
      {"Wh", {"use (watt hours)", "W·h", "Whr"}},
      {"W", {"demand_w", "Demand (Watts)", "Load W", "PowerW", "P (W) mean"}},
      {"MW", {"Output (MWe)", "megawatts", "Wind MW hour ahead"}},
      {"", {"load_zone_w", "Sun (watts/m2)", "Size kWp", "we"}}};
  for (const auto& [name, headers] : measures) {
    for (const std::string& header : headers)
      EXPECT_EQ(find_unit(header).value_or(Unit{}).name, name) << header;
  }
  const std::map<double, Texts> prices{
      {10,
       {"Price (c€/kWh)", "snt/kWh", "price_p_kwh", "€ct/kWh", "eurocent per kWh", "US¢/kWh", "GBp/kWh",
        "Price per kWh (pence)", "gr/kWh", "PriceCtPerkWh"}},
      {1000, {"GBP/kWh", "kr/kWh", "Tariff C (€/kWh)", "$ per kilowatt hour"}},
      {1, {"EUR MWh-1", "Zone C EUR/MWh", "price_c_eur_mwh", "C$/MWh", "LMP CT ($/MWh)", "lmp_ct_usd_mwh"}}};
  for (const auto& [scale, headers] : prices) {
    for (const std::string& header : headers) {
      EXPECT_EQ(find_unit(header).value_or(Unit{}).kind, Unit::price) << header;
      EXPECT_DOUBLE_EQ(find_unit(header).value_or(Unit{}).scale, scale) << header;
    }
  }
}

TEST_F(Reading, AUnitThatCannotBeConvertedIsNeverReplacedByTheDefault) {
  for (const char* header :
       {"actual (kVA)", "actual [MJ]", "actual_kvarh", "actual (%)", "actual (x1000 kW)"}) {
    EXPECT_TRUE(contains(outcome(regular(header, 3600, {2, 1})), "give --unit")) << header;
    EXPECT_TRUE(contains(outcome(regular(header, 3600, {2, 1}), {"unit=MW"}), ": 2 1 ")) << header;
  }
  for (const char* header : {"price (mills/kWh)", "price (pence)", "price (k€/MWh)"})
    EXPECT_TRUE(contains(outcome({want("price", regular(header, 3600, {2, 1}))}), "give --unit")) << header;
  EXPECT_TRUE(contains(outcome("time,actual,Unit\n2024-01-01 00:00,1,kVArh\n"), "give --unit"));
  EXPECT_TRUE(
      contains(outcome("Output in kW, yield in MWh\n" + regular("actual", 3600, {2, 1})), "with --unit"));
  Values hourly(24, gap);
  for (std::size_t i = 0; i < hourly.size(); i += 4) hourly[i] = 2;
  EXPECT_TRUE(contains(outcome(regular("actual (kWh)", 900, hourly)), "its own step is longer"));
  EXPECT_TRUE(contains(outcome({want("price", regular("CT price", 3600, {2, 1}))}), ": 2 1 "));
  EXPECT_TRUE(contains(outcome(regular("actual (DK1)", 3600, {2, 1})), ": 2 1 "));
}

TEST_F(Reading, UnitsInColumnsAndCommentsReachTheRightSeries) {
  for (const std::string pattern :
       {"time,demand,Unit,price\n{0},500,kWh,70\n{1},250,kWh,80\n",
        "time,UOM,price,demand\n{0},KWH,70,500\n{1},KWH,80,250\n",
        "time,demand,u1,price,u2\n{0},500,kWh,7,ct/kWh\n{1},250,kWh,8,ct/kWh\n",
        "time,u1,demand,u2,price\n{0},kWh,500,ct/kWh,7\n{1},kWh,250,ct/kWh,8\n",
        "time,demand,pv,price,pv_unit,demand_unit\n{0},500,1,70,W,kWh\n{1},250,1,80,W,kWh\n",
        "# Units: pv in W, price in ct/kWh, demand in kWh\ntime,demand,pv,price\n{0},500,1,7\n{1},250,1,8\n",
        "# {{\"price\": \"ct/kWh\", \"demand\": \"kWh\"}}\ntime,demand,price\n{0},500,7\n{1},250,8\n",
        ("Prices in cents per kWh\nSize (MW): 4\nEnergy in kilowatt "
         "hours\ntime,demand,price\n{0},500,7\n{1},250,8\n")}) {
    const Wanted demand =
        want("demand", fmt::format(fmt::runtime(pattern), "2024-01-01 00:00", "2024-01-01 00:30"));
    EXPECT_EQ(read_series({demand, {"price", demand.source}}).series,
              (std::map<std::string, Values>{{"demand", {1, 0.5}}, {"price", {70, 80}}}))
        << pattern;
  }
  EXPECT_TRUE(
      contains(outcome("time,actual,unit\n2024-01-01 00:00,1,kWh\n2024-01-01 01:00,1,Wh\n"), "others in Wh"));
  EXPECT_TRUE(contains(outcome("time,actual,Unit\n2024-01-01 00:00,1,T1\n"), ": 1 "));
}

TEST_F(Reading, AZoneInTheTitleComesBeforeTheOption) {
  const std::string rows = "\ntime,local_time,actual\n2024-07-01 12:00,2024-07-01 15:00,1\n";
  const std::map<std::string, std::string> starts{
      {"# Time zone: UTC", "12"},
      {"# All times are in UTC.", "12"},
      {"Timezone,America/New_York", "16"},
      {"# tz=utc+10", "02"},
      {"Hourly data in UTC", "12"},
      {"# Units: time in UTC, local_time in Europe/Helsinki", "12"},
      {"Zeitzone: MEZ/MESZ", "10"},
      {"Timestamps (AEST)", "02"},
      {"latitude,timezone\n60.2,Europe/Helsinki\n", "09"}};
  for (const auto& [title, hour] : starts) {
    const std::string expected = fmt::format("2024-07-01T{}:00:00Z 1 h: 1 ", hour);
    EXPECT_EQ(outcome(title + rows), expected) << title;
    EXPECT_EQ(outcome(title + rows, {"timezone=Asia/Tokyo"}), expected) << title;
    EXPECT_TRUE(contains(all_of(read(title + rows, {"timezone=Asia/Tokyo"}).warnings), "is not used"))
        << title;
  }
  EXPECT_EQ(outcome("# time in UTC, local_time in Europe/Helsinki" + rows, {"time=local_time"}),
            "2024-07-01T12:00:00Z 1 h: 1 ");
  EXPECT_EQ(outcome("# Export time: 2024-08-01 10:00 UTC" + rows), "2024-07-01T12:00:00 1 h: 1 ");
  EXPECT_EQ(outcome("# Time zone: EST" + rows, {"timezone=America/New_York"}),
            "2024-07-01T16:00:00Z 1 h: 1 ");
  EXPECT_EQ(outcome(counting("Time (Europe/Oslo)", {"2024-07-01 12:00"})), "2024-07-01T10:00:00Z 1 h: 1 ");
  EXPECT_EQ(outcome(counting("time;timezone", {"2024-07-01 12:00;Europe/Oslo"})),
            "2024-07-01T10:00:00Z 1 h: 1 ");
}

TEST_F(Reading, EndsOfStepsAreToldByWholeDaysOrByWords) {
  const std::string day = regular("actual", 1800, Values(48, 1), 1800);
  EXPECT_TRUE(outcome(day).starts_with("2024-01-01T00:00:00Z"));
  EXPECT_TRUE(contains(all_of(read(day).notes), "--label start"));
  EXPECT_TRUE(outcome(day, {"label=start"}).starts_with("2024-01-01T00:30:00Z"));
  const std::string part = regular("actual", 1800, Values(5, 1), 1800);
  EXPECT_TRUE(outcome(part).starts_with("2024-01-01T00:30:00Z"));
  EXPECT_TRUE(contains(all_of(read(part).notes), "--label end"));
  EXPECT_TRUE(outcome("# Times mark the end of each interval\n" + part).starts_with("2024-01-01T00:00:00Z"));
  for (const char* heading : {"SETTLEMENTDATE", "Until"})
    EXPECT_TRUE(outcome(heading + part.substr(4)).starts_with("2024-01-01T00:00:00Z")) << heading;

  Texts local;  // a whole day of UTC
  for (int hour = 1; hour <= 24; ++hour)
    local.push_back(format_instant(1704067200 + hour * 3600, false) + "+01:00");
  EXPECT_TRUE(outcome(counting("time", local)).starts_with("2024-01-01T00:00:00Z"));
}

TEST_F(Reading, TheStepMayChangeWhereTimesMarkEnds) {
  for (const int quarters : {8, 200}) {  // either step may be the commoner
    const std::string hours = regular("actual", 3600, Values(30, 1), 3600);
    const std::string rest = regular("actual", 900, Values(quarters, 2), 30 * 3600 + 900);
    Values expected(120 + quarters, 2);
    std::fill_n(expected.begin(), 120, 1);
    EXPECT_EQ(outcome(hours + rest, {"label=end"}), "2024-01-01T00:00:00Z 15 min: " + spelled(expected));
  }
}

TEST_F(Reading, DatesWithoutAYear) {
  for (const std::string& text :
       {counting("Month;Day;Hour", {"12;31;23", "1;1;0"}),
        counting("Day;Month;Time", {"31;Dec;23:00", "1;Jan;00:00"}),
        counting("time", {"12/31 23:00", "01/01 00:00"}), counting("time", {"31.12. 23:00", "01.01. 00:00"}),
        counting("time", {"Dec 31 23:00", "Jan 1 00:00"}),
        counting("date;time", {"31-Dec;23:00", "1-Jan;00:00"})}) {
    EXPECT_TRUE(contains(outcome(text), "with --year")) << text;
    EXPECT_EQ(outcome(text, {"year=2022"}), "2022-12-31T23:00:00 1 h: 1 2 ") << text;
  }
  EXPECT_TRUE(
      contains(outcome(counting("Month;Day;Hour", {"2;28;23", "2;29;0"}), {"year=2023"}), "is not a date"));
  EXPECT_TRUE(contains(outcome(regular("actual", 3600, {1}), {"year=2023"}), "leave out --year"));
}

}  // namespace
}  // namespace windkeel
