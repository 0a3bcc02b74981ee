// The libFuzzer target of scripts/fuzz. Any file must be read or refused, and what is read must be coherent.
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <string_view>

#include "core/error.hpp"
#include "read/inspect.hpp"
#include "read/table.hpp"
#include "read/time.hpp"

namespace {

void require(bool condition) {
  if (!condition) std::abort();
}

/// Each bit sets one option.
windkeel::Source options_from(unsigned bits) {
  windkeel::Source source;
  source.file = "input";
  if ((bits & 1) != 0) source.timezone = (bits & 2) != 0 ? "America/Havana" : "Europe/Berlin";
  if ((bits & 4) != 0) source.label = "end";
  if ((bits & 8) != 0) source.time = (bits & 2) != 0 ? "#1 + #2 + #3" : "#1 + #2";
  if ((bits & 16) != 0) source.where = {"site=a"};
  if ((bits & 32) != 0) source.date_order = "mdy";
  if ((bits & 64) != 0) source.decimal = "comma";
  if ((bits & 128) != 0) source.column = "#3";
  if ((bits & 256) != 0) source.cumulative = true;
  if ((bits & 512) != 0) source.fill = "hold";
  if ((bits & 1024) != 0) source.year = 2024;
  if ((bits & 2048) != 0) source.missing = {"2", "x"};
  return source;
}

/// Reads the bytes as a run would, on the file's own step or on hours.
void join(const std::string& bytes, windkeel::Source source) {
  static const int file = memfd_create("input", 0);
  require(ftruncate(file, 0) == 0 && pwrite(file, bytes.data(), bytes.size(), 0) == std::ssize(bytes));
  source.file = "/proc/self/fd/" + std::to_string(file);
  const windkeel::Joined joined = windkeel::read_series(
      {{"generation", source, false}, {"actual", source, false}, {"price", source, false}},
      bytes.size() % 2 == 0 ? 0 : 3600);
  for (const auto& [name, values] : joined.series) {
    require(!values.empty() && values.size() == joined.series.begin()->second.size());
    require(std::ranges::none_of(values, [](double value) { return std::isinf(value); }));
  }
}

}  // namespace

/// The input is two bytes of options, then the file.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace windkeel;
  if (size < 2) return -1;
  const std::string bytes(data + 2, data + size);
  const Source source = options_from(data[0] + 256U * data[1]);
  if (reading::is_netcdf(bytes)) return -1;  // the netCDF and HDF5 libraries parse these
  if (const auto instant = parse_instant(bytes); instant && std::abs(instant->seconds) < 60'000'000'000) {
    const auto again = parse_instant(format_instant(instant->seconds, instant->utc));
    require(again && again->seconds == instant->seconds && again->utc == instant->utc);
  }
  try {
    const Inspection seen = inspect_bytes(bytes, source);
    require(seen.step > 0 && seen.rows > 0 && seen.absent >= 0 && (seen.last - seen.first) % seen.step == 0);
    require(static_cast<std::int64_t>(seen.rows) + seen.absent <= (seen.last - seen.first) / seen.step + 1);
    require(!seen.columns.empty() && seen.columns[0].missing <= seen.rows);
    const bool small = (seen.last - seen.first) / std::min<std::int64_t>(seen.step, 3600) < 10000;
    if (small) join(bytes, source);
  } catch (const InputError& error) {
    require(std::string_view(error.what()).find('\n') == std::string_view::npos);
  }
  return 0;
}
