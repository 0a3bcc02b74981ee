#include "read/table.hpp"

#include <algorithm>
#include <mutex>
#include <optional>

#include "core/error.hpp"
#include "read/columns.hpp"
#include "read/text.hpp"
#include "read/variables.hpp"
#include "read/words.hpp"
#include "read/workbook.hpp"

namespace windkeel::reading {
namespace {

using namespace std::string_view_literals;

[[noreturn]] void refuse_for_python(const std::string& file, std::string_view format) {
  refuse(
      "{} holds {}, which Python reads: pass the table from pandas.read_{}(FILE) to windkeel.run, or save it "
      "with .to_csv",
      file, format, folded(format));
}

void refuse_other_formats(std::string_view bytes, const std::string& file) {
  if (bytes.starts_with("PAR1\x15")) refuse_for_python(file, "Parquet");
  if (bytes.starts_with("ARROW1")) refuse_for_python(file, "Feather");
  for (const auto& [magic, advice] :
       {std::pair{"\xd0\xcf\x11\xe0"sv,
                  "an old or password-protected workbook; save it as plain xlsx or CSV"},
        {"\x1f\x8b"sv, "compressed with gzip inside another archive; unpack it first"},
        {"\xfd\x37zXZ"sv, "compressed with xz; unpack it first"},
        {"\x28\xb5\x2f\xfd"sv, "compressed with zstd; unpack it first"},
        {"%PDF"sv, "a PDF document; export the table as CSV or xlsx"}}) {
    if (bytes.starts_with(magic)) refuse("{} is {}", file, advice);
  }
}

std::string_view separator_name(char separator) {
  switch (separator) {
    case ';':
      return "semicolons";
    case '\t':
      return "tabs";
    case '|':
      return "bars";
    case ' ':
      return "spaces";
    default:
      return "commas";
  }
}

/// A column that the user names in letters beyond ASCII shows which code page the header is in.
std::string code_page_with_names(std::string_view bytes, const Source& source) {
  const std::string_view name =
      trimmed(std::ranges::all_of(source.column, is_ascii) ? split(source.time, '+').back() : source.column);
  const std::string head(bytes.substr(0, 1 << 14));
  if (std::ranges::all_of(name, is_ascii) || head.find('\0') != head.npos || head.find(name) != head.npos)
    return {};
  for (const char* page :
       {"windows-1252", "macintosh", "cp850", "windows-1250", "windows-1251", "windows-1253", "windows-1254",
        "windows-1257", "cp932", "gb18030", "big5", "cp949"}) {
    if (decode(head, source.file_name(), page).text.find(name) != std::string::npos) return page;
  }
  return {};
}

void open_text(Table& table, std::string bytes, const Source& source) {
  refuse_other_formats(bytes, table.file);
  const std::string encoding =
      source.encoding.empty() ? code_page_with_names(bytes, source) : source.encoding;
  Decoded decoded = decode(std::move(bytes), table.file, encoding);
  table.text = std::move(decoded.text);
  table.guessed = decoded.guessed;
  const std::string start = folded(table.text.substr(0, 100));
  for (const std::string_view opening : {"<!doctype", "<html", "<?xml", "<table"}) {
    if (start.starts_with(opening))
      refuse("{} holds HTML or XML, not a table; export it as CSV or xlsx", table.file);
  }
  for (const std::string_view opening : {"{\"", "[{", "{ \"", "[ {", "[[", "[ ["}) {
    if (start.starts_with(opening)) refuse_for_python(table.file, "JSON");
  }
  if (read_nem12(table, source)) return;
  find_separator(table);
  find_header(table);
  unpivot_days(table);
  table.format =
      fmt::format("text in {}{}, separated by {}", decoded.encoding,
                  decoded.guessed ? " (a guess; --encoding sets it)" : "", separator_name(table.separator));
}

void take_sample(Table& table) {
  constexpr std::size_t most_rows = 1000, most_cells = 1 << 16;
  table.sample.clear();
  Rows rows(table);
  for (Cells cells; table.sample.size() < most_rows &&
                    table.sample.size() * table.names.size() < most_cells && rows.next(cells);) {
    cells.resize(table.names.size());
    const bool repeats_header = std::ranges::equal(cells, table.names);
    if (!repeats_header) table.sample.emplace_back(cells.begin(), cells.end());
  }
  if (table.sample.empty()) refuse("{} has no rows of data", table.file);
}

Table open_sheet(Workbook& book, const Workbook::Sheet& sheet, const Source& source) {
  Table table;
  table.file = source.file_name();
  if (book.sheets().size() > 1) table.file += ", sheet " + shown(sheet.name);
  table.format = fmt::format("xlsx workbook, sheet {} of {}", shown(sheet.name), book.sheets().size());
  table.typed = true;
  table.text = book.text_of(sheet);
  find_header(table);
  unpivot_days(table);
  take_sample(table);
  return table;
}

/// The sheet that was named, or else the only visible one that has times and the column asked for.
Table open_workbook(Archive& archive, const Source& source) {
  Workbook book(archive, source.file_name());
  std::vector<std::string> names, suitable;
  for (const Workbook::Sheet& sheet : book.sheets()) {
    names.push_back(shown(sheet.name));
    const bool named =
        folded(source.sheet) == folded(sheet.name) || source.sheet == fmt::format("#{}", names.size());
    if (source.sheet.empty() ? book.sheets().size() == 1 : named) return open_sheet(book, sheet, source);
  }
  if (!source.sheet.empty()) {
    refuse("{} has no sheet {} for --sheet; its sheets are {}", source.file_name(), shown(source.sheet),
           listed(names));
  }
  std::optional<Table> chosen;
  std::string fault;
  for (const Workbook::Sheet& sheet : book.sheets()) {
    if (sheet.hidden) continue;
    try {
      Table table = open_sheet(book, sheet, source);
      if (!source.column.empty()) find_column(table, source.column, "--column");
      if (number_columns(table, time_columns(table, source.time)).empty()) continue;
      suitable.push_back(shown(sheet.name));
      chosen = std::move(table);
    } catch (const InputError& error) {  // a cover sheet or notes
      if (fault.empty()) fault = fmt::format(" ({})", error.what());
    }
  }
  if (suitable.size() == 1) return std::move(*chosen);
  refuse("{}: {}; choose one of {} with --sheet", source.file_name(),
         chosen ? "several sheets hold series" : "no sheet holds a series" + fault,
         listed(chosen ? suitable : names));
}

Table open_unpacked(std::string bytes, const Source& source) {
  Table table;
  table.file = source.file_name();
  if (is_netcdf(bytes)) {
    const bool classic = bytes.starts_with("CDF");
    table.format = classic ? "classic netCDF" : "netCDF-4 or HDF5";
    table.typed = true;
    static std::mutex one_at_a_time;  // the netCDF library is not safe on several threads
    const std::lock_guard lock(one_at_a_time);
    // The netCDF library signs its HDF5 files near their start. HDF5 alone can read them where it is absent.
    const bool netcdf =
        classic || (std::string_view(bytes).substr(0, 1 << 16).find("_NCProperties") != bytes.npos &&
                    has_netcdf_library());
    tabulate(netcdf ? netcdf_variables(bytes, table.file) : hdf5_variables(bytes, table.file), source, table);
  } else {
    open_text(table, std::move(bytes), source);
  }
  if (!source.sheet.empty())
    refuse("{} is not a workbook, so it has no sheet to choose; leave out --sheet", table.file);
  take_sample(table);
  return table;
}

/// `open(name, source)` gives the table of each of the `names` in the folder or archive `source.file`.
template <class Open>
Table open_parts(const std::vector<std::string>& names, const Source& source, Open open) {
  const std::vector<std::string> read = data_file_names(names);
  if (read.empty()) refuse("{} holds no CSV, text, xlsx or netCDF file", source.file_name());
  Table whole;
  for (const std::string& name : read) {
    Source part = source;
    part.file /= name;
    append_table(whole, open(name, part));
  }
  whole.file = source.file_name();
  std::vector<std::string> left;
  for (const std::string& name : names) {
    if (!std::ranges::binary_search(read, name)) left.push_back(shown(name));
  }
  whole.notes.push_back(fmt::format("read {} as one table{}", counted(read.size(), "file"),
                                    left.empty() ? "" : ", and left out " + listed(left)));
  take_sample(whole);
  return whole;
}

/// Markets publish their tables in zip archives, of one file or of one for each day.
Table open_archive(Archive& archive, const Source& source) {
  std::vector<std::string> names = archive.names();
  if (std::ranges::count(names, "xl/workbook.xml") > 0) return open_workbook(archive, source);
  if (std::ranges::count(names, "mimetype") + std::ranges::count(names, "[Content_Types].xml") > 0)
    refuse("{} is an office document, and no xlsx workbook; save it as xlsx or CSV", source.file_name());
  std::erase_if(names,
                [](const std::string& name) { return name.ends_with('/') || name.starts_with("__MACOSX"); });
  const auto open = [&](const std::string& name, const Source& part) {
    return open_unpacked(archive.unpack(name).value_or(""), part);
  };
  return names.size() == 1 ? open(names[0], source) : open_parts(names, source, open);
}

std::vector<std::string> names_in(const std::filesystem::path& folder) {
  std::vector<std::string> names;
  std::error_code error;
  for (const auto& entry : std::filesystem::directory_iterator(folder, error)) {
    if (!entry.is_other(error)) names.push_back(entry.path().filename().string());
  }
  std::ranges::sort(names);
  return names;
}

}  // namespace

bool is_netcdf(std::string_view bytes) {
  constexpr auto hdf5 = "\x89HDF\r\n\x1a\n"sv;
  const bool classic =
      bytes.starts_with("CDF\x01") || bytes.starts_with("CDF\x02") || bytes.starts_with("CDF\x05");
  return classic || bytes.starts_with(hdf5) || (bytes.size() > 512 && bytes.substr(512).starts_with(hdf5));
}

Table open_table(std::string bytes, const Source& source) {
  if (is_gzip(bytes)) bytes = gunzip(bytes, source.file_name());
  if (!bytes.starts_with("PK\x03\x04")) return open_unpacked(std::move(bytes), source);
  Archive archive(bytes, source.file_name());
  return open_archive(archive, source);
}

Table open_folder(const Source& source) {
  return open_parts(names_in(source.file), source, [](const std::string&, const Source& part) {
    return open_table(read_bytes(part.file), part);
  });
}

}  // namespace windkeel::reading

namespace windkeel {

std::vector<std::filesystem::path> data_files(const std::filesystem::path& path) {
  if (std::error_code error; !std::filesystem::is_directory(path, error)) return {path};
  std::vector<std::filesystem::path> files;
  for (const std::string& name : reading::data_file_names(reading::names_in(path)))
    files.push_back(path / name);
  return files;
}

}  // namespace windkeel
