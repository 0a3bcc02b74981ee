#include "control/undo.hpp"

#include <algorithm>

#include "options/option.hpp"

namespace windkeel {
namespace {

constexpr std::string_view kPrefix = "undo_";
constexpr const char* kLines = "answered_lines";

template <class Rename>
Variable renamed(Variable variable, const Rename& rename) {
  variable.name = rename(variable.name);
  std::ranges::transform(variable.dimensions, variable.dimensions.begin(), rename);
  return variable;
}

}  // namespace

void add_undo(Dataset& model, const Undo& undo) {
  const auto prefixed = [](const std::string& name) { return std::string(kPrefix) + name; };
  for (const auto& [name, value] : undo.model.attributes) model.attributes[prefixed(name)] = value;
  for (const Variable& variable : undo.model.variables)
    model.variables.push_back(renamed(variable, prefixed));
  std::string lines;
  for (const std::string& line : undo.lines) lines += line;
  model.attributes[prefixed(kLines)] = lines;
}

std::optional<Undo> take_undo(Dataset& model) {
  const auto plain = [](const std::string& name) {
    return name.substr(std::min(name.size(), kPrefix.size()));
  };
  Undo undo;
  for (const auto& [name, value] : model.attributes) {
    if (name.starts_with(kPrefix)) undo.model.attributes[plain(name)] = value;
  }
  for (const Variable& variable : model.variables) {
    if (variable.name.starts_with(kPrefix)) undo.model.variables.push_back(renamed(variable, plain));
  }
  std::erase_if(model.attributes, [](const auto& attribute) { return attribute.first.starts_with(kPrefix); });
  std::erase_if(model.variables, [](const Variable& variable) { return variable.name.starts_with(kPrefix); });
  const auto lines = undo.model.attributes.extract(kLines);
  const std::string* const text = lines ? std::get_if<std::string>(&lines.mapped()) : nullptr;
  if (text == nullptr) return std::nullopt;
  for (const std::string& line : split_list(*text, '\n')) undo.lines.push_back(line + "\n");
  return undo;
}

}  // namespace windkeel
