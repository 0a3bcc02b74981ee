// A file of any format as rows of text cells under named columns.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "read/series.hpp"

namespace windkeel::reading {

using Cells = std::vector<std::string_view>;

/// Workbooks and netCDF files are written out as delimited text, so that all formats share one reader.
struct Table {
  std::string file;    ///< its name, for messages
  std::string format;  ///< what was detected, in words
  std::string text;
  char separator = ',';              ///< a space stands for any run of blanks
  bool typed = false;                ///< numbers were stored as numbers, so a point in one is a decimal point
  bool guessed = false;              ///< the encoding is a guess
  std::vector<std::string> applied;  ///< the `where` keys that chose a place on an axis, and not rows

  std::string title;                             ///< the rows above the header, a line for each
  std::vector<std::string> names;                ///< one for each column; empty where the header gives none
  std::vector<std::string> units;                ///< likewise, from a row of units
  std::size_t body = 0;                          ///< where in `text` the data starts
  std::size_t rows_above = 0;                    ///< lines before that
  std::vector<std::vector<std::string>> sample;  ///< the first rows of data, each as wide as `names`

  // Where a file's line holds many steps, `text` is written again with a line for each step.
  std::optional<std::size_t> value_column;  ///< the only column of numbers that is then a series
  std::vector<std::uint32_t> file_rows;     ///< the file's row for each line of `text`

  /// One of the files of a folder or archive, whose rows follow each other in `text`.
  struct Part {
    std::string file;
    std::size_t first_row, first_row_in_file;
  };
  std::vector<Part> parts;
  std::vector<std::string> notes;  ///< how the rows were put together
};

/// Detects the format from the bytes, and finds the header. `source` gives the name, encoding and sheet.
Table open_table(std::string bytes, const Source& source);

/// The data files of the folder `source.file`, as one table.
Table open_folder(const Source& source);

/// The files of a folder or archive that are read, in the order of their names. The others are hidden, or
/// are documents and results.
std::vector<std::string> data_file_names(std::vector<std::string> names);

/// Adds the rows of a further file of a folder or archive. Throws InputError unless its columns, units and
/// zone are those of `whole`.
void append_table(Table& whole, Table part);

/// Adds to a message about a row of a folder or archive which file has that row.
std::string with_file_of_row(const Table& table, const std::string& message);

/// If the header has a column for each step of the day, makes each of their cells a row.
void unpivot_days(Table& table);

/// If the text is in NEM12, the format of Australian meter data, makes it a table and returns true.
bool read_nem12(Table& table, const Source& source);

/// Whether the bytes are netCDF, of any version, or other HDF5.
bool is_netcdf(std::string_view bytes);

/// Sets `separator`, and skips a line that declares it.
void find_separator(Table& table);

/// Sets everything from `title` to `rows_above`.
void find_header(Table& table);

/// Walks the rows from `body` on, passing over empty ones and comments.
class Rows {
 public:
  explicit Rows(const Table& table) : Rows(table, table.separator) {}
  Rows(const Table& table, char separator);

  /// Cells are trimmed and lose their outer quotes. False at the end.
  bool next(Cells& cells);
  /// The file's line on which the last row began, from 1.
  std::size_t row() const { return row_ - 1 < table_.file_rows.size() ? table_.file_rows[row_ - 1] : row_; }
  std::size_t start() const { return start_; }  ///< where in the text that row began

  bool skip_comments = true;

 private:
  void split_line(Cells& cells);
  void take_cell(Cells& cells);
  bool take_quoted(Cells& cells);

  const Table& table_;
  char separator_;
  std::size_t at_, lines_, row_ = 0, start_ = 0;
};

/// Appends a cell to delimited text, on one line.
void append_cell(std::string& text, std::string_view cell, char separator = ',');

/// A row's cell, which is empty if the row ends before it.
inline std::string_view cell_at(const Cells& cells, std::size_t column) {
  return column < cells.size() ? cells[column] : std::string_view();
}

/// A cell with its doubled quotes made single.
std::string unquoted(std::string_view cell);

}  // namespace windkeel::reading
