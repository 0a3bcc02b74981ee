// What meters and loggers write: running totals, logs of changes, marks for gaps and a row for each day.
#include <algorithm>

#include "read/inspect.hpp"
#include "samples.hpp"

namespace windkeel {
namespace {

using namespace samples;

/// Three days of hourly amounts, which binary fractions hold exactly.
Values amounts() {
  Values values(72);
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = 0.25 * static_cast<double>(1 + i * i % 7);
  return values;
}

/// The readings before and after each amount. With `daily`, the count starts again after each midnight's
/// reading.
Values totals_of(const Values& values, double first, bool daily = false) {
  Values totals{first};
  for (std::size_t i = 0; i < values.size(); ++i)
    totals.push_back((daily && i % 24 == 0 ? 0 : totals.back()) + values[i]);
  return totals;
}

/// The outcome of reading hourly values from the start of 2024.
std::string hourly(const std::string& values) { return "2024-01-01T00:00:00Z 1 h: " + values; }

TEST_F(Reading, RunningTotalsAreRefusedUntilTheyAreNamed) {
  for (const Values& totals : {totals_of(amounts(), 8000), totals_of(amounts(), 0, true)}) {
    for (const char* name : {"actual", "actual (MWh)"}) {
      const std::string text = regular(name, 3600, totals);
      EXPECT_TRUE(contains(outcome(text), "give --cumulative"));
      EXPECT_TRUE(contains(all_of(inspect_bytes(text, {}).warnings), "--cumulative"));
      EXPECT_EQ(outcome(text, {"cumulative=true"}), hourly(spelled(amounts())));
      EXPECT_EQ(outcome(text, {"cumulative=false"}), hourly(spelled(totals)));
    }
  }
  Values patchy = totals_of(amounts(), 8000);
  for (std::size_t i = 3; i < patchy.size(); i += 4) patchy[i] = 0;
  EXPECT_TRUE(contains(outcome(regular("actual", 3600, patchy)), "give --cumulative"));
  EXPECT_TRUE(contains(outcome(regular("actual counter", 3600, {5, 6, 8})), "give --cumulative"));
  EXPECT_TRUE(
      contains(outcome(regular("actual", 3600, amounts()), {"cumulative=true"}), "leave out --cumulative"));
  EXPECT_TRUE(
      contains(outcome(regular("actual (kW)", 3600, {5, 6, 8}), {"cumulative=true"}), "is an energy"));
}

TEST_F(Reading, TotalsSurviveDropoutsSpikesAndNewMeters) {
  const auto with = [&](const Values& faults) {
    Values totals = totals_of(amounts(), 8000);
    std::ranges::copy(faults, totals.begin() + 10);
    return outcome(regular("actual", 3600, totals), {"cumulative=true"});
  };
  Values expected = amounts();
  expected[9] = expected[10] = (expected[9] + expected[10]) / 2;
  for (const double fault : {0.0, gap, -9999.0, 17.0, 123456.0})
    EXPECT_EQ(with({fault}), hourly(spelled(expected))) << fault;
  std::fill_n(expected.begin() + 9, 7, gap);
  EXPECT_EQ(with(Values(6, 0)), hourly(spelled(expected)));

  const auto read_totals = [&](const Values& totals) {
    return outcome(regular("actual", 3600, totals), {"cumulative=true"});
  };
  EXPECT_EQ(read_totals({900, 901, 903, 300, 301, 302}), hourly("1 2 nan 1 1 "));
  EXPECT_EQ(read_totals({0, 9000, 9001, 9003, 9004}), hourly("nan 1 2 1 "));
  EXPECT_EQ(read_totals({5, 7, 8, 0, 1, 2}), hourly("2 1 nan 1 1 "));
  EXPECT_EQ(read_totals({5, 7, 8, 8, 0, 0, 1, 2}), hourly("2 1 0 0 0 1 1 "));
}

TEST_F(Reading, ATotalIsThatAtItsTimeOrAtTheEndOfItsInterval) {
  const Texts cumulative{"cumulative=true"};
  EXPECT_EQ(outcome("Interval end,actual\n2024-01-01 01:00,10\n2024-01-01 01:30,11\n2024-01-01 02:00,14\n",
                    cumulative),
            "2024-01-01T01:00:00 30 min: 2 6 ");
  EXPECT_EQ(outcome("time,actual\n2024-01-01 00:00 - 01:00,10\n2024-01-01 01:00 - 02:00,11\n", cumulative),
            "2024-01-01T01:00:00 1 h: 1 ");
  // 0.1 MWh a minute, read whenever the logger woke.
  const Joined uneven = read(
      "time,actual\n2024-01-01 00:00,0\n2024-01-01 00:14:30,1.45\n2024-01-01 00:31,3.1\n2024-01-01 "
      "00:45,4.5\n",
      cumulative);
  EXPECT_EQ(uneven.step, 900);
  ASSERT_EQ(uneven.series.at("actual").size(), 3);
  for (const double power : uneven.series.at("actual")) EXPECT_NEAR(power, 6, 1e-12);
}

TEST_F(Reading, TotalsMayStandBesidePowersAndBeAdded) {
  std::string text = "time,T1 kWh,T2 kWh,pv\n";
  for (int i = 0; i <= 8; ++i)
    text += fmt::format("2024-01-01 {:02}:00,{},{},{}\n", i, 1000 * std::min(i, 4), 2000 * std::max(i, 4),
                        5 + i % 2);
  const Wanted demand = want("demand", text, {"cumulative=true", "column=T1 + T2"});
  Wanted pv{"pv", demand.source};
  pv.source.column = "";
  EXPECT_EQ(read_series({demand, pv}).series,
            (std::map<std::string, Values>{{"demand", {1, 1, 1, 1, 2, 2, 2, 2}},
                                           {"pv", {5, 6, 5, 6, 5, 6, 5, 6}}}));
}

TEST_F(Reading, ValuesLoggedOnChangeAreHeld) {
  const std::string log =
      "time,actual\n2024-01-01T00:00Z,0\n2024-01-01T03:00Z,2\n2024-01-01T04:00Z,\n2024-01-01T05:00Z,"
      "offline\n2024-01-01T07:00Z,1\n";
  EXPECT_EQ(outcome(log, {"fill=hold"}), hourly("0 0 0 2 2 nan nan 1 "));
  EXPECT_TRUE(contains(all_of(read(log).warnings), "--fill hold"));
  EXPECT_EQ(
      outcome({want("demand", regular("demand", 3600, Values(13, 1))), want("actual", log, {"fill=hold"})}),
      hourly("0 0 0 2 2 nan nan 1 1 1 1 "));

  const std::string uneven =
      "time,actual\n2024-01-01 00:00:00,4\n2024-01-01 00:07:30,8\n2024-01-01 00:13:45,0\n2024-01-01 "
      "00:20:00,2\n";
  EXPECT_TRUE(contains(outcome(uneven), "--fill hold"));
  EXPECT_EQ(outcome(uneven, {"fill=hold"}), "2024-01-01T00:00:00 5 min: 4 6 6 0 2 ");
}

TEST_F(Reading, NegativeGenerationNeedsItsSignSettled) {
  const std::string text = regular("pv", 3600, {0.01, -2, -3, 0});
  EXPECT_TRUE(contains(outcome({want("pv", text)}), "scale = -1"));
  EXPECT_EQ(outcome({want("pv", text, {"scale=-1"})}), hourly("-0.01 2 3 0 "));
  EXPECT_EQ(outcome({want("pv", text, {"scale=1"})}), hourly("0.01 -2 -3 0 "));
}

TEST_F(Reading, WordsAndFillValuesAreGaps) {
  for (const char* cell :
       {"unavailable", "Unknown", "not available", "9999", "-9999", "999.9", "65535", "-32768", "1e20"}) {
    EXPECT_EQ(outcome(fmt::format("time,actual\n2024-01-01T00:00Z,1.5\n2024-01-01T01:00Z,{}\n", cell)),
              hourly("1.5 nan "))
        << cell;
  }
  EXPECT_EQ(outcome(regular("actual", 3600, {2, 9999, 99999, -999})), hourly("2 nan nan nan "));
  EXPECT_EQ(all_of(read(regular("actual", 3600, {9000, 9999})).warnings), "");
  const std::string doubtful = regular("actual", 3600, {5000, 9999});
  EXPECT_TRUE(contains(all_of(read(doubtful).warnings), "--missing=9999"));
  EXPECT_EQ(outcome(doubtful, {"missing=9999.0"}), hourly("5000 nan "));
  const std::string worded = regular("actual", 3600, {1}) + "2024-01-01T01:00Z,Störung\n";
  EXPECT_TRUE(contains(outcome(worded), "--missing"));
  EXPECT_EQ(outcome(worded, {"missing=störung"}), hourly("1 nan "));
}

TEST_F(Reading, AFewRowsBetweenStepsAreLeftOut) {
  const std::string text =
      regular("actual", 300, one_to(30)) + "2024-01-01T00:07:34Z,77\n2024-01-01T00:09:50Z,78\n";
  EXPECT_EQ(outcome(text), "2024-01-01T00:00:00Z 5 min: " + spelled(one_to(30)));
  EXPECT_TRUE(contains(all_of(read(text).warnings), "left out 2 extra rows"));
}

TEST_F(Reading, ARowForEachDay) {
  const Values values = amounts();
  const auto days = [&](auto label) {
    std::string text = "Meter;Date";
    for (int hour = 0; hour < 24; ++hour) text += ";" + label(hour);
    text += ";Total";
    for (int day = 0; day < 3; ++day) {
      text += fmt::format("\n7;2024-01-0{}", day + 1);
      for (int hour = 0; hour < 24; ++hour) text += fmt::format(";{}", values[day * 24 + hour]);
      text += ";99";
    }
    return text;
  };
  for (const std::string pattern : {"{0:02}:00", "{1}:00", "{2}:00", "{0:02}:00-{2:02}:00", "{0}", "{1}",
                                    "H{1:02}", "Hour {1} (MWh)", "{0:02}00"}) {
    const std::string text =
        days([&](int hour) { return fmt::format(fmt::runtime(pattern), hour, hour + 1, (hour + 1) % 24); });
    EXPECT_EQ(outcome(text), "2024-01-01T00:00:00 1 h: " + spelled(values)) << pattern;
  }
  const Joined backwards = read(days([](int hour) { return fmt::format("{}:00", 23 - hour); }));
  EXPECT_EQ(backwards.series.at("actual")[21], values[2]);
  std::string faulty = days([](int hour) { return std::to_string(hour); });
  faulty.replace(faulty.rfind(";99") - 1, 1, "x");
  EXPECT_TRUE(contains(outcome(faulty), "row 4,"));

  std::string changes = "date", spring = "\n2024-03-31", turbines = "time", first = "\n2024-01-01 00:00",
              second = "\n2024-01-01 01:00";
  for (int n = 1; n <= 25; ++n) {
    changes += fmt::format(",{}", n);
    spring += n <= 23 ? fmt::format(",{}", n) : ",";
    turbines += fmt::format(",{}", n);
    first += ",1";
    second += ",2";
  }
  EXPECT_EQ(outcome(changes + spring, {"timezone=Europe/Rome"}),
            "2024-03-30T23:00:00Z 1 h: " + spelled(one_to(23)));
  EXPECT_EQ(outcome(turbines + first + second, {"column=#9"}), "2024-01-01T00:00:00 1 h: 1 2 ");
}

TEST_F(Reading, Nem12) {
  const auto day = [](const char* date, double value, const char* quality) {
    std::string line = fmt::format("300,{}", date);
    for (int k = 0; k < 48; ++k) line += fmt::format(",{}", value);
    return line + fmt::format(",{},,,20240105000000,\n", quality);
  };
  const std::string text = "100,NEM12,202401050000,A,B\n200,N1,E1B1,1,E1,N1,M1,kWh,30,\n" +
                           day("20240101", 500, "A") + day("20240102", 1000, "V") +
                           "400,1,46,A,,\n400,47,48,N,,\n200,N1,E1B1,2,B1,N1,M1,MWH,30,\n" +
                           day("20240101", 4, "A") + "900\n";
  Values imports(96, 2);
  std::fill_n(imports.begin(), 48, 1);
  imports[94] = imports[95] = gap;
  const std::string start = "2023-12-31T14:00:00Z 30 min: ";
  EXPECT_TRUE(contains(outcome(text), "--where \"suffix="));
  EXPECT_EQ(outcome(text, {"where=suffix=E1", "timezone=Australia/Sydney"}), start + spelled(imports));
  EXPECT_EQ(outcome(text, {"where=suffix=B1"}), start + spelled(Values(48, 8)));
  EXPECT_TRUE(
      contains(outcome("200,N1,E1,1,E1,N1,M1,kWh,15,\n" + day("20240101", 1, "A")), "row 2: a 300 record"));
}

TEST_F(Reading, AFilterMayAllowSeveralValues) {
  const std::string text =
      "time,register,actual\n2024-01-01T00:00Z,Night,1\n2024-01-01T00:00Z,Out,7\n2024-01-01T01:00Z,Day,"
      "2\n2024-01-01T01:00Z,A|B,8\n";
  EXPECT_EQ(outcome(text, {"where=register=night | Day"}), hourly("1 2 "));
  EXPECT_TRUE(contains(outcome(text, {"where=register=A|B"}), ": 8 "));
  EXPECT_TRUE(contains(all_of(read(text, {"where=register=Night|Dya"}).warnings), "no row has \"dya\""));
}

}  // namespace
}  // namespace windkeel
