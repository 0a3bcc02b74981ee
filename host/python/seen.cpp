#include "python/seen.hpp"

#include <algorithm>

namespace windkeel::python {
namespace {

/// `value(column)` is read only if the series has a column.
template <class Value>
double in_units(const SeenSeries& series, const Value& value) {
  return series.column == kNoColumn ? 0 : value(series.column) / series.divisor + 0.0;  // never -0
}

/// Rows x columns of `value(row, column)`.
template <class Value>
std::vector<double> matrix_of(std::size_t rows, std::size_t columns, const Value& value) {
  std::vector<double> values(rows * columns);
  for (std::size_t i = 0; i < rows; ++i) {
    for (std::size_t k = 0; k < columns; ++k) values[i * columns + k] = value(i, k);
  }
  return values;
}

}  // namespace

SeenLayout seen_layout(const Setup& setup) {
  const SiteColumns& site = setup.columns;
  const std::vector<Column>& columns = setup.layout->columns;
  const double hours = hours_of(setup.step);
  SeenLayout layout{{"hour", "soc_mwh"},
                    {{"generation", site.generation, hours},
                     {"demand", site.demand, hours},
                     {"committed", site.committed, hours},
                     {"price_buy", site.buy},
                     site.surplus != kNoColumn ? SeenSeries{"price_sell", site.surplus, -1}
                                               : SeenSeries{"price_sell", site.sell}}};
  if (setup.charges.demand > 0) layout.own.emplace_back("peak_mw");
  const auto add = [&](const SeenSeries& one) {
    if (std::ranges::count(layout.series, one.name, &SeenSeries::name) == 0) layout.series.push_back(one);
  };
  const auto series_of = [&](int c) {
    return SeenSeries{columns[c].name, c, columns[c].quantity == Quantity::energy ? hours : 1};
  };
  for (int c = 0; c < std::ssize(columns); ++c) {
    if (std::ranges::count(layout.series, c, &SeenSeries::column) == 0) add(series_of(c));
  }
  layout.distinct = layout.series.size();
  for (int c = 0; c < std::ssize(columns); ++c) add(series_of(c));
  add({"price", site.buy});
  add({"price_day_ahead"});
  return layout;
}

void write_present(const BatchView& view, const SeenLayout& layout, std::size_t count,
                   std::span<double> values) {
  const std::size_t width = layout.own.size() + count;
  WINDKEEL_EXPECT(values.size() == view.paths.size() * width);
  std::size_t place = 0;
  const auto write = [&](const auto& value) {
    for (std::size_t i = 0, paths = view.paths.size(); i < paths; ++i) values[i * width + place] = value(i);
    ++place;
  };
  write([hour = hours_of(phase_of(view.local_time, kDay))](std::size_t) { return hour; });
  write([&, floor = view.setup.site.battery.floor](std::size_t i) { return floor + view.stored[i]; });
  if (view.setup.charges.demand > 0) write([&](std::size_t i) { return view.peaks[i]; });
  const std::size_t columns = view.setup.layout->columns.size();
  for (const SeenSeries& series : std::span(layout.series).first(count)) {
    write([&](std::size_t i) {
      return in_units(series, [&](int column) { return view.latest[i * columns + column]; });
    });
  }
}

std::vector<double> past_of(const BatchView& view, const SeenSeries& series, std::size_t steps) {
  return matrix_of(view.paths.size(), steps, [&](std::size_t path, std::size_t k) {
    return in_units(series, [&](int column) { return past_value(view, path, column, steps - k); });
  });
}

std::size_t steps_ahead(const BatchView& view, const SeenSeries& series) {
  std::size_t steps = 0;
  if (series.column == kNoColumn) return steps;
  for (std::size_t path = 0; path < view.paths.size(); ++path)
    steps = std::max(steps, view.ahead(path, series.column).size());
  return steps;
}

std::vector<double> ahead_of(const BatchView& view, const SeenSeries& series, std::size_t steps) {
  std::span<const double> ahead;
  return matrix_of(view.paths.size(), steps, [&](std::size_t path, std::size_t k) {
    return in_units(series, [&](int column) {
      if (k == 0) ahead = view.ahead(path, column);
      return k < ahead.size() ? ahead[k] : kMissing;
    });
  });
}

std::vector<double> table_of(const Frame& frame, const SeenLayout& layout) {
  return matrix_of(frame.rows, layout.series.size(), [&](std::size_t row, std::size_t k) {
    return in_units(layout.series[k], [&](int column) { return frame.columns[column].values[row]; });
  });
}

}  // namespace windkeel::python
