#include "sweep/stack.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "core/memory.hpp"
#include "step/lanes.hpp"
#include "store/slicing.hpp"

namespace windkeel::sweep {
namespace {

using slicing::is_coordinate;

using Variables = std::vector<Variable>;
using Reals = std::vector<double>;
using Wholes = std::vector<std::int64_t>;
using Texts = std::vector<std::string>;

template <class Container>
auto* named(Container& variables, const std::string& name) {
  const auto found = std::ranges::find(variables, name, &Variable::name);
  return found == variables.end() ? nullptr : &*found;
}

void rename_clashes(Variables& cell, const Variables& axes) {
  const auto rename = [&](std::string& name) {
    if (named(axes, name) != nullptr) name += "_series";
  };
  for (Variable& variable : cell) {
    rename(variable.name);
    std::ranges::for_each(variable.dimensions, rename);
  }
}

/// Turns each coordinate of real numbers that differs between cells into a count and an array.
void count_real_coordinates(std::vector<Variables>& cells) {
  std::map<std::string, const Variable*> first;
  std::set<std::string> differing;
  for (const Variables& cell : cells) {
    for (const Variable& variable : cell) {
      if (!is_coordinate(variable) || !std::holds_alternative<Reals>(variable.values)) continue;
      if (first.try_emplace(variable.name, &variable).first->second->values != variable.values)
        differing.insert(variable.name);
    }
  }
  for (Variables& cell : cells) {
    for (const std::string& name : differing) {
      Variable* coordinate = named(cell, name);
      if (coordinate == nullptr) continue;
      coordinate->name += "_value";
      cell.push_back(counting(name, size_of(*coordinate)));
    }
  }
}

void widen(Variable& whole, const Variable& part) {
  if (whole.values == part.values) return;
  if (auto* texts = std::get_if<Texts>(&whole.values)) {
    for (const std::string& text : std::get<Texts>(part.values)) {
      if (std::ranges::count(*texts, text) == 0) texts->push_back(text);
    }
    return;
  }
  Wholes both;  // times and counts rise
  std::ranges::set_union(std::get<Wholes>(whole.values), std::get<Wholes>(part.values),
                         std::back_inserter(both));
  whole.values = std::move(both);
}

/// Where each value of `part` is in `whole`.
std::vector<std::size_t> places_in(const Variable& whole, const Variable& part) {
  std::vector<std::size_t> places(size_of(part));
  std::iota(places.begin(), places.end(), 0);
  if (whole.values == part.values) return places;
  for (std::size_t& place : places) {
    if (const auto* texts = std::get_if<Texts>(&whole.values)) {
      place = std::ranges::find(*texts, std::get<Texts>(part.values)[place]) - texts->begin();
    } else {
      const Wholes& numbers = std::get<Wholes>(whole.values);
      place = std::ranges::lower_bound(numbers, std::get<Wholes>(part.values)[place]) - numbers.begin();
    }
  }
  return places;
}

/// A cell's array on the joint coordinates. It is repeated along any of `dimensions` that it lacks, as a
/// value function is along the phases of the day if it has none.
void lay_out(const Variable& array, const Variables& cell, const Texts& dimensions,
             const Variables& coordinates, double* out) {
  std::vector<std::pair<std::size_t, std::size_t>> moves{{0, 0}};  // offsets in the cell's array and in `out`
  for (const std::string& dimension : dimensions) {
    const Variable& whole = *named(coordinates, dimension);
    const bool has = slicing::is_over(array, dimension);
    const std::vector<std::size_t> places = places_in(whole, has ? *named(cell, dimension) : whole);
    std::vector<std::pair<std::size_t, std::size_t>> deeper;
    deeper.reserve(moves.size() * places.size());
    const std::size_t length = size_of(whole);
    for (const auto& [from, to] : moves) {
      for (std::size_t i = 0; i < places.size(); ++i)
        deeper.emplace_back(has ? from * places.size() + i : from, to * length + places[i]);
    }
    moves = std::move(deeper);
  }
  const auto copy = [&](const auto& values) {
    for (const auto& [from, to] : moves) out[to] = static_cast<double>(values[from]);
  };
  if (const auto* reals = std::get_if<Reals>(&array.values)) copy(*reals);
  if (const auto* wholes = std::get_if<Wholes>(&array.values)) copy(*wholes);
}

/// `joint` has the name, the attributes and the dimensions after the axes.
void fill(Variable& joint, std::vector<Variables>& cells, const Variables& coordinates) {
  std::size_t size = 1;
  for (const std::string& dimension : joint.dimensions) size *= size_of(*named(coordinates, dimension));
  require_memory(static_cast<double>(sizeof(double)) * size * cells.size(), "the array " + joint.name);
  Reals values;
  values.reserve(size * cells.size());
  bool whole_numbers = true;
  for (Variables& cell : cells) {
    values.resize(values.size() + size, kMissing);
    Variable* array = named(cell, joint.name);
    whole_numbers = whole_numbers && array != nullptr && size_of(*array) == size &&
                    std::holds_alternative<Wholes>(array->values);
    if (array == nullptr) continue;
    double* out = values.data() + values.size() - size;
    const auto* reals = std::get_if<Reals>(&array->values);
    const auto is_joint = [&](const std::string& name) {
      return named(cell, name)->values == named(coordinates, name)->values;
    };
    if (reals != nullptr && array->dimensions == joint.dimensions &&
        std::ranges::all_of(joint.dimensions, is_joint)) {
      std::ranges::copy(*reals, out);
    } else {
      lay_out(*array, cell, joint.dimensions, coordinates, out);
    }
    array->values = Reals();
  }
  if (whole_numbers) {
    joint.values = Wholes(values.begin(), values.end());
  } else {
    joint.values = std::move(values);
  }
}

}  // namespace

Variables stack(const Variables& axes, std::vector<Variables> cells) {
  for (Variables& cell : cells) rename_clashes(cell, axes);
  count_real_coordinates(cells);
  Variables coordinates;
  Variables arrays;
  for (const Variables& cell : cells) {
    for (const Variable& variable : cell) {
      if (is_coordinate(variable)) {
        Variable* whole = named(coordinates, variable.name);
        widen(whole != nullptr ? *whole : coordinates.emplace_back(variable), variable);
      } else if (Variable* joint = named(arrays, variable.name)) {
        if (variable.dimensions.size() > joint->dimensions.size()) joint->dimensions = variable.dimensions;
        std::erase_if(joint->attributes, [&](const auto& attribute) {  // keep those that all cells agree on
          return !variable.attributes.contains(attribute.first) ||
                 variable.attributes.at(attribute.first) != attribute.second;
        });
      } else if (!std::holds_alternative<Texts>(variable.values)) {
        arrays.push_back({variable.name, variable.dimensions, {}, variable.attributes});
      }
    }
  }
  Texts front;
  for (const Variable& axis : axes) front.push_back(axis.name);
  for (Variable& joint : arrays) {
    fill(joint, cells, coordinates);
    joint.dimensions.insert(joint.dimensions.begin(), front.begin(), front.end());
  }
  Variables all = axes;
  std::ranges::move(coordinates, std::back_inserter(all));
  std::ranges::move(arrays, std::back_inserter(all));
  return all;
}

}  // namespace windkeel::sweep
