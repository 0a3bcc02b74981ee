#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "core/error.hpp"
#include "read/inspect.hpp"
#include "read/limits.hpp"
#include "read/number.hpp"
#include "read/series.hpp"
#include "read/text.hpp"
#include "read/time.hpp"
#include "read/unit.hpp"
#include "samples.hpp"

namespace windkeel {
namespace {

using namespace reading;
using namespace samples;
using namespace std::string_literals;

TEST(Text, EveryEncodingAndLineEndGivesTheSameText) {
  for (const std::string& bytes :
       {"Größe\n1\n"s, "\xef\xbb\xbfGröße\r\n1\r\n"s, "Größe\r1\r"s, "Größe\r\r\n1\n\x1a"s,
        "Gr\xf6\xdf\x65\n1\n"s, "Gr\x9a\xa7\x65\r1\r"s, "Gr\x94\xe1\x65\n1\n"s,
        "\xff\xfeG\0r\0\xf6\0\xdf\0e\0\n\0\x31\0\n\0"s, "\0G\0r\0\xf6\0\xdf\0e\0\n\0\x31\0\n"s}) {
    EXPECT_EQ(decode(bytes, "f").text, "Größe\n1\n");
  }
  EXPECT_EQ(decode("\xc2\xe5\xf2\xe5\xf0", "f", "windows-1251").text, "Ветер");
  EXPECT_THROW(decode("a", "f", "klingon"), InputError);
  EXPECT_THROW(decode("abcdefgh\0\0ijklmnop"s, "f"), InputError);
}

TEST(Numbers, MarksSignsAndUnits) {
  const std::map<std::string, double> numbers{
      {"0.392", 0.392},         {"-1,5", -1.5},      {"1,234.5", 1234.5},    {"1.234,5", 1234.5},
      {"1\u00a0234,5", 1234.5}, {"1'234.5", 1234.5}, {"1.234.567", 1234567}, {"12,34,567", 1234567},
      {"1.5E+03", 1500},        {"1,5e-1", 0.15},    {"+.5", 0.5},           {"\u22123", -3},
      {"(12.5)", -12.5},        {"12.5-", -12.5},    {"-$30.25", -30.25},    {"12 kW", 12},
      {"41.5 €/MWh", 41.5},     {"41.5EUR", 41.5},   {"１２．５", 12.5}};
  for (const auto& [cell, value] : numbers) {
    EXPECT_TRUE(parse_number(cell).is_number()) << cell;
    EXPECT_EQ(parse_number(cell).value, value) << cell;
  }
  for (const char* cell : {"", "-", "NA", "n/a", "NaN", "null", "#DIV/0!", "n/e", "No Data"}) {
    EXPECT_EQ(parse_number(cell).form, Number::missing) << cell;
  }
  for (const char* cell :
       {"about 5", "inf", "1e999", "1.2.3", "12 34", "1,23.4", "--5", "5%", "0x10", "<5", "1-2"}) {
    EXPECT_EQ(parse_number(cell).form, Number::text) << cell;
  }
}

TEST(Numbers, AreRoundedAsTheCLibraryRoundsThem) {
  std::mt19937_64 random(1);  // NOLINT(bugprone-random-generator-seed): repeatable on purpose
  for (int i = 0; i < 20000; ++i) {
    std::string cell = std::to_string(random()).substr(0, 2 + random() % 17);
    cell.insert(1 + random() % (cell.size() - 1), ".");
    const Number number = parse_number(cell);
    ASSERT_EQ(number.value / (number.form == Number::maybe_point ? 1000 : 1),
              std::strtod(cell.c_str(), nullptr))
        << cell;
  }
}

TEST(Units, InHeaders) {
  const std::map<std::string, std::string> units{{"ACTUAL WIND(MW)", "MW"},
                                                 {"power_kw", "kW"},
                                                 {"出力（ｋＷ）", "kW"},
                                                 {"Energy (KWh)", "kWh"},
                                                 {"ActivePowerMW", "MW"},
                                                 {"P [W]", "W"},
                                                 {"Flow (MWh/h)", "MW"},
                                                 {"Price €/MWh", "EUR/MWh"},
                                                 {"price_eur_mwh", "EUR/MWh"},
                                                 {"Preis ct/kWh", "cents/kWh"},
                                                 {"LMP ($ per MWh)", "$/MWh"},
                                                 {"Irradiance (W/m2)", ""},
                                                 {"Zone W", ""}};
  for (const auto& [header, name] : units) EXPECT_EQ(find_unit(header).value_or(Unit{}).name, name) << header;
  EXPECT_DOUBLE_EQ(parse_unit("p/kWh").scale, 10);
  EXPECT_THROW(parse_unit("horsepower"), InputError);
}

TEST(Times, SpellingsOfOneMoment) {
  const auto spell = [](const char* text) {
    const auto instant = parse_instant(text);
    return instant ? format_instant(instant->seconds, instant->utc) : "nothing";
  };
  for (const char* text : {"2024-02-29T13:30",
                           "2024-02-29 13:29:59.997",
                           "2024/2/29 13:30",
                           "29.02.2024 13.30",
                           "29/02/2024, 13:30",
                           "2/29/2024 1:30 PM",
                           "2/29/2024 1:30:00\u202fp.m.",
                           "29 02 2024 13:30",
                           "29-Feb-24 13:30",
                           "29FEB2024:13:30:00",
                           "Thursday, February 29th, 2024 at 1:30pm",
                           "29. Februar 2024 13:30 Uhr",
                           "29 févr. 2024 13h30",
                           "29 de febrero de 2024 13:30",
                           "13:30 29/02/2024",
                           "20240229T1330",
                           "202402291330",
                           "45351.5625",
                           "45351,5625",
                           "2024年2月29日 13:30",
                           "29.02.2024 13:30 - 29.02.2024 13:45",
                           "29.02.2024 13:30–13:45"}) {
    EXPECT_EQ(spell(text), "2024-02-29T13:30:00") << text;
  }
  for (const char* text :
       {"2024-02-29T13:30:00Z", "2024-02-29T19:00+05:30", "2024-02-29 08:30:00-0500",
        "2024-02-29T08:30-05:00", "2024-02-29 14:30:00+01", "2024-02-29 13:30:00-00:00",
        "2024-02-29 14:30 CET", "2024-02-29 14:30 (UTC+1)", "2024-02-29T14:30+01:00[Europe/Paris]",
        "2024-02-29T13:30Z/2024-02-29T14:30Z", "2024-02-29T08:30-05:00/2024-02-29T09:30-05:00",
        "Thu, 29 Feb 2024 13:30:00 GMT", "1709213400", "1709213400000", "1709213400000000000"}) {
    EXPECT_EQ(spell(text), "2024-02-29T13:30:00Z") << text;
  }
  EXPECT_EQ(spell("2024-02-29 24:00"), "2024-03-01T00:00:00");
  for (const char* text :
       {"2023-02-29 00:00", "2024-01-01 25:00", "2024-01-01 10:60", "01/02/2024", "13:30", "7", ""}) {
    EXPECT_EQ(spell(text), "nothing") << text;
  }
}

TEST_F(Reading, LayoutsOfOneTable) {
  const std::string a = "2024-01-13 00:00", b = "2024-01-13 01:00";
  for (const std::string pattern :
       {"time,actual\n{0},1.5\n{1},0",
        "Time\tACTUAL \n{0}\t1,5\n\n \n{1}\t0\n\t\n",
        "time|actual\n{1}|0\n{0}|1.5\n",
        "sep=;\ntime;actual;\n{0};1,5;\n{1};0;\n",
        "{0},1.5\n{1},0\n",
        "Farm A\n{0};1,5\n{1};0\n",
        "time   actual\n{0}  1.5\n{1}    0\n",
        "\"time\", \"note\", \"actual\"\n\"{0}\", \"a,\n\"\"b\", \"1,5\"\n{1},5\" pipe,0\n",
        ("Site,A\nExported,2024-05-06 07:08\nTurbines,12\n\ntime,actual\n{0},1.5\n{1},0\nTotal,1.5\nEnd of "
         "report\n"),
        "time,actual\n{0},1.5\nDaily total,1.5\n{1},0\n",
        "time,actual\n,kW\n{0},1500\n{1},0\n",
        "Output in kW\ntime,actual\n{0},1500\n{1},0\n",
        "time,actual\n{0},1500 kW\n{1},0 kW\n",
        "# by hand\n# time,actual\n{0},1.5\n# later\n{1},0\n",
        "time,actual\n{0},1.5\ntime,actual\n{0},1.5\n{1},0\n",
        ",Measured,Forecast\ntime,wind,wind\n{0},1.5,7\n{1},0,7\n",
        ",time,actual\n0,{0},1.5\n1,{1},0\n",
        "to,from,actual\n{1},{0},1.5\n2024-01-13 02:00,{1},0\n",
        "date,time,actual\n13/01/2024,00:00,1.5\n,01:00,0\n",
        "date,hours,actual\n2024-01-13,00:00-01:00,1.5\n2024-01-13,01:00-02:00,0\n",
        "date,HE,actual\n2024-01-13,1,1.5\n2024-01-13,2,0\n",
        "date,hour,actual\n2024-01-13,0,1.5\n2024-01-13,1,0\n",
        "date,time,actual\n20240113,0000,1.5\n20240113,0100,0\n",
        "date,time,actual\n45304,0,1.5\n45304,0.041666667,0\n",
        "Year,Month,Day,Hour,Minute,actual\n2024,1,13,0,0,1.5\n2024,1,13,1,0,0\n",
        "Interval End,actual\n{1},1.5\n2024-01-13 02:00,0\n",
        "time,actual\n45304,1.5\n45304.04167,0\n",
        "| time | actual |\n|---|---|\n| {0} | 1.5 |\n| {1} | 0 |\n",
        "\"time,actual\"\n\"{0},1.5\"\n\"{1},0\"\n"}) {
    EXPECT_EQ(outcome(fmt::format(fmt::runtime(pattern), a, b)), "2024-01-13T00:00:00 1 h: 1.5 0 ")
        << pattern;
  }
}

TEST_F(Reading, FaultsAreNamed) {
  const std::string head = "time,actual\n2024-01-01 00:00,1\n";
  const std::map<std::string, std::string> cases{
      {"", "is empty"},
      {"time,actual\n", "no rows of data"},
      {head + "2024-01-01 01:00,about 5\n", "row 3, column \"actual\": \"about 5\" is not a number"},
      {head + "2024-02-30 01:00,2\n", "row 3, column \"time\": \"2024-02-30 01:00\" is not a date"},
      {head + "soon,2\n2024-01-01 02:00,3\n", "row 3, column \"time\": \"soon\""},
      {head + ",2\n2024-01-01 02:00,3\n", "row 3, column \"time\": \"\""},
      {"time,actual\nsoon,1\n2024-01-01 01:00,2\n2024-01-01 02:00,3\n", "row 2, column \"time\": \"soon\""},
      {head + "2024-01-01 01:00,1,5\n", "row 3: there are 3 cells under 2 columns"},
      {head + "2024-01-01 00:00,2\n", "rows 2 and 3 have the same time"},
      {head + "2024-01-01 01:00Z,2\n", "row 2: this time has no offset"},
      {head + "2024-01-01 01:00,2\n2024-01-01 02:00,2\n2024-01-01 02:17,2\n",
       "row 5: 2024-01-01T02:17:00 lies between"},
      {head + "2024-01-01 01:00,2\n2204-01-01 02:00,2\n", "(row 4), beyond the limit of 150 years"},
      {head + "2024-01-01 00:00:01,2\n2044-01-01 02:00,2\n", "50 million steps"},
      {head + std::string(max_line_bytes + 1, 'x'), "row 3: the line is longer than the limit"},
      {"time;actual\n2024-01-01 00:00;1.5\n2024-01-01 01:00;1,5\n", "another decimal mark"},
      {"time,actual\n2024-01-01 00:00,1 kW\n2024-01-01 01:00,1 MW\n", "use one unit"},
      {"time,actual\n2024-01-01 00:00,1 €\n2024-01-01 01:00,1 $\n", "use one unit"},
      {"time,actual,actual\n2024-01-01 00:00,1,2\n", "could be any of"},
      {"time,actual (EUR/MWh)\n2024-01-01 00:00,1\n", "actual is a power"},
      {"time,price\n2024-01-01 00:00,1\n", "no column for actual"},
      {"time,committed\n2024-01-01 00:00,1\n", "no column for actual"},
      {"time,actual\n2024-01-01 00:00,\n2024-01-01 01:00,-\n", "holds no numbers"},
      {"\x1f\x8b\x08", "gzip"}};
  for (const auto& [text, message] : cases) EXPECT_TRUE(contains(outcome(text), message));
  EXPECT_TRUE(contains(outcome(head, {"timezone=Mars/Olympus"}), "--timezone \"Mars/Olympus\" is not known"));
  EXPECT_TRUE(contains(outcome(head, {"timezone=EST"}), "America/New_York or -05:00"));
  EXPECT_TRUE(contains(outcome(head, {"column=wind"}), "its columns are \"time\", \"actual\""));
}

TEST_F(Reading, ANamedColumnShowsTheCodePage) {
  EXPECT_EQ(outcome("time,\x95\x97\x97\xcd,b\n2024-01-01 00:00,1,2\n", {"column=風力"}),
            "2024-01-01T00:00:00 1 h: 1 ");
}

TEST_F(Reading, AHugeFileIsRefusedUnread) {
  const Wanted wanted = want("actual", "");
  std::filesystem::resize_file(wanted.source.file, max_file_bytes + 1);
  EXPECT_TRUE(contains(outcome({wanted}), "larger than the limit of 2 GiB"));
}

TEST_F(Reading, AmbiguityNamesTheOptionThatSettlesIt) {
  const std::string dates = counting("time", {"01/02/2024 00:00", "01/02/2024 01:00"});
  EXPECT_TRUE(contains(outcome(dates), "--date-order dmy or --date-order mdy"));
  EXPECT_EQ(outcome(dates, {"date_order=dmy"}), "2024-02-01T00:00:00 1 h: 1 2 ");
  EXPECT_EQ(outcome(dates, {"date_order=mdy"}), "2024-01-02T00:00:00 1 h: 1 2 ");
  EXPECT_EQ(outcome(counting("time", {"02/12/24 23:00", "02/13/24 00:00"})), "2024-02-12T23:00:00 1 h: 1 2 ");
  EXPECT_EQ(outcome(counting("time", {"13.02.24 23:00", "14.02.24 00:00"})), "2024-02-13T23:00:00 1 h: 1 2 ");

  const std::string numbers = "time;actual\n2024-01-01 00:00;1.234\n2024-01-01 01:00;987\n";
  EXPECT_TRUE(contains(outcome(numbers), "--decimal point or --decimal comma"));
  EXPECT_TRUE(contains(outcome(numbers, {"decimal=point"}), ": 1.234 987 "));
  EXPECT_TRUE(contains(outcome(numbers, {"decimal=comma"}), ": 1234 987 "));
  EXPECT_TRUE(contains(outcome(numbers + "2024-01-01 02:00;0,5\n"), ": 1234 987 0.5 "));
  EXPECT_TRUE(contains(outcome("time;actual;other\n2024-01-01 00:00;1.234;0,5\n"), ": 1234 "));
}

TEST_F(Reading, LongTablesAreFiltered) {
  const std::string text =
      "time,hub,kind,MW\n2024-01-01 01:00,N,Wind,2\n2024-01-01 00:00,S,Wind,7\n"
      "2024-01-01 00:00,N,Sun,8\n2024-01-01 00:00,N,Wind,1\n";
  EXPECT_EQ(outcome(text, {"where=hub=n", "where=KIND = Wind"}), "2024-01-01T00:00:00 1 h: 1 2 ");
  EXPECT_EQ(outcome(text, {"where=hub=N;kind=Wind"}), "2024-01-01T00:00:00 1 h: 1 2 ");
  EXPECT_TRUE(contains(outcome(text), "--where \"hub=S\""));
  EXPECT_TRUE(contains(outcome(text, {"where=hub=W"}), "it holds \"N\", \"S\""));
}

TEST_F(Reading, TheRepeatedHourHoweverItIsMarked) {
  const auto day = [](const Texts& clocks) {
    Texts times;
    for (const std::string& clock : clocks) times.push_back("2024-10-27 " + clock);
    return counting("time", times);
  };
  const std::string start = "2024-10-26T23:00:00Z 1 h: ";
  const Texts berlin{"timezone=Europe/Berlin"}, ending{"timezone=Europe/Berlin", "label=end"};
  EXPECT_EQ(outcome(day({"01:00", "02:00", "02:00", "03:00"}), berlin), start + "1 2 3 4 ");
  EXPECT_EQ(outcome(day({"03:00", "02:00", "02:00", "01:00"}), berlin), start + "4 3 2 1 ");
  EXPECT_EQ(outcome(day({"01:00", "02:00", "03:00"}), berlin), start + "1 2 nan 3 ");
  EXPECT_EQ(outcome(day({"01:00", "2B:00", "2A:00", "03:00"}), berlin), start + "1 3 2 4 ");
  EXPECT_EQ(outcome(day({"01:00", "02:00*", "02:00", "03:00"}), berlin), start + "1 3 2 4 ");
  EXPECT_EQ(outcome(day({"01:00", "02:00", "02:00 DST", "03:00"}), berlin), start + "1 2 3 4 ");
  EXPECT_EQ(outcome(day({"01:00 DST", "02:00", "02:00 DST", "03:00"}), berlin), start + "1 3 2 4 ");
  EXPECT_EQ(outcome(day({"01:00 CEST", "02:00 CET", "02:00 CEST", "03:00 CET"})), start + "1 3 2 4 ");
  EXPECT_EQ(outcome(day({"01:00 CET", "02:00 CET", "02:00 CET", "03:00 CET"})), start + "1 2 3 4 ");
  EXPECT_EQ(outcome(day({"01:00+02:00", "02:00+01:00", "02:00+02:00", "03:00+01:00"})), start + "1 3 2 4 ");
  EXPECT_EQ(outcome(day({"02:00", "03:00", "03:00", "04:00"}), ending), start + "1 2 3 4 ");
  EXPECT_EQ(outcome(day({"02:00", "02:00", "03:00", "04:00"}), ending), start + "1 2 3 4 ");
  EXPECT_EQ(outcome(day({"02:00", "02:00", "02:30", "02:30"}), berlin),
            "2024-10-27T00:00:00Z 30 min: 1 3 2 4 ");
  EXPECT_EQ(outcome(day({"01:30", "02:30", "02:00", "03:00"}), berlin),
            "2024-10-26T23:30:00Z 30 min: 1 nan 2 3 nan 4 ");
  EXPECT_EQ(
      outcome(counting("date;hour;DSTFlag", {"2024-10-27;2;N", "2024-10-27;3;Y", "2024-10-27;3;N"}), berlin),
      start + "1 3 2 ");

  EXPECT_EQ(outcome(counting("time;Time Zone",
                             {"2024-10-27 01:00;CEST", "2024-10-27 02:00;CET", "2024-10-27 02:00;CEST"}),
                    {"time=time + Time Zone"}),
            start + "1 3 2 ");

  const Joined unzoned = read(day({"01:00", "02:00", "02:00", "03:00"}));
  EXPECT_FALSE(unzoned.utc);
  EXPECT_EQ(unzoned.series.at("actual"), one_to(4));
  EXPECT_TRUE(contains(all_of(unzoned.warnings), "--timezone"));
}

TEST_F(Reading, TheSkippedHourHoweverItIsWritten) {
  const Texts chicago{"timezone=america/chicago"}, ending{"timezone=America/Chicago", "label=end"};
  const std::string start = "2024-03-10T07:00:00Z 1 h: ";
  const std::string placeholder =
      counting("time", {"2024-03-10 01:00", "2024-03-10 02:00", "2024-03-10 03:00"});
  EXPECT_EQ(outcome(placeholder, chicago), start + "1 3 ");
  EXPECT_TRUE(contains(all_of(read(placeholder, chicago).warnings), "does not exist"));
  EXPECT_EQ(outcome(placeholder), "2024-03-10T01:00:00 1 h: 1 2 3 ");
  for (const char* change : {"2024-03-10 02:00", "2024-03-10 03:00"}) {
    EXPECT_EQ(outcome(counting("time", {change, "2024-03-10 04:00", "2024-03-10 05:00"}), ending),
              start + "1 2 3 ");
  }
}

TEST_F(Reading, DaysOf23And25HoursHaveThatManySteps) {
  const Texts london{"timezone=Europe/London"}, pacific{"timezone=America/Los_Angeles"};
  EXPECT_EQ(
      outcome(counting("date;period", periods("2024-04-01", 1, 48, periods("2024-03-31", 1, 46))), london),
      "2024-03-31T00:00:00Z 30 min: " + spelled(one_to(94)));
  const std::string autumn =
      counting("date;period", periods("2024-10-28", 1, 48, periods("2024-10-27", 1, 50)));
  EXPECT_EQ(outcome(autumn, london), "2024-10-26T23:00:00Z 30 min: " + spelled(one_to(98)));
  EXPECT_TRUE(contains(outcome(autumn),
                       "no period 49 on 2024-10-27; if the clock changes that day, give --timezone"));

  for (const Texts& hours :
       {periods("2024-03-10", 1, 23), periods("2024-03-10", 4, 24, periods("2024-03-10", 1, 2))}) {
    EXPECT_EQ(outcome(counting("date;hour", hours), pacific),
              "2024-03-10T08:00:00Z 1 h: " + spelled(one_to(23)));
  }
  const Texts early = periods("2024-11-03", 1, 2);
  for (const Texts& hours : {periods("2024-11-03", 1, 25), periods("2024-11-03", 2, 24, early),
                             periods("2024-11-03", 3, 24, periods("2024-11-03", 25, 25, early))}) {
    EXPECT_EQ(outcome(counting("date;hour", hours), pacific),
              "2024-11-03T07:00:00Z 1 h: " + spelled(one_to(25)));
  }
}

TEST_F(Reading, LabelsOffsetsAndUnevenSteps) {
  EXPECT_EQ(outcome(counting("time", {"2024-02-29 23:00", "2024-02-29 24:00", "2024-03-01 01:00"})),
            "2024-02-29T22:00:00 1 h: 1 2 3 ");
  EXPECT_EQ(outcome(counting("time", {"2024-01-01 03:00-05:00", "2024-01-01 04:00-05:00"})),
            "2024-01-01T08:00:00Z 1 h: 1 2 ");
  EXPECT_EQ(outcome(counting("Time (UTC+1)", {"2024-07-01 01:00", "2024-07-01 02:00"})),
            "2024-07-01T00:00:00Z 1 h: 1 2 ");
  EXPECT_EQ(outcome(counting("date;hour;interval", {"2024-01-01;1;3", "2024-01-01;1;4", "2024-01-01;2;1"})),
            "2024-01-01T00:30:00 15 min: 1 2 3 ");
  EXPECT_EQ(outcome(counting("time", {"2024-01-01 00:00:02", "2024-01-01 00:09:59", "2024-01-01 00:20:01"})),
            "2024-01-01T00:00:00 10 min: 1 2 3 ");
  EXPECT_EQ(outcome(counting("time", {"2024-01-01 00:10", "2024-01-01 00:25", "2024-01-01 00:55"})),
            "2024-01-01T00:10:00 15 min: 1 2 nan 3 ");
  EXPECT_EQ(outcome("time;actual MWh\n2025-09-30 23:00 - 00:00;8\n2025-10-01 00:00 - 00:30;3\n2025-10-01 "
                    "00:30 - 01:00;2\n"),
            "2025-09-30T23:00:00 30 min: 8 8 6 4 ");
  EXPECT_EQ(outcome(counting(
                "time", {"2024-01-01 23:00", "2024-01-01 23:30", "2024-01-01 00:00", "2024-01-02 00:30"})),
            "2024-01-01T22:30:00 30 min: 1 2 3 4 ");
  EXPECT_EQ(outcome(counting("HourUTC", {"2024-07-01 01:00"}), {"time=#1", "timezone=Europe/London"}),
            "2024-07-01T01:00:00Z 1 h: 1 ");
  EXPECT_EQ(outcome(counting("date;hours", {"2024-01-01;24", "2024-01-02;7", "2024-01-03;9"})),
            "2024-01-01T00:00:00 1 d: 1 2 3 ");
  Values days(24 + 23 + 24, 3);
  std::fill_n(days.begin(), 24 + 23, 2);
  std::fill_n(days.begin(), 24, 1);
  EXPECT_EQ(outcome(counting("date", {"2024-03-30", "2024-03-31", "2024-04-01"}), {"timezone=Europe/London"}),
            "2024-03-30T00:00:00Z 1 h: " + spelled(days));
}

TEST_F(Reading, UnitsBecomeMegawattsAndPricesPerMegawattHour) {
  EXPECT_EQ(read(regular("actual kWh", 900, {250, 500})).series.at("actual"), (Values{1, 2}));
  EXPECT_EQ(read(regular("actual", 600, {1234, 9}), {"unit=kW"}).series.at("actual"), (Values{1.234, 0.009}));
  EXPECT_EQ(read_series({want("price", regular("Tariff (ct/kWh)", 3600, {25, 3}))}).series.at("price"),
            (Values{250, 30}));
  Wanted demand = want("demand", regular("demand", 3600, {2, 4}));
  demand.default_unit = "kW";
  EXPECT_EQ(read_series({demand}).series.at("demand"), (Values{0.002, 0.004}));
  demand.source = want("demand", regular("demand (MW)", 3600, {2, 4})).source;
  EXPECT_EQ(read_series({demand}).series.at("demand"), (Values{2, 4}));
}

TEST_F(Reading, CoarserSeriesAreHeldAndZerosStay) {
  const Wanted wind = want("actual", regular("actual", 900, one_to(12)));
  const Wanted price = want("price", regular("price", 3600, {30, 0, 30}));
  EXPECT_EQ(outcome({price}), "2024-01-01T00:00:00Z 1 h: 30 0 30 ");
  EXPECT_EQ(outcome({wind, price}), "2024-01-01T00:00:00Z 15 min: 30 30 30 30 0 0 0 0 30 30 30 30 ");
  EXPECT_EQ(outcome({wind, want("price", regular("price", 3600, {30, gap, 20}))}),
            "2024-01-01T00:00:00Z 15 min: 30 30 30 30 nan nan nan nan 20 20 20 20 ");
}

TEST_F(Reading, FinerSeriesAreAveragedAndGapsAreNeverZero) {
  const Wanted wind = want("actual", regular("actual", 900, {1, 2, 3, 6, 4, gap, 8, gap, gap, gap, gap, 5}));
  EXPECT_EQ(outcome({wind}, 3600), "2024-01-01T00:00:00Z 1 h: 3 6 nan ");
  EXPECT_TRUE(contains(all_of(read_series({wind}, 3600).notes), "no value in 1 of 3 steps"));
  EXPECT_EQ(outcome({want("actual", regular("actual", 900, {1, 1, 1}, 2400)),
                     want("price", regular("price", 3600, {30, 60}))}),
            "2024-01-01T00:40:00Z 15 min: 30 50 60 ");
}

TEST_F(Reading, FilesAreJoinedByInstant) {
  const Wanted wind = want("actual", regular("actual", 3600, {1, 2, 3}));
  const std::string local = "time,price\n2024-01-01 02:00,20\n2024-01-01 03:00,30\n2024-01-01 04:00,40\n";
  EXPECT_EQ(outcome({wind, want("price", local, {"timezone=CET"})}), "2024-01-01T01:00:00Z 1 h: 20 30 ");
  EXPECT_TRUE(contains(outcome({wind, want("price", local)}), "give it a timezone"));
  EXPECT_TRUE(contains(outcome({wind, want("price", local, {"timezone=-08:00"})}), "share no step"));
}

TEST_F(Reading, CommonNamesAreRecognisedOnlyWhereTheyAreClear) {
  const Source source =
      want("",
           "Date,Wind speed (m/s),Wind forecast [MW],Wind generation [MW],Solar generation [MW],"
           "Imbalance price,Buy price A,Buy price B\n2024-01-01 00:00,1,2,3,4,5,6,7\n")
          .source;
  std::vector<Wanted> wanted;
  for (const char* name : {"actual", "committed", "price_shortage", "price_imbalance", "price_buy"})
    wanted.push_back({name, source, false});
  const Joined joined = read_series(wanted);
  EXPECT_EQ(joined.series,
            (std::map<std::string, Values>{{"actual", {3}}, {"committed", {2}}, {"price_imbalance", {5}}}));
  EXPECT_TRUE(contains(all_of(joined.notes), "actual from \"Wind generation [MW]\" (MW)"));
  EXPECT_TRUE(contains(all_of(joined.warnings), "choose with --price-buy"));
  wanted[0].source.column = "#3";
  EXPECT_FALSE(read_series(wanted).series.contains("committed"));
}

TEST_F(Reading, GenerationAddsWindAndSolarAndIsNeverAForecast) {
  const auto generation = [&](const std::string& header, const Texts& settings = {}) {
    return outcome({want("generation", "time," + header + "\n2024-01-01 00:00,1,2,4000\n", settings)});
  };
  EXPECT_TRUE(contains(generation("forecast_wind,wind,solar (kW)"), ": 6 "));
  EXPECT_TRUE(contains(generation("windforecast,actual,wind price"), ": 2 "));
  EXPECT_TRUE(contains(generation("generation,wind,pv"), ": 1 "));
  EXPECT_TRUE(contains(generation("wind (m/s),PV,demand"), ": 2 "));
  EXPECT_TRUE(contains(generation("generation (forecast),load,price"), "no column for generation"));
  EXPECT_TRUE(contains(generation("wind onshore,wind offshore,solar"), "could be any of"));
  EXPECT_TRUE(contains(generation("A+,B,C", {"column=#2 + B + C"}), ": 4003 "));
  EXPECT_TRUE(contains(generation("A+ [MW],B,C", {"column=A+"}), ": 1 "));
  EXPECT_TRUE(
      contains(all_of(read_series({want("generation", "time,wind,pv\n2024-01-01 00:00,1,2\n")}).notes),
               "generation is the sum of \"wind\", \"pv\""));
}

TEST_F(Reading, ASiteKnowsItsPricesAndItsSchedule) {
  const auto found = [&](const std::string& name, const std::string& column) {
    Wanted wanted = want(name, "time,demand," + column + "\n2024-01-01 00:00,1,2\n");
    wanted.exact_name_only = name == "committed";
    return outcome({wanted}).ends_with(": 2 ");
  };
  for (const char* column : {"Day-ahead price", "price_da", "SpotPriceEUR", "Elspot", "price_forward"})
    EXPECT_TRUE(found("price_day_ahead", column)) << column;
  for (const char* column : {"price", "Day-ahead (MW)", "spot price forecast"})
    EXPECT_FALSE(found("price_day_ahead", column)) << column;
  for (const char* column : {"export price", "Feed-in tariff", "feed_in_rate", "Einspeisevergütung"}) {
    EXPECT_TRUE(found("price_sell", column)) << column;
    EXPECT_FALSE(found("price_buy", column)) << column;
  }
  for (const char* column : {"import price", "Import rate", "Offtake (EUR/MWh)"})
    EXPECT_TRUE(found("price_buy", column)) << column;
  for (const char* column : {"committed", "Schedule [MW]", "position", "nomination"})
    EXPECT_TRUE(found("committed", column)) << column;
  for (const char* column : {"forecast_wind", "day-ahead", "schedule price"})
    EXPECT_FALSE(found("committed", column)) << column;
}

TEST_F(Reading, LimitsAndSignalsAreReadOnRequest) {
  const Source source = want("",
                             "time,demand,max_charge (kW),low (%),high,price\n"
                             "2024-01-01 00:00,1,500,20,0.9,7\n2024-01-01 01:00,2,250,30,0.8,8\n")
                            .source;
  const auto from = [&](const std::string& name, const std::string& column) {
    Wanted wanted{name, source, false};
    wanted.source.column = column;
    return wanted;
  };
  Joined joined = read_series({from("demand", ""), from("max_charge", ""), from("soc_min", "low")});
  EXPECT_EQ(joined.series, (std::map<std::string, Values>{{"demand", {1, 2}}, {"soc_min", {0.2, 0.3}}}));
  const std::string file = source.file.string();
  EXPECT_EQ(joined.unused,
            (std::vector<UnusedColumn>{{file, "max_charge (kW)"}, {file, "high"}, {file, "price"}}));
  EXPECT_TRUE(contains(outcome({from("max_charge", "max_charge")}), ": 0.5 0.25 "));
  EXPECT_TRUE(contains(outcome({from("soc_max", "high")}), ": 0.9 0.8 "));
  EXPECT_TRUE(contains(outcome({from("soc_max", "price")}), "if it is in percent"));
  EXPECT_TRUE(contains(outcome({from("demand", "low")}), "is in \"percent\""));
  EXPECT_TRUE(contains(outcome({want("soc_min", "time,soc_min\n2024-01-01 00:00,25 %\n")}), ": 0.25 "));

  Wanted signal = from("signal", "max_charge + price");
  signal.plain_number = true;
  joined = read_series({signal, from("price", "")});
  EXPECT_EQ(joined.series, (std::map<std::string, Values>{{"price", {7, 8}}, {"signal", {507, 258}}}));
}

TEST_F(Reading, InformationNarrowsNeitherSpanNorStep) {
  Wanted price = want("price", regular("price", 1800, {30, 50}, 3600));
  price.information_only = true;
  const Joined joined = read_series({price, want("actual", regular("actual", 3600, {1, 2, 3}))});
  EXPECT_EQ(spelled(joined.series.at("actual")), "1 2 3 ");
  EXPECT_EQ(spelled(joined.series.at("price")), "nan 40 nan ");
}

TEST_F(Reading, LikelyMistakesGetWarnings) {
  Values varied(96);
  for (std::size_t i = 0; i < varied.size(); ++i) varied[i] = 1 + static_cast<double>(i % 7);
  const auto warnings = [](const std::string& name, const Values& values) {
    return all_of(inspect_bytes(regular(name, 3600, values), {}).warnings);
  };
  EXPECT_EQ(warnings("actual", varied), "");
  Values stuck = varied, mixed = varied, filled = varied;
  std::fill_n(stuck.begin() + 24, 20, 9.5);
  for (std::size_t i = 48; i < mixed.size(); ++i) mixed[i] *= 1000;
  filled[1] = -9999;
  EXPECT_TRUE(contains(warnings("actual", stuck), "stuck at 9.5 for 20 rows from 2024-01-02T00:00:00Z"));
  EXPECT_EQ(all_of(read(regular("actual", 3600, stuck)).warnings), "");  // rated power
  stuck[0] = 20;
  EXPECT_TRUE(contains(all_of(read(regular("actual", 3600, stuck)).warnings), "stuck at 9.5"));
  EXPECT_TRUE(contains(warnings("actual", mixed), "kW mixed with MW"));
  EXPECT_TRUE(contains(warnings("actual", one_to(96)), "running total"));
  EXPECT_TRUE(contains(warnings("price", {0.2, 0.3}), "/kWh"));
  EXPECT_TRUE(contains(warnings("actual", filled), "taken as a gap"));
  EXPECT_TRUE(contains(
      all_of(read(counting("time", {"2024-01-01 00:00", "2024-01-01 01:00", "2042-01-01 02:00"})).warnings),
      "(row 4)"));
  EXPECT_TRUE(std::isnan(read(regular("actual", 3600, filled)).series.at("actual")[1]));
  EXPECT_EQ(read_series({want("price", regular("price", 3600, filled))}).series.at("price")[1], -9999);
  EXPECT_TRUE(contains(all_of(inspect_bytes("time,actual,committed\n2024-01-01 00:00,3000,3\n", {}).warnings),
                       "in kW and the other in MW"));
}

}  // namespace
}  // namespace windkeel
